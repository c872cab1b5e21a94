"""A family's estimate of every arc, learned from whole cascades."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array, Info, seed_rows

from .credit import assign_credit
from .shrinkage import NodeFactor

Family = Literal["ic", "lt", "union"]
"""`union` is IC fitted to the set's own cascade, with no regard to which seed reached whom."""

_MASK_BITS = 63
_LEAST_DISPERSION = 0.1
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
        seeds, rows = seed_rows(info)
        nodes = np.flatnonzero(info["influenced"])
        rows = rows[:_MASK_BITS, nodes]
        return cls(seeds, nodes, (1 << np.arange(len(rows))) @ rows)


class ArcModel:
    """rate(u, v) = source factor(u) x target factor(v) x a correction for the arc.

    Attributes:
        family: How arcs combine.
        log_likelihood: Of the rounds so far.
        contradicted: Whether it has met a node that the family cannot explain.
    """

    def __init__(self, graph: Graph, family: Family, *, individual: bool, ancestry: bool) -> None:
        self.family = family
        self.log_likelihood, self.contradicted = 0.0, False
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
        self._counts = np.zeros((3, graph.m))
        self._rate = self._rates(self._source.mean)

    def learn(self, cascade: Cascade, rng: np.random.Generator) -> int:
        """Count a round. Returns the number of nodes that no live-arc model explains."""
        n = len(self._source.mean)
        mask, seeded = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=bool)
        union = self.family == "union"
        mask[cascade.nodes] = 1 if union else cascade.masks
        seeded[cascade.seeds if union else cascade.seeds[:_MASK_BITS]] = True
        key = int(rng.integers(1 << 63)) if self._ancestry else -1
        log_likelihood, unexplained, merged = assign_credit(
            self._graph, self._rate, self.family == "lt", mask, seeded, key, *self._counts
        )
        self.log_likelihood += log_likelihood
        self.contradicted |= unexplained > 0 or (merged > 0 and self.family == "lt")
        return unexplained

    def relearn(self, cascades: list[Cascade], rng: np.random.Generator) -> None:
        """Count `cascades` afresh, since credit given under poor estimates would linger."""
        self._counts[:] = self.log_likelihood = 0
        for cascade in cascades:
            self.learn(cascade, rng)

    def fit(self) -> None:
        """One sweep of updates to the factors, from the counts so far."""
        n, u, v = len(self._source.mean), self._sources, self._targets
        trials, successes, squares = self._counts
        source, target = self._source.mean[u], self._target.mean[v]
        weight = self._informative_share(trials)[v]
        # However often one arc is seen, it says only so much about the nodes at its ends.
        weight /= 1 + self._dispersion * weight * trials * source * target
        hits, tries = weight * successes, weight * trials
        self._target.fit(np.bincount(v, hits, n), np.bincount(v, tries * source, n))
        target = self._target.mean[v]
        self._source.fit(np.bincount(u, hits, n), np.bincount(u, tries * target, n))
        if self._individual:
            expected = trials * self._source.mean[u] * target
            noise = np.maximum(squares - successes**2 / (trials + 1), 0)
            excess = (successes - expected) ** 2 - noise
            trust = 1 / (1 + self._dispersion * expected) ** 2
            dispersion = (trust @ excess + 0.3) / (trust @ expected**2 + 1)
            self._dispersion = spread = float(np.clip(dispersion, _LEAST_DISPERSION, 3))
            self._correction = (1 + spread * successes) / (1 + spread * expected)
        self._rate = self._rates(self._source.mean)

    def _informative_share(self, trials: Array) -> Array:
        """`(n,)`: how much of the counts into each node is evidence.

        Under IC, a node with many influenced parents is reached whatever their rates, so its
        credits only echo the estimates.
        """
        n = len(self._source.mean)
        if self.family == "lt":
            return np.ones(n)
        rounds = np.ones(n)
        np.maximum.at(rounds, self._targets, trials)
        load = np.clip(np.bincount(self._targets, trials * self._rate, n) / rounds, 1e-9, 6)
        return np.asarray((load / np.expm1(load)) ** 2)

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
