"""Which row is the header, and which columns hold each role."""

import re
from collections.abc import Sequence

from .column import Labels
from .kinds import Kind, Role, say_which
from .messages import Notes, joined, listed, shown
from .names import is_called, plain
from .numbers import is_number
from .options import Options
from .rows import Row, Table
from .times import CLOCK, ZONE, is_date

MOST_TITLE_ROWS = 30
MARKS = r"[,;|\t]", r"\s+"
MIDNIGHT = r"[T ]00:00:00(\.0+)?$"
ZONE_NAME = r"(time)?zone|tz|(utc|gmt|tz)?offset"


def find_header(table: Table, kind: Kind, options: Options) -> Row | None:
    """A header that a comment gives has the line 0."""
    if (header := _header(table, kind, options)) is None:
        return None
    # R quotes a name for each row, and gives the header no cell for it.
    body, start = [row for row in table.head if row.line > header.line], table.text[:100_000]
    longer = body and all(row.width == len(header.cells) + 1 for row in body)
    named = longer and all(f'\n"{row.cells[0]}"'.encode() in start for row in body[:5])
    if named and table.quotes(header.cells[-1]):
        return Row(header.line, ["", *header.cells])
    return header


def _header(table: Table, kind: Kind, options: Options) -> Row | None:
    first, told = table.head[0], table.header if options.header is None else options.header
    if told is not None:
        return first if told else None
    wanted = wanted_names(options)
    for row in table.head[:MOST_TITLE_ROWS]:
        if wanted <= {*map(plain, row.cells)} if wanted else _is_header(row, table, kind, options):
            return row
    for comment in table.preamble:
        for cells in (re.split(mark, comment.lstrip("#% ")) for mark in MARKS):
            if options.is_header(cells) and len(cells) == first.width:
                return Row(0, cells)
    index = not first.cells[0] and all(row.cells[0] for row in table.head[1:])  # As pandas writes.
    return None if first.width == 1 or (_has_data(first, options) and not index) else first


def wanted_names(options: Options) -> set[str]:
    """The columns that the user has given by name. The row that has them all is the header."""
    return {plain(str(each)) for each in options.columns or () if not str(each).isdecimal()}


def _is_header(row: Row, table: Table, kind: Kind, options: Options) -> bool:
    if not options.is_header(row.cells):
        return False
    found = [(role, tiers[0][0]) for role in kind.roles if (tiers := role.tiers(row.cells))]
    if len(found) == len(kind.roles):
        return row.width > 1 or not options.is_label(row.cells[0])
    # One word may be a value, as a group that is called community is.
    others = [each for each in table.head if each.cells != row.cells]
    again = any(each.cell(at) == row.cells[at] for _, at in found for each in others)
    about_nodes = found[0][0].type == "node" and not kind.events
    return not again and (about_nodes or not _has_data(row, options))


def _has_data(row: Row, options: Options) -> bool:
    return any(is_number(cell) or is_date(cell) or options.is_label(cell) for cell in row.cells)


def find_column(wanted: object, names: Sequence[str], width: int) -> int:
    """The position of the column that the user has named, or numbered from 1."""
    for spelling in (str, plain) if isinstance(wanted, str) else ():
        if spelling(str(wanted)) in (spelled := [spelling(name) for name in names]):
            return spelled.index(spelling(str(wanted)))
    if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= width:
        return int(str(wanted)) - 1
    choices = f"one of {listed(names)}, or " if names else ""
    raise ValueError(f"it has no column {wanted!r}. Give {choices}a number from 1 to {width}.")


