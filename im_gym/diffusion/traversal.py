"""Kernels that follow live arcs.

They work in scratch arrays that are allocated but never cleared, so a call costs what its
cascade touches, whatever the size of the graph.
"""

from typing import Any

import numpy as np

from .._base.kernels import count_bits, inlined, kernel, lowest_bit
from .._base.types import Array
from .hashing import LANES, ArcTable, live_lanes

_ONE, _ALL_LANES = np.uint64(1), (1 << LANES) - 1

_BITS, _SWEEPS = 16, 16
_MASK = np.uint32  # Wider than its bits, since a sweep stores whole words a quarter faster.
_DENSE = 16  # Whole rows are written in vectors once one node in so many is reached.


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


@inlined
def arc_scratch(table: ArcTable) -> tuple[Array, Array, Array]:
    """The `nodes`, `tails` and `heads` that `follow` fills."""
    n, room = len(table[0]) - 1, len(table[1])
    return np.empty(n + 1, np.uint32), np.empty(room, np.uint32), np.empty(room, np.uint64)


@kernel
def follow(
    table: ArcTable, key: int, seeds: Array, reached: Array, scratch: tuple[Array, Array, Array]
) -> tuple[Any, Any]:
    """`reach` for large cascades. It also lists the live arcs, and counts the nodes and the arcs.

    Whether an arc is live cannot be predicted, so nothing branches on it. Each level of the search
    has four short loops: hash its blocks of arcs; drop the blocks with none live; take one arc from
    each block, and put its rest at the end of the list; and mark the targets. Until its turn,
    `heads` holds an arc's block, as the number of its first arc and then a bit for each lane.
    """
    offsets, targets, low, width, by_target = table
    nodes, tails, heads = scratch
    size, done = np.uint64(enqueue(seeds, reached, nodes)), np.uint64(0)
    listed = arcs = np.uint64(0)
    while done < size:
        blocks = listed
        while done < size:
            node = nodes[done]
            done += _ONE
            first, end = offsets[node], offsets[node + _ONE]
            while first < end:
                lanes = live_lanes(targets, low, width, key, first, end, by_target)
                tails[blocks], heads[blocks] = node, first << LANES | lanes
                blocks += _ONE
                first += LANES
        for at in range(listed, blocks):
            block = np.int64(heads[at])
            tails[listed], heads[listed] = tails[at], block
            listed += np.uint64(block & _ALL_LANES != 0)
        start = arcs
        while arcs < listed:
            block = np.int64(heads[arcs])
            rest = block & (block - 1)
            tails[listed], heads[listed] = tails[arcs], rest
            listed += np.uint64(rest & _ALL_LANES != 0)
            heads[arcs] = targets[np.uint64((block >> LANES) + lowest_bit(block))]
            arcs += _ONE
        for at in range(start, arcs):
            nodes[size] = head = heads[at]
            size += np.uint64(not reached[head])
            reached[head] = True
    return np.int64(size), np.int64(arcs)


@kernel
def count_reached(table: ArcTable, keys: Array, seeds: Array, wanted: Array) -> Array:
    """How many of the nodes that `wanted` (n,) marks `seeds` reach in each world."""
    reached, scratch = np.zeros(len(wanted), np.bool_), arc_scratch(table)
    counts = np.empty(len(keys), np.int64)
    for world, key in enumerate(keys):
        size, _ = follow(table, key, seeds, reached, scratch)
        counts[world] = count_and_clear(scratch[0][:size], wanted, reached)
    return counts


