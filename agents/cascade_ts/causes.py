"""Kernels that draw a forest saying through whom each influenced node was reached.

`parents` (n,) holds a node's parent, `_ROOT`, or `_UNSET` for a node outside the forest.
"""

from typing import TypeAlias

import numpy as np

from im_gym.toolkit import HASH_RANGE, Array, hash31, kernel

FullArcs: TypeAlias = tuple[Array, Array, Array]
"""`(starts, candidates, cumulative)`: each node's possible parents, and their running rates."""

_STEPS_A_NODE = 32
_ROOT, _UNSET = -1, -2


@kernel
def nearest_causes(tails: Array, heads: Array, mask: Array, roots: Array) -> Array:
    """Each node's parent in a breadth-first forest over full arcs, or `_UNSET` if it has none.

    The arcs are in order of `tails`, and a negative head is no node.
    """
    offsets, open_mask = np.zeros(len(mask) + 1, np.int64), np.zeros(len(mask), np.int64)
    parents, queue = np.full(len(mask), _UNSET), np.empty(len(mask), np.int64)
    for tail in tails:
        offsets[tail + 1] += 1
    size = done = 0
    for node, is_root in enumerate(roots):
        offsets[node + 1] += offsets[node]
        if is_root:
            parents[node], queue[size] = _ROOT, node
            size += 1
        else:
            open_mask[node] = mask[node]
    while done < size:
        node = queue[done]
        done += 1
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            child = heads[arc]
            if child >= 0 and open_mask[child] == mask[node]:
                parents[child], queue[size], open_mask[child] = node, child, 0
                size += 1
    return parents


@kernel
def redraw_causes(parents: Array, seeded: Array, entry: Array, arcs: FullArcs, key: int) -> None:
    """Wilson's algorithm: loop-erased walks give a forest with chance in proportion to its rates.

    Under LT that is the exact posterior. Nodes that the budget of steps does not reach keep
    their breadth-first parents.
    """
    starts, candidates, cumulative = arcs
    nodes = np.flatnonzero(parents != _UNSET)
    settled, following = seeded | (parents == _UNSET), np.empty(len(parents), np.int64)
    budget = _STEPS_A_NODE * len(nodes) + 4096
    for start in nodes:
        node = start
        while node != _ROOT and not settled[node]:
            if budget == 0:
                return
            budget -= 1
            first, span = starts[node], starts[node + 1] - starts[node]
            total = cumulative[first + span - 1] if span else 0.0
            chance = hash31(key, budget) / HASH_RANGE * (total + entry[node])
            while span > 1:  # A binary search without branches.
                half = span >> 1
                first += half * (chance >= cumulative[np.uint64(first + half - 1)])
                span -= half
            following[node] = np.int64(candidates[first]) if chance < total else _ROOT
            node = following[node]
        node = start
        while node != _ROOT and not settled[node]:
            parents[node], settled[node] = following[node], True
            node = following[node]


@kernel
def number_subtrees(parents: Array) -> tuple[Array, Array]:
    """Number the forest from 1, so that u descends from v if enter[v] <= enter[u] < leave[v]."""
    child, sibling = np.full(len(parents), -1), np.full(len(parents), -1)
    for member, parent in enumerate(parents):
        if parent >= 0:
            sibling[member], child[parent] = child[parent], member
    enter, leave = np.zeros(len(parents), np.int64), np.zeros(len(parents), np.int64)
    clock = 1
    for node in np.flatnonzero(parents == _ROOT):
        while node >= 0:
            if enter[node] == 0:
                enter[node] = clock
                clock += 1
            below = child[node]
            if below >= 0:
                child[node], node = sibling[below], below
            else:
                leave[node], node = clock, parents[node]
    return enter, leave


@kernel
def add_side_routes(parents: Array, arcs: FullArcs, key: int) -> None:
    """Make each full arc live by a coin, as under IC, and turn the forest into the dominator tree.

    A node then descends only from nodes that lie on every route to it.
    """
    starts, candidates, cumulative = arcs
    enter, _ = number_subtrees(parents)
    tails, heads = np.empty(starts[-1] + 1, np.int64), np.empty(starts[-1] + 1, np.int64)
    count, in_order = 0, np.full(len(enter) + 1, _UNSET)
    for member, place in enumerate(enter):
        in_order[place] = member
    for node in in_order[1:]:
        if node < 0 or parents[node] < 0:
            continue
        tails[count], heads[count], passed = parents[node], node, 0.0
        count += 1
        for at in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            rate, passed = cumulative[at] - passed, cumulative[at]
            tails[np.uint64(count)], heads[np.uint64(count)] = candidates[at], node
            # rate / (1 + rate / 2) is close to 1 - exp(-rate), and far cheaper.
            live = hash31(key, ~int(at)) * (1 + rate / 2) < rate * HASH_RANGE
            count += live & (candidates[at] != parents[node])
    changed = True
    while changed:
        changed = False
        for at in range(count):
            mine, other = parents[heads[at]], tails[at]
            while mine != other and mine >= 0 and other >= 0:  # Their nearest common ancestor.
                if enter[mine] > enter[other]:
                    mine = parents[mine]
                else:
                    other = parents[other]
            common = mine if mine == other else _ROOT
            if other != _UNSET and common != parents[heads[at]]:
                parents[heads[at]], changed = common, True
