"""A user's log of contacts, calls or messages: a table with two people and a time in each row."""

import re

import numpy as np

from ..._support.types import Array
from ...tables import Column, Kind, Labels, Notes, Options, Records, Role
from ...tables.kinds import say_which
from ...tables.names import ID, TIME, is_called
from ...tables.numbers import is_number, to_float
from ...tables.rows import Row
from ...tables.times import look_like_times, unix_seconds
from ..contacts import Contacts, from_rows

_PERSON = r"(node|vertex|user|person|people|participant|member|employee|student|tag|badge|id|p)"
_DETAIL = rf"{_PERSON}?({ID}|address|email|phone|phonenumber)"


def _end(name: str, one_way: str, letters: str, number: str) -> Role:
    """The first two patterns say which way the contact goes."""
    numbered = rf"{_PERSON}{ID}({number}){ID}|({number}){_PERSON}{ID}"
    return Role(name, "node", (name, rf"({one_way}){_DETAIL}", letters, numbered))


_SOURCE = _end(
    "source", "source|src|from|sender|caller|calling|origin|ego", "[aiu]", "1|[aiu]|first"
)
_TARGET = _end(
    "target",
    "target|dst|dest|destination|tgt|trg|to|receiver|recipient|callee|called|alter",
    "[bjv]",
    "2|[bjv]|second",
)
_START = (
    r"(call|contact|message|meeting|sent)?(start(ed)?|begin)?(time(stamp)?|date(time)?|at)|start"
)
_SECONDS = {
    "week": 604_800,
    "day": 86_400,
    "hour": 3600,
    "minute": 60,
    "min": 60,
    "millisecond": 1e-3,
}
_ROLES = _SOURCE, _TARGET, Role("time", "time", (*TIME, _START))


def _headless(body: list[Row], labels: Labels | None, options: Options, notes: Notes) -> list[int]:
    """The time stands first, as SocioPatterns has it, or after the two people, as SNAP has it."""
    width = min(max((row.width for row in body), default=0), 8)
    cells = [[row.cell(at) for row in body] for at in range(width)]
    if width < 3:
        return []
    times = [at for at in range(width) if look_like_times(cells[at])]
    if len(times) != 1:
        times = [at for at in times or range(width) if _rises(cells[at])]

    def ends(time: int) -> list[int]:
        return [at for at in range(width) if at != time][:2]

    def shared(time: int) -> int:
        """The same people turn up at both ends, which tells them from times."""
        return len(set.intersection(*(set(cells[at]) for at in ends(time))))

    def stands_out(time: int) -> bool:
        others = [at for at in range(width) if ends(at) != ends(time)]
        return look_like_times(cells[time]) or shared(time) > max(map(shared, others))

    clear = len(times) == 1 and stands_out(times[0])
    if not clear and width > 3:
        return []
    possible = [at for at in (2, 0, 1) if at in times or all(map(is_number, cells[at]))]
    time = times[0] if clear else max(possible or [2], key=lambda at: (shared(at), at in times))
    if not clear and len(possible) > 1:
        notes.warn(
            f"It has no header, so column {time + 1} is read as the time. "
            + say_which(_ROLES, options)
        )
    return [*ends(time), time]


def _rises(cells: list[str]) -> bool:
    values = np.array([*map(to_float, cells)]) if all(map(is_number, cells)) else np.zeros(1)
    return bool(values[-1] > values[0] and (np.diff(values) >= 0).all())


def _contacts(table: Records, graph: object) -> Contacts:
    (sources, targets, _), options = table.columns, table.options
    if not sources.names:
        raise ValueError("it has a header and no contacts. Export it again.")
    people = sources.followed_by(targets)
    table.check_ids(people, "person")
    _refuse_lists(targets, {*people.names})
    labels, nodes = people.labels(as_text=options.labels == "text")
    first, second = np.split(nodes[people.codes], 2)
    times = unix_seconds(table.values["time"], _unit(table.places[2][1]))
    if times.min() > 25_000 and times.max() < 55_000 and np.ptp(times) < 3700 and (times % 1).any():
        table.notes.warn(
            "Its times are read as seconds, but look like a spreadsheet's days. If they are, "
            "format the column as dates."
        )
    directed = _is_one_way(table) if options.directed is None else options.directed
    if loops := np.count_nonzero(first == second):
        table.notes.warn(f"{loops:,} contacts are of a person with themself, and are left out.")
    if not directed and _is_mirrored(first, second, times):
        table.notes.warn("Each contact is listed from both sides, and counts once.")
        first, second, times = (each[first < second] for each in (first, second, times))
    table.notes.columns += "; one way" if directed else "; both ways"
    table.counts = {"node": len(labels)}
    return from_rows(labels, first, second, times, directed)


def _unit(name: str) -> float:
    """In seconds, where the time's column names one."""
    words = re.findall("[a-z]+", name.lower())
    return next(
        (_SECONDS[word] for each in words if (word := each.removesuffix("s")) in _SECONDS),
        1e-3 if "ms" in words else 1,
    )


def _refuse_lists(targets: Column, people: set[str]) -> None:
    for code, name in enumerate(targets.names):
        parts = [part.strip(" '\"[]") for part in re.split("[;,|]", name)]
        if len(parts) > 1 and (people.issuperset(parts) or all("@" in part for part in parts)):
            raise ValueError(f"{targets.where(code)}, which lists several. Give each a row.")


def _is_one_way(table: Records) -> bool:
    """Names such as `sender` say so. Without names, only SocioPatterns' layout goes both ways."""
    ends, (time, name) = table.places[:2], table.places[2]
    if not name:
        return time != 0
    named = zip(ends, _ROLES, strict=False)
    return not all(is_called(called, *role.patterns[2:]) for (_, called), role in named)


def _is_mirrored(first: Array, second: Array, times: Array) -> bool:
    up, down = first < second, first > second
    if not 0 < np.count_nonzero(up) == np.count_nonzero(down):
        return False
    sides = np.array([first[up], second[up], times[up]]), np.array([second, first, times])[:, down]
    one, other = (side[:, np.lexsort(side)] for side in sides)
    return np.array_equal(one, other)


CONTACTS = Kind(
    "contacts",
    "a log of contacts",
    _ROLES,
    _contacts,
    needs_graph=False,
    events=True,
    loader="load_contacts",
    headless=_headless,
    has_direction=True,
)
