"""Which columns hold each role."""

import re
from collections.abc import Sequence

from .kinds import Request, Role
from .names import ZONE_NAME, is_called, listed, plain
from .numbers import is_fraction
from .table import Row
from .times import CLOCK, ZONE, has_clock, is_date

_SHARER = r".*(retweet(ed|er)|repost(ed|er)|reshare[dr]|sharer|original).*"


def find_roles(names: list[str], body: list[Row], request: Request) -> list[list[int]]:
    """For each role, its column and those that complete it. `names` are the header's."""
    kind, width = request.kind, max([len(names), *(row.width for row in body)])
    if request.columns is not None:
        places = [find_column(each, names, width) for each in request.columns]
        if len({*places}) < len(places):
            raise ValueError(f"columns must be different ones, not {request.columns!r}")
    elif kind.naming(names) and ("end" not in kind.types or kind.roles[0].find(names)):
        places = _named(names, body, request)
    elif kind.unnamed and (found := kind.unnamed(names, body, request)):
        places = found
    elif names and kind.roles[0].type == "node":
        places = _named(names, body, request)
    elif width == len(kind.roles) and kind.roles[0].type == "node":
        places = [*range(width)]
    else:
        raise unclear(names, body, request)
    free = [at for at in range(min(len(names), 200)) if at not in places]

    def completed(role: Role, at: int) -> list[int]:
        if role.type == "time" and body:
            return _time_parts(at, role, names, body, free)
        return [at, *numbered_like(at, names, free)] if role.several and names else [at]

    return [*map(completed, kind.roles, places)]


def find_column(wanted: object, names: Sequence[str], width: int) -> int:
    """The position of the column that the user has named, or numbered from 1."""
    for spelling in (str, plain) if isinstance(wanted, str) else ():
        if spelling(str(wanted)) in (spelled := [spelling(name) for name in names]):
            return spelled.index(spelling(str(wanted)))
    if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= width:
        return int(str(wanted)) - 1
    choices = f"one of {listed(names)}, or " if names else ""
    raise ValueError(f"it has no column {wanted!r}. Give {choices}a number from 1 to {width}.")


def advise_columns(places: Sequence[int], names: list[str], request: Request) -> str:
    """The remedy that names the columns at `places`."""
    usable = {at: n for at, n in enumerate(names) if re.fullmatch(r"[^\W\d][\w .-]{0,40}", n)}
    chosen = (
        usable[at] if at in usable and names.index(names[at]) == at else at + 1 for at in places
    )
    return request.advise(columns=(*chosen,))


def numbered_like(at: int, names: list[str], among: Sequence[int]) -> list[int]:
    """The columns whose names differ from that of column `at` only in a number at the end."""
    stems = [plain(name).rstrip("0123456789") for name in names]
    return [other for other in among if at < len(names) and stems[other] == stems[at] != ""]


def unclear(
    names: list[str], body: list[Row], request: Request, options: Sequence[list[int]] = ()
) -> ValueError:
    """The error where the roles' columns are in doubt. `options` has the candidates for each."""
    roles = [role.name for role in request.kind.roles]
    wanted = " and ".join(filter(None, [", ".join(roles[:-1]), roles[-1]]))
    options, places = options or [[] for _ in roles], list[int]()
    for each in options:
        spare = (at for at in range(400) if all(at not in own[:1] for own in options))
        places.append(next(at for at in [*each, *spare] if at not in places))
    role = next((r for r, each in zip(roles, options, strict=True) if len(each) != 1), roles[0])
    if names:
        among = listed([name or "index" for name in names])
        cause = f"it needs the columns {wanted}, and it is not clear which of {among} is the {role}"
    else:
        cause = (
            f"it has no header, so it is unclear which of {listed(body[-1].cells)} is the {role}"
        )
    example = advise_columns(places, names, request)
    remedy = f"Say where to find {wanted}, by name or by number from 1, as in {example}."
    if not names:
        remedy += " Or give it a header."
        remedy += " A matrix must be square." * (
            body[-1].width > 4 and "matrix" in request.kind.layouts
        )
    elif "id" in request.kind.types and not request.kind.naming(names):
        remedy += " If it is a matrix, give each cell a row."
    return ValueError(f"{cause}. {remedy}{or_lists(request)}")


