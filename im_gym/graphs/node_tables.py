"""Tables about a graph's nodes: their costs, their groups, any attributes, or a list of some."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from .._support import checks
from .._support.types import Array
from ..tables import Column, Kind, Labels, Notes, Options, Records, Role, read_table
from ..tables.messages import listed, shown
from ..tables.names import NODE, is_called
from ..tables.numbers import whole
from .attributes import taken
from .graph import Graph

_KEY = "|".join(["id|label|name|seeds?|influencer|creator", *NODE])
_NODE = Role("node", "node", ("node", _KEY))
_COST = Role("cost", "amount", ("costs?", "price", "fee", "(cost|price|fee)(in)?(usd|eur|gbp)"))
_VALUE = Role("value", "amount", ("values?", "worth|revenue|c?ltv|clv|(lifetime|customer)value"))
_GROUP = Role("group", "text", ("groups?", "segment", "community", "modularityclass|cluster"))


def _whole_lines(
    text: bytes, labels: Labels | None, options: Options, notes: Notes
) -> list[Column] | None:
    """Whole lines are tried first, as a label may hold a blank or a comma."""
    lines = [line.strip(" \t,;") for line in text.decode().split("\n")]
    rows = [at for at in range(options.skip or 0, len(lines)) if lines[at]]
    if rows and options.header is None and not options.is_label(lines[rows[0]]):
        rows = rows[is_called(lines[rows[0]], _KEY) :]
    if labels is None or not all(lines[at] in labels for at in rows):
        return None
    notes.columns, rows = "a node a line", rows[bool(options.header) :]
    return [Column.of(pa.array([lines[at] for at in rows], pa.string()), np.array(rows) + 1)]


def _amounts(table: Records, graph: Graph, what: str) -> Array:
    return _by_node(table, graph, what, table.values.get(what, np.empty(0)))


def _groups(table: Records, graph: Graph) -> list[str]:
    column = table.columns[1]
    column.require(np.array([*map(bool, column.names)], bool), "a group", "Name one.")
    if twice := column.in_two_cases():
        raise ValueError(f"{twice}. Use one.")
    table.counts = {"group": len(column.names)}
    return [column.names[code] for code in _by_node(table, graph, "group", column.codes)]


def _listed(table: Records, graph: Graph) -> Array:
    nodes = _known(table, graph)
    table.counts = {"node": len(np.unique(nodes[nodes >= 0]))}
    return np.asarray(nodes[nodes >= 0])


def _joined(table: Records, graph: Graph) -> Graph:
    """`graph` with the table's other columns as attributes."""
    column = table.columns[0]
    if not table.others:
        raise ValueError("it has no named column beside that of the nodes. Give it a header.")
    if not column.names:
        raise ValueError("it has a header and no rows. Export it again.")
    table.check_ids(column, "node")
    return _with_columns(table, graph, _known(table, graph))


def _with_customers(table: Records, graph: Graph, amounts: Sequence[str]) -> Graph:
    """The same, and with a node of no arcs for each that `graph` lacks."""
    column = table.columns[0]
    if not column.names:
        raise ValueError("it has a header and no rows. Export it again.")
    table.check_ids(column, "node")
    for name in filter(None, (checks.spelling(each, table.others) for each in amounts)):
        table.others[name] = table.amounts(name)
    known = _known(table, graph, warn=False)
    if not len(codes := np.flatnonzero(known < 0)):
        return _with_columns(table, graph, known)
    names = [column.names[code] for code in codes]
    unlisted = {_loosely(graph.labels[at]): at for at in {*range(graph.n)} - {*known.tolist()}}
    if near_misses := [name for name in names if _loosely(name) in unlisted]:
        name = near_misses[0]
        raise ValueError(
            f"{column.where(column.names.index(name))}, and the graph has "
            f"{graph.labels[unlisted[_loosely(name)]]!r}. If they are one, spell them alike."
        )
    numbered = all(isinstance(label, int) for label in graph.labels)
    labels = [name if not numbered or (n := whole(name)) is None else n for name in names]
    places = {label: graph.n + at for at, label in enumerate(dict.fromkeys(labels))}
    known[codes] = [places[label] for label in labels]
    rows = np.append(np.arange(graph.n), np.full(len(places), -1))
    larger = Graph(
        [*graph.labels, *places],
        graph.arcs,
        graph.weights,
        node_data={name: taken(each, rows) for name, each in graph.node_data.items()},
        arc_data=graph.arc_data,
    )
    table.counts = {"isolated node": len(places)}
    return _with_columns(table, larger, known)


