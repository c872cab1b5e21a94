"""Where a table's rows begin and what its columns mean, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from . import names
from .cells import Row, split_line
from .options import WHITESPACE, Options, listed, option, shown

_MOST_TITLE_ROWS = 30
_MISSING = {"", "na", "nan", "null", "none"}
# A fraction, an arrow, or a number with the bracket or terminator of some other syntax.
_NOT_A_NAME = re.compile(r"-?\d*[.,]\d*[1-9]\d*|[-=<>:]+|[(\[]+\d+[,:]?|\d+[)\];,:]+")
COLUMNS = option("columns", (1, 2))


@dataclass
class Layout:
    """The rows above the data, and the columns of the source and target."""

    titles: list[Row]
    header: Row | None
    first: Row  # The first row of data.
    names: list[str]  # From the header, or from a comment that serves as one.
    ends: tuple[int, int]


def find_layout(
    head: list[Row], preamble: list[str], delimiter: str | None, options: Options
) -> Layout:
    start = _table_start(head, options)
    titles, (top, *below) = head[:start], head[start:]
    has_header = _is_header(top, below) if options.header is None else options.header
    if has_header and not below:
        raise ValueError(f"it has a header, {shown(top.cells)}, and no edges. Export it again.")
    header, body = (top, below) if has_header else (None, [top, *below])
    if titles and not header and options.skip is None and not _set_apart(titles[-1], top):
        raise ValueError(
            f"line {titles[-1].line} is not like the rows below it: {shown(titles[-1].cells)}. "
            f"Mend it, or if it is a title, pass {option('skip', titles[-1].line)}."
        )
    labelled = header.cells if header else _commented_names(preamble, body[-1], delimiter)
    if all(map(names.is_number, labelled)) and len(labelled) != len(body[0].cells):
        labelled = []  # A line of sizes, which the user has called a header.
    if len(body[0].cells) < 2 and body[0].width == body[-1].width:
        raise ValueError(
            f"line {body[0].line} has 1 cell where an edge needs 2: {shown(body[0].cells)}. "
            f"Mend it, or name what separates the columns with {option('delimiter', 'CHAR')}."
        )
    if options.columns is not None:
        source, target = (find_column(column, labelled, body[0]) for column in options.columns)
        if source == target:
            raise ValueError(f"columns must be two different ones, not {options.columns!r}")
    else:
        source, target = names.named_ends(labelled) or _likely_ends(labelled, body, delimiter)
    return Layout(titles, header, body[0], labelled, (source, target))


def find_column(wanted: str | int, labelled: list[str], first: Row) -> int:
    """The position of the column that the user has named, or numbered from 1."""
    if isinstance(wanted, str):
        for spelling in (str, names.plain):
            spelled = [spelling(name) for name in labelled]
            if spelling(wanted) in spelled:
                return spelled.index(spelling(wanted))
    width = max(len(labelled), len(first.cells))
    if str(wanted).isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    choices = f"one of {listed(labelled)}, or " if labelled else ""
    raise ValueError(f"it has no column {wanted!r}. Give {choices}a number from 1 to {width}.")


def _table_start(head: list[Row], options: Options) -> int:
    """How many rows are titles."""
    if options.skip is not None:
        return 0
    for at, row in enumerate(head[:_MOST_TITLE_ROWS]):
        if _is_numeric(row):
            break
        if options.header is not False and _names_columns(row, head[at + 1 :]):
            return at
    width = Counter(row.width for row in reversed(head)).most_common(1)[0][0]
    numbered = _is_numeric(head[-1]) and 2 * sum(map(_is_numeric, head[-10:])) >= len(head[-10:])
    for at, row in enumerate(head[:_MOST_TITLE_ROWS]):
        if row.width > 1 and all(map(names.is_number, row.cells[: row.width])):
            return at
        fits = row.width > 1 and (row.width == width or len(row.cells) == len(head[-1].cells))
        above_words = at + 1 < len(head) and not any(map(names.is_number, head[at + 1].cells))
        if fits and not (numbered and above_words and not names.is_number(row.cells[0])):
            return at
    return 0


def _is_numeric(row: Row) -> bool:
    return row.width > 1 and all(map(names.is_number, row.cells[:2]))


def _set_apart(title: Row, top: Row) -> bool:
    """Whether a title can be told from a damaged first row."""
    wordy = not any(map(names.is_number, title.cells[:1]))
    return wordy and (top.line > title.line + 1 or _is_numeric(top))


def _names_columns(row: Row, below: list[Row]) -> bool:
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
    if _names_columns(top, below):
        return True
    if not below or top.width < 2 or _is_numeric(top):
        return False
    if not top.cells[0] and all(row.cells[0] == str(at) for at, row in enumerate(below)):
        return True  # pandas leaves its index column unnamed.
    contrasts = [
        at
        for at, cell in enumerate(top.cells)
        if names.plain(cell) not in _MISSING
        and not names.is_number(cell)
        and 2 * sum(names.is_number("".join(row.cells[at : at + 1])) for row in below) > len(below)
    ]
    return bool(contrasts) and not any(map(names.is_number, top.cells))


def _commented_names(preamble: list[str], row: Row, delimiter: str | None) -> list[str]:
    for comment in reversed(preamble[-5:]):
        content = re.sub(r"(?i)^[#%\s]+((columns|fields|format):)?", "", comment).encode()
        for mark in (delimiter or WHITESPACE, ",", WHITESPACE):
            cells = split_line(content, mark)
            weighted = names.weight_column(cells) == 2 and not any(map(names.is_number, cells))
            if len(cells) == row.width and (names.named_ends(cells) or weighted):
                return cells
    return []


def _likely_ends(labelled: list[str], body: list[Row], delimiter: str | None) -> tuple[int, int]:
    """The first two columns that can hold nodes, unless something speaks against them."""
    width = len(labelled) or body[-1].width
    columns = [
        {row.cells[at] for row in body if at < row.width} - {""} for at in range(min(width, 50))
    ]
    if _is_matrix(labelled, body):
        raise ValueError(
            "it looks like an adjacency matrix, not a list of edges. Pass it as "
            f"scipy.sparse.coo_array(matrix), or if each row is an edge, pass {COLUMNS}."
        )
    if labelled:
        free = [at for at, name in enumerate(labelled[:50]) if not names.is_attribute(name)]
        for pair in ("ij", "uv"):
            if set(pair) <= set(labelled):
                return labelled.index(pair[0]), labelled.index(pair[1])
        if width == 2 and free == [1] and names.plain(labelled[0]) == "id":
            free = [0, 1]
        if len(free) < 2 and all(len(name) == 1 for name in labelled[:2]):
            free = [0, 1]
        unclear = len(free) < 2 or names.side(labelled[free[0]]) == 1
    else:  # A spreadsheet may leave a margin of empty columns.
        free = [at for at, values in enumerate(columns) if values]
        if len(free) < 2 or len(body[0].cells) < 2:
            return 0, 1  # The rows are then refused, by their line numbers.
        unclear = False
    if not unclear:
        source, target, *others = (columns[at] for at in free)
        numbered = all(map(names.is_number, source | target))
        others = [values for values in others if not all(map(names.is_number, values))]
        unclear = (
            any(values and all(map(_NOT_A_NAME.fullmatch, values)) for values in (source, target))
            or (not source & target and any(values & (source | target) for values in others))
            # Names with spaces fall apart into columns.
            or (
                delimiter == WHITESPACE
                and not labelled
                and not numbered
                and any(not cell.startswith("{") for values in others[:1] for cell in values)
            )
            or (len(free) > 2 and _is_row_count(free[0], body) and _is_walk(free[1:3], body))
        )
    if unclear:
        example = Row(0, labelled) if labelled else body[-1]
        raise ValueError(
            f"it is unclear which of the columns {listed(example.cells)} hold the source and the "
            f"target. Give their names or numbers, as in {COLUMNS}, or check the delimiter."
        )
    return free[0], free[1]


def _is_matrix(labelled: list[str], body: list[Row]) -> bool:
    if len(labelled) > 3 and [row.cells[0] for row in body[:3]] in (labelled[1:4], labelled[:3]):
        return True
    square = len(body) > 2 and all(row.width == body[0].width >= len(body) for row in body)
    binary = all(cell in ("0", "1", "0.0", "1.0") for row in body for cell in row.cells[:9])
    hollow = square and all(
        re.fullmatch(r"0([.,]0*)?(e\+0+)?", row.cells[at]) for at, row in enumerate(body)
    )
    return square and (binary or hollow)


def _is_row_count(column: int, body: list[Row]) -> bool:
    cells = ["".join(row.cells[column : column + 1]) for row in body]
    counts = [str(number) for number in range(len(body) + 1)]
    return len(body) >= 20 and cells in (counts[:-1], counts[1:])


def _is_walk(columns: list[int], body: list[Row]) -> bool:
    """Whether two columns draw on one large set of values, as the ends of edges do."""
    first, second = ({"".join(row.cells[at : at + 1]) for row in body} for at in columns)
    return len(second) > 10 and bool(first & second) and all(map(str.isdecimal, second))
