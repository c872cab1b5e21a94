"""The part of the network that the seeds reach, small enough to draw."""

from typing import NamedTuple

import numpy as np

from .._support.types import Array
from ..graphs import Graph

_MOST_NODES, _MOST_SEEDS, _TIES_A_NODE = 120, 40, 2


class Audience(NamedTuple):
    """The first seeds, and then the others whom they most often reach.

    Attributes:
        graph: Those nodes, with a few arcs into each from those that are reached most.
        chances: How often each is reached.
        seeds: How many of the nodes are seeds.
    """

    graph: Graph
    chances: Array
    seeds: int


def audience_of(graph: Graph, seeds: Array, chances: Array) -> Audience:
    """`chances` is `(n,)`."""
    others = np.setdiff1d(np.flatnonzero(chances), seeds)
    others = others[np.argsort(-chances[others], kind="stable")]
    nodes = np.concatenate([seeds[:_MOST_SEEDS], others])[:_MOST_NODES]
    place = np.full(graph.n, -1)
    place[nodes] = np.arange(len(nodes))
    pairs = [
        (at, head)
        for at, node in enumerate(nodes)
        for head in place[graph.targets[graph.offsets[node] : graph.offsets[node + 1]]]
        if head >= 0
    ]
    # In a dense network, all the arcs would hide the nodes.
    drawn: dict[int, list[int]] = {}
    for tail, head in pairs:
        drawn.setdefault(head, []).append(tail)
    arcs = [(tail, head) for head, tails in drawn.items() for tail in tails[:_TIES_A_NODE]]
    part = Graph(graph.to_labels(nodes), np.array(arcs, np.int64))
    return Audience(part, chances[nodes], min(len(seeds), _MOST_SEEDS))
