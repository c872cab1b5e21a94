"""Several campaigns in one world, as one of them sees it.

One set of live arcs serves all sides. Each side's item moves one hop a step. A node keeps the first
to arrive, and passes on only that.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._base.kernels import kernel, lowest_bit
from .._base.types import Array
from ..graphs import Graph
from .hashing import LANES, ArcTable, draw_keys, hash31, live_lanes, turned_round
from .keyed import SearchModel, draw_roots
from .traversal import reach

TIES = {"random": 0, "agent": -1, "rival": 1}
"""How much a later side is favoured where several arrive together. The agent is the first side."""

_Inputs: TypeAlias = tuple[ArcTable, Array, Array, int, int]
"""The table; the rivals' seeds and the side of each; the own side; and a value of `TIES`."""

_BITS = 64


@kernel
def _claim(key: int, node: int, side: int, n: int, favour: int) -> int:
    """Of the sides that arrive together, the one with the greatest claim takes the node."""
    # A negative token is no arc's or node's number, so the lot is independent of the live arcs.
    return favour * side if favour else hash31(key, ~(side * n + node))


@kernel
def _race(
    inputs: _Inputs, key: int, seeds: Array, reached: Array, queue: Array, steps: Array
) -> int:
    """One breadth-first search for all sides. A level is settled before any of it passes on."""
    (offsets, targets, low, width, by_target), rivals, sides, own, favour = inputs
    n, size, done = len(reached), 0, 0
    holder = np.empty(n, np.int64)

    def arrive(node: int, side: int, step: int, size: int) -> int:
        if not reached[node]:
            reached[node], queue[size], steps[node], holder[node] = True, node, step, side
            return size + 1
        tied = steps[node] == step and holder[node] != side
        if tied and _claim(key, node, side, n, favour) > _claim(key, node, holder[node], n, favour):
            holder[node] = side
        return size

    for seed in seeds:
        size = arrive(seed, own, 0, size)
    for at in range(len(rivals)):
        size = arrive(rivals[at], sides[at], 0, size)
    while done < size:
        node = queue[done]
        done += 1
        for first in range(offsets[node], offsets[node + 1], LANES):
            lanes = live_lanes(targets, low, width, key, first, offsets[node + 1], by_target)
            while lanes:
                target = targets[first + lowest_bit(lanes)]
                size = arrive(target, holder[node], steps[node] + 1, size)
                lanes &= lanes - 1
    kept = 0
    for at in range(size):
        node = queue[at]
        reached[node], queue[kept] = holder[node] == own, node
        kept += reached[node]
    return kept


class Contest(SearchModel, search=_race):
    """A model of live arcs, in which the seeds influence only the nodes that their side takes.

    Args:
        graph: The nodes and arcs.
        table: Says which arcs are live.
        rivals: The int64 seeds of each other side, in order.
        ties: A key of `TIES`.
        side: The place of the own side among all, from 0.
    """

    sets_hold_their_root = False  # A root that the rival takes has an empty set.

    def __init__(
        self, graph: Graph, table: ArcTable, rivals: Sequence[Array], ties: str, side: int = 0
    ) -> None:
        super().__init__(graph, table)
        others = [each for each in range(len(rivals) + 1) if each != side]
        sides = np.repeat(np.array(others, np.int64), [len(seeds) for seeds in rivals])
        self._rivals = np.concatenate([np.empty(0, np.int64), *rivals])
        self._inputs = table, self._rivals, sides, side, TIES[ties]

    inputs = property(lambda self: self._inputs)

    def describe(self) -> tuple[Any, ...]:
        return type(self).__name__, self.inputs

    def taken(self, key: int, seeds: Array, influenced: Array) -> Array:
        nodes, queue = np.zeros(self.graph.n, bool), np.empty(self.graph.n + 1, np.uint32)
        reach(self.table, key, np.concatenate([seeds, self._rivals]), nodes, queue)
        return nodes

    @cached_property
    def _reversed(self) -> tuple[ArcTable, Array]:
        return turned_round(self.graph, self.table)

    def reverse_sets(
        self, count: int, rng: np.random.Generator, wanted: Array | None = None
    ) -> tuple[Array, Array]:
        """For `count` roots among `wanted`, the nodes that would take the root as the only seed.

        A set may be empty. The rivals count as one side. Under a lot, two seeds together may take
        a node that neither takes alone, so the sets can slightly understate what several win.
        """
        held = np.zeros(self.graph.n, bool)
        held[self._rivals] = True
        roots, favour = draw_roots(rng, count, self.graph.n, wanted), self.inputs[-1]
        return _reverse_sets(*self._reversed, held, favour, draw_keys(rng, count), roots)