def or_lists(request: Request) -> str:
    """For a graph, the further remedy that its rows may be adjacency lists."""
    if request.layout is not None or "adjacency-list" not in request.kind.layouts:
        return ""
    lists = request.advise(layout="adjacency-list")
    return f" If each row lists a node and its neighbours, pass {lists}."


def _named(names: list[str], body: list[Row], request: Request) -> list[int]:
    """By their names. One that has no known name is the only column left that could hold it."""
    kind, known = request.kind, request.known
    tiers = [role.find(names) for role in kind.roles]
    named = {at for each in tiers for tier in each for at in tier}
    cells = {at: [row.cell(at) for row in body] for at in range(min(len(names), 200))}
    free = [at for at in cells if at not in named and any(cells[at])]
    options = []
    for role, each in zip(kind.roles, tiers, strict=True):
        best = each[0] if each else [at for at in free if names[at]] or free
        if role.type == "node" and known and not (each and plain(names[best[0]]) == role.name):
            # The labels show the right one: first among those named like one, then among the rest.
            keys = [at for at in free if len({*cells[at]}) == len(body) and not kind.events]
            pools = ([at for at in pool if known.share(cells[at])] for pool in [*each, keys])
            best = next(filter(None, pools), best if each or not kind.events else [])
            free = [at for at in free if [at] != best]
        elif not each and kind.events:
            best = best if len(best) == 1 and _could_hold(role, cells[best[0]]) else []
        if len(best) > 1 and each and (role.several or not (known or kind.events)):
            best = best[:1]
        elif len(best) > 1 and not kind.events:  # A copy, or a label that is a class, is no rival.
            keys = [
                at for at in best if plain(names[at]) != "label" or len({*cells[at]}) == len(body)
            ]
            best = [at for at in keys if at == keys[0] or cells[at] != cells[keys[0]]]
        options.append(best)
    # In a log of reposts, the column that is called user or author may not be who acted.
    doubted = "id" in kind.types and any(is_called(name, _SHARER) for name in names)
    places = [each[0] for each in options if len(each) == 1]
    if doubted or len({*places}) < len(tiers):
        raise unclear(names, body, request, options)
    return places


def _could_hold(role: Role, cells: list[str]) -> bool:
    if role.type == "time":
        return all(map(is_date, cells))
    return role.type == "id" and len({*cells}) < len(cells) and not any(map(is_fraction, cells))


def _time_parts(
    at: int, role: Role, names: list[str], body: list[Row], free: list[int]
) -> list[int]:
    """A date, a clock, am or pm and a zone may each have a column, and are joined in this order."""

    def having(name: str, content: str) -> list[int]:
        named = [each for each in free if is_called(names[each], name)]
        return [each for each in named if all(re.fullmatch(content, r.cell(each)) for r in body)]

    parts, cell = [at], body[0].cell(at)
    if CLOCK.fullmatch(cell):
        dates = having(".*(date|day).*", r".*\d.*")
        dates = [each for each in dates if role.find([names[each]])] or dates
        parts = [*dates, at] if len(dates) == 1 else parts
    elif is_date(cell) and not any(has_clock(row.cell(at)) for row in body):
        parts += having("(local|start)?time(ofday)?|clock|hour", CLOCK.pattern)[:1]
    clock = CLOCK.search(body[0].cell(parts[-1]))
    if clock and not clock["zone"]:
        parts += having(".*", r"(?i)[ap]\.?m\.?")[: not re.search("(?i)m", clock[0])]
        parts += having(ZONE_NAME, rf"(?![-+]\d{{3}}$){ZONE}")[:1]
    return parts
