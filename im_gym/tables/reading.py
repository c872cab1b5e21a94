"""The one door: a file or a frame, to the typed columns that a `Kind` asks for."""

import ast
import contextlib
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support import checks, progress
from .._support.reading import say_read
from .._support.types import Array
from . import limits
from .attributes import attribute
from .column import Column, Labels
from .formats.dialect import Dialect
from .formats.typed import frame_table, json_table
from .kinds import Kind
from .leftovers import Leftovers, suspects
from .messages import Notes, shown
from .names import MISSING
from .opening import Content, open_file
from .options import Options
from .places import MIDNIGHT, MOST_TITLE_ROWS, find_header, find_places
from .rows import Table
from .times import read_times, warn_of_codes

_JSON = re.compile(rb"\s*\[?\s*\{")


@dataclass
class Records:
    """A column for each role, in the kind's order.

    Attributes:
        values: For a time or an amount, by its role's name, what each row's cell means.
        labels: Finds the graph's labels, if any were given.
        counts: What the caller has made of the rows, such as `{"round": 3}`.
        places: For each role, its column's position and its name in the header, if it has one.
        others: The other columns by name, if the kind keeps them.
        cells: The same as they are written, with the `delimiter` that parted them.
    """

    columns: list[Column]
    options: Options
    notes: Notes
    labels: Labels | None
    values: dict[str, Array] = field(default_factory=dict)
    others: dict[str, Array] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    places: list[tuple[int, str]] = field(default_factory=list)
    cells: dict[str, Any] = field(default_factory=dict)
    delimiter: str | None = None

    def amounts(self, name: str) -> Array:
        """One of the `others` as amounts, such as $1,200, with NaN for what is missing."""
        cells, found = self.cells[name], np.full(len(self.others[name]), np.nan)
        missing = pc.is_in(pc.utf8_trim_whitespace(cells), pa.array([*MISSING]))
        if len(rows := np.flatnonzero(~np.asarray(missing))):
            column = Column.of(cells.take(rows), self.columns[0].lines[rows])
            found[rows] = _amounts(column, shown(name), self.options, self.delimiter)
        return found

    def check_ids(self, column: Column, role: str) -> None:
        """Refuse missing and rounded ids, unless the graph or `labels="text"` vouches for them."""
        if self.options.labels is None:
            column.require_ids(role, self.labels.find(column.names) >= 0 if self.labels else None)
            if self.labels is None:
                column.warn_of_odd_ids(role, self.notes)


@progress.step("Reading a table")
def read_table(
    source: Any, kind: Kind, graph: Any = None, given: Mapping[str, Any] | None = None
) -> Any:
    """What `kind` makes of `source`, read with the user's `given` options.

    Of the `graph` that the table is about, only `labels` is used here.
    """
    is_file = isinstance(source, str | os.PathLike)
    if not is_file and not hasattr(source, "columns"):
        raise ValueError(f"expected a path or a DataFrame, not a {type(source).__name__}")
    name = str(source) if is_file else "the DataFrame (line 1 is its header)"
    known = None if graph is None else Labels(graph.labels, loose=kind.loose)
    records = Records([], _options(kind, given or {}, known), Notes(), known)
    try:
        _read(source, kind, records)
        result = kind.finish(records, graph)
    except ValueError as error:
        raise ValueError(f"cannot read {name}: {error}") from None
    if is_file:
        rows = len(records.columns[0].codes)
        say_read(name, kind.title, records.notes.columns, {"row": rows} | records.counts)
    for warning in records.notes.warnings:
        warnings.warn(f"{name}: {warning}" if is_file else warning, stacklevel=4)
    return result


def names_the_roles(path: str, kind: Kind, given: Mapping[str, Any]) -> bool:
    """Whether the file has a header with a column for each role of `kind`."""
    with contextlib.suppress(ValueError):
        options, notes = _options(kind, given, None), Notes()
        head = _table(open_file(Path(path).expanduser(), options, notes), options, notes).head
        return any(kind.named_by(row.cells) == len(kind.roles) for row in head[:MOST_TITLE_ROWS])
    return False


def _options(kind: Kind, given: Mapping[str, Any], labels: Labels | None) -> Options:
    options = Options.of(
        given,
        subject=kind.name,
        loader=kind.loader,
        is_header=lambda cells: kind.named_by(cells) >= max(len(kind.roles) - 1, 1),
        is_label=lambda cell: labels is not None and cell in labels,
    )
    if options.layout is not None:
        options.layout = checks.name("layout", options.layout, ["table", *kind.layouts])
    if options.labels not in (None, "text"):
        raise ValueError(f"labels can only be 'text', not {options.labels!r}")
    columns, roles = options.columns, [role.name for role in kind.roles]
    if columns is not None and not (
        isinstance(columns, list | tuple) and len(columns) == len(roles)
    ):
        raise ValueError(f"columns must be a list of those of {', '.join(roles)}, not {columns!r}")
    if options.layout in kind.layouts:
        options.refuse(f"the layout {options.layout!r}", "columns")
    types = {role.type for role in kind.roles}
    options.refuse(kind.title, *["time_format"] * ("time" not in types))
    options.refuse(
        kind.title, *["decimal"] * (types.isdisjoint(["time", "amount"]) and not kind.keeps_others)
    )
    options.refuse(kind.title, *["directed"] * (not kind.has_direction))
    return options


