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
from .weights import probabilities


class TimedCascade(KeyedModel):
    """IC in which a live arc takes an Exp(1) time, and only arrivals by `deadline` count."""

    def __init__(self, graph: Graph, weights: Array, deadline: float = 2.0) -> None:
        table = coin_table(graph.offsets, graph.targets, probabilities(graph, weights))
        super().__init__(graph, table)
        self.deadline = checks.number("deadline", deadline)

    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        queue = np.empty(len(reached), np.uint32)
        for index, row in enumerate(rows):
            _arrivals(self.table, self.deadline, key, seeds[index : index + 1], row, queue)
        return _arrivals(self.table, self.deadline, key, seeds, reached, queue)

    def counts(self, keys: Array, seeds: Array) -> Array:
        return _counts(self.table, self.deadline, keys, seeds)


@kernel
def _arrivals(
    table: ArcTable, deadline: float, key: int, seeds: Array, reached: Array, queue: Array
) -> int:
    """Dijkstra's search up to the deadline. Marks `reached`, lists it in `queue`, counts it."""
    offsets, targets, low, width, _ = table
    heap = [(0.0, seed) for seed in np.sort(seeds)]
    size = 0
    while heap:
        time, node = heapq.heappop(heap)
        if reached[node]:
            continue
        reached[node], queue[size] = True, node
        size += 1
        for first in range(offsets[node], offsets[node + 1], LANES):
            lanes = live_lanes(targets, low, width, key, first, offsets[node + 1], False)
            while lanes:
                arc = first + lowest_bit(lanes)
                lanes &= lanes - 1
                # The token ~arc is no arc's number, so the delay is independent of the coins.
                arrival = time - np.log((hash31(key, ~arc) + 0.5) / HASH_RANGE)
                if arrival <= deadline and not reached[targets[arc]]:
                    heapq.heappush(heap, (arrival, np.int64(targets[arc])))
    return size


@kernel
def _counts(table: ArcTable, deadline: float, keys: Array, seeds: Array) -> Array:
    n = len(table[0]) - 1
    reached, queue = np.zeros(n, np.bool_), np.empty(n, np.uint32)
    counts = np.empty(len(keys), np.int64)
    for world, key in enumerate(keys):
        counts[world] = _arrivals(table, deadline, key, seeds, reached, queue)
        for node in queue[: counts[world]]:
            reached[node] = False
    return counts
