"""Features in the basis that makes every Gram matrix diagonal, and kernels over them."""

from typing import Any

import numpy as np

from im_gym import Problem
from im_gym.toolkit import Array, kernel, node_features

_BLOCK = 1024


class Basis:
    """The paper's X, rotated so that X X^T is diagonal.

    Sigma_u = lam I + N_u X X^T / sigma^2 is then diagonal for every node, and no estimate or
    confidence width changes.

    Attributes:
        d: The number of features.
        energy: The diagonal of X X^T. It has one entry if they are all equal, else d.
    """

    def __init__(self, features: Array) -> None:
        gram = features.T @ features
        self.d = len(gram)
        if np.allclose(gram, gram[0, 0] * np.eye(self.d), rtol=0, atol=1e-7 * gram[0, 0]):
            self.energy = np.array([gram[0, 0]])
            squares = (features**2).sum(axis=1, keepdims=True)
        else:
            energy, rotation = np.linalg.eigh(gram)
            self.energy, features = np.maximum(energy, 0), features @ rotation
            squares = features**2
        self._by_node = np.ascontiguousarray(features)
        self._by_feature = np.ascontiguousarray(features.T, dtype=np.float32)
        self._squares = np.ascontiguousarray(squares.T, dtype=np.float32)
        self._masses = np.abs(features).sum(axis=0).astype(np.float32)

    @classmethod
    def of(cls, problem: Problem, d: Any, features: Any) -> "Basis":
        """For an agent's arguments `d` and `features`. The problem's features come before `d`."""
        given = problem.node_features if features is None else features
        return cls(node_features(problem.graph, d, given))

    def project(self, rows: Array) -> Array:
        """X y for each of the `(k, n)` boolean rows y."""
        return _sum_selected(rows, self._by_node)

    def upper_bounds(
        self, theta: Array, variance: Array, c: float, columns: Array | slice = slice(None)
    ) -> Array:
        """Proj[0, 1](<theta_u, x_v> + c ||x_v||), the norm taken under the diagonal `variance`."""
        theta, variance = theta.astype(np.float32), (c * c * variance).astype(np.float32)
        parts = (
            np.ascontiguousarray(each[:, columns]) for each in (self._by_feature, self._squares)
        )
        return _upper_bounds(theta, variance, *parts)

    def importance(self) -> Array:
        """`(n,)`: how much rows can differ in each column. Half of it is spread evenly."""
        norms = np.sqrt((self._squares / np.maximum(self.energy, 1e-30)[:, None]).sum(axis=0))
        return np.asarray(norms + (norms.mean() or 1.0), np.float64)

    def largest_shift(self, moved: Array) -> Array:
        """A bound on each row's total change, if the entries of theta move by at most `moved`."""
        return np.asarray(moved @ self._masses)


@kernel
def _sum_selected(rows: Array, features: Array) -> Array:
    sums = np.zeros((len(rows), features.shape[1]))
    for v in range(len(features)):
        for row in range(len(rows)):
            if rows[row, v]:
                for i in range(features.shape[1]):
                    sums[row, i] += features[v, i]
    return sums


@kernel
def _combine(weights: Array, matrix: Array, start: int, out: Array) -> None:
    """out = weights @ matrix[:, start : start + len(out)], four rows at a time."""
    out[:] = 0
    end, whole = start + len(out), len(weights) // 4 * 4
    for i in range(0, whole, 4):
        a, b = matrix[i, start:end], matrix[i + 1, start:end]
        c, d = matrix[i + 2, start:end], matrix[i + 3, start:end]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for v in range(len(out)):
            out[v] += wa * a[v] + wb * b[v] + wc * c[v] + wd * d[v]
    for i in range(whole, len(weights)):
        a, wa = matrix[i, start:end], weights[i]
        for v in range(len(out)):
            out[v] += wa * a[v]


@kernel
def _upper_bounds(theta: Array, variance: Array, features: Array, squares: Array) -> Array:
    """`(len(theta), n)`. Blocks of columns stay in the processor's cache across the rows.

    Unlike a BLAS product, a row comes out the same whichever others it is computed with.
    """
    n = features.shape[1]
    rows, scratch = np.empty((len(theta), n), np.float32), np.empty(_BLOCK, np.float32)
    for start in range(0, n, _BLOCK):
        for u in range(len(theta)):
            block = rows[u, start : start + _BLOCK]
            _combine(theta[u], features, start, block)
            _combine(variance[u], squares, start, scratch[: len(block)])
            for v in range(len(block)):
                block[v] = min(max(block[v] + np.sqrt(scratch[v]), np.float32(0)), np.float32(1))
    return rows
