"""Excel workbooks, read by openpyxl. A line number is then the number of a row."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from .. import limits, names
from ..messages import Notes, listed, option, shown
from ..numbers import EXACT_FLOATS
from ..opening import Content
from ..opening.text import tidy
from ..options import Options
from ..parsed import Block, Row, Table


def parse(content: Content, options: Options, notes: Notes) -> Table:
    options.refuse("a workbook", "delimiter", "comments", "encoding")
    with _quietly():
        try:
            book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
        except Exception as error:  # openpyxl passes on whatever a damaged part causes.
            raise _damaged(error) from None
        sheet = _choose(book.worksheets, content.part)
    notes.add(f"The edges are on the sheet {shown(sheet.title)}.")
    rows = (row for row in _rows(sheet) if row.line > (options.skip or 0))

    def next_batch() -> list[Row]:
        with _quietly():
            return list(itertools.islice(rows, 10_000))

    return Table("xlsx", map(_padded, iter(next_batch, [])))


def _quietly() -> Any:
    """openpyxl warns of the styles that it drops."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)


def _damaged(error: Exception) -> ValueError:
    cause = shown(str(error.__cause__ or error))
    return ValueError(f"it is not a readable .xlsx workbook ({cause}). Save it again, or as CSV.")


def _choose(sheets: list[Any], part: str | None) -> Any:
    heads = {sheet: list(itertools.islice(_rows(sheet), 30)) for sheet in sheets}
    chosen = filled = [sheet for sheet in sheets if heads[sheet]]
    if not filled:
        raise ValueError("the workbook is empty. Export it again.")
    if part is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == part.casefold()]
    elif len(filled) > 1:
        chosen = [s for s in filled if any(names.named_ends(row.cells) for row in heads[s])]
    if len(chosen) != 1:
        titles = listed([sheet.title for sheet in filled])
        raise ValueError(f"it has the sheets {titles}. Choose one with {option('part', 'NAME')}.")
    return chosen[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # The stated size is often wrong, and would cut rows off.
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if line > limits.MOST_SHEET_ROWS:
                raise ValueError(f"more rows than the limit of {limits.MOST_SHEET_ROWS:,}")
            row = Row(line, [_spell(value) for value in values])
            if row.width:
                yield Row(line, row.cells[: row.width])
    except Exception as error:
        raise _damaged(error) from None


def _spell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) <= EXACT_FLOATS:
        value = int(value)
    return "" if value is None else tidy(str(value)).strip()


def _padded(rows: list[Row]) -> Block:
    """A sheet stores no empty cells at the end of a row."""
    width = min(max(len(row.cells) for row in rows), 256)
    return Block.of(Row(line, cells + [""] * (width - len(cells))) for line, cells in rows)
