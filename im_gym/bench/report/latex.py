"""Booktabs tables that fit the page.

Long text is wrapped. Columns that still do not fit, and rows beyond a page's height, go on in
another `tabular` below, which repeats the headings and the names.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .cells import Cells
from .latex_text import ems, escaped, settable
from .names import distinct, words
from .widths import Width, inches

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


@dataclass(frozen=True)
class _Column:
    """Each cell's lines as source, the heading's first."""

    cells: list[list[str]]
    side: str
    width: float


def tabulars(cells: Cells, width: Width = "page") -> str:
    """The source of one or more `tabular`s, none of which is wider than `width`."""
    room = 72.27 * inches(width)
    blocks = [
        _tabular(columns, rows)
        for columns in _parts(cells, room)
        for rows in _page_by_page(columns)
    ]
    return _OPENING + "\\par\\medskip\n".join(blocks) + "\\endgroup\n"


def _parts(cells: Cells, room: float) -> list[list[_Column]]:
    """The columns in the fewest parts that fit, with text wrapped no more than that needs."""
    layouts = []
    for share in 1, 0.5, 0.4, 0.3, min(0.24, 0.6 / cells.keys):
        limit = room * share
        columns = [_column(cells, at, limit, tight=share < 1) for at in range(len(cells.headings))]
        if _across(columns) <= room:
            return [columns]
        keys, others = columns[: cells.keys], columns[cells.keys :]
        layouts.append([[*keys, *part] for part in _side_by_side(keys, others, room)])
    fitting = [parts for parts in layouts if max(map(_across, parts)) <= room]
    return min(fitting, key=len, default=layouts[-1])


def _column(cells: Cells, at: int, limit: float, *, tight: bool) -> _Column:
    """No wider than `limit`. If `tight`, numbers' headings are wrapped to their width."""
    texts = [row[at] for row in cells.rows]
    heading = distinct(cells.headings, _LONGEST_TEXT, settable)[cells.headings[at]]
    if numeric := cells.is_numeric(at):
        numbers = [_number(text, (row, at) in cells.best) for row, text in enumerate(texts)]
        body, widths = [[source] for source, _ in numbers], [width for _, width in numbers]
    else:
        short = distinct(texts, _LONGEST_TEXT, settable)
        lines = {text: _wrapped(short[text], limit) for text in short}
        body = [[*map(escaped, lines[text])] for text in texts]
        widths = [_points(line) for each in lines.values() for line in each]
    needed = max([*widths, *(_points(word.strip()) for word in words(heading))], default=0)
    top = _wrapped(heading, min(needed, limit) if tight else limit)
    width = max([*widths, *map(_points, top)])
    return _Column([[*map(escaped, top)], *body], "r" if numeric else "l", width)


def _number(text: str, bold: bool) -> tuple[str, float]:
    """Its source and its width."""
    mean, sign, spread = text.partition(" ± ")
    source, width = escaped(mean), _points(mean) * (_BOLD if bold else 1)
    source = f"\\textbf{{{source}}}" if bold else source
    if mean.startswith("-"):
        source, width = "$-$" + source.replace("-", "", 1), width + 0.5 * _SIZE
    return source + (f"$\\pm${spread}" if sign else ""), width + _points(sign.strip() + spread)


def _points(text: str) -> float:
    return _SIZE * ems(text)


def _wrapped(text: str, limit: float) -> list[str]:
    lines = [""]
    for word in words(text):
        for piece in [word] if _points(word.strip()) <= limit else word:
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
