"""Graphs from NetworkX and SciPy objects."""

from numbers import Integral
from typing import Any

import numpy as np

from .graph import Graph


def from_networkx(source: Any, directed: bool | None, weight: str | None) -> Graph:
    """Integer labels go in ascending order; others keep NetworkX's order."""
    labels = list(source)
    if all(isinstance(label, Integral) for label in labels):
        labels = sorted(map(int, labels))
    index = {label: position for position, label in enumerate(labels)}
    edges = [edge for edge in source.edges(data=weight or "weight") if edge[0] != edge[1]]
    missing = [(u, v) for u, v, value in edges if value is None]
    if weight is not None and missing:
        raise ValueError(
            f"the edge {missing[0]!r} has no attribute {weight!r}. "
            "Give it to every edge, or leave `weight` out."
        )
    weights = None
    if edges and not missing:
        try:
            weights = np.array([value for _, _, value in edges], dtype=np.float64)
        except (TypeError, ValueError) as error:
            name = weight or "weight"
            raise ValueError(f"the edge attribute {name!r} must hold numbers: {error}") from None
    arcs = [(index[u], index[v]) for u, v, _ in edges]
    return Graph(labels, arcs, weights, directed=source.is_directed() and directed is not False)


def from_sparse(matrix: Any, directed: bool | None) -> Graph:
    """A non-zero entry (u, v) is an arc from u to v, and its value is the weight."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    entries = matrix.tocoo()
    present = entries.data != 0
    arcs = np.column_stack([entries.row, entries.col])[present]
    weights = None if entries.dtype == bool else entries.data[present]
    return Graph(matrix.shape[0], arcs, weights, directed=directed is not False)
