"""The immutable log."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import checks
from .._support.types import Array
from ..graphs.graph import Graph, read_only


@dataclass(frozen=True, eq=False, repr=False)
class Cascades:
    """Who acted when, in each of some cascades. `load_cascades` is the way to get one.

    `len()` is the number of cascades.

    Attributes:
        graph: The network that the nodes belong to.
        starts: Cascade c is the events from `starts[c]` to `starts[c + 1] - 1`, in order of time.
        nodes: The node index of each event. A node acts at most once in a cascade.
        times: The time of each event, from its cascade's first. Dates become seconds.
        min_size: The smallest cascade that a replay uses by default.
        bundle: How many cascades make a replayed world by default.
        began: When each cascade's first event was, on the log's own clock, if that is known.
    """

    graph: Graph
    starts: Array
    nodes: Array
    times: Array
    min_size: int = 1
    bundle: int = 1
    began: Array | None = None

    def __post_init__(self) -> None:
        for array in self.starts, self.nodes, self.times, self.began:
            if array is not None:
                read_only(array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __deepcopy__(self, memo: object) -> "Cascades":
        return self

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __repr__(self) -> str:
        return f"Cascades({len(self):,} cascades, {self.events:,} events, {self.graph!r})"

    @property
    def events(self) -> int:
        """The number of events in all cascades."""
        return len(self.nodes)

    @property
    def owners(self) -> Array:
        """`(events,)`, the cascade of each event."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def split(self, fraction: float) -> tuple["Cascades", "Cascades"]:
        """The first `fraction` of the cascades, and the rest. Neither is empty."""
        checks.fraction("fraction", fraction)
        if len(self) < 2:
            raise ValueError("a log of one cascade cannot be split")
        first = np.arange(len(self)) < min(max(round(fraction * len(self)), 1), len(self) - 1)
        return self.select(first), self.select(~first)

    def select(self, kept: Array) -> "Cascades":
        """The cascades that the `(len(self),)` bool array `kept` marks."""
        kept = np.asarray(kept)
        if kept.dtype != bool or kept.shape != (len(self),) or not kept.any():
            raise ValueError(f"select takes {len(self)} bools, one a cascade, and not all false")
        starts, events = np.append(0, np.diff(self.starts)[kept].cumsum()), kept[self.owners]
        nodes, times = self.nodes[events], self.times[events]
        began = None if self.began is None else self.began[kept]
        return replace(self, starts=starts, nodes=nodes, times=times, began=began)


def from_events(graph: Graph, cascades: Array, nodes: Array, times: Array) -> Cascades:
    """The log of events in any order. Of a node's events in one cascade, the earliest counts."""
    order = np.lexsort((nodes, times, cascades))
    cascades, nodes, times = cascades[order], nodes[order], times[order]
    owners = np.cumsum(np.diff(cascades, prepend=cascades[0]) != 0)
    first = np.sort(np.unique(owners * graph.n + nodes, return_index=True)[1])
    owners, nodes, times = owners[first], nodes[first], times[first]
    starts = np.searchsorted(owners, np.arange(owners[-1] + 2))
    # Subtracting first keeps nanoseconds apart, which as floats would tie.
    since = (times - times[starts[owners]]).astype(np.float64)
    return Cascades(graph, starts, nodes, since, began=times[starts[:-1]].astype(np.float64))
