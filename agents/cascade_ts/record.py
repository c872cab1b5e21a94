"""What the seeds really reached, with no model of diffusion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from im_gym import Graph
from im_gym.toolkit import Array, Info, accumulate, checks, kernel, seed_rows

_ROW_BYTES, _MOST_ROWS = 32e6, 512
_LAW, _FIRMNESS = np.array([0.0, 1.0]), (0.01, 3.0)  # At first, reach goes as degree.
_DOUBTS = np.geomspace(0.01, 2, 12)
_LOWEST_CEILING, _FIRST_CEILING, _FIRST_MEETINGS = 0.5, 0.6, 10.0
_FIRST_TIE, _MOST_A_NEIGHBOUR = 1.5, 0.5
_OFF_GRAPH = 0.03  # When credit is given, this much of a seed's reach may have gone to anyone.
_OPTIMISM, _FADING = 4.0, 1.5
_FIT_GROWTH = 1.1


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
        has_rows: Whether the feedback shows them, or they are inferred.
        plays: `(n,)`, how often each node was a seed.
        fit: As of the last round that added a tenth to some node's plays.
        dispersion: The variance of one round's reach, over its mean.
    """

    def __init__(self, graph: Graph, k: int, *, has_rows: bool) -> None:
        self._graph, self.has_rows, n = graph, has_rows, graph.n
        capacity = min(max(min(int(_ROW_BYTES / (4 * n)), _MOST_ROWS), 2 * k), n)
        checks.memory(f"Keeping {capacity:,} rows", 4 * capacity * n, "Use a smaller k")
        self._hits, self._totals = np.zeros((capacity, n), np.float32), np.zeros(capacity)
        self._slots = np.full(n, -1)  # Of each node's row.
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

    @property
    def _parts(self) -> tuple[Array, ...]:
        """What the rows are made of, for the kernels."""
        arcs = self._graph.offsets, self._graph.targets, self._ties
        return *self.fit[:3], *arcs, self._heard, self._slots, self._hits, self._totals

    def _rows(self, seeds: ArrayLike) -> Array:
        """`(seeds, n)`: the chance that each reaches each other node."""
        return _rows(np.asarray(seeds, np.int64), *self._parts)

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
        seeds = seeds[np.argsort(-self.fit.mean[seeds], kind="stable")]
        for seed, row in zip(seeds.tolist(), self._rows(seeds), strict=True):
            total, news = total + float(row @ news), self._news_after(news, seed, row)
        return total

    def gains(self, values: Array, left: float) -> Callable[[list[int]], Array]:
        """What each node adds to some others, with optimism for the share of rounds `left`."""
        hope = self.fit.deviation * (_OPTIMISM * left**_FADING / self.fit.mean.sum())
        parts = self._parts
        news_after: dict[tuple[int, ...], Array] = {(): values.astype(np.float64)}

        def gains_of(chosen: list[int]) -> Array:
            if chosen:  # Greedy has asked about all but the last.
                before, row = news_after[tuple(chosen[:-1])], self._rows(chosen[-1:])[0]
                news_after[tuple(chosen)] = self._news_after(before, chosen[-1], row)
            news = news_after[tuple(chosen)]
            others = _products(news, *parts)
            # A few rows say little of whom a node reaches, so hopes overlap as the mean row does.
            return np.asarray(news + others + hope * others.sum())

        return gains_of

    def observe(self, info: Info) -> None:
        """Count a round."""
        seeds, seen = seed_rows(info) if self.has_rows else (np.unique(info["seeds"]), None)
        chances, graph = self._rows(seeds), self._graph
        rows = _shares(seeds, chances, info) if seen is None else seen.astype(float)
        rows[np.arange(len(seeds)), seeds] = 0
        if self.has_rows:
            self._meetings += _meetings(chances), _meetings(rows)
        sizes = rows.sum(axis=1)
        self.plays[seeds] += 1
        self._reach[seeds] += sizes
        self._squares[seeds] += sizes**2
        self._heard += rows.any(axis=0)
        for seed, row, size in zip(seeds.tolist(), rows, sizes.tolist(), strict=True):
            if size:
                slot = self._slot(seed)
                self._totals[slot] += size
                _add_row(seed, row, self._hits[slot], graph.offsets, graph.targets, self._ties)
        if (self.plays[seeds] > self._due[seeds]).any():
            self._refit()

    def _slot(self, seed: int) -> int:
        if self._slots[seed] < 0:
            slot = len(held := np.flatnonzero(self._slots >= 0))
            if slot == len(self._hits):
                weakest = held[self._reach[held].argmin()]
                slot, self._slots[weakest] = self._slots[weakest], -1
                self._hits[slot] = self._totals[slot] = 0
            self._slots[seed] = slot
        return int(self._slots[seed])


def _meetings(rows: Array) -> float:
    """The sum over ordered pairs of rows of their products."""
    together = rows.sum(axis=0)
    return float(together @ together - np.vdot(rows, rows))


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
def _add_row(
    seed: int, row: Array, hits: Array, offsets: Array, targets: Array, ties: Array
) -> None:
    """Count its nodes, and each arc that has both ends among them and the `seed`."""
    for node in range(len(row)):
        hits[node] += row[node]
    row[seed] = 1
    for node in range(len(row)):
        for arc in range(offsets[node], offsets[node + 1] if row[node] else 0):
            ties[arc] += row[node] * row[targets[arc]]


@kernel
def _rows(seeds: Array, *parts: Array) -> Array:
    mean, seen, near, offsets, targets, ties, heard, slots, hits, totals = parts
    rows, all_heard = np.empty((len(seeds), len(heard))), heard.sum()
    for at, seed in enumerate(seeds):
        row, slot, arcs = rows[at], slots[seed], range(offsets[seed], offsets[seed + 1])
        own = seen[seed] * (slot >= 0)
        far, a_hit = (mean[seed] - near[seed] - own) / all_heard, own / max(totals[slot], 1e-9)
        for v in range(len(row)):
            row[v] = min(far * heard[v] + a_hit * hits[slot, v], 1.0)
        a_tie = near[seed] / ties[offsets[seed] : offsets[seed + 1]].sum()
        for arc in arcs:
            row[targets[arc]] = min(row[targets[arc]] + a_tie * ties[arc], 1.0)
    return rows


@kernel
def _products(news: Array, *parts: Array) -> Array:
    """`(n,)`: each node's row times `news`, without the rows, and rounded alike on every CPU."""
    mean, seen, near, offsets, targets, ties, heard, slots, hits, totals = parts
    products, single, usual = np.empty(len(news)), np.empty(len(news), np.float32), 0.0
    for v in range(len(news)):
        single[v], usual = news[v], usual + heard[v] * news[v]
    usual /= heard.sum()
    for node, slot in enumerate(slots):
        tied = all_ties = recorded = 0.0
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            tied, all_ties = tied + ties[arc] * news[np.uint32(targets[arc])], all_ties + ties[arc]
        products[node] = near[node] * tied / max(all_ties, 1.0) + (mean[node] - near[node]) * usual
        if slot >= 0:
            row = hits[slot]
            for v in range(len(news)):
                recorded = accumulate(recorded, row[v] * single[v])
            products[node] += seen[node] * (np.float32(recorded) / max(totals[slot], 1e-9) - usual)
    return products