def _loosely(label: object) -> str:
    """Without what typing or a spreadsheet tends to change."""
    return str(label).casefold().lstrip("0")


def _with_columns(table: Records, graph: Graph, known: Array) -> Graph:
    column = table.columns[0]
    nodes, rows = known[column.codes], np.full(graph.n + 1, -1)
    rows[nodes] = np.arange(len(nodes))
    for name, values in table.others.items():
        later = values[rows[nodes]]
        for row in np.flatnonzero((values != later) & (values == values) & (nodes >= 0)):
            where = column.where(column.codes[row])
            raise ValueError(f"{where}, whose {shown(name)} differs later on. List it once.")
    table.counts |= {"attribute": len(table.others)}
    return graph.with_data({name: taken(each, rows[:-1]) for name, each in table.others.items()})


NODES = Kind("nodes", "a table of nodes", (_NODE,), _joined, keeps_others=True)
# The next three give a value for each node, and the others node indices.
COSTS = Kind("costs", "a table of costs", (_NODE, _COST), partial(_amounts, what="cost"))
VALUES = Kind("values", "a table of values", (_NODE, _VALUE), partial(_amounts, what="value"))
GROUPS = Kind("groups", "a table of groups", (_NODE, _GROUP), _groups)
EXCLUDED = Kind("exclude", "a list of nodes", (_NODE,), _listed, from_text=_whole_lines)
# In a history, neither its seeds nor its other column is all who were reached.
_EITHER = _NODE._replace(patterns=("node", f"reached|{_KEY}"))
REACHED = Kind("reached", "a list of nodes", (_EITHER,), _listed, from_text=_whole_lines)


def customers(amounts: Sequence[str]) -> Kind:
    """A table of nodes that may add to the graph. The columns `amounts` may hold money."""
    return replace(NODES, finish=partial(_with_customers, amounts=amounts))


def named_nodes(word: Any, graph: Graph, kind: Kind, given: Mapping[str, Any] | None) -> Array:
    """The indices for a word of a command line: a file, a label, or labels between commas."""
    if isinstance(word, os.PathLike) or os.path.isfile(word):
        return np.asarray(read_table(word, kind, graph, given))
    labels = Labels(graph.labels)
    for names in [word], [name.strip() for name in word.split(",")]:
        if ((nodes := labels.find(names)) >= 0).all():
            return nodes
    if (nodes >= 0).any():
        stranger = shown(names[nodes.argmin()])
        warnings.warn(f"{stranger} is not in the graph, and is left out.", stacklevel=2)
        return np.asarray(nodes[nodes >= 0])
    raise ValueError(f"{shown(names[nodes.argmin()])} is neither a file nor a node of the graph")


def _known(table: Records, graph: Graph, *, warn: bool = True) -> Array:
    """Each name's node, or -1. Some may be outside the graph, but not all."""
    column = table.columns[0]
    known = (table.labels or Labels(())).find(column.names)
    codes = [code for code in np.flatnonzero(known < 0).tolist() if column.names[code]]
    if codes and (known < 0).all():
        raise ValueError(
            f"none of its nodes is in the graph: {column.where(codes[0])}, and the labels are "
            f"like {', '.join(map(repr, graph.labels[:3]))}. Check its column of nodes."
        )
    if codes and warn:
        table.notes.warn(
            f"{len(codes):,} of its nodes are not in the graph and are left out, such as "
            f"{listed([column.names[code] for code in codes[:3]])}."
        )
    return known


def _by_node(table: Records, graph: Graph, what: str, values: Array) -> Array:
    """From a value for each row to one for each node."""
    rows, users = np.full(graph.n + 1, -1), table.columns[0]
    users.require(np.array([*map(bool, users.names)], bool), "a node of the graph")
    nodes = _known(table, graph)[users.codes]
    rows[nodes] = np.arange(len(nodes))
    if len(absent := np.flatnonzero(rows[:-1] < 0)):
        # A stranger beside a missing node may be its name, misspelled.
        odd = (f", and {users.where(code)}, which is no node" for code in users.codes[nodes < 0])
        raise ValueError(
            f"it gives no {what} for {len(absent):,} nodes, such as "
            f"{graph.labels[absent[0]]!r}{next(odd, '')}. List every node."
        )
    if len(clash := np.flatnonzero((values != values[rows[nodes]]) & (nodes >= 0))):
        raise ValueError(f"{users.where(users.codes[clash[0]])}, whose {what} differs later on.")
    return np.asarray(values[rows[:-1]])
