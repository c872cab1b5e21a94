"""Tables that are stored by the cell: DataFrames, arrays, Parquet, JSON and workbooks."""

import contextlib
import io
import itertools
import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.types import Array
from . import limits
from .kinds import TEXT_OPTIONS, Request
from .labels import EXACT_FLOATS, tidy
from .names import listed, shown
from .opening import Content
from .table import HEAD_ROWS, Row, Table

_FILLED_CELL = re.compile(rb""" r=["']([A-Za-z]{1,9})(\d{1,18})["'][^<>]*+(?<!/)>""")


class StoredTable(Table):
    """Columns of any type. `header` is their names, `False`, or `None` if a row may be one."""

    def __init__(
        self, form: str, columns: Sequence[Any], header: Any, lines: Array | None = None
    ) -> None:
        self.format, self._columns = form, [*map(_arrow, columns)]
        self.header = None if header is None else bool(header)
        self._top = [Row(1 if lines is None else 0, header)] if header else []
        count = len(columns[0]) if len(columns) else 0
        first = 1 + len(self._top)
        self._lines = np.arange(first, first + count, dtype=np.int32) if lines is None else lines
        self.rounded = frozenset(at for at, each in enumerate(self._columns) if _is_rounded(each))
        self.head = list(itertools.islice(self.rows(), HEAD_ROWS))

    def rows(self) -> Iterator[Row]:
        yield from self._top
        for start in range(0, len(self._lines), HEAD_ROWS):
            parts = (each[start : start + HEAD_ROWS].cast(pa.string()) for each in self._columns)
            texts = (pc.utf8_trim_whitespace(part).fill_null("").to_pylist() for part in parts)
            for line, *cells in zip(self._lines[start:], *texts, strict=False):
                if any(cells):
                    yield Row(int(line), cells)

    def cells(
        self, first: int, width: int, places: list[int]
    ) -> tuple[Array, list[Any], list[Row]]:
        start = int(np.searchsorted(self._lines, first))
        return self._lines[start:], [self._columns[at][start:] for at in places], []

    def repeats(self, cell: str, below: int) -> bool:
        columns = self.cells(below + 1, 0, [*range(min(len(self._columns), 50))])[1]
        return any(pc.index(each.cast(pa.string()), cell).as_py() >= 0 for each in columns)


def typed_table(form: str, columns: Sequence[Any], header: Any) -> Table:
    """From a source whose text is known to be text, so that "7" is no integer and NA a name."""
    table = StoredTable(form, columns, header)
    texts = (all(isinstance(c, str) for c in itertools.islice(each, 100)) for each in columns)
    table.as_text = frozenset(at for at, is_text in enumerate(texts) if is_text)
    return table


def frame_table(frame: Any, form: str, request: Request) -> Table:
    """A DataFrame's columns, after its index if that does more than count."""
    series, names = [frame.iloc[:, at] for at in range(frame.shape[1])], [*map(str, frame.columns)]
    if len(frame) and (frame.index.dtype.kind not in "iu" or frame.index.name is not None):
        series[:0] = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        names[:0] = ["" if name is None else str(name) for name in frame.index.names]
    elif (node := request.kind.roles[0]).type == "node" and not node.find(names):
        series, names = [*series, frame.index], [*names, ""]  # It may hold the nodes.
    return typed_table(form, series, names)


def _arrow(column: Any) -> Any:
    """An array that Arrow can cast to text, in which whole numbers have no exponent."""
    if str(getattr(column, "dtype", "")).startswith("period"):
        column = column.array.to_timestamp()
    try:
        array = column if isinstance(column, pa.Array) else pa.array(column, from_pandas=True)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
        if pa.types.is_binary(array.type) or pa.types.is_null(array.type):
            array = array.cast(pa.string())
        array[:1].cast(pa.string())
    except (pa.ArrowException, OverflowError):
        return pa.array([_spelled(cell) for cell in column], pa.string())
    if pa.types.is_duration(array.type):  # As text, it would lose its unit.
        seconds = array.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
        array = pa.array(seconds, from_pandas=True)
    if pa.types.is_floating(array.type) and not _is_rounded(array):
        with contextlib.suppress(pa.ArrowException):
            return array.cast(pa.int64())
    return array


def _spelled(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) <= EXACT_FLOATS:
        return str(int(cell))
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return ""
    return str(cell.tolist() if isinstance(cell, np.ndarray) else cell)


def _is_rounded(array: Any) -> bool:
    if not pa.types.is_floating(array.type):
        return False
    values = array.to_numpy(zero_copy_only=False)
    return bool((abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1)).any())


@contextlib.contextmanager
def blaming_damage(form: str) -> Iterator[None]:
    """A library passes on whatever error the damage happens to cause."""
    try:
        yield
    except Exception as error:
        cause = shown(str(error))
        raise ValueError(f"the {form} is damaged or cut short ({cause}). Save it again.") from None