@kernel
def count_added(table: ArcTable, keys: Array, seeds: Array, wanted: Array) -> Array:
    """`(worlds, seeds)`: how many `wanted` nodes each seed adds to those before it."""
    reached, queue = np.zeros(len(wanted), np.bool_), np.empty(len(wanted), np.uint32)
    added, scratch = np.zeros((len(keys), len(seeds)), np.int64), arc_scratch(table)
    for world, key in enumerate(keys):
        size = 0
        for slot in range(len(seeds)):
            new, _ = follow(table, key, seeds[slot : slot + 1], reached, scratch)
            for node in scratch[0][:new]:
                added[world, slot] += wanted[node]
                queue[size], size = node, size + 1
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
    blocks, places = np.empty(len(targets), np.int64), np.empty(len(targets), np.uint32)
    size, done, arcs = np.uint64(enqueue(seeds, reached, nodes)), np.uint64(0), np.uint64(0)
    while done < size:  # As in `follow`, but each block knows the place of its next arc.
        count, listed, start = np.uint64(0), np.uint64(0), arcs
        while done < size:
            node = nodes[done]
            position[node], starts[done] = done, arcs
            done += _ONE
            first, end = offsets[node], offsets[node + _ONE]
            while first < end:
                lanes = live_lanes(targets, low, width, key, first, end, by_target)
                blocks[count], places[count] = first << LANES | lanes, arcs
                count, arcs, first = (
                    count + _ONE,
                    arcs + np.uint64(count_bits(lanes)),
                    first + LANES,
                )
        for at in range(count):
            blocks[listed], places[listed] = blocks[at], places[at]
            listed += np.uint64(blocks[at] & _ALL_LANES != 0)
        for at in range(arcs - start):
            block, place = blocks[at], places[at]
            heads[place] = targets[np.uint64((block >> LANES) + lowest_bit(block))]
            blocks[listed], places[listed] = block & (block - 1), place + 1
            listed += np.uint64(block & (block - 1) & _ALL_LANES != 0)
        for at in range(start, arcs):
            nodes[size] = head = heads[at]
            size += np.uint64(not reached[head])
            reached[head] = True
    starts[size] = arcs
    for arc in range(arcs):
        heads[arc] = position[heads[arc]]
    return nodes[:size], position, starts[: size + 1], heads[:arcs]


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


@kernel
def reach_each(table: ArcTable, key: int, seeds: Array, reached: Array, rows: Array) -> int:
    """Mark and count what the set reaches in `reached` (n,), and each seed in any `rows`.

    The graph is traversed once, for the whole set. Then the seeds flow through the few live arcs,
    as the bits of a mask at each node.
    """
    scratch, masks = arc_scratch(table), np.empty(len(reached), _MASK)
    return _reach_each(table, key, seeds, reached, rows, scratch, masks)


@kernel
def reach_in_each(table: ArcTable, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
    """`reach_each` in each world. Returns the sizes."""
    scratch, masks = arc_scratch(table), np.empty(reached.shape[1], _MASK)
    sizes = np.empty(len(keys), np.int64)
    for at, key in enumerate(keys):
        sizes[at] = _reach_each(table, key, seeds[at], reached[at], rows[at], scratch, masks)
    return sizes


@kernel
def reach_in_line(
    tables: Any, places: Array, keys: Array, seeds: Array, reached: Array, rows: Array
) -> Array:
    """`reach_in_each`, where world i is one of `tables[places[i]]`."""
    scratch, masks = arc_scratch(tables[0]), np.empty(reached.shape[1], _MASK)
    sizes = np.empty(len(keys), np.int64)
    for at, key in enumerate(keys):
        table = tables[places[at]]
        if len(table[1]) > len(scratch[1]):
            scratch = arc_scratch(table)
        sizes[at] = _reach_each(table, key, seeds[at], reached[at], rows[at], scratch, masks)
    return sizes


@inlined
def _reach_each(
    table: ArcTable,
    key: int,
    seeds: Array,
    reached: Array,
    rows: Array,
    scratch: tuple[Array, Array, Array],
    masks: Array,
) -> int:
    size, arcs = follow(table, key, seeds, reached, scratch)
    nodes, tails, heads = scratch[0][:size], scratch[1][:arcs], scratch[2][:arcs]
    dense = _DENSE * size > len(reached)
    for base in range(0, len(rows), _BITS):
        if dense:
            masks[:] = 0
        else:
            for node in nodes:
                masks[node] = 0
        count = min(_BITS, len(rows) - base)
        for bit in range(count):
            masks[seeds[base + bit]] |= 1 << bit
        if not _sweep(tails, heads, masks):
            for slot in range(base, len(rows)):
                follow(table, key, seeds[slot : slot + 1], rows[slot], scratch)
            break
        narrow = np.empty(len(masks) * dense, np.uint16)
        for node in range(len(narrow)):
            narrow[node] = masks[node]
        for bit in range(count):
            row, own = rows[base + bit], np.uint16(1 << bit)
            if dense:
                for node in range(len(row)):
                    row[node] = np.uint16(narrow[node] & own) != 0
            else:
                for node in nodes:
                    row[node] = masks[node] & own != 0
    return int(size)


@inlined
def _sweep(tails: Array, heads: Array, masks: Array) -> bool:
    """Pass bits along all arcs a few times, and say whether the masks have settled.

    A sweep has no branch to mispredict, and social graphs need few. Long chains need a search
    from each seed.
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
