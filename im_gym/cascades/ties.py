"""Logs whose times are so coarse that the word passes from node to node within one of them."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._support.types import Array
from .log import Cascades
from .precedence import precedences

MOST_TIED = 0.05
"""With a greater `tied_share`, the ties must be put in order."""

_ENOUGH_EVENTS = 20


def tied_share(log: Cascades) -> float:
    """Of the events that a neighbour could have caused, the share with only tied neighbours.

    A cascade's first instant may hold several seeds, so it counts only in a log that has few
    events after it.
    """
    _, follows, entries = _ties(log)
    within, later = ~follows & ~entries, log.times > 0
    counted = later if later[follows | within].sum() >= _ENOUGH_EVENTS else True
    return float((within & counted).sum() / max(((follows | within) & counted).sum(), 1))


def untied(log: Cascades) -> Cascades:
    """The log with ranks for times. Tied events are in an order in which the word could pass."""
    (ties, follows, entries), rng = _ties(log), np.random.default_rng(0)
    ties.data = rng.exponential(size=ties.nnz)
    starts = (follows | entries) * rng.exponential(size=log.events)
    network = sparse.block_array([[ties, None], [starts[None], np.zeros((1, 1))]], format="csr")
    arrivals = csgraph.dijkstra(network, indices=log.events)[:-1]
    order = np.lexsort((arrivals, log.times, log.owners))
    ranks = np.arange(log.events) - log.starts[log.owners]
    return replace(log, nodes=log.nodes[order], times=ranks.astype(np.float64))


def _ties(log: Cascades) -> tuple[Any, Array, Array]:
    """The arcs between tied events, and two marks for each event.

    The first is for an earlier parent. The second is for one event in each tied group that nothing
    leads into: there the word came from outside.
    """
    found = precedences(log, ties=True)
    tied, size = found.delays == 0, log.events
    tails, heads = found.sources[tied].astype(np.int32), found.events[tied].astype(np.int32)
    ties = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    follows = np.bincount(found.events[~tied], minlength=size) > 0
    count, groups = csgraph.connected_components(ties, connection="strong")
    entered = np.zeros(count, bool)
    entered[groups[follows]] = entered[groups[heads[groups[tails] != groups[heads]]]] = True
    order = np.random.default_rng(0).permutation(size)
    entries = np.zeros(size, bool)
    entries[order[np.unique(groups[order], return_index=True)[1]][~entered]] = True
    return ties, follows, entries
