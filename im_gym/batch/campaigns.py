"""The state of a batch: one campaign for each copy, kept as arrays with a row for each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from .._compat.pickles import Versioned
from .._support.types import Array, Info
from ..campaign import Campaign, Tally
from ..campaign.feedback import assemble, details, upcoming
from ..campaign.rewards import earned, find_rule
from ..diffusion.hashing import round_keys
from ..problem import INFO_KEYS
from .models import Models

Listener: TypeAlias = Callable[[Array, Array], None]
"""Hears which copies have played a round and what they earned, before they move on to the next."""


class Campaigns(Versioned):
    """The state of each copy.

    Args:
        origins: For each copy, a single campaign that has its problem and its timeline.
        threads: How many share a kernel call.

    Attributes:
        problems: The rules of each copy. They differ at most in their arrays and their arcs.
        problem: Those of one copy, for all that they have in common.
        keys: `(copies,)`, each fixing a campaign's worlds.
        played: `(copies,)`, the rounds so far.
        seen: `(copies, n)` int8, the last observation.
    """

    def __init__(self, origins: list[Campaign], threads: int) -> None:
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
        if "values" in self.problem.upcoming:
            self._tallies[copy] = Tally(origin.problem, origin.timeline.graph)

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
