"""A table as people read it, with each interval beside its mean: as text or Markdown.

In every format, users' names stay text.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
from tabulate import tabulate

from ..._base.text import printable

MEASURES = {
    "regret": "cumulative regret",
    "expected_regret": "expected regret",
    "reward": "reward a round",
    "score": "score",
    "ms_a_round": "ms a round",
}
"""What is measured of each agent on each task, and its words in a heading or on an axis."""

PARTS = "_ci", "_low", "_high"
"""The endings of the columns that hold another's interval."""

_HEADINGS = MEASURES | {
    "early_regret": "regret, first half",
    "late_regret": "regret, second half",
    "nodes_tried": "nodes tried",
    "last_worth": "last seeds' worth",
    "difference": "more regret by",
    "all_tasks": "all tasks",
    "level_rank": "in its level",
    "trained_on": "trained on",
    "iqm": "IQM",
    "lead": "lead in score",
    "improvement": "P(improvement)",
}
_DECIMALS = {"score": 3, "all_tasks": 3, "ratio": 3, "reward": 1, "seconds": 1, "ms_a_round": 2}
_DECIMALS |= {"iqm": 3, "lead": 3, "exponent": 2, "last_worth": 2}
_NUMBER = re.compile(r"[-+\d.,%± ]*|[\d.]+ \([-\d.]+\)|\d+ of \d+( runs)?|n/a|not eligible")
_NAMES = "agent", "rival", "against", "measure"


@dataclass(frozen=True)
class Cells:
    """The text of a table.

    Attributes:
        keys: How many of the first columns say what a row is about. The last of them names it.
        best: The row and column of each cell to set in bold.
        spare: The headings of the columns to leave out, in this order, where room is short.
    """

    headings: list[str]
    rows: list[list[str]]
    keys: int = 1
    best: set[tuple[int, int]] = field(default_factory=set)
    spare: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: "pd.DataFrame | Cells") -> "Cells":
        """Those of a table of numbers. The keys run up to its agent, or to that one's rival."""
        if isinstance(table, Cells):
            return table
        text = readable(table)
        last = max((at for at, name in enumerate(text) if name in _NAMES), default=0)
        return cls([*map(printable, text)], text.to_numpy().tolist(), last + 1)

    def without_one(self) -> "Cells":
        """These cells less the first `spare` column. None may be in bold."""
        kept = [at for at, heading in enumerate(self.headings) if heading != self.spare[0]]
        headings, *rows = ([row[at] for at in kept] for row in [self.headings, *self.rows])
        return Cells(headings, rows, self.keys, spare=self.spare[1:])

    def is_numeric(self, column: int) -> bool:
        """Whether it should be aligned to the right. A name that looks like a number is not."""
        return column != self.keys - 1 and all(_NUMBER.fullmatch(row[column]) for row in self.rows)


def with_interval(mean: float, half_width: float, decimals: int = 0) -> str:
    """Such as `1,234 ± 56`."""
    if math.isnan(mean):
        return "n/a"
    spread = "" if math.isnan(half_width) else f" ± {half_width:,.{decimals}f}"
    return f"{mean:z,.{decimals}f}{spread}"


def decimals_of(name: str, values: pd.Series) -> int:
    """How many a measure is shown with. Small regrets get one, so that they do not all read 0."""
    return _DECIMALS.get(name, int(values.abs().max() < 10))


def _probability(estimate: float, low: float, high: float) -> str:
    ends = "" if math.isnan(low) else f" ({low:.2f}-{high:.2f})"
    return with_interval(estimate, math.nan, 2) + ends


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """All cells as text, with each interval beside its mean."""
    columns = {}
    for name in table:
        stem, _, end = name.rpartition("_")
        if (f"_{end}" in PARTS and stem in table) or name == "planned":
            continue
        values = table[name]
        if name == "runs":
            cells = [
                "not eligible" if not b else f"{a}" if a == b else f"{a} of {b}"
                for a, b in zip(values, table["planned"], strict=True)
            ]
        elif name == "improvement":
            cells = [*map(_probability, values, table[f"{name}_low"], table[f"{name}_high"])]
        elif values.dtype.kind == "f":
            widths, decimals = table.get(f"{name}_ci", values * math.nan), decimals_of(name, values)
            cells = [with_interval(*pair, decimals) for pair in zip(values, widths, strict=True)]
        else:
            cells = ["" if pd.isna(value) else printable(value) for value in values]
        columns[_HEADINGS.get(name, name)] = cells
    return pd.DataFrame(columns)


def as_text(table: pd.DataFrame | Cells) -> str:
    """For a terminal."""
    return _layout(Cells.of(table), "simple")


def as_markdown(table: pd.DataFrame | Cells) -> str:
    """A pipe table."""

    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)

    return _layout(Cells.of(table), "pipe", escape, "**") + "\n"


def _layout(cells: Cells, style: str, escape: Callable[[str], str] = str, bold: str = "") -> str:
    alignment = ["right" if cells.is_numeric(at) else "left" for at in range(len(cells.headings))]
    rows = [[*map(escape, row)] for row in cells.rows]
    for row, column in cells.best:
        rows[row][column] = f"{bold}{rows[row][column]}{bold}"
    options = {"colalign": alignment} if rows else {}
    headings = [*map(escape, cells.headings)]
    return str(tabulate(rows, headings, style, disable_numparse=True, **options))
