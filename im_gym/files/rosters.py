"""Rosters and adjacency lists: each row has a node and its neighbours."""

import re
from itertools import chain

import numpy as np
import pyarrow as pa

from .edges import LISTS
from .end_names import named_ends
from .header import MOST_TITLES, header_doubt
from .ids import items_in
from .kinds import Request
from .names import FRIEND, KEY, OF_A_NODE, OF_AN_EDGE, is_called, listed, shown
from .numbers import is_number
from .roles import find_column, numbered_like
from .stored import StoredTable
from .table import Row, Table


def find_roster(table: Table, request: Request) -> tuple[Row, list[int]] | None:
    """A header such as `Pupil,Friend 1,Friend 2`, with the node's column and then the friends'."""
    for at, top in enumerate(table.head[: 0 if request.header is False else MOST_TITLES]):
        if at and table.head[at - 1].width >= top.width and table.head[at - 1].line + 1 == top.line:
            break  # What stands above is no title.
        cells, body = top.cells[:200], table.head[at + 1 :]
        friends = [at for at, cell in enumerate(cells) if is_called(cell, FRIEND)]
        series = numbered_like(top.width - 1, cells, range(len(cells)))
        friends = friends or (series if request.layout and len(series) > 1 else [])
        others = [at for at, name in enumerate(cells) if name and at not in friends]
        others = [at for at in others if any(row.cell(at) for row in body)]
        if not (friends and others) or any(cells[friends[0]] in row.cells for row in body):
            continue
        if request.columns is not None:
            node, first = (find_column(each, cells, len(cells)) for each in request.columns)
            return top, [node, *(friends if first in friends else [first])]
        ends, plural = named_ends(tuple(cells)), re.search(r"(?i)s\W*$", cells[friends[0]])
        is_edge_list = (ends and ends.target not in friends) or not (plural or len(friends) > 1)
        if is_edge_list and request.layout is None:
            return None
        named = {row.cell(at).removesuffix(".0") for row in body for at in friends}
        node = max(others, key=lambda at: len(named & {row.cell(at) for row in body}))
        apart = len(others) > 1 and named.isdisjoint(row.cell(node) for row in body)
        if (apart or node > friends[0]) and not is_called(cells[node], KEY, "your.*"):
            continue  # A title such as Friends of 2020.
        if rest := [cells[at] for at in others if at != node]:
            advice = request.advise(layout="adjacency-list", columns=(node + 1, friends[0] + 1))
            raise ValueError(
                f"it is a roster of whom each {shown(cells[node])} has named, and also has "
                f"{listed(rest)}. To read it without those, pass {advice}."
            )
        if len(friends) == 2 and is_called(cells[node], OF_AN_EDGE) and request.layout is None:
            raise request.two_layouts("a roster of each node's friends", "adjacency-list")
        return top, [node, *friends]
    return None


def as_edges(table: Table, request: Request) -> Table:
    """A row for each neighbour that a row lists, in cells of their own or together in one."""
    if roster := find_roster(table, request):
        top, places = roster
        body = (row for row in table.rows() if row.line > top.line)
        rest = slice(top.width, None)
        rows = [Row(row.line, [*map(row.cell, places), *row.cells[rest]]) for row in body]
        friends = " + ".join(shown(top.cells[at]) for at in places[1:])
        request.account.append(f"node {shown(top.cells[places[0]])}, neighbours {friends}")
    else:
        request.refuse("an adjacency list that names no friends' columns", "columns")
        rows = _below_any_header(list(table.rows()), table, request)
        request.account.append("a node and its neighbours in each row")
    ends_in_colon = all(row.cells[0].endswith(":") for row in rows)
    sources = [row.cells[0][:-1] if ends_in_colon else row.cells[0] for row in rows]
    nodes, everyone = {*sources}, "".join(sources)
    blanks = " " * (not roster and all(row.width <= 2 for row in rows))
    marks = "".join(mark for mark in ";|," + blanks if mark not in everyone)
    lists = [
        [item for cell in row.cells[1:] if cell for item in items_in(cell, nodes, marks)] or [""]
        for row in rows
    ]
    if roster and request.labels is None:
        _check_named(rows, lists, nodes, request)
    owners = np.repeat(np.arange(len(rows)), [*map(len, lists)])
    ends = pa.array(sources).take(owners), pa.array(lists, pa.list_(pa.string())).flatten()
    lines = np.array([row.line for row in rows], np.int32)[owners]
    return StoredTable(LISTS, ends, ["node", "friends"], lines)


def _check_named(rows: list[Row], lists: list[list[str]], own: set[str], request: Request) -> None:
    """A friend with no row of their `own` may be absent, but may also be no new person."""
    if not any(map(is_number, own)) and all(is_number(each[0]) for each in lists):
        raise ValueError("it is a table of nodes, which counts their friends. Give the edges.")
    strangers = {*chain(*lists)} - own
    doubtful = strangers & {"0", *(name.partition(" ")[0] for name in own if strangers)}
    for row, friends in zip(rows, lists, strict=True) if doubtful else ():
        for friend in doubtful.intersection(friends):
            raise row.error(
                f"names {shown(friend)}, who has no row, and may be nobody or a short name",
                f"Mend it, or if that is one more person, pass {request.advise(labels='text')}.",
            )


def _below_any_header(rows: list[Row], table: Table, request: Request) -> list[Row]:
    top, header = rows[0].cells, table.header if request.header is None else request.header
    if header is None and not any(top[0] and top[0] in row.cells for row in rows[1:]):
        # Neighbours have rows of their own, or are named again, unless they are columns' names.
        lone = len(rows) > 2 and rows[0].width > 2 and not any(map(is_number, top))
        header = is_called(top[0], KEY, "source|from|ego|")
        if lone and not header and not any(table.repeats(c, rows[0].line) for c in top[:50] if c):
            listed_nodes = {row.cells[0] for row in rows}
            if not all(listed_nodes.issuperset(filter(None, row.cells)) for row in rows[1:]):
                raise header_doubt(rows[0], "a header", request)
            header = True
    if header and (traits := [c for c in top[1:] if c and is_called(c, OF_A_NODE, OF_AN_EDGE)]):
        raise ValueError(f"its column {shown(traits[0])} lists no neighbours. Remove it.")
    return rows[bool(header) :]
