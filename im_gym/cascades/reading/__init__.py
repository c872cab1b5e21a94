"""A user's log: a table of events, or a cascade a line."""

import re

from ..._support.types import Array
from ...tables import Column, Kind, Labels, Notes, Options, Records, Role
from ...tables.kinds import say_which
from ...tables.names import ID, NODE, TIME
from ...tables.numbers import is_number
from ...tables.places import MARKS, MOST_TITLE_ROWS
from ...tables.rows import Row
from ...tables.times import look_like_times, seconds_of
from .lines import events_of_lines

_CASCADE = (
    rf"cascades?{ID}|cid",
    r"(item|post|story|tweet|meme|url|link|hashtag|tag|topic|thread|message|content|article"
    rf"|product|campaign|artist|video|question|episode|rumou?r|root){ID}",
)
_ROLES = Role("cascade", "id", _CASCADE), Role("node", "node", NODE), Role("time", "time", TIME)


def _from_text(
    text: bytes, labels: Labels | None, options: Options, notes: Notes
) -> list[Column] | None:
    if options.layout is None:
        is_table = options.header or _has_header(text, options)
    else:
        is_table = options.layout == "table"
    return None if is_table else events_of_lines(text, options, notes)


def _has_header(text: bytes, options: Options) -> bool:
    lines = text[:100_000].decode(errors="ignore").splitlines()[:MOST_TITLE_ROWS]
    rows = (re.split(mark, line, maxsplit=200) for line in lines for mark in MARKS)
    return any(not any(map(is_number, cells)) and options.is_header(cells) for cells in rows)


def _headless(body: list[Row], labels: Labels | None, options: Options, notes: Notes) -> list[int]:
    """Dates or epoch times give the time away, and the graph's labels the node."""
    if max((row.width for row in body), default=0) != 3:
        return []
    cells = [[row.cell(at) for row in body] for at in range(3)]
    timelike = [at for at in range(3) if look_like_times(cells[at])]
    time = timelike[0] if len(timelike) == 1 else 2
    cascade, node = (at for at in range(3) if at != time)
    lead = labels.share(cells[cascade]) - labels.share(cells[node]) if labels else 0
    if lead > 0.5:
        cascade, node = node, cascade
    if len(timelike) != 1 or abs(lead) <= 0.5:
        notes.warn(
            f"It has no header, so column {cascade + 1} is read as the cascade, {node + 1} as the "
            f"node and {time + 1} as the time. {say_which(_ROLES, options)}"
        )
    return [cascade, node, time]


def _events(table: Records, graph: object) -> tuple[Array, Column, Array, Labels | None]:
    """Each event's cascade number, user and time, and the graph's labels, already indexed."""
    (cascades, users, _), notes = table.columns, table.notes
    if not cascades.names:
        raise ValueError("it has a header and no events. Export it again.")
    cascades.require_ids("cascade")
    cascades.warn_of_odd_ids("cascade", notes)
    if len(cascades.names) == len(cascades.codes) > 1:
        notes.warn(f"No two events share a cascade. {say_which(_ROLES, table.options)}")
    table.check_ids(users, "user")
    table.counts = {"cascade": len(cascades.names), "user": len(users.names)}
    times = seconds_of(table.values["time"])
    return cascades.labels()[1][cascades.codes], users, times, table.labels


LOG = Kind(
    "cascades",
    "a log of cascades",
    _ROLES,
    _events,
    needs_graph=False,
    events=True,
    loader="load_cascades",
    rivals=r".*(retweet(ed|er)|repost(ed|er)|reshare[dr]|sharer|original).*",
    headless=_headless,
    from_text=_from_text,
    layouts=("pairs", "sequence"),
)
