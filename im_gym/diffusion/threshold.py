"""Complex contagion, in which some nodes need to hear twice."""

import numpy as np

from .._support import checks
from .._support.bits import lowest_bit
from .._support.jit import kernel
from .._support.types import Array
from ..graphs import Graph
from .arc_table import ArcTable, coin_table
from .hashing import HASH_RANGE, LANES, hash31, live_lanes
from .keyed import KeyedModel
from .traversal import enqueue
from .weights import probabilities


class ComplexContagion(KeyedModel):
    """A live arc exposes its target, and a node is a sceptic with probability `sceptics`.

    A sceptic needs two exposures and any other node one. Both are drawn anew in each world.
    So a set can reach more than the union of its members, and the spread is not submodular.
    """

    def __init__(self, graph: Graph, weights: Array, sceptics: float = 0.5) -> None:
        table = coin_table(graph.offsets, graph.targets, probabilities(graph, weights))
        super().__init__(graph, table)
        self._cutoff = round(checks.number("sceptics", sceptics, high=1) * HASH_RANGE)

    def cascade(self, key: int, seeds: Array, reached: Array, rows: Array) -> int:
        exposed, queue = np.zeros_like(reached), np.empty(len(reached), np.uint32)
        world = self.table, self._cutoff, key
        for index, row in enumerate(rows):
            _adopters(*world, seeds[index : index + 1], row, exposed, queue)
        return _adopters(*world, seeds, reached, exposed, queue)

    def counts(self, keys: Array, seeds: Array) -> Array:
        return _counts(self.table, self._cutoff, keys, seeds)


@kernel
def _adopters(
    table: ArcTable,
    cutoff: int,
    key: int,
    seeds: Array,
    reached: Array,
    exposed: Array,
    queue: Array,
) -> int:
    """Marks `reached`, lists it in `queue` and counts it. `exposed` comes and goes all false."""
    offsets, targets, low, width, _ = table
    doubting = np.empty(len(reached), np.uint32)
    size, done, doubts = enqueue(seeds, reached, queue), 0, 0
    while done < size:
        node = queue[done]
        done += 1
        for first in range(offsets[node], offsets[node + 1], LANES):
            lanes = live_lanes(targets, low, width, key, first, offsets[node + 1], False)
            while lanes:
                target = np.int64(targets[first + lowest_bit(lanes)])
                lanes &= lanes - 1
                if reached[target]:
                    continue
                # The token ~target is no arc's number, so this is independent of the coins.
                if exposed[target] or hash31(key, ~int(target)) >= cutoff:
                    reached[target], queue[size] = True, target
                    size += 1
                else:
                    exposed[target], doubting[doubts] = True, target
                    doubts += 1
    for node in doubting[:doubts]:
        exposed[node] = False
    return size


@kernel
def _counts(table: ArcTable, cutoff: int, keys: Array, seeds: Array) -> Array:
    n = len(table[0]) - 1
    reached, exposed, queue = np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.empty(n, np.uint32)
    counts = np.empty(len(keys), np.int64)
    for world, key in enumerate(keys):
        counts[world] = _adopters(table, cutoff, key, seeds, reached, exposed, queue)
        for node in queue[: counts[world]]:
            reached[node] = False
    return counts
