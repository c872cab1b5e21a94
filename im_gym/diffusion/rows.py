"""What each seed reaches alone.

The graph is traversed once, for the whole set. Then the seeds flow through the few live arcs, as
the bits of a mask at each node.
"""

import numpy as np

from .._support.jit import kernel
from .._support.types import Array
from .arc_table import ArcTable
from .traversal import arc_scratch, follow

_BITS, _SWEEPS = 16, 16
_DENSE = 16  # Whole rows are written in vectors once one node in so many is reached.


@kernel
def reach_each(table: ArcTable, key: int, seeds: Array, reached: Array, rows: Array) -> int:
    """Mark and count what the set reaches in `reached` (n,), and each seed in any `rows`."""
    scratch, masks = arc_scratch(table), np.empty(len(reached), np.uint16)
    return _reach_each(table, key, seeds, reached, rows, scratch, masks)


@kernel
def reach_in_each(table: ArcTable, keys: Array, seeds: Array, reached: Array, rows: Array) -> Array:
    """`reach_each` in each world. Returns the sizes."""
    scratch, masks = arc_scratch(table), np.empty(reached.shape[1], np.uint16)
    sizes = np.empty(len(keys), np.int64)
    for at, key in enumerate(keys):
        sizes[at] = _reach_each(table, key, seeds[at], reached[at], rows[at], scratch, masks)
    return sizes


@kernel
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
            _flow(tails, heads, seeds[base : base + count], masks)
        for bit in range(count):
            row, own = rows[base + bit], np.uint16(1 << bit)
            if dense:
                for node in range(len(row)):
                    row[node] = np.uint16(masks[node] & own) != 0
            else:
                for node in nodes:
                    row[node] = masks[node] & own != 0
    return int(size)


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
def _flow(tails: Array, heads: Array, seeds: Array, masks: Array) -> None:
    """Search from each seed in turn, and give its bit to all that it finds."""
    latest, earlier = np.full(len(masks), -1, np.int64), np.empty(len(tails), np.int64)
    for arc, tail in enumerate(tails):
        earlier[arc], latest[tail] = latest[tail], arc
    queue = np.empty(len(tails) + 1, np.int64)
    for bit, seed in enumerate(seeds):
        for head in heads:
            masks[head] &= ~(1 << bit)
        masks[seed] |= 1 << bit
        queue[0], done, size = seed, 0, 1
        while done < size:
            arc, done = latest[queue[done]], done + 1
            while arc >= 0:
                if not masks[heads[arc]] >> bit & 1:
                    masks[heads[arc]] |= 1 << bit
                    queue[size], size = heads[arc], size + 1
                arc = earlier[arc]
