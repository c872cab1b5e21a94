"""From each arc's counts to its posterior."""

import copy
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from im_gym import Graph
from im_gym.toolkit import Array

from . import grid
from .priors import Features, Mixture, Trend

_MOST_MEMBERS = 4000  # The arcs that their mixture is fitted to.
_FREE_SWEEPS = 8  # At first the targets must take up the prior's error, or the trends swing.
_LUCK = 1 << 14


class _Inference(NamedTuple):
    """The posterior under one prior.

    Attributes:
        sources: `(n, SIZE)`, of each source's term.
        centre: `(m,)`, the mean on the grid.
        kept: `(m,)`, the share of the grid's variance that is left after all the counts.
        slope: `(m,)`, of the log-likelihood in each arc's offset; likewise `curvature`.
    """

    rows: Array
    seen: grid.Likelihoods
    sources: Array
    mean: Array
    centre: Array
    kept: Array
    slope: Array
    curvature: Array


class Posterior:
    """log-odds(u, v) = trends in the degrees and features + a term for u, for v and for the arc.

    The terms of sources and of arcs have any distribution, and those of targets a normal one.
    All three are learned.

    Attributes:
        mean: `(m,)`, each arc's probability as of the last fit.
        usual: `(m,)`, what it would expect of the arc without the counts out of its source.
        most_target_variance: A bound on the variance of the targets' terms.
    """

    _guess: Array | float = 0.0  # Each arc's known part of the log-odds.

    _known: _Inference | None = None  # As of the last fit.
    _features: Features | None = None
    most_target_variance = np.inf
    graph = property(lambda self: self._graph)

    def __init__(
        self, graph: Graph, features: Features | None = None, *, individual: bool, arcs: bool
    ) -> None:
        self._graph, self._features, self._individual = graph, features, individual
        critical = float(logit(min(graph.n / max(graph.m, 1), 0.6) / 2))
        self._trends = Trend(graph.out_degree, critical, 0.3), Trend(graph.in_degree, 0.0, 1e6)
        self._sources = Mixture(7.5, 0.4, varied=individual)
        self._arcs = Mixture(38, 2, varied=individual and arcs)
        self._targets, self._target_variance = np.zeros(graph.n), 0.1 * individual
        self._target_doubt, self._sweeps = np.full(graph.n, self._target_variance), 0
        self.mean = self.usual = self.mean_for(*np.zeros((2, graph.m)))

    def expect(self, probabilities: Any) -> None:
        """Shift each arc's log-odds, so that these are about its means before any counts."""
        given, nothing = np.asarray(probabilities), np.zeros((2, self._graph.m))
        fits = given.shape == (self._graph.m,) and given.dtype.kind in "biuf"
        if not fits or not ((given >= 0) & (given <= 1)).all():
            raise ValueError(f"prior must be {self._graph.m} probabilities, one for each arc")
        for _ in range(3):
            self._guess = self._guess + logit(given.clip(1e-4, 0.98)) - logit(self.mean)
            self.mean = self.usual = self.mean_for(*nothing)

    def fit(self, successes: Array, trials: Array, sweeps: int) -> None:
        """Improve the prior. Its parts take turns, as they could explain the same counts."""
        graph, seen = self._graph, np.flatnonzero(trials)
        tried = np.bincount(graph.sources[seen], minlength=graph.n) > 0
        if self._features:
            self._features.fit(successes, trials)
        for _ in range(sweeps):
            self._sweeps += 1
            known = self._infer(successes, trials, learn_from=tried)
            cells = np.convolve(self._sources.weights, self._arcs.weights)
            self.mean, self._known = known.mean, known
            self.usual = (grid.TABLES[0, :, : len(cells)] @ cells)[known.rows]
            if self._sweeps % 2:
                stride = len(seen) // _MOST_MEMBERS + 1
                arcs = seen[self._sweeps // 2 % stride :: stride]
                tails = graph.sources[arcs]
                self._arcs.fit(grid.own_likelihoods(arcs, tails, known.seen, known.sources))
            else:
                self._move_offsets(known.slope, known.curvature)

    def mean_for(self, successes: Array, trials: Array) -> Array:
        """`(m,)`, under the prior as it stands."""
        return self._infer(successes, trials).mean

    def draw(self, successes: Array, trials: Array, count: int, rng: np.random.Generator) -> Array:
        """`(m, count)`. Each node's draws are stratified, and so in order of its own term."""
        return self._draw(self._known or self._infer(successes, trials), count, rng)

    def draw_jointly(self, successes: Array, trials: Array, rng: np.random.Generator) -> Array:
        """`(m,)`, a draw that includes the doubt about the prior."""
        graph, (outward, inward) = self._graph, (trend.error(rng) for trend in self._trends)
        other = copy.copy(self)
        other._sources, other._arcs = self._sources.drawn(rng), self._arcs.drawn(rng)
        inward += np.sqrt(self._target_doubt) * rng.standard_normal(graph.n)
        known = other._infer(successes, trials, outward[graph.sources] + inward[graph.targets])
        return other._draw(known, 1, rng)[:, 0].astype(np.float64)

    def _draw(self, known: _Inference, count: int, rng: np.random.Generator) -> Array:
        graph = self._graph
        ends = count * known.sources.cumsum(axis=1)[:, :-1] + rng.random((graph.n, 1))
        times = np.diff(ends.astype(int).clip(0, count), prepend=0, append=count).ravel()
        terms = np.tile(np.arange(grid.SIZE, dtype=np.uint32), graph.n).repeat(times)
        numbers = min(_LUCK, 16 * graph.m + 1)  # Each arc reads some, from a place of its own.
        luck = rng.random(numbers + count, np.float32), rng.integers(numbers, size=graph.m)
        given = known.rows, grid.TABLES, known.seen, self._arc_prior
        draws = grid.draw_cells(graph.offsets, *given, terms.reshape(-1, count), *luck)
        sharp = np.flatnonzero(known.kept < 1)
        away = (draws[sharp] - known.centre[sharp, None]) * np.sqrt(known.kept[sharp, None])
        draws[sharp] = (known.mean[sharp, None] + away).clip(0, 1)
        return draws

    def consolidate(self) -> None:
        """Keep the prior, though the counts that it was learned from are about to be forgotten."""
        for part in self._sources, self._arcs, *self._trends:
            part.consolidate()
        self._targets[:], self._known = 0, None

    @property
    def _arc_prior(self) -> Array:
        return self._arcs.weights.astype(np.float32)

    def _infer(
        self,
        successes: Array,
        trials: Array,
        shift: Array | float = 0,
        learn_from: Array | None = None,
    ) -> _Inference:
        graph, (out_trend, in_trend) = self._graph, self._trends
        offsets = out_trend.values[graph.sources] + (in_trend.values + self._targets)[graph.targets]
        offsets += self._features.log_odds if self._features else 0
        rows = grid.table_rows(offsets + (self._guess + shift))
        arcs = graph.offsets, rows, grid.TABLES
        seen = grid.Likelihoods(*grid.likelihoods(*arcs, successes, trials, self._arc_prior))
        if learn_from is not None:
            self._sources.fit(seen.sources[learn_from])
        joint = seen.sources * self._sources.weights
        # The floor keeps products clear of subnormal numbers, which are slow.
        sources = (joint / joint.sum(axis=1, keepdims=True) + 1e-12).astype(np.float32)
        centre, variance = grid.moments(*arcs, seen, self._arc_prior, sources)
        share, coin = seen.shares[seen.slots], centre * (1 - centre)
        used = share * trials
        slope = share * successes - used * centre
        curvature = np.maximum(used * (coin - variance * (1 + used)), 0)
        # The counts that were too sharp for the grid update a Beta with the same moments.
        strength = coin / (variance + (coin * grid.STEP) ** 2 / 12)
        kept = strength / (strength + (trials - used))
        mean = kept * centre + (1 - kept) * successes / np.maximum(trials, 1e-30)
        return _Inference(rows, seen, sources, mean, centre, kept, slope, curvature)

    def _move_offsets(self, slope: Array, curvature: Array) -> None:
        graph, (out_trend, in_trend) = self._graph, self._trends
        pull: Array = np.bincount(graph.sources, slope, graph.n)
        firmness = np.bincount(graph.sources, curvature, graph.n)
        before = out_trend.values
        out_trend.step(pull, pull**2 + firmness / (1 + firmness * self._sources.variance))
        slope = slope - curvature * (out_trend.values - before)[graph.sources]

        firmness = np.bincount(graph.targets, curvature, graph.n)
        variance, before = self._target_variance, in_trend.values
        # The slope as if their own terms were 0.
        pull = np.bincount(graph.targets, slope, graph.n) + firmness * self._targets
        left = 1 / (1 + firmness * variance)
        in_trend.step(pull * left, firmness * left)
        pull -= firmness * (in_trend.values - before)
        self._targets += np.clip(pull * left * variance - self._targets, -1, 1)
        self._target_doubt = left * variance
        if self._individual:  # MacKay's update, with one imagined node.
            variance = (self._targets @ self._targets + 0.1) / ((1 - left).sum() + 1)
            most = self.most_target_variance if self._sweeps > _FREE_SWEEPS else np.inf
            self._target_variance = min(variance, most)
