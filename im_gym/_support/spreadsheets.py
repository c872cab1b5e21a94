"""Tables for spreadsheets, in which users' text stays text."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .storage import atomic

FORMULA_STARTS = "=+-@\t\r"


def as_csv(table: Any) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe, quoted = table.copy(), False
    for name in table.select_dtypes(exclude="number"):
        text = table[name].astype(str)
        safe[name] = text.mask(text.str[:1].isin([*FORMULA_STARTS]), "'" + text)
        # Unquoted, the first would end a row and the others begin a comment.
        quoted |= bool(text.str.contains(r"\r|^[#%]").any())
    safe.columns = [
        f"'{name}" if str(name).startswith((*FORMULA_STARTS,)) else name for name in table
    ]
    quoted |= any("\r" in str(name) for name in table)
    quoting = csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL
    return str(safe.to_csv(index=False, lineterminator="\n", quoting=quoting))


def write_workbook(path: Path, sheets: Mapping[str, Any], text_columns: list[str]) -> None:
    """Write tables as an .xlsx file, in which `text_columns` are neither formulas nor numbers."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for column, name in enumerate(table, 1):
            for row, value in enumerate([name, *table[name].tolist()], 1):
                cell = sheet.cell(row, column)
                cell.value = _as_xml(str(value)) if name in text_columns else value
                if name in text_columns:
                    cell.data_type, cell.number_format = "s", "@"
    with atomic(path) as partial:
        book.save(partial)


def _as_xml(text: str) -> str:
    """What XML cannot hold is spelled as Excel spells it."""
    return re.sub(r"[\0-\x08\x0b-\x1f\ufffe\uffff]", lambda m: f"_x{ord(m[0]):04X}_", text)
