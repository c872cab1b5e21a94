"""Tables about a graph's nodes: their costs, their groups, any attributes, or a list of some."""

import os
import re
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
from ..tables.spelling import refuse_near_misses
from .attributes import taken
from .graph import Graph
from .lists import people_in

_KEY = "|".join(["id|label|name|seeds?|influencer|creator", *NODE])
_NODE = Role("node", "node", ("node", _KEY))
_COST = Role("cost", "amount", ("costs?", "price", "fee", "(cost|price|fee)(in)?(usd|eur|gbp)"))
_VALUE = Role("value", "amount", ("values?", "worth|revenue|c?ltv|clv|(lifetime|customer)value"))
_GROUP = Role("group", "text", ("groups?", "segment", "community", "modularityclass|cluster"))


def _whole_lines(
    text: bytes, labels: Labels | None, options: Options, notes: Notes
) -> list[Column] | None:
    """Whole lines are tried first, as a label may hold a blank or a comma."""
    if labels is None:
        return None
    lines = [line.strip(" \t,;") for line in text.decode().split("\n")]
    rows = [at for at in range(options.skip or 0, len(lines)) if lines[at]]
    if rows and options.header is None and not options.is_label(lines[rows[0]]):
        rows = rows[is_called(lines[rows[0]], _KEY) :]
    strangers = [lines[at] for at in rows if lines[at] not in labels]
    pasted = any(re.search(r"<\S+@\S+>[,;]", line) for line in strangers)  # From a mail program.
    if strangers and len(strangers) == len(rows) and not pasted:
        return None
    # A line that is no label is someone outside the graph, unless it is a row of a table.
    for line in () if pasted else strangers:
        cells = *re.split(r"[,;|\t]", line), *line.split()
        if line[0] in "#%" or is_called(cells[0], _KEY) or any(c.strip() in labels for c in cells):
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
    column = table.columns[0]
    nodes, strangers = people_in(column.names, table.labels or Labels(()))
    _tell_of_strangers(table, graph, strangers, bool(nodes))
    table.counts = {"node": len(nodes)}
    return np.array(nodes, np.int64)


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
EXCLUDED = Kind("exclude", "a list of nodes", (_NODE,), _listed, from_text=_whole_lines, loose=True)
# In a history, neither its seeds nor its other column is all who were reached.
_EITHER = _NODE._replace(patterns=("node", f"reached|{_KEY}"))
REACHED = replace(EXCLUDED, name="reached", roles=(_EITHER,))


def customers(amounts: Sequence[str]) -> Kind:
    """A table of nodes that may add to the graph. The columns `amounts` may hold money."""
    return replace(NODES, finish=partial(_with_customers, amounts=amounts))


def named_nodes(word: Any, graph: Graph, kind: Kind, given: Mapping[str, Any] | None) -> Array:
    """The indices for a word of a command line: a file, a label, or labels between commas."""
    if isinstance(word, os.PathLike) or os.path.isfile(word):
        return np.asarray(read_table(word, kind, graph, given))
    return listed_nodes([word], graph, kind.name)


def listed_nodes(names: Sequence[Any], graph: Graph, role: str) -> Array:
    """The indices of all whom `names` may mean. Some may be outside the graph, but not all."""
    own = {*graph.labels}
    exact, nodes = [name for name in names if name in own], list[int]()
    if role == "eligible":  # To bar one too many is safe, and to allow one too many is not.
        strangers = [str(name) for name in names if name not in own]
        refuse_near_misses(strangers, own - {*exact})
    else:
        texts = (str(name) for name in names if isinstance(name, str) or name not in own)
        nodes, strangers = people_in(texts, Labels(graph.labels, loose=True))
    if strangers and not (nodes or exact):
        raise ValueError(
            f"{strangers[0]!r} is neither a file nor a node of the graph, whose labels are like "
            f"{', '.join(map(repr, graph.labels[:3]))}"
        )
    if strangers:
        left_out = f"Left out of {role}: {listed(strangers)}."
        warnings.warn(f"{strangers[0]!r} is not in the graph. {left_out}", stacklevel=5)
    return np.array([*graph.to_indices(exact), *nodes], np.int64)


def _known(table: Records, graph: Graph, *, warn: bool = True) -> Array:
    """Each name's node, or -1."""
    names = table.columns[0].names
    known = (table.labels or Labels(())).find_surely(names)
    strangers = [names[code] for code in np.flatnonzero(known < 0).tolist() if names[code]]
    _tell_of_strangers(table, graph, strangers, bool((known >= 0).any()), warn=warn)
    return known


def _tell_of_strangers(
    table: Records, graph: Graph, strangers: list[str], some_known: bool, *, warn: bool = True
) -> None:
    """Some names may be outside the graph, but not all."""
    column = table.columns[0]
    if strangers and not some_known:
        raise ValueError(
            f"none of its nodes is in the graph: {column.where(column.names.index(strangers[0]))}, "
            f"and the labels are like {', '.join(map(repr, graph.labels[:3]))}. Check its column "
            "of nodes."
        )
    if strangers and warn:
        table.notes.warn(
            f"{len(strangers):,} of its nodes are not in the graph and are left out, such as "
            f"{listed(strangers[:3])}."
        )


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
