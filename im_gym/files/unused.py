"""The short list of columns that change what a row means. Any other unused column is harmless.

Each is refused by its name, unless its cells show that it makes no difference. Naming the wanted
columns confirms that the rest do not matter.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .header import is_numbering
from .kinds import Kind, Request
from .names import DIRECTION, KEY, MISSING, NODE, ZONE_NAME, is_called, plain, shown
from .numbers import is_number, to_float
from .roles import advise_columns
from .table import Column, Records, name_at
from .times import CLOCK, LEAST_EPOCH, has_clock, is_date, read_times

_FLAGS = r"(?i)^([-+]?[012](\.0)?|[-+]|true|false|yes|no|[yntfseir]|)$"
_END = r"(time|t|call|contact)?(end(ed)?|stop|until|finish)(time(stamp)?|date(time)?|at|ts)?(utc)?"
_COPIES = r"b?cc(?!y).*|(to|target|recipient|receiver)\d"
_DENIALS = r"(?i)^(fail|bounce|decline|block|reject|pending|cancel|refund|view|unsub|unfollow)"
_SAMPLE_ROWS = 20_000


class Rule(NamedTuple):
    """For the kinds that it `concerns`, a column with such a `name` has the `problem`, if any."""

    name: str
    concerns: Callable[[Kind], object]
    problem: Callable[[Column, Records, Request], str | None]


def _two(other: Column) -> str:
    return f"has {shown(other.names[0].as_py())} and {shown(other.names[1].as_py())}"


def _status(other: Column, records: Records, request: Request) -> str | None:
    if len(other.names) > 1:
        return f"{_two(other)}. If it is a status, keep only the rows that count"
    return None


def _flag(other: Column, records: Records, request: Request) -> str | None:
    is_flag = len(other.names) < 5 and other.matching(_FLAGS).all()
    return _status(other, records, request) if is_flag else None


def _denied(other: Column, records: Records, request: Request) -> str | None:
    """A state may be Ohio, and a type may be friend. Only its words make it a status."""
    return _status(other, records, request) if other.matching(_DENIALS).any() else None


def _missed(other: Column, records: Records, request: Request) -> str | None:
    if len(other.names) > 1 and (never := other.matching(r"^(-\d+|[0:]+)(\.0+)?$")).any():
        return f"marks missed calls, as {other.where(never.argmax())}. Keep the rows that count"
    return None


def _zone(other: Column, records: Records, request: Request) -> str | None:
    clock = CLOCK.search(records.columns[-1].names[0].as_py())
    if len(other.names) > 1 and clock and not clock["zone"]:
        return f"{_two(other)}. If the times are local, add each one's offset, as in +02:00"
    return None


def _end(other: Column, records: Records, request: Request) -> str | None:
    return "gives each contact an end, but a contact is an instant. Give a row for each instant"


def _campaign(other: Column, records: Records, request: Request) -> str | None:
    if not other.follows(records.columns[0]):
        return f"{_two(other)} in one {request.kind.roles[0].name}. Give one at a time"
    return None


def _unit(other: Column, records: Records, request: Request) -> str | None:
    return f"{_two(other)}. Give all amounts in one unit" if len(other.names) > 1 else None


def _recipients(other: Column, records: Records, request: Request) -> str | None:
    return "names further recipients. Give each a row"


def _past_the_header(other: Column, records: Records, request: Request) -> str | None:
    cells = other.names[: 200 * bool(records.names)].to_pylist()
    share = request.known.share(cells)
    for column in records.columns[:2] if "end" in request.kind.types else ():
        share += column.among({*cells} - MISSING).sum() / len({*cells} - MISSING or [0])
    return "has cells past the header that name nodes. Give each a row" if share > 0.5 else None


def _second_node(other: Column, records: Records, request: Request) -> str | None:
    """Where each row is about one node, no other column may say that it is about another."""
    at = next(at for at, role in enumerate(request.kind.roles) if role.type == "node")
    taken, known = records.columns[at], request.known
    if request.kind.events and taken.matching(_FLAGS).all() and not other.follows(taken):
        return "names nodes too, so the others may only flag them"
    if not known or request.kind.events or not taken.follows(other):
        return None
    cells = other.names[:200].to_pylist()
    counts = is_numbering(cells) and is_called(records.name(records.places[at]), *NODE)
    if counts or known.share(cells) <= 0.5:
        return None
    nodes, others = (known.find(each.texts)[each.codes] for each in (taken, other))
    return "may hold the nodes too" if (nodes != others).any() else None


def _second_id(other: Column, records: Records, request: Request) -> str | None:
    """An account and a contact are both called like a user, but a user acts once in a cascade."""
    cascades, users, _ = records.columns
    if not request.known and users.follows(other) and not other.follows(users):
        pairs = cascades.codes.astype(np.int64) * len(users.names) + users.codes
        return "may hold the nodes too" if len(np.unique(pairs)) < len(pairs) else None
    return None


def _second_time(other: Column, records: Records, request: Request) -> str | None:
    """It matters unless the time is whole, or puts the rows in the same order."""
    first, time = records.columns[0], records.columns[-1]
    cell, grouped = time.names[-1].as_py(), "id" in request.kind.types
    is_whole = to_float(cell) > LEAST_EPOCH if is_number(cell) else has_clock(cell)
    if len(other.names) == 1 or (is_whole and not (grouped and time.follows(first))):
        return None
    taken, times = records.call(records.places[-1]), records.values["time"]
    problem = f"may be the time, or the time is split over {taken} and it. Join any parts"
    # Between contacts the gaps count too, and so small numbers such as 0900 need their day.
    dated = is_date(other.names[0].as_py()) and (not grouped or plain(taken) == "time")
    if times.dtype.kind != "M" and times.max() <= (240_000 if dated else 0 if grouped else 2400):
        return problem
    other, times = other.take(slice(_SAMPLE_ROWS)), times[:_SAMPLE_ROWS]
    groups = first.codes[:_SAMPLE_ROWS] * grouped
    try:
        second = read_times(other, replace(request, time_format=None))
    except ValueError:
        return problem if CLOCK.fullmatch(other.names[0].as_py()) else None
    order = np.lexsort((times, groups))
    inside = np.diff(groups[order]) == 0
    later, changes = times[order][1:] > times[order][:-1], np.diff(other.codes[order]) != 0
    finer, backwards = changes & ~later, second[order][1:] < second[order][:-1]
    # A day of the month beside a running clock starts again, but each day is one stretch.
    stretches = changes.sum() < len(other.names) <= len(order) / 10
    return problem if not stretches and ((finer | backwards) & inside).any() else None


def _is_log(kind: Kind) -> bool:
    return "time" in kind.types


def _has_ends(kind: Kind) -> bool:
    return "end" in kind.types


def _has_rows_that_count(kind: Kind) -> bool:
    return kind.events or _has_ends(kind)


def _is_list(kind: Kind) -> bool:
    return kind.loose


def _is_contacts(kind: Kind) -> bool:
    return _is_log(kind) and _has_ends(kind)


_RULES = (
    Rule(r"(?!marital|employ|relation|http).*status(code)?|outcome", _has_rows_that_count, _status),
    Rule(r".*(state|type|kind|delivery|event|action)(name)?", _has_rows_that_count, _denied),
    Rule(r"opt.*|unsub.*|blocked|exclude.*|(donot)?contact.*|dnc|consent.*", _is_list, _flag),
    Rule(
        r".*(outcome|result|disposition)|success(ful)?|(event|action|activity|interaction)(type)?",
        lambda kind: kind.events,
        _status,
    ),
    Rule(
        r"(?!.*(verifi|protect|direct|marri|edit|eed$|starr|crypt|flagg|discount|pinn))"
        r"(is|has|was|did)?(\w+ed|active|valid|bought|sent|paid|seen|read|won|state|op(eration)?"
        r"|click|open|purchase|conversion|adoption|response|label|y|sign|)",
        lambda kind: kind.events,
        _flag,
    ),
    Rule(
        r"(is|has|are)?(edge|tie|link(ed)?|friend(s|ship)?|connect(ed|ion)|exists|present|knows"
        r"|accepted|confirmed|active|valid|deleted)",
        _has_ends,
        _flag,
    ),
    Rule(DIRECTION, _has_ends, lambda *_: None),  # `ends` uses it, or refuses.
    Rule(r"(call)?duration.*", _is_contacts, _missed),
    Rule(f"{ZONE_NAME}|.*timezone", _is_log, _zone),
    Rule(_END, _is_contacts, _end),
    Rule(_COPIES, _has_ends, _recipients),
    Rule(r"(node|user|person|seed)\d", lambda kind: kind.events, _recipients),
    Rule(r"", _has_rows_that_count, _past_the_header),
    Rule(
        r"(campaign|drive|experiment|run|trial|sim(ulation)?|rep(licate|etition)?)(id|no|name)?",
        lambda kind: kind.events and not _has_ends(kind),
        _campaign,
    ),
    Rule(r"year|season|quarter|term|wave", lambda k: k.events and not _is_log(k), _campaign),
    Rule(r".*currency.*|ccy|units?", lambda kind: "amount" in kind.types, _unit),
    Rule(f"index|idx|{KEY}", lambda kind: "node" in kind.types, _second_node),
    Rule(KEY, lambda kind: "id" in kind.types, _second_id),
    Rule(
        r"hours?|hr|minutes?|min|seconds?|sec|clock|year|month|week|day|step|\w+(ed|ent)(at|on)"
        r"|(?!watch|play|view|dwell|talk|wait|ring|hold|read|life).*(date|time(stamp)?)",
        _is_log,
        _second_time,
    ),
)


def rules_for(at: int, names: list[str], kind: Kind) -> list[Rule]:
    """Those that column `at` falls under. One with no name does only past the last that has one."""
    name = name_at(names, at)
    if not plain(name) and any(names[at:]):
        return []
    return [rule for rule in _RULES if rule.concerns(kind) and is_called(name, rule.name)]


def check_unused(records: Records, request: Request) -> None:
    """Raise for a column that is left over, and matters."""
    for at, other in records.others.items():
        if other.among(MISSING).all():
            continue
        for rule in rules_for(at, records.names, request.kind):
            if problem := rule.problem(other, records, request):
                advice = advise_columns(records.places, records.names, request)
                cause = f"column {records.call(at)} {problem}"
                raise ValueError(f"its {cause}. To leave it out, name the others: {advice}.")
