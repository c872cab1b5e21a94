"""Linear algebra for systems of the form diagonal + lam2 L."""

import hashlib
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from im_gym import Graph
from im_gym._jit import summing_kernel
from im_gym._storage import cached_array
from im_gym._types import Array

_LARGEST_INVERTED = 8000
_DEFERRED_RANK = 512
_TOLERANCE = 1e-5


def dense_inverse(laplacian: Any, lam: float, lam2: float) -> Array:
    """(lam I + lam2 L)^-1."""
    matrix = (lam2 * laplacian).toarray()
    matrix[np.diag_indices_from(matrix)] += lam
    return np.asarray(linalg.inv(matrix, overwrite_a=True))


def inverse_diagonal(graph: Graph, laplacian: Any, lam: float, lam2: float) -> Array:
    """The diagonal of (lam I + lam2 L)^-1.

    Above 8,000 nodes it is approximated by the constant eigenvector's term and a local one.
    """
    if graph.n > _LARGEST_INVERTED:
        _, component = csgraph.connected_components(laplacian, directed=False)
        share = 1 / np.bincount(component)[component]
        return np.asarray(share / lam + (1 - share) / (lam + lam2 * laplacian.diagonal()))

    def compute() -> Array:
        matrix = (lam2 * laplacian).toarray(order="F")
        matrix[np.diag_indices_from(matrix)] += lam
        factor = linalg.cholesky(matrix, lower=True, overwrite_a=True)
        root = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        return np.asarray(np.einsum("ij,ij->j", root, root))

    name = hashlib.sha256(repr((graph.checksum, lam, lam2)).encode()).hexdigest()[:32]
    return cached_array(f"features/variances-{name}", compute)


class ExactInverse:
    """The inverse of a matrix whose diagonal grows, kept by Woodbury updates.

    The updates are held as a low-rank factor and applied in bulk, so that most rounds read only
    k rows of the n x n matrix.
    """

    def __init__(self, inverse: Array) -> None:
        self._base = inverse
        self._factor = np.empty((0, len(inverse)))
        self.diagonal = inverse.diagonal().copy()

    def add(self, nodes: Array, amount: float) -> None:
        """Add `amount` to the matrix's diagonal at `nodes`."""
        rows = self._base[nodes] - self._factor[:, nodes].T @ self._factor
        core = linalg.cholesky(np.eye(len(nodes)) + amount * rows[:, nodes], lower=True)
        update = linalg.solve_triangular(core, np.sqrt(amount) * rows, lower=True)
        self.diagonal -= (update**2).sum(axis=0)
        self._factor = np.concatenate([self._factor, update])
        if len(self._factor) >= _DEFERRED_RANK:
            self._base -= self._factor.T @ self._factor
            self._factor = self._factor[:0]


@summing_kernel
def _apply(
    offsets: Array, others: Array, lam2: float, diagonal: Array, x: Array, out: Array
) -> None:
    """out = diagonal * x - lam2 * (adjacency @ x), adding four neighbours at a time."""
    width, weight = x.shape[1], np.float32(lam2)
    for u in range(len(x)):
        row, at, end = out[u], offsets[u], offsets[u + 1]
        for i in range(width):
            row[i] = 0
        while at + 4 <= end:
            a, b, c, d = x[others[at]], x[others[at + 1]], x[others[at + 2]], x[others[at + 3]]
            for i in range(width):
                row[i] += a[i] + b[i] + c[i] + d[i]
            at += 4
        for rest in range(at, end):
            a = x[others[rest]]
            for i in range(width):
                row[i] += a[i]
        for i in range(width):
            row[i] = diagonal[u, i] * x[u, i] - weight * row[i]


@summing_kernel
def _column_dots(a: Array, b: Array) -> Array:
    sums = np.zeros(a.shape[1], np.float32)
    for u in range(len(a)):
        for i in range(a.shape[1]):
            sums[i] += a[u, i] * b[u, i]
    return sums


@summing_kernel
def conjugate_gradient(
    offsets: Array, others: Array, lam2: float, diagonal: Array, b: Array, x: Array, iterations: int
) -> None:
    """Improve `x` in place towards the solution of (diagonal - lam2 adjacency) x = b.

    `diagonal`, `b` and `x` are `(n, d)` float32. Each column is a system of its own, with the
    diagonal as preconditioner, and all share each pass over the graph.
    """
    product, tiny = np.empty_like(x), np.float32(1e-30)
    _apply(offsets, others, lam2, diagonal, x, product)
    residual = b - product
    scaled = residual / diagonal
    direction = scaled.copy()
    size = _column_dots(residual, scaled)
    goal = _TOLERANCE**2 * _column_dots(b, x).sum()
    for _ in range(iterations):
        if size.sum() <= goal:
            break
        _apply(offsets, others, lam2, diagonal, direction, product)
        step = size / (_column_dots(direction, product) + tiny)
        for u in range(len(x)):
            for i in range(x.shape[1]):
                x[u, i] += step[i] * direction[u, i]
                residual[u, i] -= step[i] * product[u, i]
                scaled[u, i] = residual[u, i] / diagonal[u, i]
        previous, size = size, _column_dots(residual, scaled)
        turn = size / (previous + tiny)
        for u in range(len(x)):
            for i in range(x.shape[1]):
                direction[u, i] = scaled[u, i] + turn[i] * direction[u, i]
