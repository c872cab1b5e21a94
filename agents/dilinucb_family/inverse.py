"""The diagonal of (diagonal + lam2 L)^-1, which sets the Laplacian agent's confidence."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from im_gym import Graph
from im_gym.toolkit import Array, cached_array

_SOURCE = Path(__file__).read_bytes()  # What is cached must not outlive a change here.
_LARGEST_INVERTED = 8000
_DEFERRED_RANK = 512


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

    return cached_array("variances", (_SOURCE, graph.checksum, lam, lam2), compute)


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