def _read(source: Any, kind: Kind, records: Records) -> None:
    options, notes = records.options, records.notes
    if isinstance(source, str | os.PathLike):
        content = open_file(Path(source).expanduser(), options, notes)
        text = content.binary is None and not _JSON.match(content.data)
        if text and kind.from_text and options.columns is None:
            records.columns = kind.from_text(content.data, records.labels, options, notes) or []
        if records.columns:
            return _give_types(kind, records, ";")
        table = _table(content, options, notes)
    else:
        options.refuse("a DataFrame", "header", "skip", "delimiter", "encoding", "part")
        table = frame_table(source, "DataFrame")
    if options.layout in kind.layouts:
        raise ValueError(f"the layout {options.layout!r} applies to text files only; leave it out")
    if not table.head:
        raise ValueError("it is empty, or all comments. Export it again.")
    return _from_table(table, kind, records)


def _table(content: Content, options: Options, notes: Notes) -> Table:
    if content.binary == "xlsx":
        from .formats.workbook import read_sheet

        return read_sheet(content, options, notes)
    if content.binary == "parquet":
        from .formats.parquet import read_frame

        return frame_table(read_frame(content, options), "Parquet")
    if content.binary is not None:
        raise ValueError("it is no table with named columns. Name them, and save it as CSV.")
    if _JSON.match(content.data):
        return json_table(content.data)
    limits.check_lines(content.data)
    return Dialect(content.data, options).table(notes)


def _from_table(table: Table, kind: Kind, records: Records) -> None:
    options, notes, labels = records.options, records.notes, records.labels
    header = find_header(table, kind, options)
    names = header.cells if header else []
    body = [row for row in table.head if header is None or row.line > header.line]
    places = find_places(names, body, kind, labels, options, notes)
    doubted = options.columns is None and not kind.keeps_others
    others = suspects(names, body, places, kind) if doubted else {}
    used = [at for each in places for at in each]
    records.places = [(at, "".join(names[at : at + 1])) for at, *_ in places]
    kept = [at for at, name in enumerate(names) if kind.keeps_others and name and at not in used]
    lines, cells = table.columns(header, [*used, *others, *kept])
    records.cells, records.delimiter = {names[at]: cells[at] for at in kept}, table.delimiter
    records.others = {
        name: attribute(each, table.delimiter, options.decimal)
        for name, each in records.cells.items()
    }
    if len(records.others) < len(kept):
        raise ValueError(f"two of its columns have one name: {shown(names)}. Rename one.")

    def call(at: int) -> str:
        return shown(names[at]) if any(names[at : at + 1]) else str(at + 1)

    filled = [at for at in range(len(names) or body[0].width) if any(r.cell(at) for r in body)]
    called = [" + ".join(map(call, each)) for each in places]
    roles = {role.name: name for role, name in zip(kind.roles, called, strict=True)}
    notes.take(roles, [call(at) for at in filled if at not in used + kept])
    taken: list[Any] = []
    for role, each in zip(kind.roles, places, strict=True):
        first, *more = (cells[at] for at in each)
        if role.several:
            rows, first = _one_each([first, *more], labels)
            lines, taken = lines[rows], [column.take(rows) for column in taken]
            cells = {at: column.take(rows) for at, column in cells.items()}
        elif more:
            day = pc.replace_substring_regex(first, MIDNIGHT, "")
            first = pc.binary_join_element_wise(day, *more, " ")
        taken.append(first)
    records.columns = [Column.of(each, lines) for each in taken]
    if len(lines):
        _give_types(kind, records, table.delimiter)
    times = records.values.get("time")
    if times is not None:
        warn_of_codes(records.columns[-1], times, notes)
    leftovers = Leftovers(kind, records.columns, called, times, labels, options)
    for at, rule in others.items():
        leftovers.check(rule, call(at), cells[at], notes)


def _one_each(parts: list[Any], labels: Labels | None) -> tuple[Array, Any]:
    """A cell for each item of the rows' lists and numbered columns, and the row that it is from."""
    rows, found = [], []
    for row, cells in enumerate(zip(*(part.to_pylist() for part in parts), strict=True)):
        items = [item for cell in cells for item in _items(cell, labels) if item] or [""]
        rows += [row] * len(items)
        found += items
    return np.array(rows, np.int64), pa.array(found, pa.string())


def _items(cell: str, labels: Labels | None) -> list[str]:
    if cell[:1] + cell[-1:] not in ("[]", "{}") or (labels and cell in labels):
        return [cell]
    with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return [str(item) for item in ast.literal_eval(cell) if item is not None]
    return [item.strip(" '\"") for item in cell[1:-1].split(",")]


def _amounts(column: Column, name: str, options: Options, delimiter: str | None) -> Array:
    values = column.numbers(options, delimiter, amounts=True)
    column.require(np.isfinite(values) & (values >= 0), f"a {name} of at least 0")
    return np.asarray(values[column.codes])


def _give_types(kind: Kind, records: Records, delimiter: str | None) -> None:
    options, labels = records.options, records.labels
    for role, column in zip(kind.roles, records.columns, strict=True):
        if role.type == "time":
            records.values[role.name] = read_times(column, options, delimiter)
        elif role.type == "amount":
            records.values[role.name] = _amounts(column, role.name, options, delimiter)
        elif role.type == "node" and options.labels is None:
            code = column.structured()
            if code is not None and not (labels and column.names[code] in labels):
                raise ValueError(
                    f"{column.where(code)} as a {role.name}, which looks like a piece of another "
                    f"layout. Check the delimiter, or if it is a label, pass "
                    f"{options.spell('labels', 'text')}."
                )
