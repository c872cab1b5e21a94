"""A column's cells, and the labels that they may stand for."""

import functools
import itertools
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.types import Array
from .messages import Notes, shown
from .names import MISSING, STRUCTURED
from .numbers import decimal_marks, doubtful_comma, has_lost_digits, to_floats, whole
from .opening.text import tidy
from .options import Options
from .spelling import loosely, refuse_near_misses

_CURRENCY = r"[A-Z]{0,2}[$¢-¥\u20a0-\u20bf]|[A-Z]{3}|kr\.?|zł|Kč|Fr\.?|Rs\.?"
_AMOUNT = re.compile(rf"({_CURRENCY})?\s*(.*?)\s*({_CURRENCY})?", re.DOTALL)
_SAMPLE_ROWS = 2000


class Labels:
    """Finds labels by the way that a file spells them. The label 7 and the text "7" are one.

    If `loose`, a name that is no label also finds one that is spelled nearly alike.
    """

    def __init__(self, labels: Sequence[Hashable], *, loose: bool = False) -> None:
        self._labels, self._loose = labels, loose

    @functools.cached_property
    def _index(self) -> dict[str, int]:
        index = {_as_read(str(label)): at for at, label in enumerate(self._labels)}
        for at, label in enumerate(self._labels):
            if isinstance(label, str):
                index[label] = at
            elif isinstance(label, tuple):  # JSON has only lists.
                index.setdefault(str([*label]), at)
            elif isinstance(label, float) and label.is_integer():
                index.setdefault(str(int(label)), at)
        return index

    @functools.cached_property
    def _alike(self) -> dict[str, list[int]]:
        index: dict[str, list[int]] = {}
        for at, label in enumerate(self._labels if self._loose else ()):
            index.setdefault(loosely(label), []).append(at)
        return index

    def __contains__(self, name: str) -> bool:
        return self._position(name) >= 0 or bool(self._loose and self.find_all(name))

    def find_all(self, name: str) -> list[int]:
        """The positions of all labels that `name` may mean. An address is one in any case."""
        exact = [at] if (at := self._position(name)) >= 0 else []
        if name in MISSING or (exact and "@" not in name):
            return exact
        return [*{*exact, *self._alike.get(loosely(name), ())}]

    def find_surely(self, names: Sequence[str]) -> Array:
        """As `find`, but a name that nearly is a label, which no other name is, raises."""
        found = self.find(names)
        if (found < 0).any():
            strangers = (names[at] for at in np.flatnonzero(found < 0).tolist())
            unnamed = np.setdiff1d(np.arange(len(self._labels)), found).tolist()
            refuse_near_misses((s for s in strangers if s), (self._labels[at] for at in unnamed))
        return found

    def find(self, names: Sequence[str]) -> Array:
        """The position of each name's label, or -1."""
        return np.array([self._position(name) for name in names], np.int64)

    def share(self, names: Sequence[str]) -> float:
        """How many of the `names` that are filled in are labels, from 0 to 1."""
        found = [name in self for name in names if name not in MISSING]
        return sum(found) / max(len(found), 1)

    def _position(self, name: str) -> int:
        if name not in self._index:
            name = re.sub(r"^'(?=[-=+@\s])", "", name)  # As our own CSV files guard it.
            name = _as_read(name) if (number := whole(name)) is None else str(number)
        return self._index.get(name, -1)


def _as_read(text: str) -> str:
    return tidy(text).replace("\r\n", "\n").replace("\r", "\n").strip()


