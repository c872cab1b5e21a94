"""A user's past as a row of episodes, on which seeds can be chosen and replayed.

An episode is a cascade, or a window of contacts. A backtest asks only for what `Log` names.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import checks
from .._base.types import Array
from ..diffusion.contacts import ContactLog
from ..diffusion.hashing import draw_keys
from ..diffusion.ic import IndependentCascade
from ..diffusion.simulator import KeyedSimulator
from ..diffusion.traversal import depths
from ..graphs import Graph
from ..graphs.cascades import MOST_TIED, Cascades, check_influence, precedences, tied_share, untied
from ..graphs.contacts import Contacts, arcs_followed
from ..graphs.fitting import Fit
from ..oracles.coverage import coverage_gains
from ..oracles.greedy import Gains
from .goal import Goal
from .search import chances, sampled_gains
from .wording import duration

_PILOT_EVENTS, _ARCS_TO_SEARCH, _REFITS = 100, 3e8, 5
_CONTACT_WORLDS, _MOST_CHANCE = 2000, 0.5


class Log(ABC):
    """`len()` is the number of episodes.

    Attributes:
        episode: What one is called.
        enough: A backtest on fewer later episodes says little.
        remedy: How to get more episodes.
        seeds_may_rest: Whether a seed does nothing in some episodes. A fitted model, in which
            every seed acts, then answers another question than a replay.
        question: What a replay assumes.
        known_arcs: Marks for the arcs that may be known at the log's end, or `True` for all.
    """

    episode: ClassVar[str]
    enough: ClassVar[int]
    remedy: ClassVar[str]
    seeds_may_rest: ClassVar[bool]
    graph: Graph
    question: str
    known_arcs: Array | bool = True

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def split(self) -> tuple["Log", "Log"]:
        """The earlier half of at least two episodes, and the later."""

    @abstractmethod
    def activity(self) -> Array:
        """`(n,)`: how often each node acted."""

    @abstractmethod
    def gains(self, goal: Goal, rng: np.random.Generator) -> Gains:
        """What seeds add in the mean episode."""

    @abstractmethod
    def replayer(self, goal: Goal, rng: np.random.Generator) -> Callable[[Array], Array]:
        """From seeds to their `(episodes, draws)` reach. All seeds meet the same draws."""

    @abstractmethod
    def chances(self, seeds: Array, rng: np.random.Generator) -> Array:
        """`(n,)`: in what share of the episodes each node is reached."""

    @abstractmethod
    def weights(self) -> Array:
        """`(m,)`: IC probabilities that are fitted to the log."""

    def refitted_weights(self, rng: np.random.Generator) -> Iterator[Array]:
        """In pairs, the same for the two parts of a random halving."""
        return iter(())


class CascadeLog(Log):
    """The cascades of at least `min_size` users. In one, a seed passes the word on if it acted."""

    episode, enough, seeds_may_rest = "cascade", 15, True
    remedy = "Give a log with more cascades."
    question = (
        "the seeds act as they have acted: only in the cascades that they joined by themselves, "
        "and the word passes along a tie from whoever acted first"
    )

    def __init__(
        self, log: Cascades, min_size: int | None = None, coarse: bool | None = None
    ) -> None:
        self._log, self.graph = log, log.graph
        self._coarse = tied_share(log) > MOST_TIED if coarse is None else coarse
        self._min_size = checks.integer("min_size", log.min_size if min_size is None else min_size)
        self._counted = np.diff(log.starts) >= self._min_size
        if not self._counted.any():
            raise ValueError(f"no cascade has min_size = {self._min_size} users; lower it")
        if self._min_size > 1:
            self.question += f". Only cascades of at least {self._min_size} users count"
        if self._coarse:
            self.question += (
                ". The log's times are coarse, so tied events are taken in a random order in which "
                "the word could have passed"
            )

    def __len__(self) -> int:
        return int(self._counted.sum())

    def check_influence(self) -> None:
        """Raise if the word cannot have passed anywhere, as when the arcs are reversed."""
        check_influence(self._replayed, self._events.graph.m)

    def split(self) -> tuple[Log, Log]:
        log = self._log
        order = np.arange(len(log)) if log.began is None else np.argsort(log.began, kind="stable")
        earlier = np.empty(len(log), bool)
        earlier[order] = self._counted[order].cumsum() <= len(self) // 2
        first, second = (
            CascadeLog(log.select(part), self._min_size, self._coarse)
            for part in (earlier, ~earlier)
        )
        return first, second

    def activity(self) -> Array:
        return np.bincount(self._log.nodes, minlength=self.graph.n)

    @cached_property
    def _replayed(self) -> Cascades:
        counted = self._log.select(self._counted)
        return untied(counted) if self._coarse else counted

    @cached_property
    def _events(self) -> IndependentCascade:
        """A node for each event, and a sure arc wherever the word may have passed."""
        found = precedences(self._replayed)
        graph = Graph(self._replayed.events, np.column_stack([found.sources, found.events]))
        return IndependentCascade(graph, np.ones(graph.m))

    def gains(self, goal: Goal, rng: np.random.Generator) -> Gains:
        """An event is reached from any of its ancestors. Large logs give a sample of events."""
        nodes, events, n = self._replayed.nodes, self._events, self.graph.n
        followers = rng.permutation(np.flatnonzero(events.graph.in_degree * goal.worth[nodes]))

        def ancestors(roots: Array) -> tuple[Array, Array]:
            return events.reverse_sets_from(roots, np.zeros(len(roots), np.int64))

        pilot = ancestors(followers[:_PILOT_EVENTS])[1]
        work = (events.graph.in_degree[pilot].sum() + 20 * len(pilot)) / _PILOT_EVENTS
        roots = followers[: int(_ARCS_TO_SEARCH / max(work, 1)) + _PILOT_EVENTS]
        starts, members = ancestors(roots)
        # A seed counts itself in every cascade, so each node has a set of its own for the rest.
        shares = np.bincount(nodes[followers], minlength=n) / len(self)
        sampled = np.bincount(nodes[roots], minlength=n)
        each = goal.worth * shares / np.maximum(sampled, 1)
        starts = np.concatenate([starts, starts[-1] + 1 + np.arange(n)])
        worth = np.concatenate([each[nodes[roots]], goal.worth - each * sampled])
        return coverage_gains(starts, np.concatenate([nodes[members], np.arange(n)]), n, worth)

    def _followers(self, seeds: Array) -> Array:
        """The events of other nodes that the seeds' own events lead to."""
        own = np.isin(self._replayed.nodes, seeds)
        return np.flatnonzero(depths(self._events.table, 0, np.flatnonzero(own)) > 0)

    def replayer(self, goal: Goal, rng: np.random.Generator) -> Callable[[Array], Array]:
        owners, worth = self._replayed.owners, goal.worth[self._replayed.nodes]

        def replay(seeds: Array) -> Array:
            events = self._followers(seeds)
            others = np.bincount(owners[events], worth[events], len(self))
            return np.asarray(goal.worth[seeds].sum() + others[:, None])

        return replay

    def chances(self, seeds: Array, rng: np.random.Generator) -> Array:
        times = np.bincount(self._replayed.nodes[self._followers(seeds)], minlength=self.graph.n)
        times[seeds] = len(self)
        return times / len(self)

    @cached_property
    def _fit(self) -> Fit:
        return Fit(self._log)

    def weights(self) -> Array:
        return self._fit.weights

    def refitted_weights(self, rng: np.random.Generator) -> Iterator[Array]:
        return self._fit.halves(_REFITS, rng)


