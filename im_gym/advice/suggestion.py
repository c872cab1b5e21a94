"""`Suggestion`: the seeds that `suggest` returns, as text, as a table and as a file."""

import json
import math
import os
import re
from collections.abc import Callable, Hashable
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._base.outputs import guarding_inputs, require_replaceable, write_single
from .._base.text import as_csv, csv_file, notebook_html, printable, unedited_sheets, workbook_file
from .brief import Audience, Facts, brief

# What tells a saved suggestion, of any release, from a user's own file.
_SIGNS: dict[str, Callable[[bytes], object]] = {
    ".csv": re.compile(rb'\W*seed\W+gain\W+spread(\W+(name|group|cost|assumes))*"?\r?\n').match,
    ".json": re.compile(rb'(?s)\{\s+"seeds": \[.*"degree_stderr": ').match,
    ".xlsx": lambda content: unedited_sheets(content)[:2] == ["seeds", "notes"],
    ".html": re.compile(rb"<title>Whom to seed</title>").search,
}
NO_FORECAST = "This is no forecast"
_STYLES = {"cost": ",.10g"} | dict.fromkeys(["gain", "spread", "reach", "low", "high"], ",.2f")


@dataclass(frozen=True)
class Suggestion:
    """Seeds, and what to expect of them.

    Attributes:
        seeds: The nodes' own labels.
        gains: What each adds to those before it. They sum to `spread`.
        spread: The expected number of nodes reached, seeds included, or the sum of their values.
        stderr: Its standard error. `assumes` says which doubts that covers. It is not how much
            single rounds vary.
        degree_seeds: The nodes of top degree, within the same limits.
        degree_spread: Their spread, and likewise `degree_stderr`.
        notes: All that there is to say in words, from the `cautions` to what it `assumes`.
        details: Each seed's `name`, `group` and `cost`, if there are any.
        assumes: What the figures assume.
        cautions: Why they may be worth little.
        interval: A 90% interval for `spread`, or `None` where the data bear no forecast.
        guarantee: With probability 0.99, the seeds reach at least this share of what the best
            ones would. It is `None` unless the figures come from one IC or LT model.
        method: How the seeds were chosen from a log, or `None` without one.
        reasons: For each seed, a few sentences on why it is one.
    """

    seeds: list[Hashable]
    gains: list[float]
    spread: float
    stderr: float
    degree_seeds: list[Hashable]
    degree_spread: float
    degree_stderr: float
    _: KW_ONLY
    notes: list[str]
    details: dict[str, list[Any]]
    assumes: str = ""
    cautions: tuple[str, ...] = ()
    interval: tuple[float, float] | None = None
    guarantee: float | None = None
    method: str | None = None
    reasons: tuple[str, ...] = ()
    _backtest: tuple[tuple[str, float, float, float], ...] = ()
    _audience: Audience | None = field(default=None, compare=False)
    _inputs: tuple[str, ...] = field(default=(), compare=False)
    _page_notes: dict[str, str] | None = field(default=None, compare=False)
    _facts: Facts | None = field(default=None, compare=False)

    @property
    def backtest(self) -> Any:
        """A DataFrame of each `method`, its `reach` in the log's later half, and the `low` and
        `high` ends of a 90% interval. It is `None` without a log that can be halved."""
        import pandas as pd

        columns = ["method", "reach", "low", "high"]
        return pd.DataFrame(self._backtest, columns=columns) if self._backtest else None

    def table(self) -> Any:
        """A DataFrame of each `seed`, its `gain`, the `spread` so far, and any `details`."""
        import pandas as pd

        # A column of mixed numbers would turn 7 into 7.0.
        seeds = pd.Series(self.seeds, dtype=object if len({*map(type, self.seeds)}) > 1 else None)
        columns = {"seed": seeds, "gain": self.gains, "spread": np.cumsum(self.gains)}
        return pd.DataFrame(columns | self.details)

    def to_csv(self) -> str:
        """The table, and what it assumes. A label like a formula gets an apostrophe."""
        return as_csv(self._standalone_table())

    def to_json(self) -> str:
        """All attributes."""
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        fields["backtest"] = self.backtest.to_dict("records") if self._backtest else None
        return json.dumps(fields, indent=2, ensure_ascii=False, default=_plain) + "\n"

    def to_html(self) -> str:
        """A page to hand to someone else. It needs no other file, and names only seeds."""
        notes = [(self._page_notes or {}).get(note, note) for note in self.other_notes()]
        return brief(
            self, self._findings()[1:], [*filter(None, notes)], self._audience, self._facts
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .json, .html or .xlsx file. In the last, every label is a cell of text.

        It replaces an earlier suggestion's file, and no other.
        """
        suffix = _suffix(path := Path(path))
        writers = {
            ".csv": lambda: csv_file(self._standalone_table()),
            ".json": lambda: self.to_json().encode(),
            ".html": lambda: self.to_html().encode(),
            ".xlsx": self._workbook,
        }
        with guarding_inputs(map(Path, self._inputs)):
            write_single(path, writers[suffix](), _SIGNS[suffix])

    def _workbook(self) -> bytes:
        import pandas as pd

        lines = [*self.cautions, *self._findings(), *self.other_notes()]
        sheets = {"seeds": self._standalone_table(), "notes": pd.DataFrame({"notes": lines})}
        sheets |= {"backtest": self.backtest} if self._backtest else {}
        return workbook_file(sheets, ["seed", "name", "group", "assumes", "notes"])

    def summary(self) -> list[str]:
        """Lines of text: any cautions, the spread beside top degree's, any backtest, the notes."""
        return [*self._warnings(), *self._after_table()]

    def other_notes(self) -> list[str]:
        """The notes that are neither `cautions` nor `assumes`."""
        return [note for note in self.notes if note not in (*self.cautions, self.assumes)]

    def __repr__(self) -> str:
        lead = [f"{warning}\n" for warning in self._warnings()]
        table = [_as_text(self.table()), ""] if self.seeds else []
        return "\n".join([*lead, *table, *self._after_table()])

    def _repr_html_(self) -> str:
        backtest = [_cells(self.backtest)] if self._backtest else []
        notes = [*self._findings(), *backtest, *self.other_notes()]
        return notebook_html(_cells(self.table()), notes, self._warnings())

    def _warnings(self) -> list[str]:
        return [f"Caution: {printable(caution)}" for caution in self.cautions]

    def _after_table(self) -> list[str]:
        backtest = ["", *_as_text(self.backtest).split("\n"), ""] if self._backtest else []
        return [*map(printable, [*self._findings(), *backtest, *self.other_notes()])]

    def _findings(self) -> list[str]:
        if any(caution.startswith(NO_FORECAST) for caution in self.cautions):
            return ["Read the table as a ranking, and not as numbers to expect.", self.assumes]
        lines = [
            f"Expected spread: {self.spread:,.2f} ± {self.stderr:.2f} (standard error). "
            f"Top degree: {self.degree_spread:,.2f} ± {self.degree_stderr:.2f}.",
            self.assumes,
        ]
        if self.guarantee is not None:
            lines.append(
                f"In that model, these seeds reach at least {math.floor(100 * self.guarantee)}% of "
                "the best possible, with probability 0.99."
            )
        return [*filter(None, lines)]

    def _standalone_table(self) -> Any:
        """Rows get sorted and copied, so each says what it assumes."""
        return self.table().assign(assumes=" ".join([*self.cautions, self.assumes]))


def require_room(path: Path) -> None:
    """Raise unless a suggestion can be saved as `path`."""
    require_replaceable(path, _SIGNS[_suffix(path)])


def _suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SIGNS:
        raise ValueError(f"the file (--out) must end in one of {', '.join(_SIGNS)}, but is {path}")
    return suffix


def _cells(table: Any) -> Any:
    cells = table.copy()
    for name in cells:
        shown = (format(v, _STYLES[name]) if name in _STYLES else v for v in cells[name])
        cells[name] = [*map(printable, shown)]
    return cells


def _as_text(table: Any) -> str:
    from tabulate import tabulate

    sides = ["right" if name in _STYLES else "left" for name in table]
    return str(tabulate(_cells(table).to_numpy(), [*table], disable_numparse=True, colalign=sides))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)
