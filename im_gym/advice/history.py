"""A real campaign's rounds, from a table of round, seed and reached."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from .._base.types import Array
from ..files import Column, Kind, Records, Request, Role, called, read
from ..files.ids import check_ids
from ..files.labels import whole
from ..files.names import ID, MISSING, NOBODY, listed
from ..files.numbers import is_count
from ..files.roles import advise_columns
from ..graphs import Graph

_REACHED = called("reached", rf"reached(nodes?|users?)?{ID}\d*")
_ROLES = (
    Role("round", "text", called("round", f"round{ID}")),
    Role("seed", "node", called("seed", f"seed(s|ed|node|user)?{ID}"), optional=True),
    Role("reached", "node", _REACHED, optional=True, several=True),
)
_NOBODY, _STRANGER = -1, -2


class Round(NamedTuple):
    """Node indices.

    Attributes:
        seeds: Those played.
        nodes: All that were reached, the seeds included.
        credited: For each of `nodes`, the seed that it is credited to, or -1.
        explained: For each, whether a path of reached nodes leads to it from a seed.
        number: The round's own, as the history gives it.
    """

    seeds: Array
    nodes: Array
    credited: Array
    explained: Array
    number: int = 0


def read_history(source: Any, graph: Graph, given: Mapping[str, Any] | None = None) -> list[Round]:
    """The rounds in order."""
    return list(read(source, HISTORY, graph, given))


def _rounds(table: Records, request: Request) -> list[Round]:
    (numbers, seeds, reached), graph = table.columns, request.graph
    seed, node = _nodes(table, 1, request), _nodes(table, 2, request)
    if (seed == _STRANGER).any():
        raise ValueError(
            f"{seeds.where(seed.argmin())} as a seed, which is no node of the graph; its labels "
            f"are like {listed([*map(str, graph.labels[:3])])}. Give each seed a row."
        )
    _check_strangers(reached, node, request)
    seed, node = seed[seeds.codes], node[reached.codes]
    used = ~(numbers.among([""])[numbers.codes] & (seed == _NOBODY) & (node == _NOBODY))
    found = {code: _round_number(numbers, code) for code in np.unique(numbers.codes[used]).tolist()}
    order = sorted(set(found.values()))
    rank = {number: at for at, number in enumerate(order)}
    position = np.array([rank[found[code]] for code in numbers.codes[used].tolist()], np.int64)
    if request.columns is None:
        _refuse_a_restart(table, used, position, request)
    rows = np.flatnonzero(used)[np.argsort(position, kind="stable")]
    groups = np.split(rows, np.cumsum(np.bincount(position, minlength=len(order))))[:-1]
    adjacency, rounds, shared = graph.adjacency(), [], 0
    for number, group in zip(order, groups, strict=True):
        if not (seed[group] >= 0).any():
            raise ValueError(
                f"round {number} (line {numbers.lines[group[0]]}) names no seed. Add a row for "
                "each seed that was played, with reached left empty."
            )
        each, twice = _round(seed[group], node[group], adjacency)
        rounds.append(each._replace(number=number))
        shared += twice
    _note_gaps(order, request)
    _check_orphans(rounds, order, adjacency, request)
    if shared:
        request.notes.append(
            f"{shared:,} times, a node is credited to several seeds of one round. Each counts as "
            "reached, by an unknown seed."
        )
    request.counts["round"] = len(rounds)
    return rounds


HISTORY = Kind("history", "a history", _ROLES, _rounds, events=True, keeps_others=True)


def _nodes(table: Records, role: int, request: Request) -> Array:
    """Each name's node. A label wins over a word for nobody, such as NA."""
    column = table.columns[role]
    nodes = request.known.find_surely(column.texts)
    nobody = column.matching(NOBODY) if _ROLES[role].several else column.among(MISSING)
    nodes = np.where(nodes >= 0, nodes, np.where(nobody, _NOBODY, _STRANGER))
    if (nodes == _STRANGER).any():
        named = column.take(np.flatnonzero(nodes[column.codes] != _NOBODY))
        check_ids(named, _ROLES[role].name, table.table, [table.places[role]], request)
    return nodes


