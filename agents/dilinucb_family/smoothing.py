"""Warm-started conjugate gradient for systems of the form diagonal + lam2 L."""

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array, kernel

_TOLERANCE = 1e-4
_REFRESH = 32  # Calls between recomputations of the residual, which drifts in float32.


class SmoothedSystems:
    """Solves (lam I + diagonal_i + lam2 L) x_i = b_i for d columns i, as both sides grow.

    Attributes:
        solution: `(n, d)` float32.
    """

    def __init__(self, graph: Graph, d: int, lam: float, lam2: float) -> None:
        both_ways = Graph(graph.n, graph.arcs, directed=False)
        self._graph = both_ways.offsets.copy(), both_ways.targets.astype(np.uint32), lam2
        self._d, self._calls = d, 0
        width = -(-d // 32) * 32  # Whole vector registers; the spare columns stay zero.
        self._arrays = np.zeros((7, graph.n, width), dtype=np.float32)
        self._arrays[0] = (lam + lam2 * both_ways.out_degree)[:, None]

    @property
    def solution(self) -> Array:
        return self._arrays[2, :, : self._d]

    def add(self, nodes: Array, to_diagonal: Array, to_b: Array) -> None:
        """Add to the rows `nodes` of both sides."""
        diagonal, b, x, residual = self._arrays[:4, :, : self._d]
        diagonal[nodes] += to_diagonal
        b[nodes] += to_b
        residual[nodes] += to_b - to_diagonal * x[nodes]

    def improve(self, iterations: int) -> Array:
        """Take at most so many steps. Returns how far each entry of the solution moved, at most."""
        diagonal, b, x, residual, direction, product, moved = self._arrays
        self._calls += 1
        if self._calls % _REFRESH == 0:
            _apply(*self._graph, diagonal, x, product)
            np.subtract(b, product, out=residual)
        goal = _TOLERANCE**2 * _column_dots(b, x).sum()
        _descend(self._graph, diagonal, x, residual, direction, product, moved, iterations, goal)
        return np.asarray(moved[:, : self._d])


@kernel
def _apply(
    offsets: Array, others: Array, lam2: float, diagonal: Array, x: Array, out: Array
) -> None:
    """out = diagonal * x - lam2 * (adjacency @ x), adding four neighbours at a time."""
    width, weight = x.shape[1], np.float32(lam2)
    total = np.empty(width, np.float32)
    for u in range(len(x)):
        at, end = offsets[u], offsets[u + 1]
        for i in range(width):
            total[i] = 0
        while at + 4 <= end:
            a, b, c, d = others[at], others[at + 1], others[at + 2], others[at + 3]
            for i in range(width):
                total[i] += x[a, i] + x[b, i] + x[c, i] + x[d, i]
            at += 4
        for rest in range(at, end):
            a = others[rest]
            for i in range(width):
                total[i] += x[a, i]
        for i in range(width):
            out[u, i] = diagonal[u, i] * x[u, i] - weight * total[i]


@kernel
def _column_dots(a: Array, b: Array) -> Array:
    sums = np.zeros(a.shape[1], np.float32)
    for u in range(len(a)):
        for i in range(a.shape[1]):
            sums[i] += a[u, i] * b[u, i]
    return sums


@kernel
def _descend(
    graph: tuple[Array, Array, float],
    diagonal: Array,
    x: Array,
    residual: Array,
    direction: Array,
    product: Array,
    moved: Array,
    iterations: int,
    goal: float,
) -> None:
    """Conjugate gradient steps, preconditioned by the diagonal. All arrays are `(n, width)`.

    Each column is a system of its own, and all share each pass over the graph.
    """
    n, width = x.shape
    tiny = np.float32(1e-30)
    for u in range(n):
        for i in range(width):
            direction[u, i], moved[u, i] = residual[u, i] / diagonal[u, i], 0
    size = _column_dots(residual, direction)
    for _ in range(iterations):
        _apply(*graph, diagonal, direction, product)
        step = size / (_column_dots(direction, product) + tiny)
        for u in range(n):
            for i in range(width):
                x[u, i] += step[i] * direction[u, i]
            for i in range(width):
                moved[u, i] += abs(step[i] * direction[u, i])
            for i in range(width):
                residual[u, i] -= step[i] * product[u, i]
            for i in range(width):
                product[u, i] = residual[u, i] / diagonal[u, i]
        previous, size = size, _column_dots(residual, product)
        if size.sum() <= goal:
            break
        turn = size / (previous + tiny)
        for u in range(n):
            for i in range(width):
                direction[u, i] = product[u, i] + turn[i] * direction[u, i]
