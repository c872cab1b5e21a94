"""What the seeds really reached, with no model of diffusion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array, Info, accumulate, checks, kernel, seed_rows

_ROW_BYTES, _MOST_ROWS = 32e6, 512
_LAW, _FIRMNESS = np.array([0.0, 1.0]), (0.01, 3.0)  # At first, reach goes as degree.
_DOUBTS = np.geomspace(0.01, 2, 12)
_LOWEST_CEILING, _FIRST_CEILING, _FIRST_MEETINGS = 0.5, 0.6, 10.0
_FIRST_TIE, _MOST_A_NEIGHBOUR = 1.5, 0.5
_OFF_GRAPH = 0.03  # When credit is given, this much of a seed's reach may have gone to anyone.
_OPTIMISM = 2.5
_FIT_GROWTH = 1.05


class _Fit(NamedTuple):
    """How many others each node reaches alone. The arrays are `(n,)`.

    Attributes:
        seen: The part of `mean` that is taken from its own rows.
        near: The part that is guessed, and goes to its out-neighbours.
        deviation: Of the true mean about `mean`.
    """

    mean: Array
    seen: Array
    near: Array
    deviation: Array


class Record:
    """Each played node's mean row. Where rows would fill memory, the weakest make way.

    Attributes:
        plays: `(n,)`, how often each node was a seed.
        fit: As of the last round that added a twentieth to some node's plays.
        dispersion: The variance of one round's reach, over its mean.
    """

    def __init__(self, graph: Graph, k: int, *, has_rows: bool) -> None:
        self._graph, self._has_rows, n = graph, has_rows, graph.n
        capacity = min(max(min(int(_ROW_BYTES / (4 * n)), _MOST_ROWS), 2 * k), n)
        checks.memory(f"Keeping {capacity:,} rows", 4 * capacity * n, "Use a smaller k")
        self._hits, self._totals = np.zeros((capacity, n), np.float32), np.zeros(capacity)
        self._slots: dict[int, int] = {}
        self.plays, self._reach, self._squares = np.zeros((3, n))
        self._heard, self._ties = np.ones(n), np.full(graph.m, _FIRST_TIE)
        # How often two rows would have met at a node if they were independent, and how often did.
        self._meetings = np.array([_FIRST_CEILING, 1]) * _FIRST_MEETINGS
        self._law, self._doubt = _LAW, 0.2
        self._refit()

    def resume(self, hits: dict[int, Array], plays: Array, reach: Array, squares: Array) -> None:
        """Go on from sums whose rounds are not at hand."""
        self.plays, self._reach, self._squares = plays, reach, squares
        for seed, row in hits.items():
            slot, others = self._slot(seed), row * (np.arange(len(row)) != seed)
            self._hits[slot], self._totals[slot] = others, others.sum()
            self._heard += others
        for _ in range(10):
            self._refit()

    def _refit(self) -> None:
        """Improve the power law of the degrees, and find each node's Gamma posterior about it."""
        degree, tried = self._graph.out_degree, np.flatnonzero(self.plays)
        x = np.log(0.2 + 0.8 * (degree + 0.5) / (degree.mean() + 0.5))
        dispersion, precision = 1.0, np.diag([1, _FIRMNESS[1]])
        if len(tried):
            plays, means = self.plays[tried], self._reach[tried] / self.plays[tried]
            scatter = self._squares[tried].sum() - plays @ means**2 + 2 * means.var()
            dispersion = max((scatter + 1) / ((plays - 1) @ means + 2 * means.mean() + 1), 0.5)
            design = np.array([np.ones(len(tried)), x[tried]])
            for _ in range(2):  # Fisher scoring.
                guess = np.exp(self._law @ design)
                noise, errors = dispersion / (plays * guess), means / guess - 1
                weighted = design / (self._doubt + noise)
                precision = weighted @ design.T + np.diag(_FIRMNESS)
                score = weighted @ errors - (self._law - _LAW) * _FIRMNESS
                step = np.linalg.solve(precision, score)
                self._law = self._law + step / max(np.abs(step).max(), 1)
            # A few tried nodes can look alike by chance, so this is a posterior mean, not a fit.
            variances = _DOUBTS[:, None] + noise
            fits = -0.5 * np.sum(np.log(variances) + errors**2 / variances, axis=1)
            self._doubt = np.average(_DOUBTS, weights=_DOUBTS**1.5 * np.exp(fits - fits.max()))
        # The law is least sure of degrees that are unlike those tried.
        usual = precision[0, 1] / precision[0, 0]
        doubt = self._doubt + (x - usual) ** 2 * np.linalg.inv(precision)[1, 1]
        guess, imagined = np.exp(self._law[0] + self._law[1] * x), dispersion / doubt
        rate = imagined / guess + self.plays
        seen, guessed = self._reach / rate, imagined / rate
        near, mean = guessed * np.minimum(_MOST_A_NEIGHBOUR * degree / guess, 1), seen + guessed
        self.fit = _Fit(mean, seen, near, np.sqrt(mean * dispersion / rate))
        self.dispersion, self._due = dispersion, _FIT_GROWTH * self.plays

    def _row(self, seed: int) -> Array:
        """`(n,)`: the chance that it reaches each other node."""
        graph, fit, slot = self._graph, self.fit, self._slots.get(seed)
        far = fit.mean[seed] - fit.near[seed] - fit.seen[seed] * (slot is not None)
        row, arcs = self._heard * (far / self._heard.sum()), slice(*graph.offsets[seed : seed + 2])
        row[graph.targets[arcs]] += fit.near[seed] * self._ties[arcs] / self._ties[arcs].sum()
        if slot is not None:
            row += self._hits[slot] * (fit.seen[seed] / max(self._totals[slot], 1e-9))
        return np.asarray(np.minimum(row, 1, out=row))

    def _news_after(self, before: Array, seed: int, row: Array) -> Array:
        """`(n,)`: the share of another row's hits that is news, once `seed` adds its `row`."""
        ceiling = min(max(self._meetings[0] / self._meetings[1], _LOWEST_CEILING), 1)
        after: Array = before * np.maximum(1 - row / ceiling, 0)
        after[seed] = 0
        return after

    def forecast(self, seeds: Array) -> float:
        """How many others the distinct `seeds` should reach together."""
        total, news = 0.0, np.ones(self._graph.n)
        news[seeds] = 0
        for seed in seeds[np.argsort(-self.fit.mean[seeds], kind="stable")].tolist():
            row = self._row(seed)
            total, news = total + float(row @ news), self._news_after(news, seed, row)
        return total

    def gains(self, values: Array, left: float) -> Callable[[list[int]], Array]:
        """What each node adds to some others, with optimism for the share of rounds `left`."""
        graph, fit, usual = self._graph, self.fit, self._heard / self._heard.sum()
        ties = graph.adjacency(self._ties)
        near = fit.near / np.maximum(ties @ np.ones(graph.n), _FIRST_TIE)
        owners, slots = np.array([*self._slots.items()], np.int64).reshape(-1, 2).T
        seen, far = fit.seen[owners] / self._totals[slots].clip(1e-9), fit.mean - fit.near
        far[owners] -= fit.seen[owners]
        hope = 1 + _OPTIMISM * left * fit.deviation / fit.mean
        news_after: dict[tuple[int, ...], Array] = {(): values}

        def gains_of(chosen: list[int]) -> Array:
            if chosen:  # Greedy has asked about all but the last.
                before = news_after[tuple(chosen[:-1])]
                news_after[tuple(chosen)] = self._news_after(
                    before, chosen[-1], self._row(chosen[-1])
                )
            news = news_after[tuple(chosen)]
            others = near * (ties @ news) + far * (usual @ news)
            others[owners] += seen * _products(self._hits, slots, news.astype(np.float32))
            return np.asarray(news + hope * others)

        return gains_of

    def observe(self, info: Info) -> None:
        """Count a round."""
        graph, seeds = self._graph, np.unique(info["seeds"])
        chances = np.array([self._row(seed) for seed in seeds.tolist()])
        rows = seed_rows(info)[1].astype(float) if self._has_rows else _shares(seeds, chances, info)
        rows[np.arange(len(seeds)), seeds] = 0
        if self._has_rows:
            self._meetings += [np.sum(a.sum(axis=0) ** 2) - np.sum(a**2) for a in (chances, rows)]
        sizes = rows.sum(axis=1)
        self.plays[seeds] += 1
        self._reach[seeds] += sizes
        self._squares[seeds] += sizes**2
        self._heard += rows.any(axis=0)
        for seed, row, size in zip(seeds.tolist(), rows, sizes, strict=True):
            if size:
                slot = self._slot(seed)
                self._hits[slot] += row
                self._totals[slot] += size
                row[seed] = 1
                _strengthen(self._ties, graph.offsets, graph.targets, row)
        if (self.plays[seeds] > self._due[seeds]).any():
            self._refit()

    def _slot(self, seed: int) -> int:
        if seed not in self._slots:
            slot = len(self._slots)
            if slot == len(self._hits):
                slot = self._slots.pop(min(self._slots, key=self._reach.__getitem__))
                self._hits[slot] = self._totals[slot] = 0
            self._slots[seed] = slot
        return self._slots[seed]


def _shares(seeds: Array, chances: Array, info: Info) -> Array:
    """Without rows, the seeds share each node by their `chances` of reaching it, as in EM."""
    chances = chances + _OFF_GRAPH * (chances.sum(axis=1, keepdims=True) + 0.01) / chances.shape[1]
    if "credited" in info:
        named = info["credited"] == seeds[:, None]
        chances = np.where(named.any(axis=0), named, chances)
    rows: Array = chances * (info["influenced"] / chances.sum(axis=0))
    rows[:, seeds] = 0
    return rows


@kernel
def _strengthen(ties: Array, offsets: Array, targets: Array, row: Array) -> None:
    """Count each arc whose two ends are in the `row`."""
    for node in np.flatnonzero(row):
        for arc in range(offsets[node], offsets[node + 1]):
            ties[arc] += row[node] * row[targets[arc]]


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
