"""Empirical Bayes for one multiplicative factor a node."""

import numpy as np
from scipy.special import gammaln

from im_gym.toolkit import Array

# The prior is a mixture of Gamma distributions. Those centred on 1 say how alike ordinary nodes
# are, and the others make room for kinds of node that are far weaker or stronger.
_CENTRED_SHAPES = np.array([2000.0, 200.0, 30.0, 6.0, 1.0])
_OUTLYING_MEANS = 2.0 ** np.array([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7])
_SHAPES = np.concatenate([_CENTRED_SHAPES, np.full(len(_OUTLYING_MEANS), 6.0)])
_MEANS = np.concatenate([np.ones(len(_CENTRED_SHAPES)), _OUTLYING_MEANS])
_RATES = _SHAPES / _MEANS
_PSEUDO_NODES = np.where(_MEANS == 1, 0.1, 0.02 / np.maximum(_MEANS, 1) ** 0.5)
_EM_STEPS = 30
_KNOTS = 6
_BEND_PENALTY = 10.0


class NodeFactor:
    """A factor for each node: a smooth trend in its degree, times a term of its own.

    Attributes:
        mean: `(n,)`, the posterior means.
    """

    def __init__(self, degree: Array, level: float, *, individual: bool = True) -> None:
        x = np.log(np.maximum(degree, 1))
        knots = np.linspace(0, x.max(), _KNOTS + 2)[1:-1]
        hinges = np.maximum(x[:, None] - knots, 0)
        centre = np.average(x, weights=degree + 1e-9)
        self._design = np.column_stack([np.ones(len(x)), x - centre, hinges])
        self._penalty = np.array([0.3, 3.0, *[_BEND_PENALTY] * _KNOTS])
        self._start = np.array([np.log(level), *np.zeros(_KNOTS + 1)])
        self._coefficients = self._start.copy()
        self._individual = individual
        self._weights = _PSEUDO_NODES / _PSEUDO_NODES.sum()
        self._trend = np.full(len(x), level)
        self._successes, self._expected = np.zeros((2, len(x)))
        self._membership = np.tile(self._weights, (len(x), 1))
        self._dispersion = 0.1
        self.mean = self._trend.copy()

    def fit(self, successes: Array, exposure: Array) -> None:
        """Update from counts that are Poisson with mean `exposure` times the factor."""
        self._fit_trend(successes, exposure)
        self.mean = self._trend
        if not self._individual:
            return
        self._successes, self._expected = successes, exposure * self._trend
        seen = exposure > 0
        likelihood = _likelihood(successes[seen], self._expected[seen])
        weights = self._weights
        for _ in range(_EM_STEPS):
            weights = weights * ((1 / (likelihood @ weights)) @ likelihood) + _PSEUDO_NODES
            weights /= weights.sum()
        self._weights = weights
        self._membership[:] = weights
        self._membership[seen] = likelihood * weights / (likelihood @ weights)[:, None]
        self.mean = self._trend * np.einsum(
            "uj,uj->u", self._membership, np.divide(*self._posterior())
        )
        square = weights @ (_MEANS**2 * (1 + 1 / _SHAPES))
        self._dispersion = square / (weights @ _MEANS) ** 2 - 1

    def _fit_trend(self, successes: Array, exposure: Array) -> None:
        """Negative binomial scoring steps, so that no much-observed node sets the trend alone."""
        for _ in range(2):
            expected = exposure * self._trend
            damping = 1 / (1 + self._dispersion * expected)
            score = ((successes - expected) * damping) @ self._design
            score -= self._penalty * (self._coefficients - self._start)
            information = (self._design.T * (expected * damping)) @ self._design
            step = np.linalg.solve(information + np.diag(self._penalty), score)
            self._coefficients += step / max(np.abs(self._design @ step).max(), 1)
            self._trend = np.exp(self._design @ self._coefficients)

    def _posterior(self) -> tuple[Array, Array]:
        """Each node's Gamma shape and rate, for each component."""
        return _SHAPES + self._successes[:, None], _RATES + self._expected[:, None]

    def sample(self, rng: np.random.Generator) -> Array:
        """`(n,)`, a draw from the posterior."""
        if not self._individual:
            return self.mean
        passed = self._membership.cumsum(axis=1)[:, :-1] < rng.random((len(self.mean), 1))
        component = passed.sum(axis=1)
        draw = rng.gamma(_SHAPES[component] + self._successes) / (
            _RATES[component] + self._expected
        )
        return np.asarray(self._trend * draw)


def _likelihood(successes: Array, expected: Array) -> Array:
    """Each node's negative binomial likelihood under each component, up to a factor a node."""
    counts = successes[:, None]
    shapes, index = np.unique(_SHAPES, return_inverse=True)
    log = (gammaln(shapes + counts) - gammaln(shapes))[:, index] + _SHAPES * np.log(_RATES)
    log -= (_SHAPES + counts) * np.log(_RATES + expected[:, None])
    return np.asarray(np.exp(log - log.max(axis=1, keepdims=True)))
