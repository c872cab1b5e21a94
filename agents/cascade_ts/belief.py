"""All that the agent has learned of the arcs."""

from dataclasses import replace

import numpy as np

from im_gym import Graph
from im_gym.diffusion import IndependentCascade, LinearThreshold
from im_gym.toolkit import Array, Feedback, Info, kernel, within_one

from .change import ChangeAlarm
from .evidence import Cascade, Evidence
from .posterior import Posterior
from .verdict import Verdict

_REMEMBERED_ARCS, _REMEMBERED_ROUNDS = 10_000_000, 1500
_FIT_GROWTH, _STALE_GROWTH, _RECOUNT_GROWTH = 1.05, 1.3, 1.5
_ARCS_A_ROUND = 40_000  # Later on, larger cascades are only sampled, which bounds the time.
_FEW_UNEXPLAINED = 0.05  # Of a round's nodes. After a misfit, its rows are then still trusted.
_MANY_ARCS, _REVIEWS = 50_000, 2

Model = IndependentCascade | LinearThreshold


class Belief:
    """Counts for each arc, and the posterior that they give.

    With z topics, the posterior's graph is z copies of the problem's, and a round's counts are
    shared among an arc's copies.

    Attributes:
        successes: `(z m,)`, fractional.
        trials: `(z m,)`, fractional.
        rounds: How many it has seen since the last change of the whole network.
    """

    _built: tuple[object, Model] | None = None

    def __init__(
        self,
        graph: Graph,
        level: Feedback,
        verdict: Verdict,
        posterior: Posterior,
        *,
        ancestry: bool,
        forget: bool,
    ) -> None:
        self._graph, self._level, self.verdict, self.posterior = graph, level, verdict, posterior
        self._ancestry, self._forget, self._arcs_owed = ancestry, forget, 0
        self._start_afresh()

    def _start_afresh(self) -> None:
        n, m = self.posterior.graph.n, self.posterior.graph.m
        self.successes, self.trials = np.zeros((2, m))
        self.rounds = self._fitted = self._recounted = self._arcs_seen = 0
        self._history: list[Cascade] | None = []
        self._since, self._alarm = np.zeros(n, np.int64), ChangeAlarm(n)
        self._adopt(self.posterior.usual)

    def resume(self, successes: Array, trials: Array, rounds: int) -> None:
        """Go on from counts whose rounds are not at hand."""
        self.successes, self.trials, self.rounds, self._history = successes, trials, rounds, None
        self._refit(20)

    def observe(
        self, info: Info, context: Array | None, rng: np.random.Generator
    ) -> tuple[bool, bool]:
        """Count a round. Returns whether it shows a change, and whether no arcs can explain it."""
        self._arcs_owed -= _ARCS_A_ROUND
        if self._history is None and self._arcs_owed > 0:
            self.rounds += 1
            return False, False
        cascade = replace(Cascade.of(info, self._level), context=context)
        evidence = self._evidence(cascade, rng)
        self._arcs_owed = len(evidence.arcs)
        if self.verdict.weigh(cascade, evidence) and self.rounds > 1.1 * self._recounted:
            self._recounted = 0
        changed = self._forget and self._forget_what_changed(evidence)
        self._count(*evidence[:3])
        self.rounds, self._arcs_seen = self.rounds + 1, self._arcs_seen + len(evidence.arcs)
        if self._arcs_seen > _REMEMBERED_ARCS or self.rounds > _REMEMBERED_ROUNDS:
            self._history = None
        if self._history is not None:
            self._history.append(cascade)
        if self.rounds > _STALE_GROWTH * self._fitted + 1:  # Rounds from a log come with no plans.
            self.fit(rng)
        return changed, evidence.unexplained > 0

    def fit(self, rng: np.random.Generator) -> None:
        """Bring the posterior up to date."""
        if self.rounds < _FIT_GROWTH * self._fitted:
            return
        self._fitted = self.rounds
        if self._history and self.rounds >= _RECOUNT_GROWTH * self._recounted:
            self._refit(2 if self._graph.m < _MANY_ARCS else 1)
            self._recount(self._history, rng)
        self._refit(1)

    def review(self, rng: np.random.Generator) -> None:
        """Fit, and count the rounds again, whether or not that is due."""
        for _ in range(_REVIEWS):
            self._fitted = self._recounted = 0
            self.fit(rng)

    def estimates(self) -> Array:
        """`(z m,)`, the posterior mean for all counts so far."""
        return self.posterior.mean_for(self.successes, self.trials)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """`(z m, count)`. If no round has touched an arc, the level of them all is in doubt too."""
        draws = self.posterior.draw(self.successes, self.trials, count, rng)
        if self.rounds and not self.trials.any():
            draws = np.minimum(draws * rng.lognormal(size=count).astype(np.float32), 1)
        return draws

    def mixed(self, weights: Array, context: Array | None) -> Array:
        """The problem's arcs in this context, from their copies in each topic."""
        if context is None:
            return weights
        by_topic = weights.reshape(len(context), self._graph.m, *weights.shape[1:])
        return np.tensordot(context.astype(weights.dtype), by_topic, 1).clip(0, 1)

    def suited(self, weights: Array, context: Array | None) -> Array:
        """`mixed`, and fit for the family that it goes by."""
        weights = self.mixed(weights, context)
        return within_one(self._graph, weights) if self.verdict.threshold else weights

    def model(self, weights: Array) -> Model:
        """That family's, with these `(m,)` weights that suit it."""
        family = LinearThreshold if self.verdict.threshold else IndependentCascade
        return family(self._graph, weights)

    def mean_model(self, context: Array | None) -> Model:
        """That of the last fit."""
        key = self.verdict.threshold, None if context is None else context.tolist()
        if self._built is None or self._built[0] != key:
            self._built = key, self.model(self.suited(self.posterior.mean, context))
        return self._built[1]

    def _refit(self, sweeps: int) -> None:
        self.posterior.fit(self.successes, self.trials, sweeps)
        self._adopt(self.posterior.mean)

    def _adopt(self, estimates: Array) -> None:
        self._estimates, self._shrink = estimates, self._shrinkage(estimates)
        self._built = None
        self._alarm.compare(estimates, self.posterior.usual)

    def _shrinkage(self, p: Array) -> Array:
        graph = self._graph
        return 1 / np.maximum(np.bincount(graph.targets, p[: graph.m], graph.n), 1)

    def _recount(self, history: list[Cascade], rng: np.random.Generator) -> None:
        """Credit that was given under poor estimates would linger."""
        self._recounted, self.successes[:], self.trials[:] = self.rounds, 0, 0
        latest = self._since.max()
        for number, cascade in enumerate(history):
            arcs, successes, trials = self._evidence(cascade, rng)[:3]
            if number < latest:
                outdated = self._since[self.posterior.graph.sources[arcs]] > number
                successes[outdated] = trials[outdated] = 0
            self._count(arcs, successes, trials)

    def _evidence(self, cascade: Cascade, rng: np.random.Generator) -> Evidence:
        key, verdict = int(rng.integers(1 << 63)) if self._ancestry else -1, self.verdict
        p = self.mixed(self._estimates, cascade.context)
        known = self._graph, p, self._shrink if cascade.context is None else self._shrinkage(p)
        if not verdict.misfit or (cascade.masks is not None and not cascade.synergy):
            evidence = cascade.evidence(*known, lt=verdict.threshold, by_seed=True, key=key)
            if not verdict.misfit or evidence.unexplained <= _FEW_UNEXPLAINED * len(cascade.nodes):
                return self._by_topic(evidence, p, cascade.context)
        evidence = cascade.evidence(*known, lt=False, by_seed=False, key=key)
        return self._by_topic(evidence, p, cascade.context)

    def _by_topic(self, evidence: Evidence, p: Array, context: Array | None) -> Evidence:
        """A trial used one topic's weight. Each topic gets its chance of having been that one."""
        if context is None:
            return evidence
        topics = np.flatnonzero(context)[:, None]
        arcs, mixed = evidence.arcs + topics * self._graph.m, p[evidence.arcs].clip(1e-9, 1 - 1e-9)
        own = self._estimates[arcs]
        hits = evidence.successes * context[topics] * own / mixed
        misses = (evidence.trials - evidence.successes) * context[topics] * (1 - own) / (1 - mixed)
        return Evidence(arcs.ravel(), hits.ravel(), (hits + misses).ravel(), *evidence[3:])

    def _count(self, arcs: Array, successes: Array, trials: Array) -> None:
        _add_at(self.successes, arcs, successes)
        _add_at(self.trials, arcs, trials)

    def _forget_what_changed(self, evidence: Evidence) -> bool:
        graph = self.posterior.graph
        changed = self._alarm.check(evidence, graph.sources)
        if graph.n in changed:
            self.posterior.consolidate()
            self._start_afresh()
            return True
        for node in changed:
            arcs = slice(graph.offsets[node], graph.offsets[node + 1])
            self.successes[arcs] = self.trials[arcs] = 0
            self._since[node], self._fitted = self.rounds, 0
        return len(changed) > 0


@kernel
def _add_at(totals: Array, places: Array, values: Array) -> None:
    for at, place in enumerate(places):
        totals[place] += values[at]
