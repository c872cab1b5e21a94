"""A family's estimate of every arc, learned from whole cascades."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from im_gym import Graph
from im_gym._types import Array, Info

from ._credit import assign_credit
from ._shrinkage import NodeFactor

Family = Literal["ic", "lt", "union"]
"""`union` is IC fitted to the set's own cascade, with no regard to which seed reached whom."""

_MASK_BITS = 63
_RATE_RANGE = 1e-7, 10.0


@dataclass(frozen=True)
class Cascade:
    """One round: the distinct seeds, the influenced nodes, and the masks of those nodes.

    Masks cover the first 63 seeds, whose rows are a valid cascade of their own.
    """

    seeds: Array
    nodes: Array
    masks: Array

    @classmethod
    def of(cls, info: Info) -> "Cascade":
        """Read a step's `info`."""
        seeds, slots = np.unique(info["seeds"], return_index=True)
        nodes = np.flatnonzero(info["influenced"])
        rows = info["pairwise"][slots[:_MASK_BITS]][:, nodes]
        return cls(seeds, nodes, (1 << np.arange(len(rows))) @ rows)


class ArcModel:
    """rate(u, v) = source factor(u) x target factor(v) x a correction for the arc.

    Attributes:
        family: How arcs combine.
        log_likelihood: Of the rounds so far, each scored before the model learned from it.
    """

    def __init__(self, graph: Graph, family: Family, *, individual: bool, ancestry: bool) -> None:
        self.family = family
        self.log_likelihood = 0.0
        self._ancestry = ancestry
        self._order = graph.in_arcs
        self._sources = graph.sources[self._order].astype(np.intp)
        self._targets = graph.targets[self._order].astype(np.intp)
        sources, targets = self._sources.astype(np.uint32), graph.targets.astype(np.uint32)
        self._graph = graph.in_offsets.copy(), sources, graph.offsets.copy(), targets
        critical = min(graph.n / max(graph.m, 1), 0.3)
        self._source = NodeFactor(graph.out_degree, 1.0, individual=individual)
        self._target = NodeFactor(graph.in_degree, critical, individual=individual)
        self._individual = individual
        self._dispersion = 0.3
        self._correction = np.ones(graph.m)
        self._trials, self._successes = np.zeros((2, graph.m))
        self._rate = self._rates(self._source.mean)

    def learn(self, cascade: Cascade, rng: np.random.Generator) -> tuple[float, int]:
        """Count a round. Returns its log-likelihood and the number of unexplained nodes."""
        n = len(self._source.mean)
        mask, seeded = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=bool)
        union = self.family == "union"
        mask[cascade.nodes] = 1 if union else cascade.masks
        seeded[cascade.seeds if union else cascade.seeds[:_MASK_BITS]] = True
        key = int(rng.integers(1 << 63)) if self._ancestry else -1
        counts = self._trials, self._successes
        return assign_credit(
            self._graph, self._rate, self.family == "lt", mask, seeded, key, *counts
        )

    def relearn(self, cascades: list[Cascade], rng: np.random.Generator) -> None:
        """Count `cascades` afresh, since credit given under poor estimates would linger."""
        self._trials[:] = self._successes[:] = 0
        for cascade in cascades:
            self.learn(cascade, rng)

    def fit(self) -> None:
        """One sweep of updates to the factors, from the counts so far."""
        n, u, v = len(self._source.mean), self._sources, self._targets
        source, target = self._source.mean[u], self._target.mean[v]
        # However often one arc is seen, it says only so much about the nodes at its ends.
        weight = 1 / (1 + self._dispersion * self._trials * source * target)
        successes, trials = weight * self._successes, weight * self._trials
        self._target.fit(np.bincount(v, successes, n), np.bincount(v, trials * source, n))
        target = self._target.mean[v]
        self._source.fit(np.bincount(u, successes, n), np.bincount(u, trials * target, n))
        if self._individual:
            expected = self._trials * self._source.mean[u] * target
            excess = (self._successes - expected) ** 2 - self._successes
            trust = 1 / (1 + self._dispersion * expected) ** 2
            dispersion = (trust @ excess + 0.3) / (trust @ expected**2 + 1)
            self._dispersion = spread = float(np.clip(dispersion, 0.02, 3))
            self._correction = (1 + spread * self._successes) / (1 + spread * expected)
        self._rate = self._rates(self._source.mean)

    def _rates(self, source: Array) -> Array:
        rate = source[self._sources] * self._target.mean[self._targets] * self._correction
        rate = np.clip(rate, *_RATE_RANGE)
        if self.family == "lt":
            rate /= np.maximum(np.bincount(self._targets, rate, len(source)), 1)[self._targets]
        return np.asarray(rate)

    def draw(self, rng: np.random.Generator) -> Array:
        """`(n,)`: a posterior draw of the source factors, as multiples of their means."""
        return np.asarray(self._source.sample(rng) / self._source.mean)

    def probabilities(self, boost: Array | float = 1.0) -> Array:
        """`(m,)` in the graph's arc order, with the source factors multiplied by `boost`."""
        rate = self._rates(self._source.mean * boost)
        probabilities = np.empty(len(rate))
        probabilities[self._order] = rate if self.family == "lt" else -np.expm1(-rate)
        return probabilities
