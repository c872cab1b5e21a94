"""A graph and its probabilities in the form that the kernels read."""

from typing import TypeAlias

import numpy as np

from .._support.jit import kernel
from .._support.types import Array
from ..graphs import Graph
from .hashing import HASH_RANGE, LANES

ArcTable: TypeAlias = tuple[Array, Array, Array, Array, bool]
"""`(offsets, targets, low, width, by_target)`, as `live_lanes` describes them."""


def coin_table(offsets: Array, targets: Array, probabilities: Array) -> ArcTable:
    """Each arc is live independently."""
    scaled = probabilities * float(HASH_RANGE)
    return table_of_widths(offsets, targets, np.rint(scaled, out=scaled))


def table_of_widths(offsets: Array, targets: Array, widths: Array) -> ArcTable:
    """The same, from each probability's part of the hashes' range."""
    width = _padded(widths)
    return np.array(offsets), _padded(targets), width, width, False


def interval_table(graph: Graph, weights: Array) -> ArcTable:
    """Each node keeps at most one in-arc: the one whose interval holds the node's hash."""
    low, width = _intervals(graph.targets, weights, graph.n)
    return np.array(graph.offsets), _padded(graph.targets), _padded(low), _padded(width), True


def turned_round(graph: Graph, table: ArcTable) -> tuple[ArcTable, Array]:
    """A table of the arcs into each node, with worlds of the same law, and those arcs' sources."""
    _, *columns, by_target = table
    targets, low, width = (_padded(column[graph.in_arcs]) for column in columns)
    return (np.array(graph.in_offsets), targets, low, width, by_target), graph.sources[
        graph.in_arcs
    ]


def _padded(values: Array) -> Array:
    padded = np.zeros(len(values) + LANES, dtype=np.uint32)
    padded[: len(values)] = values
    return padded


@kernel
def _intervals(targets: Array, weights: Array, n: int) -> tuple[Array, Array]:
    total = np.zeros(n)
    low, width = np.empty(len(targets), np.uint32), np.empty(len(targets), np.uint32)
    for arc, target in enumerate(targets):
        start = round(min(total[target], 1.0) * HASH_RANGE)
        total[target] += weights[arc]
        low[arc], width[arc] = start, round(min(total[target], 1.0) * HASH_RANGE) - start
    return low, width
