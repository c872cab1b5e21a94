"""Booktabs tables that fit the page, and that pdflatex sets with no other package.

Long text is wrapped. Columns that still do not fit, and rows beyond a page's height, go on in
another `tabular` below, which repeats the headings and the names.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from pylatexenc.latexencode import unicode_to_latex

from ..._base import checks
from .names import distinct, spelled_with, words
from .tables import Cells

Width = str | float
_INCHES = {"column": 3.25, "page": 5.5}  # The narrowest that the usual styles give.

# In points. The size is set here, so the table is as wide in every document.
_SIZE, _LEADING, _GAP, _TALLEST = 8, 9, 8, 500
_BOLD, _LONGEST_TEXT = 1.16, 120
_OPENING = (
    "% For \\usepackage{booktabs}. Without it, the rules are plain lines.\n"
    "\\begingroup"
    + "".join(f"\\providecommand{{\\{name}rule}}{{\\hline}}" for name in ("top", "mid", "bottom"))
    + f"%\n\\fontsize{{{_SIZE}}}{{{_LEADING}}}\\selectfont"
    + f"\\setlength{{\\tabcolsep}}{{{_GAP // 2}pt}}%\n"
)
# Beyond ASCII, what pylatexenc spells with commands that need no package.
_SIGNS = "αβγδεϵζηθικλμνξπρσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ±≤≥≠≈∞√ℓ∈∇∂ßøØłŁæÆœŒı…–—₀₁₂₃₄₅₆₇₈₉"  # noqa: RUF001
# Its spellings of these would print another sign, or in a bitmap font, which conferences refuse.
_MATHS = {"×": "times", "·": "cdot", "→": "rightarrow", "←": "leftarrow", "†": "dagger", "µ": "mu"}  # noqa: RUF001
_COMMANDS = {
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",  # After a row's \\, a bracket or a star would be read as an argument.
    "*": "{*}",
    **{char: f"$\\{name}$" for char, name in _MATHS.items()},
    **{char: f"$^{digit}$" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
# It lacks over a third of the letters with these accents, such as those of pinyin and Vietnamese.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvcd", strict=True))
# In ems of Computer Modern at 8 pt, rounded up. Times and most other faces are narrower.
_EMS = {
    "il.,:;!'[]|": 0.3,
    " fj-": 0.36,
    "rst()I": 0.42,
    "cez": 0.48,
    '0123456789ago/*$_{}\\~^"`?J': 0.55,
    "bdhknpquvxyS": 0.6,
    "wBCEFLPRTZ": 0.79,
    "m%#ADGHKNOQUVXY+=<>&@±": 0.89,
}
_WIDTHS, _WIDEST = {char: em for chars, em in _EMS.items() for char in chars}, 1.25


def inches(width: Width) -> float:
    """The room that a table or a figure has in a `"column"`, on a `"page"`, or by number."""
    if isinstance(width, str):
        return _INCHES[checks.name("width", width, _INCHES, "A number of inches works too.")]
    if checks.number("width, in inches,", width, high=50) < 2:
        raise ValueError(f"a width of {width} inches is too small to read; give at least 2")
    return float(width)


@dataclass(frozen=True)
class _Column:
    """Each cell's lines as source, the heading's first."""

    cells: list[list[str]]
    side: str
    width: float


def as_latex(cells: Cells, width: Width = "page") -> str:
    """The source of one or more `tabular`s, none of which is wider than `width`."""
    room = 72.27 * inches(width)
    while len(parts := _parts(cells, room)) > 1 and cells.spare:
        cells = cells.without_one()
    blocks = [_tabular(columns, rows) for columns in parts for rows in _page_by_page(columns)]
    return _OPENING + "\\par\\medskip\n".join(blocks) + "\\endgroup\n"


def _parts(cells: Cells, room: float) -> list[list[_Column]]:
    """The columns in the fewest parts that fit, with text wrapped no more than that needs."""
    shares, count = (1, 0.5, 0.4, 0.3, min(0.24, 0.6 / cells.keys)), len(cells.headings)
    for longest in (room * share for share in shares):  # A word breaks only if nothing else helps.
        layouts = []
        for limit in (room * share for share in shares if room * share <= longest):
            columns = [
                _column(cells, at, limit, longest, tight=limit < room) for at in range(count)
            ]
            if _across(columns) <= room:
                return [columns]
            keys, others = columns[: cells.keys], columns[cells.keys :]
            layouts.append([[*keys, *part] for part in _side_by_side(keys, others, room)])
        if fitting := [parts for parts in layouts if max(map(_across, parts)) <= room]:
            return min(fitting, key=len)
    return layouts[-1]


def _column(cells: Cells, at: int, limit: float, longest: float, *, tight: bool) -> _Column:
    """No wider than `limit`, but for whole words up to `longest`.

    If `tight`, numbers' headings are wrapped to their width.
    """
    texts = [row[at] for row in cells.rows]
    heading = distinct(cells.headings, _LONGEST_TEXT, _settable)[cells.headings[at]]
    if numeric := cells.is_numeric(at):
        numbers = [_number(text, (row, at) in cells.best) for row, text in enumerate(texts)]
        body, widths = [[source] for source, _ in numbers], [width for _, width in numbers]
    else:
        short = distinct(texts, _LONGEST_TEXT, _settable)
        lines = {text: _wrapped(short[text], limit, longest) for text in short}
        body = [[*map(_escaped, lines[text])] for text in texts]
        widths = [_points(line) for each in lines.values() for line in each]
    needed = max([*widths, *(_points(word.strip()) for word in words(heading))], default=0)
    top = _wrapped(heading, min(needed, limit) if tight else limit, longest)
    width = max([*widths, *map(_points, top)])
    return _Column([[*map(_escaped, top)], *body], "r" if numeric else "l", width)


def _number(text: str, bold: bool) -> tuple[str, float]:
    """Its source and its width."""
    mean, sign, spread = text.partition(" ± ")
    source, width = _escaped(mean), _points(mean) * (_BOLD if bold else 1)
    source = f"\\textbf{{{source}}}" if bold else source
    if mean.startswith("-"):
        source, width = "$-$" + source.replace("-", "", 1), width + 0.5 * _SIZE
    return source + (f"$\\pm${spread}" if sign else ""), width + _points(sign.strip() + spread)


@cache
def _points(text: str) -> float:
    """No less than its width."""
    return _SIZE * sum(_WIDTHS.get(unicodedata.normalize("NFD", char)[0], _WIDEST) for char in text)


def _wrapped(text: str, limit: float, longest: float) -> list[str]:
    lines = [""]
    for word in words(text):
        for piece in [word] if _points(word.strip()) <= longest else word:
            if lines[-1] and _points((lines[-1] + piece).strip()) > limit:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _across(columns: list[_Column]) -> float:
    return sum(column.width + _GAP for column in columns) - _GAP


def _side_by_side(keys: list[_Column], others: list[_Column], room: float) -> list[list[_Column]]:
    """`others` in the fewest even parts that each fit beside the `keys`."""
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        parts = [others[start : start + size] for start in range(0, len(others), size)]
        if size == 1 or all(_across([*keys, *part]) <= room for part in parts):
            return parts
    return [[]]


def _page_by_page(columns: list[_Column]) -> Iterator[list[int]]:
    """The rows of each `tabular`, with the headings as row 0."""
    heights = [
        _LEADING * max(map(len, row)) for row in zip(*(c.cells for c in columns), strict=True)
    ]
    rows, height = [0], heights[0]
    for row in range(1, len(heights)):
        if height + heights[row] > _TALLEST and rows[1:]:
            yield rows
            rows, height = [0], heights[0]
        rows, height = [*rows, row], height + heights[row]
    yield rows


def _tabular(columns: list[_Column], rows: list[int]) -> str:
    def cell(column: _Column, row: int) -> str:
        if len(lines := column.cells[row]) == 1:
            return lines[0]
        place, stack = "t" if row else "b", "\\\\".join(lines)
        return f"\\begin{{tabular}}[{place}]{{@{{}}{column.side}@{{}}}}{stack}\\end{{tabular}}"

    heading, *body = (" & ".join(cell(c, row) for c in columns) + " \\\\" for row in rows)
    opening = f"\\noindent\\begin{{tabular}}{{@{{}}{''.join(c.side for c in columns)}@{{}}}}"
    lines = opening, "\\toprule", heading, "\\midrule", *body, "\\bottomrule", "\\end{tabular}%\n"
    return "\n".join(lines)


@cache
def _settable(text: str) -> str:
    """`text`, with Latin letters for the characters that pdflatex has no font for."""
    return spelled_with(text, lambda char: _command(char) is not None)


@cache
def _escaped(text: str) -> str:
    """The source that prints a `_settable` text."""
    source = "".join(_command(char) or "" for char in text)
    return re.sub(r"([-',])(?=\1)", r"\1{}", source)  # Else two would be set as one sign.


@cache
def _command(char: str) -> str | None:
    if char in _COMMANDS:
        return _COMMANDS[char]
    if char.isascii() or char in _SIGNS:
        return str(unicode_to_latex(char, replacement_latex_protection="braces-after-macro"))
    parts = unicodedata.normalize("NFD", char)
    letter, accent = parts[0], _ACCENTS.get(parts[1:])
    if not letter.isascii() or not accent:
        return None
    dotless = "\\" if letter in "ij" and accent not in "cd" else ""
    return f"\\{accent}{{{dotless}{letter}}}"
