"""Where a table's rows begin, and what its columns are called, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from ....tables.messages import shown
from ....tables.numbers import is_count, is_number
from ....tables.places import MOST_TITLE_ROWS, wanted_names
from .. import names
from ..messages import OR_NEIGHBOURS, option
from ..options import Options
from ..parsed import Row

_MISSING = {"", "na", "nan", "null", "none"}


@dataclass
class Heading:
    """The rows above the data, and the first of the data."""

    titles: list[Row]
    header: Row | None
    names: list[str]  # From the header, or from a comment that serves as one.
    body: list[Row]

    @property
    def first(self) -> Row:
        return self.body[0]

    @property
    def width(self) -> int:
        return max(len(self.names), len(self.first.cells))


def find_heading(head: list[Row], commented_names: list[str], options: Options) -> Heading:
    start = _table_start(head, options)
    titles, (top, *below) = head[:start], head[start:]
    has_header = options.header
    if has_header is None:
        has_header = _has_wanted_names(top, options) or _is_header(top, below)
    if has_header and not below:
        raise ValueError(f"it has a header, {shown(top.cells)}, and no edges. Export it again.")
    header, body = (top, below) if has_header else (None, [top, *below])
    if titles and not header and options.skip is None and not _set_apart(titles[-1], top):
        raise titles[-1].error("is not like the rows below it", above_the_table(titles[-1]))
    labelled = header.cells if header else commented_names
    if all(map(is_number, labelled)) and len(labelled) != len(body[0].cells):
        labelled = []  # A line of sizes, which the user has called a header.
    if len(body[0].cells) < 2 and body[0].width == body[-1].width:
        raise body[0].error(
            "has 1 cell where an edge needs 2",
            f"A list of nodes has no edges. Else mend it, or name what separates the columns with "
            f"{option('delimiter', 'CHAR')}. {OR_NEIGHBOURS}",
        )
    return Heading(titles, header, labelled, body)


def above_the_table(last: Row) -> str:
    """The remedy for rows down to `last` that are no edges."""
    skip = option("skip", last.line)
    return f"Mend it, or if it ends a title or a list of nodes, pass {skip}. {OR_NEIGHBOURS}"


def _table_start(head: list[Row], options: Options) -> int:
    """How many rows are titles."""
    if options.skip is not None:
        return 0
    for at, row in enumerate(head[:MOST_TITLE_ROWS]):
        if _is_numeric(row):
            break
        named = _has_wanted_names(row, options) or names_columns(row, head[at + 1 :])
        if named and options.header is not False:
            return at
    width = Counter(row.width for row in reversed(head)).most_common(1)[0][0]
    numbered = _is_numeric(head[-1]) and 2 * sum(map(_is_numeric, head[-10:])) >= len(head[-10:])
    for at, row in enumerate(head[:MOST_TITLE_ROWS]):
        if row.width > 1 and all(map(is_number, row.cells[: row.width])):
            return at
        fits = row.width > 1 and (row.width == width or len(row.cells) == len(head[-1].cells))
        above_words = at + 1 < len(head) and not any(map(is_number, head[at + 1].cells))
        if fits and not (numbered and above_words and not is_number(row.cells[0])):
            return at
    return 0


def _has_wanted_names(row: Row, options: Options) -> bool:
    return set() < wanted_names(options) <= {*map(names.plain, row.cells)}


def _is_numeric(row: Row) -> bool:
    return row.width > 1 and all(map(is_number, row.cells[:2]))


def _set_apart(title: Row, top: Row) -> bool:
    """Whether a title can be told from a damaged first row."""
    wordy = not any(map(is_number, title.cells[:1]))
    return wordy and (top.line > title.line + 1 or _is_numeric(top))


def names_columns(row: Row, below: list[Row]) -> bool:
    """Whether `row` names a source and a target, unlike node1 and node2 above node3."""
    ends = names.named_ends(row.cells)
    return ends is not None and not shaped_alike([row.cells[at] for at in ends], below)


def shaped_alike(cells: list[str], below: list[Row]) -> bool:
    """Whether `cells` hold digits, and other cells differ from each in their digits alone."""
    others = {cell for row in below for cell in row.cells if cell not in cells}
    shapes = {re.sub(r"\d+", "0", cell) for cell in others}
    return all(re.search(r"\d", cell) and re.sub(r"\d+", "0", cell) in shapes for cell in cells)


def _is_header(top: Row, below: list[Row]) -> bool:
    """Whether `top` plainly is a header. Doubts are weighed once all the nodes are known."""
    if names_columns(top, below):
        return True
    if not below or top.width < 2:
        return False
    if _is_numeric(top):  # pandas numbers the columns that have no names.
        words = not any(is_number(cell) for row in below for cell in row.cells[:2])
        weights = top.width == 3 and len(below) > 2 and all(map(_has_probability, below))
        return is_numbering(top.cells) and top.cells[0] == "0" and (words or weights)
    index = [row.cells[0] for row in below]
    if not top.cells[0] and all(map(is_count, index)) and (top.width > 2 or is_numbering(index)):
        return True  # And it leaves its index column unnamed.
    contrasts = [
        at
        for at, cell in enumerate(top.cells)
        if names.plain(cell) not in _MISSING
        and not is_number(cell)
        and 2 * sum(is_number(row.cell(at)) for row in below) > len(below)
    ]
    return bool(contrasts) and not any(map(is_number, top.cells))


def _has_probability(row: Row) -> bool:
    return re.fullmatch(r"0[.,]\d+", row.cell(2)) is not None


def is_numbering(cells: list[str]) -> bool:
    """Whether `cells` count up from 0 or 1."""
    counts = [str(number) for number in range(len(cells) + 1)]
    return cells in (counts[:-1], counts[1:])


def is_series(cells: list[str]) -> bool:
    """Whether `cells` count up after one stem, as V1, V2, V3 do."""
    stem = cells[0].rstrip("0123456789")
    return is_numbering([cell.removeprefix(stem) for cell in cells])
