"""Tables for spreadsheets, in which users' text stays text."""

from pathlib import Path
from typing import Any

from .storage import atomic
from .text import printable

FORMULA_STARTS = "=+-@\t\r"


def as_csv(table: Any) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        text = table[name].astype(str)
        safe[name] = text.mask(text.str[:1].isin([*FORMULA_STARTS]), "'" + text)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def write_workbook(path: Path, table: Any, text_columns: list[str]) -> None:
    """Write an .xlsx file, in which `text_columns` are neither formulas nor numbers."""
    from openpyxl import Workbook

    book = Workbook()
    for column, name in enumerate(table, 1):
        for row, value in enumerate([name, *table[name].tolist()], 1):
            cell = book.active.cell(row, column)
            cell.value = printable(value) if name in text_columns else value
            if name in text_columns:
                cell.data_type, cell.number_format = "s", "@"
    with atomic(path) as partial:
        book.save(partial)
