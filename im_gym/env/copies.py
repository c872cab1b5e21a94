"""The state of a batch: a campaign and a hidden model for each copy, with a row for each."""

import itertools
import operator
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from .._base.pickles import Versioned
from .._base.processes import usable_cores
from .._base.types import Array, Info
from ..diffusion.hashing import round_keys
from ..diffusion.simulator import Lineup
from .campaign import Campaign, assemble, details, upcoming
from .instance import Instance
from .problem import INFO_KEYS
from .rewards import Tally, earned, find_rule

Listener: TypeAlias = Callable[[Array, Array], None]
"""Hears which copies have played a round and what they earned, before they move on to the next."""

_SECONDS_A_THREAD = 2e-4  # Less work is done before a thread has woken.


class Campaigns(Versioned):
    """The state of each copy.

    Args:
        origins: For each copy, a single campaign that has its problem and its timeline.
        threads: How many share a kernel call, or `None` for as many as pay.

    Attributes:
        problems: The rules of each copy. They differ at most in their arrays and their arcs.
        problem: Those of one copy, for all that they have in common.
        keys: `(copies,)`, each fixing a campaign's worlds.
        played: `(copies,)`, the rounds so far.
        seen: `(copies, n)` int8, the last observation.
    """

    def __init__(self, origins: list[Campaign], threads: int | None) -> None:
        self.problem, self.problems = origins[0].problem, [each.problem for each in origins]
        self._timelines = [each.timeline for each in origins]
        self._models = Models([timeline.at(0) for timeline in self._timelines], threads)
        self._steady = all(timeline.steady for timeline in self._timelines)
        self.keys, self.played = np.zeros((2, len(origins)), np.int64)
        self.seen = np.zeros((len(origins), self.problem.graph.n), np.int8)
        self._tallies: dict[int, Tally] = {}  # Spread and unique reach settle a whole stack.
        self._listeners: tuple[Listener, ...] = ()

    def start(self, copy: int, key: int, origin: Campaign) -> None:
        """Forget a copy's rounds, and put it on the instance of `origin`."""
        self.keys[copy], self.played[copy], self.seen[copy] = key, 0, 0
        self.problems[copy], self._timelines[copy] = origin.problem, origin.timeline
        self._models.assign(copy, origin.timeline.at(0, key))
        if self.problem.has_values:
            self._tallies[copy] = Tally(origin.problem, origin.timeline.graph)

    def observations(self) -> Array:
        """A fresh `(copies, n)` array."""
        return self.seen.copy() if self.problem.gives("node") else np.zeros_like(self.seen)

    def upcoming(self) -> Info:
        """What each copy is told of its coming round."""
        if not self.problem.upcoming:
            return {}
        instances = enumerate(self._models.instances)
        return _stacked([upcoming(self.problem, one, self._tallies.get(c)) for c, one in instances])

    def play(self, copies: Array | slice, seeds: Array) -> tuple[Array, Info]:
        """Play a row of legal `seeds` in each of `copies`. Returns their rewards and feedback."""
        keys = INFO_KEYS[self.problem.feedback]
        worlds, sizes, reached, rows = self._cascades(copies, seeds, "pairwise" in keys)
        info = assemble(keys, seeds, reached, rows)
        if len(info) < len(keys):
            each = zip(self._listed(copies), worlds.tolist(), seeds, reached, strict=True)
            problems, instances = self.problems, self._models.instances
            info |= _stacked(
                [details(problems[c], instances[c].simulator, *own) for c, *own in each]
            )
        rewards = np.asarray(self._settle(copies, reached, sizes), np.float64)
        for listener in self._listeners:
            listener(np.arange(len(self.keys))[copies], rewards)
        self.played[copies] += 1
        if not self._steady:
            self._follow_timelines(copies)
        return rewards, info

    def _follow_timelines(self, copies: Array | slice) -> None:
        models, numbers, keys = self._models, self.played.tolist(), self.keys.tolist()
        for copy in self._listed(copies):
            instance = self._timelines[copy].at(numbers[copy], keys[copy])
            if instance is not models.instances[copy]:
                models.assign(copy, instance)

    def rewards_of(self, copies: Array, seeds: Array) -> Any:
        """For a listener, under a constant rule: what other `seeds` would have earned."""
        _, sizes, reached, _ = self._cascades(copies, seeds, False)
        return self._earned(copies, reached, sizes) if self._tallies else sizes

    @contextmanager
    def heard_by(self, listener: Listener) -> Iterator[None]:
        """Tell `listener` of the rounds that are played inside the block."""
        self._listeners += (listener,)
        try:
            yield
        finally:
            self._listeners = self._listeners[:-1]

    def _listed(self, copies: Array | slice) -> Any:
        return np.arange(len(self.keys))[copies].tolist()

    def _cascades(self, copies: Array | slice, seeds: Array, pairwise: bool) -> tuple[Array, ...]:
        worlds, n = round_keys(self.keys[copies], self.played[copies]), self.problem.graph.n
        reached = np.zeros((len(seeds), n), bool)
        rows = np.zeros((len(seeds), self.problem.k * pairwise, n), bool)
        return worlds, self._models.cascades(copies, worlds, seeds, reached, rows), reached, rows

    def _earned(self, copies: Array | slice, influenced: Array, sizes: Array) -> list[float]:
        each = zip(self._listed(copies), sizes, influenced, strict=True)
        return [earned(self._tallies[copy].values, size, nodes) for copy, size, nodes in each]

    def _settle(self, copies: Array | slice, influenced: Array, sizes: Array) -> Any:
        """Renew these copies' observations, and return their rewards."""
        if not self._tallies:
            rule: Any = find_rule(self.problem.reward)
            self.seen[copies], rewards = rule.settle_stack(self.seen[copies], influenced, sizes)
            return rewards
        rewards = self._earned(copies, influenced, sizes)
        for copy, nodes in zip(self._listed(copies), influenced, strict=True):
            self.seen[copy] = self._tallies[copy].advance(nodes)
        return rewards

    def close(self) -> None:
        """End the threads."""
        self._models.close()