def json_pieces(text: bytes) -> Any:
    """The value of a JSON file, or a list of the value on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if "Extra data" not in error.msg:
                raise
            return json.loads(b"[%b]" % b",".join(x for x in text.splitlines() if x.strip()))
    except RecursionError:
        raise ValueError("the JSON is nested too deeply. Check the file.") from None
    except ValueError as error:
        raise ValueError(f"the JSON is malformed or cut short ({error}). Mend it.") from None


def json_frame(data: Any) -> Any:
    """From a list of objects, or from one object of columns."""
    import pandas as pd

    if isinstance(data, dict):
        first = next(iter(data.values()), None)
        if not isinstance(first, list | dict):
            return pd.DataFrame([data], dtype=object)
        alike = {k: v for k, v in data.items() if type(v) is type(first) and len(v) == len(first)}
        return pd.DataFrame(alike, dtype=object)
    if not data or not all(isinstance(record, dict) for record in data):
        raise ValueError("it is not JSON with one object a record. Save it as CSV.")
    return pd.DataFrame(data, dtype=object)


def parquet_frame(content: Content, request: Request) -> Any:
    from pyarrow import parquet

    request.refuse("Parquet", *TEXT_OPTIONS)
    with blaming_damage("Parquet file"):
        facts = parquet.read_metadata(pa.BufferReader(content.data))
    groups = [facts.row_group(at) for at in range(facts.num_row_groups)]
    cells = sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
    limits.check_size(max(sum(g.total_byte_size for g in groups), 4 * cells), content.packed)
    with blaming_damage("Parquet file"):
        # As dictionaries, repeated texts can be measured before they are spelled out.
        table = parquet.ParquetFile(
            pa.BufferReader(content.data),
            read_dictionary=[column.path for column in facts.schema],
            page_checksum_verification=True,
        ).read(use_threads=False)  # A thread that frees the bytes as Python exits would abort it.
        table.validate(full=True)
    chunks = (chunk for column in table.columns for chunk in column.chunks)
    limits.check_size(sum(map(_text_bytes, chunks)), content.packed)
    with blaming_damage("Parquet file"):
        return table.to_pandas(use_threads=False)


def _text_bytes(chunk: Any) -> int:
    if pa.types.is_dictionary(chunk.type) and chunk.type.value_type in (pa.string(), pa.binary()):
        return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)
    return 0


def sheet_table(content: Content, request: Request) -> Table:
    """A sheet of a workbook, in which a line is the number of a row."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    request.refuse("a workbook", "delimiter", "comments", "encoding")
    _check_extent(content.data)
    with blaming_damage("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets = [book.get_sheet_by_name(title, load_merged_cells=True) for title in titles]
    sheet = _choose([each for each in sheets if each.start], content.part, request)
    request.notes.append(f"The rows are on the sheet {shown(sheet.name)}.")
    (top, left), (bottom, right) = sheet.start, sheet.end
    rows, parts = iter(sheet.iter_rows()), [[] for _ in range(left, right + 1)]  # type: Any, Any
    while batch := list(itertools.islice(rows, 10_000)):
        for part, cells in zip(parts, zip(*batch, strict=True), strict=True):
            part.append(pa.array([tidy(_spelled(cell)) for cell in cells], pa.string()))
    columns = [pa.nulls(bottom + 1)] * left + [pa.concat_arrays(part) for part in parts]
    # A cell that is merged down several rows is stored in the first alone, and holds for all.
    origins: dict[int, Array] = {}
    for (first, at), (last, _) in sheet.merged_cell_ranges or ():
        if top <= first < last and at <= right:
            origins.setdefault(at, np.arange(bottom + 1))[first : last + 1] = first
    columns = [each.take(origins[at]) if at in origins else each for at, each in enumerate(columns)]
    lines = np.arange(skip := request.skip or 0, bottom + 1, dtype=np.int32) + 1
    return StoredTable("xlsx", [each[skip:] for each in columns], None, lines)


def _check_extent(data: bytes) -> None:
    """The library holds every cell up to the farthest that is filled, and aborts if it cannot."""
    with blaming_damage("workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        extents = [(*_extent(archive.open(item)), item.file_size) for item in archive.infolist()]
    for rows, columns, size in extents:
        if rows > limits.MOST_SHEET_ROWS or rows * columns > limits.MOST_BLANK_CELLS + size:
            raise ValueError("a sheet has cells far outside its table, past the limit. Clear them.")


def _extent(part: IO[bytes]) -> tuple[int, int]:
    rows, letters, tail = 0, b"", b""
    while chunk := part.read(2**22):
        if found := _FILLED_CELL.findall(tail + chunk):
            names, numbers = zip(*found, strict=True)
            letters = max(letters, *{*names}, key=lambda name: (len(name), name.upper()))
            rows = max(rows, *map(int, numbers))
        tail = chunk[-200:]
    return rows, sum(26**at * (letter % 32) for at, letter in enumerate(reversed(letters)))


def _choose(sheets: list[Any], part: str | None, request: Request) -> Any:
    if not sheets:
        raise ValueError("the workbook is empty. Export it again.")
    chosen = sheets
    if part is not None:
        chosen = [sheet for sheet in sheets if sheet.name.casefold() == part.casefold()]
    elif len(sheets) > 1:
        heads = ((sheet, sheet.to_python(nrows=30)) for sheet in sheets)
        chosen = [
            s for s, rows in heads if any(request.kind.is_header([*map(str, r)]) for r in rows)
        ]
    if len(chosen) != 1:
        choice = request.advise(part=(chosen or sheets)[0].name)
        titles = listed([sheet.name for sheet in sheets])
        raise ValueError(f"it has the sheets {titles}. Choose one, as in {choice}.")
    return chosen[0]
