"""Tables as text, Markdown, LaTeX and CSV. In every format, users' names stay text."""

import re
from collections.abc import Callable
from typing import TypeAlias

import pandas as pd
from tabulate import tabulate

from ..._support.spreadsheets import csv_file
from ..stored.derived_files import table_names
from .cells import Cells
from .latex import tabulars
from .widths import Width

Table: TypeAlias = pd.DataFrame | Cells


def _cells(table: Table) -> Cells:
    return table if isinstance(table, Cells) else Cells.of(table)


def _layout(cells: Cells, style: str, escape: Callable[[str], str] = str, bold: str = "") -> str:
    alignment = ["right" if cells.is_numeric(at) else "left" for at in range(len(cells.headings))]
    rows = [[*map(escape, row)] for row in cells.rows]
    for row, column in cells.best:
        rows[row][column] = f"{bold}{rows[row][column]}{bold}"
    options = {"colalign": alignment} if rows else {}
    headings = [*map(escape, cells.headings)]
    return str(tabulate(rows, headings, style, disable_numparse=True, **options))


def as_text(table: Table) -> str:
    """For a terminal."""
    return _layout(_cells(table), "simple")


def as_markdown(table: Table) -> str:
    """A pipe table."""

    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)

    return _layout(_cells(table), "pipe", escape, "**") + "\n"


def as_latex(table: Table, *, width: Width = "page") -> str:
    """Booktabs `tabular`s that fit in `width`."""
    return tabulars(_cells(table), width)


def table_files(
    name: str, table: pd.DataFrame, *, shown: Table | None = None, printed: Table | None = None
) -> dict[str, bytes]:
    """Its .csv, its .md in the form that is `shown`, and its .tex in the form that is `printed`."""
    shown = table if shown is None else shown
    printed = shown if printed is None else printed
    contents = csv_file(table), as_markdown(shown).encode(), as_latex(printed).encode()
    return dict(zip(table_names(name), contents, strict=True))
