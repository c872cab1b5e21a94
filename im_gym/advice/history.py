"""A real campaign's rounds, from a table of round, seed and reached."""

import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from .._support.types import Array
from ..graphs import Graph
from ..graphs.readers.messages import Notes, listed
from ..graphs.readers.names import plain
from ..graphs.readers.numbers import whole
from ..graphs.readers.options import Options
from ..graphs.readers.parsed import Row, Table
from ..graphs.readers.records import MISSING, Column, read_records, take_columns

_COLUMNS = "round", "seed", "reached"
_NOBODY, _STRANGER = -1, -2
_SEVERAL = re.compile(r"[\s,;|]+")


class Round(NamedTuple):
    """Node indices.

    Attributes:
        seeds: Those played.
        nodes: All that were reached, the seeds included.
        credited: For each of `nodes`, the seed that it is credited to, or -1.
        explained: For each, whether a path of reached nodes leads to it from a seed.
    """

    seeds: Array
    nodes: Array
    credited: Array
    explained: Array


def read_history(source: Any, graph: Graph) -> tuple[list[Round], list[str]]:
    """The rounds in order, and a warning for all that is not taken as it stands."""
    return read_records(source, Options(), lambda table, notes: _rounds(table, graph, notes))


def _rounds(table: Table, graph: Graph, notes: Notes) -> list[Round]:
    heading, places = _heading(table)
    lines, *cells = take_columns(table, heading, heading.line + 1, places)
    numbers, seeds, reached = (Column.of(column, lines) for column in cells)
    seed, node = _nodes(seeds, graph), _nodes(reached, graph)
    if (seed == _STRANGER).any():
        seeds.require_ids("seed", seed != _STRANGER)
        raise ValueError(
            f"{seeds.where(int(seed.argmin()))} as a seed, which is no node of the graph; its "
            f"labels are like {listed([*map(str, graph.labels[:3])])}. Mend the row or the graph."
        )
    _check_strangers(reached, node, graph, notes)
    seed, node = seed[seeds.codes], node[reached.codes]
    blank = np.array([not name for name in numbers.names], bool)[numbers.codes]
    used = ~(blank & (seed == _NOBODY) & (node == _NOBODY))
    found = {code: _round_number(numbers, code) for code in np.unique(numbers.codes[used]).tolist()}
    order = sorted(set(found.values()))
    rank = {number: at for at, number in enumerate(order)}
    position = np.array([rank[found[code]] for code in numbers.codes[used].tolist()], np.int64)
    rows = np.flatnonzero(used)[np.argsort(position, kind="stable")]
    groups = np.split(rows, np.cumsum(np.bincount(position, minlength=len(order))))[:-1]
    adjacency, rounds, shared = graph.adjacency(), [], 0
    for number, group in zip(order, groups, strict=True):
        if not (seed[group] >= 0).any():
            raise ValueError(
                f"round {number} (line {lines[group[0]]}) names no seed. Add a row for each seed "
                "that was played, with reached left empty."
            )
        each, twice = _round(seed[group], node[group], adjacency)
        rounds.append(each)
        shared += twice
    _warn_of_gaps(order, notes)
    _warn_of_orphans(rounds, order, graph, notes)
    if shared:
        notes.warn(
            f"{shared:,} times, a node is credited to several seeds of one round. Each counts as "
            "reached, by an unknown seed."
        )
    return rounds


def _heading(table: Table) -> tuple[Row, list[int]]:
    for row in table.head[:30]:
        names = [plain(cell) for cell in row.cells]
        if all(name in names for name in _COLUMNS):
            if repeated := [name for name in _COLUMNS if names.count(name) > 1]:
                raise ValueError(f"it has two columns called {repeated[0]}. Remove one.")
            return row, [names.index(name) for name in _COLUMNS]
    raise ValueError(
        f"it needs a header with the columns round, seed and reached, but it starts with "
        f"{listed(table.head[0].cells)}."
    )


def _nodes(column: Column, graph: Graph) -> Array:
    """Each name's node. A label wins over a word for nothing, such as NA."""
    nodes = column.nodes_in(graph)
    empty = np.array([name in MISSING for name in column.names], bool)
    return np.where(nodes >= 0, nodes, np.where(empty, _NOBODY, _STRANGER))


def _check_strangers(reached: Column, nodes: Array, graph: Graph, notes: Notes) -> None:
    codes = np.flatnonzero(nodes == _STRANGER)
    if not len(codes):
        return
    reached.require_ids("reached node", nodes != _STRANGER)
    for code in codes[:100].tolist():
        parts = Column(_SEVERAL.split(reached.names[code].strip("[]")), codes, codes)
        if len(parts.names) > 1 and (parts.nodes_in(graph) >= 0).all():
            raise ValueError(f"{reached.where(code)}, which is several nodes. Give each a row.")
    examples = listed([reached.names[code] for code in codes[:3]])
    if len(codes) > max((nodes >= 0).sum(), 3):
        raise ValueError(
            f"most of its reached nodes are not in the graph, such as {examples}; the graph's "
            f"labels are like {listed([*map(str, graph.labels[:3])])}. Use the same in both."
        )
    notes.warn(
        f"{len(codes):,} reached labels are not in the graph, such as {examples} (line "
        f"{reached.lines[np.argmax(reached.codes == codes[0])]}). They are left out."
    )


def _round_number(column: Column, code: int) -> int:
    if (number := whole(column.names[code])) is None:
        raise ValueError(f"{column.where(code)} as its round. Number the rounds 1, 2, 3 and so on.")
    return number


def _round(seed: Array, node: Array, adjacency: Any) -> tuple[Round, int]:
    """Also counts the nodes that several seeds claim."""
    seeds = np.unique(seed[seed >= 0])
    nodes = np.union1d(seeds, node[node >= 0])
    claims = np.unique(np.column_stack([node, seed])[(node >= 0) & (seed >= 0)], axis=0)
    at, starts = nodes.searchsorted(claims[:, 0]), nodes.searchsorted(seeds)
    credited, twice = np.full(len(nodes), _NOBODY), np.bincount(at, minlength=len(nodes)) > 1
    credited[at], twice[starts] = claims[:, 1], False
    credited[twice], credited[starts] = _NOBODY, seeds
    steps = csgraph.dijkstra(adjacency[nodes][:, nodes], indices=starts, min_only=True)
    return Round(seeds, nodes, credited, np.isfinite(steps)), int(twice.sum())


def _warn_of_gaps(numbers: list[int], notes: Notes) -> None:
    gaps = [(a + 1, b - 1) for a, b in pairwise(numbers) if b > a + 1]
    if gaps:
        spans = ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in gaps[:3])
        notes.warn(
            f"There is a gap in the rounds: {spans}{', ...' * (len(gaps) > 3)}. Nothing is "
            "assumed of missing rounds. A round that reached nobody needs rows for its seeds."
        )


def _warn_of_orphans(rounds: list[Round], numbers: list[int], graph: Graph, notes: Notes) -> None:
    orphans = [each.nodes[~each.explained] for each in rounds]
    if count := sum(map(len, orphans)):
        first = next(at for at, nodes in enumerate(orphans) if len(nodes))
        total = sum(len(each.nodes) - len(each.seeds) for each in rounds)
        notes.warn(
            f"{count:,} of the {total:,} reached nodes have no path from a seed through other "
            f"reached nodes, such as {graph.labels[orphans[first][0]]!r} in round "
            f"{numbers[first]}. They count as reached, and say nothing about any arc."
            + " Check the arcs' direction, and that no node is left out."
            * (5 * count > total)
        )
