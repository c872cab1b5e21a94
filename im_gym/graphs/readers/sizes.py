"""The first line "n m" of the NetHEPT form, which looks exactly like an edge."""

import re

import numpy as np

from ..._types import Array
from .body import Body
from .cells import Row
from .options import KEEP_OR_SKIP, shown

# With fewer rows, an edge agrees with the counts by chance too often.
MANY_ROWS = 20


def claimed(row: Row) -> tuple[int, int] | None:
    """The nodes and edges in `row`, if it could be "n m", or "n n m" as above a matrix."""
    cells = row.cells[: row.width]
    shaped = len(cells) == 2 or (len(cells) == 3 and cells[0] == cells[1])
    if shaped and all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return int(cells[0]), int(cells[-1])
    return None


def stands_out(head: list[Row]) -> bool:
    """Whether the first row holds likely sizes, and has a width that the edges do not have."""
    top, *rest = head
    sizes = claimed(top)
    if not sizes or not rest or any(len(row.cells) == len(top.cells) for row in rest[:2]):
        return False
    nodes = {cell for row in rest for cell in row.cells[:2]}
    return len(nodes) <= sizes[0] and len(rest) <= sizes[1]


def is_size_line(first: Row, body: Body) -> bool:
    """Whether `first`, which `body` still includes, gives sizes. Raises if that is unclear."""
    sizes = claimed(first)
    if not sizes or not isinstance(body.names, np.ndarray) or len(body.pairs) < 2:
        return False
    (n, m), rest = sizes, body.pairs[1:]
    ids = body.names[np.bincount(rest.ravel(), minlength=len(body.names)) > 0]
    if first.width == 3:
        return bool(m == len(rest) and n > 1 and ids.max() <= n)
    verdict = _weigh(n, m, ids, len(rest), int(body.names[rest[0, 0]]))
    if verdict is None:
        raise ValueError(
            f"line {first.line} may be an edge or the numbers of nodes and edges: "
            f"{shown(first.cells)}. {KEEP_OR_SKIP}"
        )
    return verdict


def _weigh(n: int, m: int, ids: Array, rows: int, next_source: int) -> bool | None:
    """True for sizes, either of which may overstate; False for an edge; None for no telling."""
    lowest, highest = int(ids.min()), int(ids.max())
    n_is_node, m_is_node, many = n in ids, m in ids, rows >= MANY_ROWS
    n_fits = len(ids) == n or (lowest == 0 and highest == n - 1)
    dense = lowest <= 1 and len(ids) >= 0.9 * highest
    # In a list of edges, the next row often goes on from one of the same two nodes.
    goes_on = next_source in (n, m)
    if many and n_fits and rows in (m, 2 * m):
        return True
    if highest > n:
        return m == rows and n_fits and not n_is_node and not m_is_node
    if m < rows:
        return None if n_fits and not n_is_node and not m_is_node else False
    if m == rows:
        if goes_on or (m_is_node and (n_is_node or rows == 1)):
            return None
        return True if n_fits or not m_is_node or (dense and n > highest + 1) else None
    if n_is_node or m_is_node:
        if goes_on or not n_fits or (n_is_node and m_is_node):
            return False
        return True if many and n_is_node else None
    if (n_fits or (dense and many)) and m != n + 1:
        return True
    return None if lowest <= 1 else False