class ContactWindows(Log):
    """Windows of contacts, each of which passes the word on with its arc's chance.

    Args:
        passing: `(m,)`, those chances.
        why: Where they came from.
    """

    episode, enough, seeds_may_rest = "window", 3, False
    remedy = "Give a longer log, or shorter windows by the model option window=SECONDS."

    def __init__(self, log: Contacts, window: float, passing: Array, why: str) -> None:
        self._log, self.graph = log, log.graph
        self._window, self._passing, self._why = window, passing, why
        self._starts = log.window_starts(window)
        self.question = (
            f"people meet as they have met, a campaign lasts one window of {duration(window)} "
            f"that has any contacts, the seeds know from its start, and {why}"
        )

    def __len__(self) -> int:
        return len(self._starts) - 1

    def split(self) -> tuple[Log, Log]:
        parts = self._log.split(self._starts[len(self) // 2] / len(self._log))
        first, second = (ContactWindows(p, self._window, self._passing, self._why) for p in parts)
        if self._seen().all():  # The graph is made from the log, so it shows who will meet later.
            first.known_arcs = first._seen()
        return first, second

    def activity(self) -> Array:
        return np.bincount(self.graph.sources[self._tries[1]], minlength=self.graph.n)

    @cached_property
    def _tries(self) -> tuple[Array, Array]:
        return _tries(self._log, self._starts)

    def _seen(self) -> Array:
        return np.bincount(self._tries[1], minlength=self.graph.m) > 0

    def _model(self, order: str = "random") -> ContactLog:
        return ContactLog(self.graph, self._passing, self._log, self._window, order)

    def gains(self, goal: Goal, rng: np.random.Generator) -> Gains:
        return sampled_gains(KeyedSimulator(self._model()), goal, rng)

    def replayer(self, goal: Goal, rng: np.random.Generator) -> Callable[[Array], Array]:
        windows = self._model("calendar").periods(len(self)).values()
        drawn = [(model, draw_keys(rng, -(-_CONTACT_WORLDS // len(self)))) for model in windows]
        return lambda seeds: (
            goal.unit * np.array([model.counts(keys, seeds, goal.wanted) for model, keys in drawn])
        )

    def chances(self, seeds: Array, rng: np.random.Generator) -> Array:
        return chances([KeyedSimulator(self._model())], self.graph, seeds, rng)

    def weights(self) -> Array:
        """The chance that some contact of a window passes the word along the arc."""
        (windows, arcs), m = self._tries, self.graph.m
        pairs, counts = np.unique(windows * m + arcs, return_counts=True)
        live = 1 - (1 - self._passing[pairs % m]) ** counts
        return np.asarray(np.minimum(np.bincount(pairs % m, live, m) / len(self), 1))


def usual_chance(log: Contacts, window: float) -> float:
    """The chance for a contact at which one who speaks in a window tells about one other."""
    windows, arcs = _tries(log, log.window_starts(window))
    speakers = len(np.unique(windows * log.graph.n + log.graph.sources[arcs]))
    return float(f"{min(speakers / len(arcs), _MOST_CHANCE):.2g}")


def _tries(log: Contacts, starts: Array) -> tuple[Array, Array]:
    """The window and the arc of each way in which a contact could pass the word on."""
    arcs = arcs_followed(log)
    windows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return windows[np.nonzero(arcs >= 0)[0]], arcs[arcs >= 0]
