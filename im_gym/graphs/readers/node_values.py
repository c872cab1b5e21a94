"""A table that gives each node a value, such as its cost or its group."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.types import Array
from ..graph import Graph
from .messages import Notes, listed, shown
from .names import plain
from .options import Options
from .parsed import Table
from .records import Column, read_records, take_columns

_NODE = "node", "nodeid", "id", "label", "user", "userid", "name", "seed"


def read_costs(source: Any, graph: Graph) -> Array:
    """`(n,)` from a table of `node` and `cost`."""

    def interpret(table: Table, notes: Notes) -> Array:
        column, codes = _by_node(table, graph, ("cost", "costs", "price", "fee"))
        costs = column.numbers(table.delimiter)
        if len(wrong := np.flatnonzero(~(np.isfinite(costs) & (costs >= 0)))):
            raise ValueError(f"{column.where(wrong[0])} as a cost. Write a number of at least 0.")
        return np.asarray(costs[codes])

    return read_records(source, Options(), interpret)[0]


def read_groups(source: Any, graph: Graph) -> list[str]:
    """Each node's group, from a table of `node` and `group`."""

    def interpret(table: Table, notes: Notes) -> list[str]:
        column, codes = _by_node(table, graph, ("group", "groups", "segment", "community"))
        if "" in column.names:
            raise ValueError(f"{column.where(column.names.index(''))} as a group. Name one.")
        spellings: dict[str, str] = {}
        for code, name in enumerate(column.names):
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                raise ValueError(f"{column.where(code)}, and others {shown(other)}. Use one.")
        return [column.names[code] for code in codes]

    return read_records(source, Options(), interpret)[0]


def read_nodes(source: Any, graph: Graph) -> Array:
    """The indices of the labels in a list, or in a table's column `node` or `seed`."""

    def interpret(table: Table, notes: Notes) -> Array:
        first = table.head[0]
        found = [at for at, cell in enumerate(first.cells) if plain(cell) in _NODE]
        if max(row.width for row in table.head) > 1 and len(found) != 1:
            raise ValueError("it needs one label a line, or a header with one column called node.")
        alone = first.width == 1 and _nodes_of(first.cells[:1], graph)[0] >= 0
        heading = first if found and not alone else None
        lines, cells = take_columns(
            table, heading, heading.line + 1 if heading else 0, found or [0]
        )
        return known(Column.of(cells, lines))

    def from_text(text: bytes, notes: Notes) -> Array | None:
        """Whole lines are tried first, as a label may hold a blank or a comma."""
        lines = [cell for line in text.decode().split("\n") if (cell := line.strip(" \t,;"))]
        nodes = _nodes_of(lines or [""], graph)
        nodes = nodes[1:] if lines and nodes[0] < 0 and plain(lines[0]) in _NODE else nodes
        return nodes if (nodes >= 0).all() else None

    def known(column: Column) -> Array:
        nodes = column.nodes_in(graph)
        for code in (at for at, name in enumerate(column.names) if name and nodes[at] < 0):
            raise ValueError(f"{column.where(code)}, which is no node of the graph.")
        return np.asarray(nodes[nodes >= 0])

    return read_records(source, Options(), interpret, from_text)[0]


def named_nodes(word: str, graph: Graph) -> Array:
    """The indices for a word of a command line: a file, a label, or labels between commas."""
    if os.path.isfile(word):
        return read_nodes(word, graph)
    for names in [word], [name.strip() for name in word.split(",")]:
        if ((nodes := _nodes_of(names, graph)) >= 0).all():
            return nodes
    raise ValueError(f"{shown(names[nodes.argmin()])} is neither a file nor a node of the graph")


def _nodes_of(names: Sequence[str], graph: Graph) -> Array:
    return Column([*names], np.empty(0), np.empty(0)).nodes_in(graph)


def _by_node(table: Table, graph: Graph, names: tuple[str, ...]) -> tuple[Column, Array]:
    """The column with one of `names`, and the code of each node's value in it."""
    heading = next((row for row in table.head[:30] if {*map(plain, row.cells)} & {*names}), None)
    places, first = [0, 1], table.head[0]
    if heading is None and table.head[-1].width != 2:
        raise ValueError(f"it needs two columns, or a header with node and {names[0]}.")
    if heading is None and _nodes_of(first.cells[:1], graph)[0] < 0:
        heading = first
    elif heading is not None:
        found = [*map(plain, heading.cells)]
        value = next(found.index(name) for name in names if name in found)
        others = [at for at, cell in enumerate(found) if cell and at != value]
        nodes = [found.index(name) for name in _NODE if name in found][:1] or others or [0]
        if len(nodes) != 1 or nodes == [value]:
            raise ValueError(f"none of {listed(heading.cells)} is called node. Rename that column.")
        places = [nodes[0], value]
    lines, labels, cells = take_columns(table, heading, heading.line + 1 if heading else 0, places)
    users, column = Column.of(labels, lines), Column.of(cells, lines)
    if ((known := users.nodes_in(graph)) < 0).any():
        raise ValueError(f"{users.where(int(known.argmin()))}, which is no node of the graph.")
    rows = np.full(graph.n, -1)
    rows[known[users.codes]] = np.arange(len(lines))
    if len(absent := np.flatnonzero(rows < 0)):
        raise ValueError(
            f"it gives no {names[0]} for {len(absent):,} nodes, such as "
            f"{graph.labels[absent[0]]!r}. List every node."
        )
    if len(clash := np.flatnonzero(column.codes != column.codes[rows[known[users.codes]]])):
        raise ValueError(
            f"{users.where(users.codes[clash[0]])}, whose {names[0]} differs later on."
        )
    return column, column.codes[rows]