@dataclass(frozen=True)
class Column:
    """Cells as their distinct `names` in order of appearance, and a code and line for each row."""

    names: list[str]
    codes: Array
    lines: Array

    @classmethod
    def of(cls, cells: Any, lines: Array) -> "Column":
        """From an Arrow array of text."""
        coded = pc.dictionary_encode(pc.utf8_trim_whitespace(cells))
        return cls(coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64), lines)

    def followed_by(self, other: "Column") -> "Column":
        """The rows of this column, and then those of `other`."""
        index = {name: code for code, name in enumerate(self.names)}
        moved = np.array([index.setdefault(name, len(index)) for name in other.names], np.int64)
        codes = np.concatenate([self.codes, moved[other.codes]])
        return Column([*index], codes, np.concatenate([self.lines, other.lines]))

    def where(self, code: int) -> str:
        """Such as `line 7 has 'Ann'`, for the first row with this name."""
        return f"line {self.lines[np.argmax(self.codes == code)]} has {shown(self.names[code])}"

    def require(self, fine: Array, what: str, remedy: str = "Mend the row.") -> None:
        """Raise for the first name that is not `fine`."""
        if not fine.all():
            raise ValueError(f"{self.where(int(fine.argmin()))}, which is not {what}. {remedy}")

    def follows(self, other: "Column") -> bool:
        """Whether rows that agree in `other` always agree in this column."""
        some = np.empty(len(other.names), np.int64)
        some[other.codes] = self.codes
        return bool((some[other.codes] == self.codes).all())

    def require_ids(self, role: str, known: Array | None = None) -> None:
        """Raise for a name that is missing or rounded, unless `known` vouches for it."""
        for code, name in enumerate(self.names):
            if known is not None and known[code]:
                continue
            if name in MISSING:
                raise ValueError(f"{self.where(code)} as its {role}. Mend or remove such rows.")
            if has_lost_digits(name):
                raise ValueError(
                    f"{self.where(code)} as its {role}, which has been rounded, as a spreadsheet "
                    "does to long numbers. Export the ids again as text."
                )

    def structured(self) -> int | None:
        """A name that still holds structure, if most lines have one."""
        codes, lines = self.codes[:_SAMPLE_ROWS], self.lines[:_SAMPLE_ROWS]
        odd = np.array([bool(STRUCTURED.fullmatch(self.names[code])) for code in codes], bool)
        return int(codes[odd][0]) if 2 * len(set(lines[odd])) > len(set(lines)) else None

    def in_two_cases(self) -> str | None:
        """Words for two names that differ only in case, if there are any."""
        seen: dict[str, str] = {}
        for code, name in enumerate(self.names):
            if (other := seen.setdefault(name.casefold(), name)) != name:
                return f"{self.where(code)}, and others {shown(other)}"
        return None

    def warn_of_odd_ids(self, role: str, notes: Notes) -> None:
        """One word among numbered ids is more often a damaged cell than a name."""
        words = (code for code, name in enumerate(self.names) if whole(name) is None)
        odd = list(itertools.islice(words, 2))
        if len(odd) == 1 and len(self.names) > 2:
            notes.warn(f"L{self.where(odd[0])[1:]}, the only {role} that is no number.")
        if odd and (twice := self.in_two_cases()):
            notes.warn(f"L{twice[1:]}. Case matters, so each is a {role} of its own.")

    def numbers(self, options: Options, delimiter: str | None, *, amounts: bool = False) -> Array:
        """Each name as a float, or NaN. Raises where a mark may be of thousands or of decimals.

        Only `amounts` are expected to have grouping or a currency.
        """
        names, decimal, doubt = self.names, options.decimal, None
        if amounts:
            names, currency = self._without_currency()
            decimal, *rival = [decimal] if decimal else decimal_marks(names, delimiter, currency)
            doubt = (
                next(at for at, n in enumerate(names) if re.search("[.,]", n)) if rival else None
            )
        cells = pa.array(names, pa.string())
        if decimal is None:
            doubt = doubtful_comma(cells, delimiter)
            if doubt is None and any("," in name for name in names):
                doubt = next((at for at, name in enumerate(names) if "." in name), None)
        if doubt is not None:
            raise ValueError(
                f"{self.where(doubt)}, in which a mark may be of thousands or of decimals. Name "
                f"the decimal mark: {options.spell('decimal', '.')} or "
                f"{options.spell('decimal', ',')}."
            )
        return to_floats(cells, decimal)

    def _without_currency(self) -> tuple[list[str], str]:
        spaced = (re.sub(r"\s", " ", name).replace("\u2019", "'") for name in self.names)
        parts = [match.groups("") for match in map(_AMOUNT.fullmatch, spaced) if match]
        signs = [before + after if number else "" for before, number, after in parts]
        first = next(filter(None, signs), "")
        self.require(np.isin(signs, ["", first]), f"in {first}, as others are", "Use one currency.")
        return [number for _, number, _ in parts], first

    def labels(self, *, as_text: bool = False) -> tuple[list[Hashable], Array]:
        """Labels as a graph's file would give them, and each name's position among those."""
        numbers = [whole(name) for name in self.names]
        if as_text or None in numbers:
            return [*self.names], np.arange(len(numbers))
        position = {number: at for at, number in enumerate(sorted({n or 0 for n in numbers}))}
        return [*position], np.array([position[number or 0] for number in numbers], np.int64)
