"""Kernels that follow live arcs.

They work in scratch arrays that are allocated but never cleared, so a call costs what its
cascade touches, whatever the size of the graph.
"""

import numpy as np

from .._support.bits import lowest_bit
from .._support.jit import kernel
from .._support.types import Array
from .arc_table import ArcTable
from .hashing import LANES, live_lanes

_SWEEPS = 16


@kernel
def enqueue(seeds: Array, reached: Array, queue: Array) -> int:
    """Mark the distinct `seeds` in `reached`, put them first in `queue` and count them."""
    size = 0
    for seed in seeds:
        if not reached[seed]:
            reached[seed], queue[size] = True, seed
            size += 1
    return size


@kernel
def reach(table: ArcTable, key: int, seeds: Array, reached: Array, queue: Array) -> int:
    """Mark what `seeds` reach in `reached` (n,), list it in `queue` (n + 1,) and count it."""
    offsets, targets, low, width, by_target = table
    size, done = enqueue(seeds, reached, queue), 0
    while done < size:
        node = queue[done]
        done += 1
        first, end = offsets[node], offsets[node + 1]
        while first < end:
            lanes = live_lanes(targets, low, width, key, first, end, by_target)
            while lanes:
                target = targets[np.uint64(first + lowest_bit(lanes))]
                lanes &= lanes - 1
                # Always write, and sometimes keep: a branch here would be unpredictable.
                queue[np.uint64(size)] = target
                size += 1 - reached[target]
                reached[target] = True
            first += LANES
    return size


@kernel
def count_reached(table: ArcTable, keys: Array, seeds: Array, wanted: Array) -> Array:
    """How many of the nodes that `wanted` (n,) marks `seeds` reach in each world."""
    n = len(table[0]) - 1
    reached, queue = np.zeros(n, np.bool_), np.empty(n + 1, np.uint32)
    counts = np.empty(len(keys), np.int64)
    for world, key in enumerate(keys):
        size = reach(table, key, seeds, reached, queue)
        counts[world] = count_and_clear(queue[:size], wanted, reached)
    return counts


@kernel
def count_added(table: ArcTable, keys: Array, seeds: Array, wanted: Array) -> Array:
    """`(worlds, seeds)`: how many `wanted` nodes each seed adds to those before it."""
    n = len(table[0]) - 1
    reached, queue = np.zeros(n, np.bool_), np.empty(n + 1, np.uint32)
    added = np.zeros((len(keys), len(seeds)), np.int64)
    for world, key in enumerate(keys):
        size = 0
        for slot in range(len(seeds)):
            new = reach(table, key, seeds[slot : slot + 1], reached, queue[size:])
            for node in queue[size : size + new]:
                added[world, slot] += wanted[node]
            size += new
        count_and_clear(queue[:size], wanted, reached)
    return added


@kernel
def count_and_clear(nodes: Array, wanted: Array, reached: Array) -> int:
    """Count the `nodes` that `wanted` marks, and unmark them all in `reached`."""
    count = 0
    for node in nodes:
        reached[node] = False
        count += wanted[node]
    return count


@kernel
def depths(table: ArcTable, key: int, seeds: Array) -> Array:
    """`(n,)`: the fewest live arcs from a seed to each node, or -1."""
    steps = np.full(len(table[0]) - 1, -1, np.int64)
    nodes, _, starts, heads = live_subgraph(table, key, seeds, np.zeros(len(steps), np.bool_))
    steps[seeds] = 0
    for at, node in enumerate(nodes):  # They come in breadth-first order.
        for head in heads[starts[at] : starts[at + 1]]:
            if steps[nodes[head]] < 0:
                steps[nodes[head]] = steps[node] + 1
    return steps


