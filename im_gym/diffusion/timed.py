"""Continuous-time independent cascade with a deadline."""

import heapq

import numpy as np

from .._support import checks
from .._support.bits import lowest_bit
from .._support.jit import kernel
from .._support.types import Array
from ..graphs import Graph
from .arc_table import ArcTable, coin_table
from .hashing import HASH_RANGE, LANES, hash31, live_lanes
from .keyed import KeyedModel
from .traversal import count_and_clear
from .weights import probabilities


class TimedCascade(KeyedModel):
    """IC in which a live arc takes an Exp(1) time, and only arrivals by `deadline` count."""

    def __init__(self, graph: Graph, weights: Array, deadline: float = 2.0) -> None:
        table = coin_table(graph.offsets, graph.targets, probabilities(graph, weights))
        super().__init__(graph, table)
        self.deadline = checks.number("deadline", deadline)

    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        return _cascade(self.table, self.deadline, key, seeds, reached, rows)

    def cascades(self, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
        return _cascades(self.table, self.deadline, keys, seeds, reached, rows)

    def counts(self, keys: Array, seeds: Array, wanted: Array | None = None) -> Array:
        return _counts(self.table, self.deadline, keys, seeds, self._counted(wanted))

    def steps(self, key: int, seeds: Array) -> Array:
        """A node's step is the number of arcs on the quickest route to it."""
        n = self.graph.n
        reached, queue, steps = np.zeros(n, bool), np.empty(n, np.uint32), np.full(n, -1, np.int64)
        _arrivals(self.table, self.deadline, key, seeds, reached, queue, steps)
        return steps


@kernel
def _arrivals(
    table: ArcTable,
    deadline: float,
    key: int,
    seeds: Array,
    reached: Array,
    queue: Array,
    steps: Array,
) -> int:
    """Dijkstra's search up to the deadline.

    Marks `reached`, lists it in `queue`, notes its `steps` and counts it.
    """
    offsets, targets, low, width, _ = table
    heap = [(0.0, seed, 0) for seed in np.sort(seeds)]
    size = 0
    while heap:
        time, node, step = heapq.heappop(heap)
        if reached[node]:
            continue
        reached[node], queue[size], steps[node] = True, node, step
        size += 1
        for first in range(offsets[node], offsets[node + 1], LANES):
            lanes = live_lanes(targets, low, width, key, first, offsets[node + 1], False)
            while lanes:
                arc = first + lowest_bit(lanes)
                lanes &= lanes - 1
                # The token ~arc is no arc's number, so the delay is independent of the coins.
                arrival = time - np.log((hash31(key, ~arc) + 0.5) / HASH_RANGE)
                if arrival <= deadline and not reached[targets[arc]]:
                    heapq.heappush(heap, (arrival, np.int64(targets[arc]), step + 1))
    return size


@kernel
def _cascade(
    table: ArcTable, deadline: float, key: int, seeds: Array, reached: Array, rows: Array
) -> int:
    queue, steps = np.empty(len(reached), np.uint32), np.empty(len(reached), np.int64)
    for index, row in enumerate(rows):
        _arrivals(table, deadline, key, seeds[index : index + 1], row, queue, steps)
    return _arrivals(table, deadline, key, seeds, reached, queue, steps)


@kernel
def _cascades(
    table: ArcTable, deadline: float, keys: Array, seeds: Array, reached: Array, rows: Array
) -> Array:
    sizes = np.empty(len(keys), np.int64)
    for at, key in enumerate(keys):
        sizes[at] = _cascade(table, deadline, key, seeds[at], reached[at], rows[at])
    return sizes


@kernel
def _counts(table: ArcTable, deadline: float, keys: Array, seeds: Array, wanted: Array) -> Array:
    n = len(wanted)
    reached, queue, steps = np.zeros(n, np.bool_), np.empty(n, np.uint32), np.empty(n, np.int64)
    counts = np.empty(len(keys), np.int64)
    for world, key in enumerate(keys):
        size = _arrivals(table, deadline, key, seeds, reached, queue, steps)
        counts[world] = count_and_clear(queue[:size], wanted, reached)
    return counts
