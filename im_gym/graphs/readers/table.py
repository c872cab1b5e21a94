"""Edge lists and tables: SNAP, KONECT, NetHEPT, IMM, CSV and the sheets of a workbook."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import doubts, limits, names, sizes
from .body import Body, Columns, read_body
from .cells import Block, Row, split
from .dialect import Dialect
from .labels import label_nodes
from .layout import Layout, find_column, find_layout
from .options import WHITESPACE, Options, listed, option, shown
from .reading import Edges, Notes

_HEAD_ROWS = 200
_FORMATS = {WHITESPACE: "edge list", "\t": "TSV"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")
_SNAP = re.compile(r"#\s*Nodes: \d+\s+Edges: (\d{1,18})")
_SIDECAR = re.compile(rb"(?:\xef\xbb\xbf)?\s*n\s*=\s*(\d{1,18})\s+m\s*=\s*(\d{1,18})\s*")


def read_text_table(text: bytes, sidecar: bytes, options: Options, notes: Notes) -> Edges:
    if _SIDECAR.fullmatch(text):
        raise ValueError("it holds only the sizes of an IMM graph. Give the .inf file beside it.")
    dialect = Dialect(text, options)
    blocks = split(text, dialect.delimiter, dialect.is_comment, dialect.skip)
    head, blocks = peek(blocks)
    konect = _KONECT.match(dialect.preamble[0]) if dialect.preamble else None
    imm = _SIDECAR.fullmatch(sidecar)
    # These two formats define the third column. KONECT's other kinds hold ratings and counts.
    weighted = bool(imm or (konect and konect[2] == "posweighted")) and head[-1].width > 2
    if (konect or imm or any(map(_SNAP.match, dialect.preamble))) and options.header is None:
        numbered = all(map(names.is_number, head[0].cells)) and not sizes.stands_out(head)
        if numbered and not (imm and head[0].cells == [imm[1].decode(), imm[2].decode()]):
            options = replace(options, header=False)  # Its sizes are stated elsewhere.
    edges = read_table(head, blocks, options, notes, dialect, weighted=weighted)
    if dialect.comments:
        notes.add(f"Comment lines skipped: {dialect.comments:,}.")
    if konect:
        _apply_konect(edges, konect[1], dialect.preamble, notes)
    elif imm:
        _apply_imm(edges, int(imm[1]), int(imm[2]), notes)
    else:
        _apply_snap(edges, dialect.preamble, notes)
    return edges


def peek(blocks: Iterator[Block]) -> tuple[list[Row], Iterator[Block]]:
    """The first rows, and all the blocks still."""
    head: list[Row] = []
    taken = []
    while len(head) < _HEAD_ROWS and (block := next(blocks, None)) is not None:
        taken.append(block)
        head += map(block.row, range(min(len(block), _HEAD_ROWS - len(head))))
    if not head:
        raise ValueError("it has no edges: it is empty, or all comments. Export it again.")
    return head, itertools.chain(taken, blocks)


def read_table(
    head: list[Row],
    blocks: Iterator[Block],
    options: Options,
    notes: Notes,
    dialect: Dialect | None = None,
    *,
    weighted: bool = False,
) -> Edges:
    """The edges in `blocks`, whose first rows are `head`. A sheet has no `dialect`."""
    if options.labels not in (None, "text"):
        raise ValueError(f"for a table, labels can only be 'text', not {options.labels!r}")
    delimiter = dialect.delimiter if dialect else None
    size_line = None
    if options.header is not False and sizes.stands_out(head):
        size_line, head, options = head[0], head[1:], replace(options, header=False)
    layout = find_layout(head, dialect.preamble if dialect else [], delimiter, options)
    below = [row for row in head if row.line > layout.first.line]
    columns = _columns(layout, below, delimiter, weighted, options, notes)
    body = read_body((block.select(block.lines >= layout.first.line) for block in blocks), columns)
    doubts.check_words(layout, below, body, options)
    may_be_sizes = options.header is None and not layout.names and layout.ends == (0, 1)
    if may_be_sizes and not layout.header and sizes.is_size_line(layout.first, body):
        size_line, body = layout.first, _without_first_row(body)
    labels, pairs = label_nodes(body.names, body.pairs, as_text=options.labels == "text")
    form = _FORMATS.get(delimiter, "CSV") if delimiter else "xlsx"
    edges = Edges(form, labels, pairs, body.weights, body.undirected)
    for title in layout.titles:
        notes.add(f"Line {title.line} is a title: {shown(title.cells)}.")
    if layout.header:
        notes.add(f"Line {layout.header.line} is the header: {listed(layout.header.cells)}.")
    if size_line:
        _apply_sizes(edges, size_line, notes)
    return edges


def _columns(
    layout: Layout,
    below: list[Row],
    delimiter: str | None,
    weighted: bool,
    options: Options,
    notes: Notes,
) -> Columns:
    model = layout.header if layout.header and layout.names else layout.first
    remedy = (
        "Mend the row, and put quotes around names that hold the delimiter. "
        f"If rows differ on purpose, name the ends, as in {option('columns', (1, 2))}."
    )
    columns = Columns(
        layout.ends, model.width, len(model.cells), delimiter=delimiter, remedy=remedy
    )
    if options.columns is not None:
        columns.fewest, columns.most = 2, None
    rows = [layout.first, *below]
    columns.weight, columns.key = _weight(layout, rows, weighted, options.weight)
    if columns.weight in layout.ends:
        raise ValueError(f"weight={options.weight!r} is a column of nodes; columns count from 1")
    for at, name in enumerate(layout.names):
        if names.plain(name) in ("type", "edgetype", "direction") and options.directed is None:
            values = {cell.lower() for row in rows for cell in row.cells[at : at + 1]}
            if values & {"directed", "undirected"}:
                columns.direction = at

    def call(at: int) -> str:
        return shown(layout.names[at]) if any(layout.names[at : at + 1]) else str(at + 1)

    roles = zip(
        ("source", "target", "weight", "direction"),
        (*layout.ends, columns.weight, columns.direction),
        strict=True,
    )
    used = {at: f"{role} {call(at)}" for role, at in roles if at is not None}
    unused = ", ".join(call(at) for at in range(min(model.width, 12)) if at not in used)
    notes.add(f"Columns: {', '.join(used.values())}" + (f"; unused: {unused}." if unused else "."))
    candidates = [name for name in layout.names if not names.is_attribute(name)]
    if options.columns is None and len(candidates) > 2 and not names.named_ends(layout.names):
        source, target = map(call, layout.ends)
        notes.warn(
            f"The header names no source and target, so {source} and {target} are taken. "
            f"Confirm or correct that, as in {option('columns', (1, 2))}."
        )
    return columns


def _weight(
    layout: Layout, rows: list[Row], weighted: bool, wanted: str | int | None
) -> tuple[int | None, str | None]:
    """The column of the weights, and their key if that column holds dictionaries."""
    if wanted is False:
        return None, None
    last = layout.first.cells[-1]
    if not layout.names and last.startswith("{") and last.endswith("}"):
        if wanted is None and "'weight'" not in last:
            return None, None
        return len(layout.first.cells) - 1, re.sub(r"\\", "", str(wanted or "weight"))
    if not layout.names and (wanted == "weight" or (weighted and wanted is None)):
        wanted = 3
    if wanted is not None:
        return find_column(wanted, layout.names, layout.first), None
    at = names.weight_column(layout.names)
    if at is None or at in layout.ends:
        return None, None
    unfilled = len(rows) < _HEAD_ROWS // 2 and all(row.cells[at : at + 1] == [""] for row in rows)
    return None if unfilled else at, None


def _without_first_row(body: Body) -> Body:
    pairs = body.pairs[1:]
    used = np.bincount(pairs.ravel(), minlength=len(body.names)) > 0
    renumbered = (np.cumsum(used, dtype=np.int32) - 1)[pairs]
    weights = None if body.weights is None else body.weights[1:]
    return Body(np.asarray(body.names)[used], renumbered, body.lines[1:], weights, None)


def _apply_sizes(edges: Edges, row: Row, notes: Notes) -> None:
    n, m = int(row.cells[0]), int(row.cells[row.width - 1])
    edges.format = "edge list with sizes"
    remark = f"Line {row.line} gives the sizes: {n:,} nodes and {m:,} edges."
    if (n, m) != (len(edges.labels), len(edges.pairs)):
        remark += f" The rows below it have {len(edges.labels):,} and {len(edges.pairs):,}."
    elif m >= sizes.MANY_ROWS or m not in edges.labels:
        notes.add(remark)
        return
    notes.warn(f"{remark} If that line is an edge, pass {option('header', False)}.")


def _check_count(edges: Edges, declared: int, notes: Notes) -> None:
    # Some publishers count each edge both ways.
    if declared > len(edges.pairs) and declared != 2 * len(edges.pairs):
        notes.warn(
            f"The file declares {declared:,} edges and lists {len(edges.pairs):,}. "
            "It may be cut short."
        )


def _apply_konect(edges: Edges, kind: str, preamble: list[str], notes: Notes) -> None:
    edges.format, edges.undirected = "KONECT", kind != "asym"
    if counts := re.match(r"%\s*(\d{1,18}) \d+ \d+", "".join(preamble[1:2])):
        _check_count(edges, int(counts[1]), notes)
    if kind == "bip":  # Each side has its own ids from 1.
        codes, pairs = np.unique(np.add(edges.pairs, [0, len(edges.labels)]), return_inverse=True)
        nodes = (divmod(int(code), len(edges.labels)) for code in codes)
        edges.labels = [f"{('left', 'right')[side]} {edges.labels[at]}" for side, at in nodes]
        edges.pairs = pairs.reshape(-1, 2)
        notes.add("The graph is bipartite: its labels start with 'left' or 'right'.")


def _apply_imm(edges: Edges, n: int, m: int, notes: Notes) -> None:
    edges.format = "IMM"
    _check_count(edges, m, notes)
    if all(isinstance(label, int) and 0 <= label < n for label in edges.labels):
        limits.check_claim(n, len(edges.pairs))
        edges.labels, edges.pairs = range(n), np.array(edges.labels, dtype=np.int32)[edges.pairs]
    else:
        notes.warn(f"attribute.txt declares nodes 0 to {n - 1:,}, but the file has others.")


def _apply_snap(edges: Edges, preamble: list[str], notes: Notes) -> None:
    for comment in preamble:
        stated = re.match(r"(?i)[#%\s]*(un)?directed(\s+(graph|network)\b|\s*$)", comment)
        if stated and edges.undirected is None:
            edges.undirected = bool(stated[1])
        if counts := _SNAP.match(comment):
            edges.format = "SNAP"
            _check_count(edges, int(counts[1]), notes)
