"""The guarantees of Vaswani et al. (2017), as functions."""

import math

import numpy as np
from numpy.typing import ArrayLike

from im_gym.toolkit import Array, checks

GREEDY_RATIO = 1 - 1 / math.e


def theoretical_c(
    n: int,
    d: int,
    rounds: int,
    lam: float = 1e-4,
    sigma: float = 1.0,
    theta_norm: float | None = None,
) -> float:
    """The confidence scale of the paper's regret theorem.

        c = sqrt(d n log(1 + n T / (sigma^2 lam d)) + 2 log(n^2 T)) / sigma + sqrt(lam) theta_norm

    `theta_norm` bounds each ||theta_u||. Its default, sqrt(n), holds for orthonormal features.
    """
    _check(n, d, rounds, lam, sigma)
    norm = math.sqrt(n) if theta_norm is None else checks.number("theta_norm", theta_norm)
    volume = d * n * math.log1p(n * rounds / (sigma**2 * lam * d))
    return math.sqrt(volume + 2 * math.log(n * n * rounds)) / sigma + math.sqrt(lam) * norm


def regret_bound(
    n: int,
    d: int,
    k: int,
    rounds: int,
    rho: float,
    *,
    alpha: float = GREEDY_RATIO,
    lam: float = 1e-4,
    sigma: float = 1.0,
    c: float | None = None,
    tabular: bool = False,
) -> float:
    """The theorem's bound on the regret scaled by rho alpha, for c at least `theoretical_c`.

        2 c n^1.5 / (rho alpha) sqrt(d k T log(1 + n T / (d lam sigma^2))
                                     / (lam log(1 + 1 / (lam sigma^2)))) + 1 / rho

    With `tabular` (X = I), d log(1 + n T / (d lam sigma^2)) becomes log(1 + T / (lam sigma^2)).
    """
    _check(n, d, rounds, lam, sigma)
    rho = checks.number("rho", rho, positive=True, high=1)
    alpha = checks.number("alpha", alpha, positive=True, high=1)
    c = theoretical_c(n, n if tabular else d, rounds, lam, sigma) if c is None else c
    noise = lam * sigma**2
    growth = math.log1p(rounds / noise) if tabular else d * math.log1p(n * rounds / (d * noise))
    width = math.sqrt(checks.integer("k", k) * rounds * growth / (lam * math.log1p(1 / noise)))
    return 2 * c * math.sqrt(n**3) * width / (rho * alpha) + 1 / rho


def scaled_regret(rewards: ArrayLike, best_spread: float, kappa: float = 1.0) -> Array:
    """t F(S*) - (r_1 + ... + r_t) / kappa, after each round t."""
    kappa = checks.number("kappa", kappa, positive=True, high=1)
    return np.cumsum(best_spread - np.asarray(rewards, dtype=np.float64) / kappa)


def _check(n: int, d: int, rounds: int, lam: float, sigma: float) -> None:
    for name, count in {"n": n, "d": d, "rounds": rounds}.items():
        checks.integer(name, count)
    ridge_and_noise(lam, sigma)


def ridge_and_noise(lam: float, sigma: float) -> tuple[float, float]:
    """The arguments `lam` and `sigma` as floats, or an error unless both are above 0."""
    return checks.number("lam", lam, positive=True), checks.number("sigma", sigma, positive=True)


def confidence_scale(
    c: float | str, n: int, d: int, rounds: int, lam: float, sigma: float
) -> float:
    """An agent's argument `c`, which is a number or "theory", as a number."""
    if not isinstance(c, str):
        return checks.number("c", c)
    checks.choice("rule for c", c, ["theory"])
    return theoretical_c(n, d, rounds, lam, sigma)