def _stacked(each: list[Info]) -> Info:
    return {key: np.array([info[key] for info in each]) for key in each[0]}


class Models:
    """A compiled model takes one kernel call, whether the copies share an instance or not.

    Attributes:
        instances: That of each copy's coming round. `assign` changes it.
    """

    def __init__(self, instances: list[Instance], threads: int | None) -> None:
        self.instances, self._threads = instances, threads
        self._most, self._seconds = threads or usable_cores(), 0.0  # Of the last call's work.
        self._places = np.arange(len(instances))
        self._shared: bool | None = None
        self._lineup: Lineup | None = None
        self._moved: set[int] = set()  # The copies whose place in the lineup is out of date.
        self._pools: dict[int, ThreadPoolExecutor] = {}  # By process: threads die in a fork.

    def __reduce__(self) -> tuple[Any, ...]:
        return Models, (self.instances, self._threads)

    def assign(self, copy: int, instance: Instance) -> None:
        """Let `copy` play on `instance` from now on."""
        if instance is not self.instances[copy]:
            self.instances[copy], self._shared = instance, None
            self._moved.add(copy)

    def cascades(self, copies: Array | slice, *arrays: Array) -> Any:
        """Fill `reached` and `rows` from `worlds` and `seeds`, which have a row for each copy."""
        first = self.instances[0].simulator
        run: Any = self._in_threads if first.compiled and self._most > 1 else operator.call
        if self._shared is None:
            self._shared = len({*self.instances}) == 1
        if self._shared:
            return run(first.cascades, *arrays)
        if (lineup := self._lined_up()).usable:
            return run(lineup.cascades, self._places[copies], *arrays)
        sizes = [
            self.instances[copy].simulator.cascades(*(each[row : row + 1] for each in arrays))
            for row, copy in enumerate(self._places[copies].tolist())
        ]
        return np.concatenate(sizes)

    def _lined_up(self) -> Lineup:
        if self._lineup is None:
            self._lineup, self._moved = Lineup([each.simulator for each in self.instances]), set()
        while self._moved:
            copy = self._moved.pop()
            self._lineup.put(copy, self.instances[copy].simulator)
        return self._lineup

    def _in_threads(self, kernel: Any, *arrays: Array) -> Any:
        """This thread takes the first share, and times it to see how many the next call needs."""
        worth = self._threads or int(self._seconds / _SECONDS_A_THREAD)
        count, futures = max(min(worth, self._most, len(arrays[0])), 1), []
        if count > 1:
            if os.getpid() not in self._pools:
                self._pools = {os.getpid(): ThreadPoolExecutor(self._most - 1)}
            ends = itertools.pairwise(len(arrays[0]) * share // count for share in range(count + 1))
            arrays, *others = (tuple(array[a:b] for array in arrays) for a, b in ends)
            futures = [self._pools[os.getpid()].submit(kernel, *share) for share in others]
        start = time.perf_counter()
        sizes = kernel(*arrays)
        self._seconds = count * (time.perf_counter() - start)
        return np.concatenate([sizes, *(each.result() for each in futures)]) if futures else sizes

    def close(self) -> None:
        """End the threads."""
        if pool := self._pools.pop(os.getpid(), None):
            pool.shutdown()