def find_places(
    names: list[str],
    body: list[Row],
    kind: Kind,
    labels: Labels | None,
    options: Options,
    notes: Notes,
) -> list[list[int]]:
    """For each role, its column and those that complete it. `names` are the header's."""
    width, remedy = max((row.width for row in body), default=0), say_which(kind.roles, options)
    if options.columns is not None:
        places = [find_column(each, names, max(width, len(names))) for each in options.columns]
    elif names and (kind.events or kind.named_by(names) or width != len(kind.roles)):
        places = _named_places(names, body, kind, labels, remedy, notes)
    elif kind.headless and (guessed := kind.headless(body, labels, options, notes)):
        places = guessed
    elif width == len(kind.roles) and not kind.events:
        places = [*range(width)]
    else:
        wanted = joined([role.name for role in kind.roles])
        raise ValueError(f"it has no header with the columns {wanted}. {remedy}")
    if len(set(places)) < len(places):
        raise ValueError(f"each role needs a column of its own. {remedy}")
    free = [at for at in range(len(names)) if at not in places]

    def completed(role: Role, at: int) -> list[int]:
        if role.type == "time" and body:
            return _time_parts(at, role, names, body, free, options)
        return [at, *numbered_like(at, names, free)] if role.several and names else [at]

    return [*map(completed, kind.roles, places)]


def numbered_like(at: int, names: list[str], among: Sequence[int]) -> list[int]:
    """The columns whose names differ from that of column `at` only in a number at the end."""
    stems = [plain(name).rstrip("0123456789") for name in names]
    return [other for other in among if at < len(names) and stems[other] == stems[at] != ""]


def _named_places(
    names: list[str], body: list[Row], kind: Kind, labels: Labels | None, remedy: str, notes: Notes
) -> list[int]:
    tiers = [role.tiers(names) for role in kind.roles]
    named = {at for each in tiers for tier in each for at in tier}
    free = [at for at in range(len(names)) if at not in named and any(r.cell(at) for r in body)]
    rest = [at for at in free if names[at]] or free
    if tiers.count([]) == 1 == len(rest):
        if kind.events:
            role = kind.roles[tiers.index([])]
            notes.warn(f"Its column {shown(names[rest[0]])} is read as the {role.name}. {remedy}")
        tiers = [each or [rest] for each in tiers]
    elif kind.rivals and (rivals := [name for name in names if is_called(name, kind.rivals)]):
        raise ValueError(f"it is not clear which role {listed(rivals)} has, if any. {remedy}")
    places = []
    for role, each in zip(kind.roles, tiers, strict=True):
        best = each[0] if each else []
        if role.type == "node" and labels and not any(plain(names[at]) == role.name for at in best):
            # The labels show the right id: first among those named like one, then among the rest.
            for pool in [*each, [] if kind.events else free]:
                if fit := [at for at in pool if labels.share([row.cell(at) for row in body])]:
                    best = fit
                    break
        tied = len(best) > 1 and (kind.events or not each) and not role.several
        if tied or not best:
            melt = " If it is a matrix, give each cell a row." * (not named and kind.events)
            raise ValueError(
                f"it needs the columns {joined([role.name for role in kind.roles])}, and it is not "
                f"clear which of {listed(names)} is the {role.name}.{melt} {remedy}"
            )
        places.append(best[0])
    return places


def _time_parts(
    at: int, role: Role, names: list[str], body: list[Row], free: list[int], options: Options
) -> list[int]:
    """A date, a clock, am or pm and a zone may each have a column, and are joined in this order."""

    def having(name: str, content: str) -> list[int]:
        cells = {each: [row.cell(each) for row in body] for each in free[:200]}
        fit = [each for each in cells if all(re.fullmatch(content, c) for c in cells[each])]
        return [each for each in fit if is_called(names[each], name)]

    parts, cell = [at], body[0].cell(at)
    if CLOCK.fullmatch(cell):
        dates = having(".*(date|day).*", r".*\d.*")
        dates = [each for each in dates if is_called(names[each], *role.patterns)] or dates
        parts = [*dates, at] if len(dates) == 1 else parts
    elif is_date(cell) and not has_clock(cell) and options.columns is None:
        parts += having("(local)?time(ofday)?|clock|hour", CLOCK.pattern)[:1]
    clock = CLOCK.search(body[0].cell(parts[-1]))
    if clock and not clock["zone"]:
        parts += having(".*", r"(?i)[ap]\.?m\.?")[: not re.search("(?i)m", clock[0])]
        parts += having(ZONE_NAME, rf"(?![-+]\d{{3}}$){ZONE}")[: options.columns is None]
    return parts


def has_clock(cell: str) -> bool:
    """Whether a date has a time of day. A spreadsheet gives midnight to those that have none."""
    return bool(CLOCK.search(cell)) and not re.search(MIDNIGHT, cell)
