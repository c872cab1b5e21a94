"""Tables as text, Markdown, LaTeX and CSV. In every format, users' names stay text."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from tabulate import tabulate

from ..._support.spreadsheets import as_csv as as_csv
from ..._support.storage import write_text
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


def write_table(
    table: pd.DataFrame, stem: Path, *, shown: Table | None = None, printed: Table | None = None
) -> None:
    """Write `stem` as .csv, as .md in the form that is `shown`, and as .tex in that `printed`."""
    shown = table if shown is None else shown
    printed = shown if printed is None else printed
    texts = {".csv": as_csv(table), ".md": as_markdown(shown), ".tex": as_latex(printed)}
    for suffix, text in texts.items():
        write_text(stem.with_name(stem.name + suffix), text)
