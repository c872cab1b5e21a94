"""What the DILinUCB family shares: choosing seeds from optimistic rows."""

from abc import abstractmethod

import numpy as np

from im_gym import Agent, Problem
from im_gym.oracles import top_k
from im_gym.toolkit import (
    Array,
    Audience,
    Info,
    LazyGreedy,
    Seeds,
    SurrogateOracle,
    checks,
    read_info,
    seed_rows,
)


class SurrogateAgent(Agent):
    """Plays ORACLE(G, C, p), where row u of p bounds the probabilities that u reaches each node.

    Ties go to the least-played node, and then at random. Each column counts with its node's value,
    and nodes that are worth nothing lose ties among the equally played.
    """

    feedback = "pairwise"
    c: float
    sweep = True
    """Whether a node's row is all ones until it has been played."""
    _rounds, _last_seeds = 0, np.empty(0, np.int64)  # Earlier releases' pickles have neither.

    def __init__(
        self, problem: Problem, seed: int | None, oracle: SurrogateOracle | None, cache_mb: float
    ) -> None:
        super().__init__(problem, seed=seed)
        n = problem.graph.n
        if oracle is not None:
            if not callable(oracle):
                raise ValueError("oracle must be a function of (p, k, constraint), or None")
            checks.memory("A custom oracle's n x n matrix", 8 * n * n, "Use the built-in oracle")
        self.plays = np.zeros(n, dtype=np.int64)
        self._oracle, self._audience = oracle, Audience(problem)
        cache_bytes = checks.number("cache_mb", cache_mb) * 1e6
        self._greedy = LazyGreedy(n, problem.k, problem.constraint, cache_bytes)

    @abstractmethod
    def _rows(self, nodes: Array, c: float) -> Array:
        """`(len(nodes), n)` float32: the estimates plus `c` confidence widths, within [0, 1]."""

    @abstractmethod
    def _update(self, seeds: Array, rows: Array) -> None:
        """Learn from the distinct `seeds` and their rows. `plays` already counts the round."""

    def upper_bounds(self, nodes: Array) -> Array:
        """`(len(nodes), n)`: the rows of p that the oracle sees."""
        rows = self._rows(nodes, self.c)
        rows[self._untried()[nodes]] = 1
        return rows

    def node_estimates(self) -> tuple[Array, Array]:
        """The spread expected of each node alone, and how far optimism adds to it."""
        blocks = np.array_split(np.arange(len(self.plays)), len(self.plays) // 256 + 1)
        mean = np.concatenate([self._rows(nodes, 0.0).sum(axis=1) for nodes in blocks])
        upper = np.concatenate([self.upper_bounds(nodes).sum(axis=1) for nodes in blocks])
        return mean.astype(np.float64), np.abs(upper - mean, dtype=np.float64)

    def diagnostics(self) -> dict[str, float]:
        """How many nodes it has tried, and how many optimism adds to a last seed's spread."""
        found = {"share of nodes tried": float(np.mean(self.plays > 0))}
        if self._rounds % 10 == 1:  # It computes 2k whole rows.
            added = self._rows(self._last_seeds, self.c) - self._rows(self._last_seeds, 0.0)
            found["confidence width"] = float(np.abs(added.sum(axis=1)).mean())
        return found

    def _untried(self) -> Array:
        return np.asarray((self.plays == 0) & (self.sweep or not self.plays.any()))

    def _worth(self, columns: Array | slice = slice(None)) -> Array | float:
        """The values of `columns`, from 0 to 1. Where they only mark nodes, `wanted` does that."""
        values = self._audience.values
        if values is None or values.dtype == bool:
            return 1.0
        return np.asarray(values[columns] / (values.max() or 1), np.float32)

    def _valued_rows(self, nodes: Array) -> Array:
        rows, worth = self.upper_bounds(nodes), self._worth()
        return rows if np.isscalar(worth) else rows * worth

    def _values_changed(self) -> None:
        if not np.isscalar(self._worth()):
            self._greedy.rows_changed(slice(None))

    def prepare(self, upcoming: Info) -> None:
        if self._audience.prepare(upcoming):
            self._values_changed()

    def act(self) -> Seeds:
        k, constraint = self.problem.k, self.problem.constraint
        wanted = self._audience.wanted
        if self._oracle is not None:
            p = self._valued_rows(np.arange(len(self.plays)))
            return self._oracle(p if wanted is None else p * wanted, k, constraint)
        luck = self.rng.random(len(self.plays))
        rank = self.plays + (luck if wanted is None else (luck + ~wanted) / 2)
        untried = self._untried()
        if untried.any():
            # One all-ones row covers everything, so the rest of greedy is all ties.
            seeds = top_k(-rank, k, constraint)
            if untried[seeds[0]]:
                return seeds
        return self._select(rank, wanted)

    def _select(self, rank: Array, wanted: Array | None) -> Array:
        return self._greedy.select(self._valued_rows, rank, wanted)

    def observe(self, reward: float, info: Info) -> None:
        info = read_info(self.problem, info, "seeds", "pairwise")
        seeds, rows = seed_rows(info)
        if self._audience.observe(info):
            self._values_changed()
        self.plays[seeds] += 1
        self._rounds, self._last_seeds = self._rounds + 1, seeds
        self._update(seeds, rows)
        self._greedy.rows_changed(seeds)
