"""A table with an edge in each row."""

import itertools
from dataclasses import replace

from ....tables.messages import Notes, listed, shown
from .. import names
from ..messages import COLUMNS, OR_NEIGHBOURS, option
from ..options import Options
from ..parsed import Edges, Table
from . import ids, sizes, warning_signs
from .body import Columns, read_body
from .ends import find_ends
from .heading import Heading, find_heading
from .labels import label_nodes
from .weights import find_weight, spare_columns

_TYPE_COLUMNS = "type", "edgetype", "direction", "typ", "tipo", "тип", "类型"


def listed_edges(table: Table, options: Options, notes: Notes) -> Edges:
    counts = sizes.count_lines(table.head) if options.header is None else []
    head, size_line = table.head[len(counts) :], None
    if options.header is None:
        options = replace(options, header=table.header)
    if options.header is not False and not table.header and sizes.stands_out(head):
        size_line, head, options = head[0], head[1:], replace(options, header=False)
    # Where the format gives the header, nothing stands above it.
    heading = find_heading(
        head, table.commented_names, replace(options, skip=0) if table.header else options
    )
    columns = _columns(table, heading, options, notes)
    body = read_body(table.from_line(heading.first.line), columns)
    ids.check_ids(table, heading, columns.ends, body, options, notes)
    as_text = options.labels == "text" or table.text_columns.issuperset(columns.ends)
    warning_signs.check_words(
        heading, columns.ends, body, replace(options, labels="text") if as_text else options
    )
    warning_signs.check_every_pair(heading, columns, body, notes)
    may_be_sizes = options.header is None and not heading.names and columns.ends == (0, 1)
    if may_be_sizes and not (heading.header or counts) and sizes.is_size_line(heading.first, body):
        size_line, body = heading.first, sizes.without_first_row(body)
    labels, pairs = label_nodes(body.names, body.pairs, as_text=as_text)
    edges = Edges(table.format, labels, pairs, body.weights, body.undirected, row_data=body.data)
    if columns.weight is not None:
        edges.weight = columns.key or "".join(heading.names[columns.weight :][:1]) or None
        edges.row_data |= (
            {edges.weight: body.weights} if edges.weight and body.weights is not None else {}
        )
    edges.spares = spare_columns(heading, [*columns.ends, columns.weight], columns.key)
    for title in heading.titles:
        notes.add(f"Line {title.line} is a title: {shown(title.cells)}.")
    if heading.header:
        notes.add(f"Line {heading.header.line} is the header: {listed(heading.header.cells)}.")
    if size_line:
        sizes.apply_sizes(edges, size_line, notes)
    if counts:
        sizes.apply_counts(edges, counts, notes)
    return edges


def _columns(table: Table, heading: Heading, options: Options, notes: Notes) -> Columns:
    ends = find_ends(heading, table.delimiter, options, notes)
    model = heading.header if heading.header and heading.names else heading.first
    remedy = (
        f"Mend the row, and put quotes around names that hold the delimiter. {OR_NEIGHBOURS} "
        f"If only two cells of each row count, name them, as in {COLUMNS}."
    )
    for above, below in itertools.pairwise(heading.body):
        if below.line > above.line + 1 and below.width > above.width == model.width:
            remedy = f"If a list of nodes stands above it, pass {option('skip', above.line)}."
    columns = Columns(ends, model.width, len(model.cells), delimiter=table.delimiter, remedy=remedy)
    columns.decimal = options.decimal
    for end, at in enumerate(ends):
        if any(map(names.may_be_empty, heading.names[at : at + 1])):
            columns.optional = end
    if options.columns is not None:
        columns.fewest, columns.most = 2, None
    columns.weight, columns.key = find_weight(heading, ends, table.weighted, options.weight)
    if columns.weight in ends:
        raise ValueError(f"weight={options.weight!r} is a column of nodes; columns count from 1")
    if options.directed is None:
        columns.direction = _direction(heading, notes)
    taken = *ends, columns.weight, columns.direction
    columns.others = {name: at for at, name in enumerate(heading.names) if name and at not in taken}
    _describe(columns, heading, model.width, options, notes)
    return columns


def _direction(heading: Heading, notes: Notes) -> int | None:
    """The column that says, as Gephi's Type does, whether an edge is directed."""
    words = [names.plain(name) for name in heading.names]
    for at, word in enumerate(words):
        if word not in (*_TYPE_COLUMNS, "directed"):
            continue
        kinds = {row.cell(at) for row in heading.body}
        if word == "directed":
            if all(kind.lower() in names.IS_UNDIRECTED for kind in kinds):
                return at
            continue
        if any(names.undirected(kind) is not None for kind in kinds if kind.lower() != "mutual"):
            return at
        if words[:4] == ["source", "target", "type", "id"] and any(kinds):
            notes.warn(
                f"The type {shown(max(kinds))} is not a known direction, so edges are read as "
                "written. If they are undirected, pass directed=False (--undirected)."
            )
    return None


def _describe(
    columns: Columns, heading: Heading, width: int, options: Options, notes: Notes
) -> None:
    def call(at: int) -> str:
        return shown(heading.names[at]) if any(heading.names[at : at + 1]) else str(at + 1)

    roles = zip(
        ("source", "target", "weight", "direction"),
        (*columns.ends, columns.weight, columns.direction),
        strict=True,
    )
    used = {role: at for role, at in roles if at is not None}
    unused = [call(at) for at in range(min(width, 50)) if at not in used.values()]
    notes.take({role: call(at) for role, at in used.items()}, unused)
    notes.add(f"Columns: {notes.columns}.")
    candidates = [name for name in heading.names if not names.is_attribute(name)]
    if options.columns is None and len(candidates) > 2 and not names.named_ends(heading.names):
        source, target = map(call, columns.ends)
        notes.warn(
            f"The header names no source and target, so {source} and {target} are taken. "
            f"Confirm or correct that, as in {COLUMNS}."
        )