def _check_strangers(reached: Column, nodes: Array, request: Request) -> None:
    codes = np.flatnonzero(nodes == _STRANGER)
    if not len(codes):
        return
    examples = listed([reached.texts[code] for code in codes[:3]])
    counts = not (nodes >= 0).any() and all(is_count(reached.texts[code]) for code in codes)
    if counts or len(codes) > max((nodes >= 0).sum(), 3):
        raise ValueError(
            f"most of its reached nodes are not in the graph, such as {examples}; the graph's "
            f"labels are like {listed([*map(str, request.graph.labels[:3])])}. Use the same in "
            "both, and give a row for each node, not a count."
        )
    request.notes.append(
        f"{len(codes):,} reached labels are not in the graph, such as {examples} (line "
        f"{reached.lines[np.argmax(reached.codes == codes[0])]}). They are left out."
    )


def _round_number(column: Column, code: int) -> int:
    if (number := whole(re.sub(r"^0+(?=\d)", "", column.texts[code]))) is None:
        raise ValueError(f"{column.where(code)} as its round. Number the rounds 1, 2, 3 and so on.")
    return number


def _refuse_a_restart(table: Records, used: Array, position: Array, request: Request) -> None:
    """A column that changes just where the rounds start again tells campaigns apart."""
    restarts = np.diff(position) < 0
    for at, other in table.others.items() if restarts.any() else ():
        codes = other.codes[used]
        by_seed = other.follows(table.columns[1]) and table.columns[1].follows(other)
        pairs = len(np.unique(position * len(other.names) + codes))
        if (
            np.array_equal(np.diff(codes) != 0, restarts)
            and pairs > position.max() + 1
            and not by_seed
        ):
            raise ValueError(
                f"its rounds start again where its column {table.call(at)} changes. Give one "
                "campaign at a time, or number the rounds through. To leave that column out, pass "
                f"{advise_columns(table.places, table.names, request)}."
            )


def _round(seed: Array, node: Array, adjacency: Any) -> tuple[Round, int]:
    """Also counts the nodes that several seeds claim."""
    seeds = np.unique(seed[seed >= 0])
    nodes = np.union1d(seeds, node[node >= 0])
    claims = np.unique(np.column_stack([node, seed])[(node >= 0) & (seed >= 0)], axis=0)
    at, starts = nodes.searchsorted(claims[:, 0]), nodes.searchsorted(seeds)
    credited, twice = np.full(len(nodes), _NOBODY), np.bincount(at, minlength=len(nodes)) > 1
    credited[at], twice[starts] = claims[:, 1], False
    credited[twice], credited[starts] = _NOBODY, seeds
    return Round(seeds, nodes, credited, _has_path(seeds, nodes, adjacency)), int(twice.sum())


def _has_path(seeds: Array, nodes: Array, adjacency: Any) -> Array:
    """For each of `nodes`, whether a seed leads to it through those alone."""
    inside, starts = adjacency[nodes][:, nodes], nodes.searchsorted(seeds)
    return np.asarray(np.isfinite(csgraph.dijkstra(inside, indices=starts, min_only=True)))


def _note_gaps(numbers: list[int], request: Request) -> None:
    gaps = [(a + 1, b - 1) for a, b in pairwise(numbers) if b > a + 1]
    if gaps:
        spans = ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in gaps[:3])
        request.notes.append(
            f"There is a gap in the rounds: {spans}{', ...' * (len(gaps) > 3)}. Nothing is "
            "assumed of missing rounds. A round that reached nobody needs rows for its seeds."
        )


def _check_orphans(rounds: list[Round], numbers: list[int], arcs: Any, request: Request) -> None:
    """If most have a path only against the arcs, the graph was read the wrong way round."""
    orphans = [each.nodes[~each.explained] for each in rounds]
    if not (count := sum(map(len, orphans))):
        return
    first = next(at for at, nodes in enumerate(orphans) if len(nodes))
    total = sum(len(each.nodes) - len(each.seeds) for each in rounds)
    fact = (
        f"{count:,} of the {total:,} reached nodes have no path from a seed through other reached "
        f"nodes, such as {request.graph.labels[orphans[first][0]]!r} in round {numbers[first]}"
    )
    if 2 * count > total > 2:
        ties = arcs + arcs.T
        if 2 * sum(np.count_nonzero(~_has_path(r.seeds, r.nodes, ties)) for r in rounds) < count:
            raise ValueError(
                f"{fact}, but most have one against the arcs' direction. Swap the graph's source "
                "and target, or read it with directed=False (--undirected)."
            )
    request.notes.append(f"{fact}. They count as reached, and say nothing about any arc.")
