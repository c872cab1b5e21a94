"""How a table holds its graph: an edge in each row, as a matrix, as a roster or on its side."""

from dataclasses import replace

from . import matrices, rosters
from .edges import Edges, convention, table_edges
from .end_names import named_ends, paired_ends
from .header import is_numbering
from .kinds import Request
from .labels import whole
from .numbers import is_number
from .stored import StoredTable
from .table import Row, Table

SIDEWAYS = "an edge_index, with a row of sources and a row of targets"


def graph_of_table(table: Table, request: Request, sidecar: bytes = b"") -> Edges:
    """In the layout that the user names, or else in the one that the first rows show."""
    if not table.head:
        raise ValueError("it has no edges: it is empty, or all comments. Export it again.")
    told = request.columns is not None or request.weight not in matrices.MATRIX_WEIGHTS
    layout = request.layout or ("edges" if told or convention(table, sidecar) else None)
    layout = layout or _layout(table, request)
    if layout == "edges":
        return table_edges(table, request, sidecar)
    as_rows = replace(request, columns=None, header=None, skip=None, layout="edges")
    if layout == "adjacency-list":
        return table_edges(rosters.as_edges(table, request), replace(as_rows, columns=(1, 2)))
    request.refuse(f"the layout {layout!r}", "columns")
    if layout == "matrix":
        return matrices.matrix_edges(table, request)
    cells, named = _on_its_side(table.head)
    if not cells:
        raise ValueError(f"it is not {SIDEWAYS}, equally long. Leave out the option `layout`.")
    request.notes.append("It is on its side: each column is an edge, and counts as a line.")
    header = named and [row[0] for row in cells]
    upright = StoredTable("edge_index", [row[named:] for row in cells], header)
    return table_edges(upright, as_rows, weighted=len(cells) == 3)


def _layout(table: Table, request: Request) -> str:
    """Raises where the table may be read in two ways."""
    if matrices.is_matrix(table, request):
        return "matrix"
    if rosters.find_roster(table, request):
        return "adjacency-list"
    cells, named = _on_its_side(table.head)
    if named or (cells and len(cells[0]) > 3 and not named_ends(tuple(cells[0][:200]))):
        ids = cells[0] + cells[1]
        worded = len(ids) > 8 and not any(map(is_number, ids))
        alike = worded or all(whole(each) is not None for each in ids)
        common = {u for u, v in zip(*cells[:2], strict=True) if u != v} & {*cells[1]}
        if named or (alike and len(common) > 1 and len(cells) == 2 and len(cells[0]) > 5):
            return "edge-index"
        if alike and common:
            raise request.two_layouts(SIDEWAYS, "edge-index")
    return "edges"


def _on_its_side(rows: list[Row]) -> tuple[list[list[str]], bool]:
    """Two or three equal rows without pandas' numbering, if it is that, and if they have names."""
    cells = [row.cells[: row.width] for row in rows[:5]]
    top = [*filter(None, cells[0])]
    numbered = len(cells) > 2 and len(top) > 3 and top[0] == "0" and is_numbering(top)
    indexed, cells = numbered and len(top) < len(cells[-1]), cells[numbered:]
    if len(cells) not in (2, 3) or len({*map(len, cells)}) > 1:
        return [], False
    ends = next(paired_ends([row[0] for row in cells[:2]]), None)
    named = bool(ends and ends.one_way)
    return [row[1:] for row in cells] if indexed and not named else cells, named
