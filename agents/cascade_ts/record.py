"""What the seeds really reached, with no model of diffusion. It extends the method of `rows`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array, Info, accumulate, checks, kernel, seed_rows

from ..rows import shrink

_ROW_BYTES, _MOST_ROWS = 32e6, 512
_MOST_A_NEIGHBOUR = 0.5
_OFF_GRAPH = 0.03  # When credit is given, this much of a seed's reach may have gone to anyone.
_OPTIMISM = 1.5


class _Fit(NamedTuple):
    """For each node, the mean number of others that it reaches, in three parts.

    Attributes:
        seen: What is taken from its own rows.
        near: What is guessed, and goes to its out-neighbours.
        far: What is guessed, and is too much for those.
        deviation: Of the sum.
    """

    seen: Array
    near: Array
    far: Array
    deviation: Array


class Record:
    """Each played node's mean row. Where rows would fill memory, the weakest make way.

    Attributes:
        plays: `(n,)`, how often each node was a seed.
    """

    def __init__(self, graph: Graph, k: int, *, has_rows: bool) -> None:
        self._graph, self._has_rows, n = graph, has_rows, graph.n
        capacity = min(max(min(int(_ROW_BYTES / (4 * n)), _MOST_ROWS), 2 * k), n)
        checks.memory(f"Keeping {capacity:,} rows", 4 * capacity * n, "Use a smaller k")
        self._hits, self._totals = np.zeros((capacity, n), np.float32), np.zeros(capacity)
        self._slots: dict[int, int] = {}
        self.plays, self._reach, self._squares = np.zeros((3, n))
        self._heard = np.ones(n)
        self._latest: _Fit | None = None

    def resume(self, hits: dict[int, Array], plays: Array, reach: Array, squares: Array) -> None:
        """Go on from sums whose rounds are not at hand."""
        self.plays, self._reach, self._squares = plays, reach, squares
        for seed, row in hits.items():
            slot, others = self._slot(seed), row * (np.arange(len(row)) != seed)
            self._hits[slot], self._totals[slot] = others, others.sum()
            self._heard += others

    @property
    def _fit(self) -> _Fit:
        if self._latest is None:
            degree = self._graph.out_degree
            guess = degree / max(degree.mean(), 1) / 2
            trust, deviation = self.plays, guess / 2
            if self.plays.any():
                # Shared credit among a few alike seeds can make more arcs seem to reach less.
                sums = self.plays, self._reach, self._squares
                guess, trust, deviation = shrink(degree, *sums, anchored=not self._has_rows)
            near = np.minimum(guess, _MOST_A_NEIGHBOUR * degree)
            seen = trust * self._reach / np.maximum(self.plays, 1)
            self._latest = _Fit(seen, (1 - trust) * near, (1 - trust) * (guess - near), deviation)
        return self._latest

    def reaches(self) -> tuple[Array, Array]:
        """How many others each node is expected to reach alone, and the deviation of that."""
        return self._fit.seen + self._fit.near + self._fit.far, self._fit.deviation

    def _row(self, seed: int) -> Array:
        """`(n,)`: the chance that it reaches each node. Guesses follow who has been reached."""
        graph, fit, slot = self._graph, self._fit, self._slots.get(seed)
        row = self._heard * ((fit.far[seed] + fit.seen[seed] * (slot is None)) / self._heard.sum())
        near = graph.targets[graph.offsets[seed] : graph.offsets[seed + 1]]
        row[near] += fit.near[seed] * self._heard[near] / max(self._heard[near].sum(), 1)
        if slot is not None:
            row += self._hits[slot] * (fit.seen[seed] / max(self._totals[slot], 1e-9))
        row[seed] = 1
        return np.asarray(np.minimum(row, 1, out=row))

    def forecast(self, seeds: Array) -> float:
        """How many nodes the distinct `seeds` should reach, if their rows are independent."""
        return float(np.sum(1 - math.prod(1 - self._row(seed) for seed in seeds.tolist())))

    def gains(self, values: Array, left: float) -> Callable[[list[int]], Array]:
        """What each node adds to some others, with optimism for the share of rounds `left`."""
        graph, fit, usual = self._graph, self._fit, self._heard / self._heard.sum()
        shares = graph.adjacency(self._heard[graph.targets])
        weights = shares @ np.ones(graph.n)
        near = fit.near / np.maximum(weights, 1)
        owners, slots = np.array([*self._slots.items()], np.int64).reshape(-1, 2).T
        seen, far = fit.seen[owners] / self._totals[slots].clip(1e-9), fit.far + fit.seen
        far[owners] = fit.far[owners]
        around = (shares @ values + usual @ values) / (weights + 1)
        optimism = _OPTIMISM * math.sqrt(left) * around * fit.deviation
        open_after: dict[tuple[int, ...], Array] = {(): values}

        def gains_of(chosen: list[int]) -> Array:
            if chosen:  # Greedy has asked about all but the last.
                open_after[tuple(chosen)] = open_after[tuple(chosen[:-1])] * (
                    1 - self._row(chosen[-1])
                )
            uncovered = open_after[tuple(chosen)]
            gains = uncovered + near * (shares @ uncovered) + far * (usual @ uncovered) + optimism
            gains[owners] += seen * _products(self._hits, slots, uncovered.astype(np.float32))
            return np.asarray(gains)

        return gains_of

    def observe(self, info: Info) -> None:
        """Count a round."""
        seeds = np.unique(info["seeds"])
        rows = (
            seed_rows(info)[1].astype(np.float32) if self._has_rows else self._credit(seeds, info)
        )
        rows[np.arange(len(seeds)), seeds] = 0
        sizes = rows.sum(axis=1, dtype=np.float64)
        self.plays[seeds] += 1
        self._reach[seeds] += sizes
        self._squares[seeds] += sizes**2
        for seed, row, size in zip(seeds.tolist(), rows, sizes, strict=True):
            if size:
                slot = self._slot(seed)
                self._hits[slot] += row
                self._totals[slot] += size
        self._heard += rows.any(axis=0)
        self._latest = None

    def _credit(self, seeds: Array, info: Info) -> Array:
        """Without rows, the seeds share each node by their chances of reaching it, as in EM."""
        chances = np.array([self._row(seed) for seed in seeds.tolist()])
        chances += _OFF_GRAPH * (chances.sum(axis=1, keepdims=True) - 0.99) / self._graph.n
        if "credited" in info:
            named = info["credited"] == seeds[:, None]
            chances = np.where(named.any(axis=0), named, chances)
        rows: Array = chances * (info["influenced"] / chances.sum(axis=0))
        rows[:, seeds] = 0
        return rows

    def _slot(self, seed: int) -> int:
        if seed not in self._slots:
            slot = len(self._slots)
            if slot == len(self._hits):
                slot = self._slots.pop(min(self._slots, key=self._reach.__getitem__))
                self._hits[slot] = self._totals[slot] = 0
            self._slots[seed] = slot
        return self._slots[seed]


@kernel
def _products(rows: Array, slots: Array, vector: Array) -> Array:
    """`rows[slots] @ vector`, all float32, rounded alike on every CPU."""
    products = np.empty(len(slots), np.float32)
    for at, slot in enumerate(slots):
        total = 0.0
        for v in range(len(vector)):
            total = accumulate(total, rows[slot, v] * vector[v])
        products[at] = total
    return products
