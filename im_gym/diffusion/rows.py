"""What each seed reaches alone.

The graph is traversed once, for the whole set. Then the seeds flow through the few live arcs, as
the bits of a mask at each node.
"""

from typing import Any

import numpy as np

from .._support.jit import inlined, kernel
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
def reach_in_line(
    tables: Any, places: Array, keys: Array, seeds: Array, reached: Array, rows: Array
) -> Array:
    """`reach_in_each`, where world i is one of `tables[places[i]]`."""
    scratch, masks = arc_scratch(tables[0]), np.empty(reached.shape[1], np.uint16)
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
        for bit in range(count):
            row, own = rows[base + bit], np.uint16(1 << bit)
            if dense:
                for node in range(len(row)):
                    row[node] = np.uint16(masks[node] & own) != 0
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