@kernel
def _reverse_sets(
    table: ArcTable, sources: Array, held: Array, favour: int, keys: Array, roots: Array
) -> tuple[Array, Array]:
    """Search back from each root, up to the first level with a node that is `held` by the rival.

    The nodes of nearer levels come first to the root. Those of that level tie with the rival.
    """
    offsets, tokens, low, width, by_target = table
    n = len(held)
    place, nodes = np.full(n, -1, np.int64), np.empty(n, np.int64)
    firsts, tails = np.zeros(n + 1, np.int64), np.empty(len(sources), np.int64)
    starts, members = np.zeros(len(keys) + 1, np.int64), np.empty(4 * len(keys) + n, np.uint32)
    for index, key in enumerate(keys):
        nodes[0], place[roots[index]] = roots[index], 0
        done, size, arcs, met = 0, 1, 0, held[roots[index]]
        while done < size and not met:
            level = size
            for at in range(done, level):
                end = offsets[nodes[at] + 1]
                for first in range(offsets[nodes[at]], end, LANES):
                    lanes = live_lanes(tokens, low, width, key, first, end, by_target)
                    while lanes:
                        source = sources[first + lowest_bit(lanes)]
                        lanes &= lanes - 1
                        if place[source] < 0:
                            nodes[size], place[source] = source, size
                            size, met = size + 1, met or held[source]
                        if place[source] >= level:
                            tails[arcs] = place[source]
                            arcs += 1
                firsts[at + 1] = arcs
            done = level
        for at in range(size):
            place[nodes[at]] = -1
        if met:
            size = _keep_winners(nodes[:size], done, firsts, tails, held, key, favour)
        used = starts[index]
        if used + size > len(members):
            members = np.concatenate((members, np.empty_like(members)))
        for at in range(size):
            members[used + at] = nodes[at]
        starts[index + 1] = used + size
    return starts, members[: starts[-1]]


@kernel
def _keep_winners(
    nodes: Array, last: int, firsts: Array, tails: Array, held: Array, key: int, favour: int
) -> int:
    """Of `nodes[last:]`, keep those that win the root from the rival, and count all that are left.

    `tails[firsts[i] : firsts[i + 1]]` are the places, one level further out, with a live arc to the
    i-th node. A race is open only on the rival's own few routes to the root. So each node first
    learns where it would join those, and 64 races then run along them at once, each in one bit.
    """
    n, size, one = len(held), len(nodes), np.uint64(1)
    spot, route, count = np.full(size, -1), np.empty(size, np.int64), 0
    lots = np.empty(size, np.bool_)
    for at in range(size - 1, -1, -1):
        contested = at >= last and held[nodes[at]]
        for arc in range(firsts[min(at, last)], firsts[min(at + 1, last)]):
            contested |= spot[tails[arc]] >= 0
        if contested:
            node, spot[at], route[count] = nodes[at], count, at
            lots[count] = _claim(key, node, 0, n, favour) > _claim(key, node, 1, n, favour)
            count += 1
    joins = np.zeros((size, (count + _BITS - 1) // _BITS), np.uint64)
    for at in range(size):
        if spot[at] >= 0:
            joins[at] = 0
            joins[at, spot[at] // _BITS] = one << np.uint64(spot[at] % _BITS)
        for arc in range(firsts[min(at, last)], firsts[min(at + 1, last)]):
            for word in range(joins.shape[1]):
                joins[tails[arc], word] |= joins[at, word]
    mine, theirs, kept = np.empty(count, np.uint64), np.empty(count, np.uint64), last
    for base in range(last, size, _BITS):
        mine[:], end = 0, min(base + _BITS, size)
        for at in range(base, end):
            for word in range(joins.shape[1]):
                bits = joins[at, word]
                while bits:
                    mine[word * _BITS + lowest_bit(bits)] |= one << np.uint64(at - base)
                    bits &= bits - one
        for place in range(count):
            at, own = route[place], mine[place]
            other = ~np.uint64(0) if at >= last else np.uint64(0)
            for arc in range(firsts[min(at, last)], firsts[min(at + 1, last)]):
                before = spot[tails[arc]]
                if before >= 0:
                    own, other = own | mine[before], other | theirs[before]
            mine[place] = own if lots[place] else own & ~other
            theirs[place] = other & ~own if lots[place] else other
        for at in range(base, end):
            nodes[kept] = nodes[at]
            kept += bool(mine[count - 1] >> np.uint64(at - base) & one)
    return kept
