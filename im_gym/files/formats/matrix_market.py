"""Matrix Market files.

SciPy reads the dense form. For coordinates it refuses the sloppy banners and commented size
lines of Network Repository, and allocates whatever the size line claims.
"""

import io
import re
from dataclasses import replace

import numpy as np

from ..edges import Edges, table_edges
from ..kinds import WHITESPACE, Request
from ..matrices import MATRIX_WEIGHTS
from ..numbers import is_count
from ..stored import blaming_damage
from ..text import TextTable

BANNER = re.compile(rb"(?im)^[ \t]*%*[ \t]*matrix[ _-]?market\b(?=.*(matrix|coordinate|array)).*")
_FORMAT = "Matrix Market"


def parse(text: bytes, request: Request) -> Edges:
    request.refuse(
        _FORMAT, "columns", "header", "skip", "delimiter", "comments", "layout", "labels"
    )
    if request.weight not in (*MATRIX_WEIGHTS, "3", 3):
        raise ValueError(f"a matrix has no {request.weight!r}; its values are 'weight'")
    request.account.append(_FORMAT)
    banner = next(BANNER.finditer(text))
    words = {*banner[0].decode().lower().split()}
    if words & {"complex", "hermitian", "skew-symmetric"}:
        raise ValueError("a complex or skew-symmetric matrix is not a graph. Save it as real.")
    if "array" in words:
        return _dense(text[banner.start() :], request)
    skip, symmetric = text.count(b"\n", 0, banner.end()) + 1, "symmetric" in words
    told = replace(request, skip=skip, delimiter=WHITESPACE, comments=True, header=False)
    table = TextTable(text, replace(told, notes=[]))
    sizes, table.comments = _take_sizes(table, "pattern" in words), []
    told = replace(told, layout="edges", weight=request.weight and 3)
    weighted = "pattern" not in words
    empty = Edges(_FORMAT, [], np.empty((0, 2), np.int32))
    edges = table_edges(table, told, weighted=weighted) if table.head else empty
    edges.format, edges.undirected, edges.third = _FORMAT, symmetric, None
    if sizes is None:
        request.notes.append("It has no size line, so isolated nodes cannot be seen.")
        return edges
    (n, columns, declared), found = sizes, len(edges.pairs)
    if n != columns:
        raise ValueError(f"the matrix is {n} x {columns}, but a graph needs a square one")
    first = 0 if 0 in edges.labels[:1] and n not in edges.labels[-1:] else 1
    if not edges.lie_within(first, n):
        odd = next(each for each in edges.labels[::-1] if each not in range(first, first + n))
        rows = (row for row in TextTable(text, told).rows() if row.line >= table.head[0].line)
        row = next((row for row in rows if str(odd) in row.cells[:2]), table.head[0])
        raise row.error(f"needs indices from {first} to {first + n - 1}", "Mend it, or the sizes.")
    if declared != found and not (symmetric and found in (2 * declared, declared / 2)):
        cause = "is cut short" if found < declared else "has rows too many"
        raise ValueError(
            f"the size line declares {declared:,} entries and {found:,} follow, so the file "
            f"{cause}. Download it again, or correct the size line."
        )
    edges.number_nodes(first, n)
    return edges


def _take_sizes(table: TextTable, pattern: bool) -> list[int] | None:
    """The rows, columns and entries that the file declares, in its first row or in a comment."""
    comments = (comment.lstrip("%").split() for comment in reversed(table.comments))
    above = next((each for each in comments if len(each) == 3 and all(map(is_count, each))), None)
    top = table.head[0].cells if table.head else []
    # Below a commented size line, three integers are an entry unless they say the same.
    narrower = pattern and all(row.width == 2 for row in table.head[1:2])
    is_entry = above and above[0] == above[1] and top != above and not narrower
    if len(top) == 3 and all(map(is_count, top)) and not is_entry:
        above, table.head = top, table.head[1:]
    return [*map(int, above)] if above else None


def _dense(text: bytes, request: Request) -> Edges:
    from scipy.io import mminfo, mmread

    with blaming_damage("dense matrix"):
        rows, columns, *_, symmetry = mminfo(io.BytesIO(text))
        if rows != columns or not 0 < rows * (rows - 1) <= len(text):
            raise ValueError(f"{rows} x {columns} is not square or not borne out")
        matrix = mmread(io.BytesIO(text))
    if not np.isfinite(matrix).all():
        raise ValueError("the dense matrix has values that are not finite. Mend them.")
    undirected = symmetry == "symmetric"
    pairs = np.argwhere(np.tril(matrix) if undirected else matrix)
    weights = None if request.weight is False else matrix[pairs[:, 0], pairs[:, 1]]
    return Edges(_FORMAT, range(1, rows + 1), pairs, weights, undirected)
