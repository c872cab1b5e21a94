"""Factorization bandits."""

from typing import Any

import numpy as np

from im_gym import Problem
from im_gym.toolkit import ArcAgent, Array, Interval, checks


class IMFB(ArcAgent):
    """IMFB, after Wu, Li, Wang, Chen and Wang (KDD 2019): p(u, v) = <theta_u, beta_v>.

    Exactly this is implemented. Influence factors theta and susceptibility factors beta start as
    random non-negative unit vectors. Before each plan, one sweep of alternating ridge regression
    refits them to all observations so far:

        A_u = lam I + sum over v of trials(u, v) beta_v beta_v^T
        theta_u = A_u^-1 (sum over v of successes(u, v) beta_v)

    and likewise C_v and beta_v from theta. A node with no success yet keeps its starting vector,
    since a zero could never recover, but its arcs out have a mean of 0. It plays an IC oracle's
    set for

        p(u, v) = Proj[0, 1](<theta_u, beta_v> + c (||beta_v|| under A_u^-1
                                                    + ||theta_u|| under C_v^-1) + 2 q^(2 t)).

    `interval` and `worlds` are as for `CUCB`.

    Args:
        d: The length of each factor.
        c: The confidence scale.
        lam: The ridge.
        q: How slowly the error of alternating regression is taken to fall.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        d: int = 4,
        c: float = 0.1,
        lam: float = 0.3,
        q: float = 0.5,
        interval: Interval = "auto",
        worlds: int = 48,
    ) -> None:
        super().__init__(problem, seed, interval, worlds)
        self.c, self.q = checks.number("c", c), checks.number("q", q, high=1)
        self.lam = checks.number("lam", lam, positive=True)
        factors = self.rng.random((2, problem.graph.n, checks.integer("d", d)))
        self.theta, self.beta = factors / np.linalg.norm(factors, axis=2, keepdims=True)

    def probabilities(self) -> Array:
        graph = self.problem.graph
        trials, successes = graph.adjacency(self.trials), graph.adjacency(self.successes)
        theta, a_inverse = self._regress(trials, successes, self.beta, self.theta)
        _, c_inverse = self._regress(trials.T, successes.T, self.theta, self.beta)
        u, v = graph.sources, graph.targets
        width = _norm(self.beta[v], a_inverse[u]) + _norm(self.theta[u], c_inverse[v])
        mean = np.einsum("ei,ei->e", theta[u], self.beta[v])
        return np.asarray(np.clip(mean + self.c * width + 2 * self.q ** (2 * self.t), 0, 1))

    def _regress(
        self, trials: Any, successes: Any, fixed: Array, kept: Array
    ) -> tuple[Array, Array]:
        """One side's estimates and inverse Gram matrices. Non-zero estimates go into `kept`."""
        n, d = fixed.shape
        outer = np.einsum("vi,vj->vij", fixed, fixed).reshape(n, d * d)
        inverse = np.linalg.inv(self.lam * np.eye(d) + (trials @ outer).reshape(n, d, d))
        estimate = np.einsum("uij,uj->ui", inverse, successes @ fixed)
        informed = estimate.any(axis=1)
        kept[informed] = estimate[informed]
        return estimate, inverse


def _norm(vectors: Array, matrices: Array) -> Array:
    return np.asarray(
        np.sqrt(np.einsum("ei,ei->e", np.einsum("eij,ej->ei", matrices, vectors), vectors))
    )
