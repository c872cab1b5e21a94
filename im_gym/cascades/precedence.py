"""The arcs along which a log's cascades may have passed."""

import warnings
from typing import NamedTuple

import numpy as np

from .._support import checks
from .._support.jit import kernel
from .._support.types import Array
from .log import Cascades

_LOOKUP_COST = 8  # Of a binary search, in arcs scanned.


class Precedences(NamedTuple):
    """Each arc whose source acted strictly before its target, in each cascade.

    Attributes:
        starts: Those of cascade c are the entries from `starts[c]` to `starts[c + 1] - 1`.
        arcs: Their numbers, ascending within a cascade.
        sources: The source's event in the log.
        events: The target's.
        delays: How long after the source the target acted.
        failures: `(m,)`, the cascades in which the arc's source acted and its target never did.
    """

    starts: Array
    arcs: Array
    sources: Array
    events: Array
    delays: Array
    failures: Array


def precedences(log: Cascades, *, ties: bool = False) -> Precedences:
    """With `ties`, it also lists the arcs whose ends acted at the same time, with a delay of 0."""
    inputs = log.graph.offsets, log.graph.targets, log.starts, log.nodes, log.times, ties
    count = int(_scan(*inputs, 0)[0][-1])
    checks.memory("The arcs within this log's cascades", 100 * count, "Use a part of the log")
    starts, arcs, sources, events, both = _scan(*inputs, count)
    acted = np.bincount(log.nodes, minlength=log.graph.n)[log.graph.sources]
    delays = log.times[events] - log.times[sources]
    return Precedences(starts, arcs, sources, events, delays, acted - both)


def check_influence(log: Cascades, count: int) -> None:
    """Refuse a log whose `count` of precedences is 0 though neighbours act together in it."""
    if count or not log.graph.m:
        return
    cause = "in no cascade does an arc's source act strictly before its target"
    acted = np.bincount(log.nodes, minlength=log.graph.n)[log.graph.sources]
    if (precedences(log).failures < acted).any():
        raise ValueError(
            f"the log shows no influence, though neighbours act in the same cascades: {cause}. "
            "Check that its times are not all tied, and the arcs' direction."
        )
    warnings.warn(f"The log shows no influence: {cause}.", stacklevel=3)


@kernel
def _scan(
    offsets: Array, targets: Array, starts: Array, nodes: Array, times: Array, ties: bool, room: int
) -> tuple[Array, Array, Array, Array, Array]:
    """Ends with how often both ends of each arc acted. With no `room`, it only counts.

    A node with more arcs than the cascade has members looks those up among its arcs, so that a hub
    costs no more than the cascade's size.
    """
    arcs = np.empty(room, np.int32)
    sources, events = np.empty(room, np.int64), np.empty(room, np.int64)
    ends, both = np.zeros(len(starts), np.int64), np.zeros(len(targets))
    event_of, count = np.full(len(offsets) - 1, -1), 0
    for cascade in range(len(starts) - 1):
        first, end = starts[cascade], starts[cascade + 1]
        for event in range(first, end):
            event_of[nodes[event]] = event
        members = first + np.argsort(nodes[first:end])
        for own in members:
            low, high = offsets[nodes[own]], offsets[nodes[own] + 1]
            hub = high - low > _LOOKUP_COST * len(members)
            for at in range(len(members) if hub else high - low):
                arc = low + at
                if hub:
                    arc = low + np.searchsorted(targets[low:high], nodes[members[at]])
                    if arc == high or targets[arc] != nodes[members[at]]:
                        continue
                event = event_of[targets[arc]]
                if event >= first:
                    both[arc] += 1
                    if times[event] > times[own] or (ties and times[event] == times[own]):
                        if room:
                            arcs[count], sources[count], events[count] = arc, own, event
                        count += 1
        ends[cascade + 1] = count
    return ends, arcs, sources, events, both
