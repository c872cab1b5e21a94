"""The parts of the prior that are learned from all arcs together."""

import copy

import numpy as np
from scipy.special import logit

from im_gym import Problem
from im_gym.toolkit import Array

from .grid import TERMS

_EM_STEPS = 20
_TAIL = 0.5
_KNOTS, _BEND_PENALTY = 6, 10.0


class Mixture:
    """A distribution over `TERMS`. Imagined members keep every term possible for good.

    Args:
        centred: How many imagined members have the term 0.
        outlying: How many have any term, the far ones seldom.
        varied: If false, the term is always 0.
    """

    def __init__(self, centred: float, outlying: float, *, varied: bool) -> None:
        tails = np.exp(-_TAIL * np.abs(TERMS))
        start = centred * (TERMS == 0) + varied * outlying * tails / tails.sum()
        self.weights: Array = start / start.sum()
        self._first = self._imagined = varied * start
        self._members = 0

    @property
    def variance(self) -> float:
        """Of the term."""
        return float(self.weights @ TERMS**2 - (self.weights @ TERMS) ** 2)

    def fit(self, likelihoods: Array) -> None:
        """Some steps of EM, from each member's likelihood of each term."""
        self._members = len(likelihoods)
        likelihoods = likelihoods.astype(np.float64)  # BLAS rounds float32 by the CPU's kind.
        for _ in range(_EM_STEPS if self._first.any() else 0):
            support = (1 / (likelihoods @ self.weights)) @ likelihoods
            counts = self.weights * support + self._imagined
            self.weights = counts / counts.sum()

    def drawn(self, rng: np.random.Generator) -> "Mixture":
        """A copy with weights that are about as likely. A member's term is only partly known."""
        other = copy.copy(self)
        if self._first.any():
            other.weights = rng.dirichlet(self.weights * (self._members / 4 + self._imagined.sum()))
            other.weights += 1e-6
        return other

    def consolidate(self) -> None:
        """Keep what it has learned, though the members are about to be forgotten."""
        if self._first.any():
            self._imagined = self._first + self.weights * (self._members + self._imagined.sum()) / 4


class Trend:
    """Log-odds for each node, as a smooth function of its degree."""

    def __init__(self, degree: Array, level: float, level_penalty: float) -> None:
        x = np.log(np.maximum(degree, 1))
        hinges = np.maximum(x[:, None] - np.linspace(0, x.max(), _KNOTS + 2)[1:-1], 0)
        centred = x - np.average(x, weights=degree + 1e-9)
        self._design = np.column_stack([np.ones(len(x)), centred, hinges])
        self._penalty = np.array([level_penalty, 3.0, *[_BEND_PENALTY] * _KNOTS])
        self._start = self._coefficients = np.array([level, *np.zeros(_KNOTS + 1)])
        self._precision = np.diag(self._penalty)

    @property
    def values(self) -> Array:
        """`(n,)`."""
        return np.asarray(self._design @ self._coefficients)

    def step(self, slope: Array, curvature: Array) -> None:
        """Newton's step, for the log-likelihood's slope and curvature in each node's value."""
        score = slope @ self._design - self._penalty * (self._coefficients - self._start)
        self._precision = (self._design.T * curvature) @ self._design + np.diag(self._penalty)
        step = np.linalg.solve(self._precision, score)
        self._coefficients = self._coefficients + step / max(np.abs(self._design @ step).max(), 1)

    def error(self, rng: np.random.Generator) -> Array:
        """`(n,)`, a draw of how far the true values lie from `values`."""
        root = np.linalg.cholesky(self._precision).T
        return np.asarray(self._design @ np.linalg.solve(root, rng.standard_normal(len(root))))

    def consolidate(self) -> None:
        """Keep what it has learned, though the counts are about to be forgotten."""
        self._start = self._coefficients


class Features:
    """Ridge regression of the arcs' probabilities on their features, for each topic.

    Attributes:
        log_odds: `(z m,)`, how far the fit puts each arc above the mean one.
    """

    def __init__(self, problem: Problem) -> None:
        graph, nodes = problem.graph, problem.node_features
        parts = [] if nodes is None else [nodes[graph.sources], nodes[graph.targets]]
        x = np.hstack(parts if problem.arc_features is None else [*parts, problem.arc_features])
        self._x = np.column_stack(
            [np.ones(graph.m), (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12)]
        )
        self._topics = problem.topics or 1
        self.log_odds = np.zeros(self._topics * graph.m)

    def fit(self, successes: Array, trials: Array) -> None:
        """An arc that was often tried counts for less, as its own term may set it apart."""
        x, count, fits = self._x, self._x.shape[1] - 1, []
        for hits, tries in zip(
            *(np.split(each, self._topics) for each in (successes, trials)), strict=True
        ):
            level = (hits.sum() + 0.5) / (tries.sum() + 10)
            seen = np.flatnonzero(tries)
            worth = 1 / (1 + level * tries[seen] / 2)
            ridge = np.diag([1e-9, *[count / (2 * level)] * count])
            gram = (x[seen].T * (worth * tries[seen])) @ x[seen] + ridge
            theta = np.linalg.solve(gram, (worth * (hits[seen] - level * tries[seen])) @ x[seen])
            fits.append(logit((level + x[:, 1:] @ theta[1:]).clip(level / 10, 0.95)) - logit(level))
        self.log_odds = np.concatenate(fits)