@kernel
def live_subgraph(
    table: ArcTable, key: int, seeds: Array, reached: Array
) -> tuple[Array, Array, Array, Array]:
    """Mark what `seeds` reach, and return it as a small graph with nodes in order of discovery.

    Returns:
        `nodes` (size,), the original node at each position; `position` (n,), its inverse, valid
        for reached nodes only; and `starts` (size + 1,) and `heads`, the live arcs between
        positions in CSR form.
    """
    offsets, targets, low, width, by_target = table
    n = len(reached)
    nodes, position = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
    starts, heads = np.empty(n + 1, np.uint32), np.empty(len(targets), np.uint32)
    size, done, arcs = enqueue(seeds, reached, nodes), 0, 0
    while done < size:
        node = nodes[done]
        position[node], starts[done] = done, arcs
        done += 1
        first, end = offsets[node], offsets[node + 1]
        while first < end:
            lanes = live_lanes(targets, low, width, key, first, end, by_target)
            while lanes:
                target = targets[np.uint64(first + lowest_bit(lanes))]
                lanes &= lanes - 1
                heads[np.uint64(arcs)] = nodes[np.uint64(size)] = target
                arcs += 1
                size += 1 - reached[target]
                reached[target] = True
            first += LANES
    starts[size] = arcs
    for arc in range(arcs):
        heads[arc] = position[heads[arc]]
    return nodes[:size], position, starts[: size + 1], heads[:arcs]


@kernel
def reach_each(table: ArcTable, key: int, seeds: Array, reached: Array, rows: Array) -> int:
    """Mark what the set reaches in `reached` (n,) and what each seed does in `rows` (k, n).

    The graph is traversed once. Then 64 seeds at a time flow through the few live arcs, as
    the bits of a mask. Returns the number of nodes reached.
    """
    nodes, position, starts, heads = live_subgraph(table, key, seeds, reached)
    tails = np.zeros(len(heads) + 1, np.uint32)
    for at in range(len(nodes)):
        tails[starts[at]] = at
    for arc in range(1, len(heads)):
        tails[arc] = max(tails[arc], tails[arc - 1])
    for base in range(0, len(seeds), 64):
        masks = np.zeros(len(nodes), np.int64)
        for bit, seed in enumerate(seeds[base : base + 64]):
            masks[position[seed]] |= 1 << bit
        if not _sweep(tails, heads, masks):
            _flow(starts, heads, masks)
        for bit, row in enumerate(rows[base : base + 64]):
            for at in range(len(nodes)):
                row[nodes[at]] = masks[at] >> bit & 1
    return len(nodes)


@kernel
def reach_in_each(table: ArcTable, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
    """`reach_each` in each world, or `reach` if there are no rows. Returns the sizes."""
    sizes, queue = np.empty(len(keys), np.int64), np.empty(reached.shape[1] + 1, np.uint32)
    for at, key in enumerate(keys):
        if rows.shape[1]:
            sizes[at] = reach_each(table, key, seeds[at], reached[at], rows[at])
        else:
            sizes[at] = reach(table, key, seeds[at], reached[at], queue)
    return sizes


@kernel
def _sweep(tails: Array, heads: Array, masks: Array) -> bool:
    """Pass bits along all arcs a few times, and say whether the masks have settled.

    A sweep has no branch to mispredict, and social graphs need few. Long chains need `_flow`.
    """
    for _ in range(_SWEEPS):
        news = 0
        for arc in range(len(heads)):
            mask, known = masks[tails[arc]], masks[heads[arc]]
            news |= mask & ~known
            masks[heads[arc]] = mask | known
        if news == 0:
            return True
    return False


@kernel
def _flow(starts: Array, heads: Array, masks: Array) -> None:
    """Pass bits along arcs until no mask changes. A node is revisited only for new bits."""
    waiting = masks != 0
    current, following = np.empty(len(masks) + 1, np.uint32), np.empty(len(masks) + 1, np.uint32)
    size = 0
    for at in range(len(masks)):
        current[size] = at
        size += waiting[at]
    while size:
        found = 0
        for tail in current[:size]:
            waiting[tail] = False
            mask = masks[tail]
            for arc in range(starts[tail], starts[tail + 1]):
                head = heads[arc]
                wake = ((mask & ~masks[head]) != 0) & (not waiting[head])
                masks[head] |= mask
                waiting[head] |= wake
                following[np.uint64(found)] = head
                found += wake
        current, following, size = following, current, found


@kernel
def all_live_arcs(table: ArcTable, key: int) -> Array:
    """`(m,)` bool: which arcs are live in the world `key`."""
    offsets, targets, low, width, by_target = table
    live = np.zeros(offsets[-1], np.bool_)
    for first in range(0, len(live), LANES):
        lanes = live_lanes(targets, low, width, key, first, len(live), by_target)
        while lanes:
            live[first + lowest_bit(lanes)] = True
            lanes &= lanes - 1
    return live
