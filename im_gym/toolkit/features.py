"""The `d` and `features` arguments of linear agents."""

from typing import Any

import numpy as np

from .._support.types import Array
from ..graphs import Graph, laplacian_features


def node_features(graph: Graph, d: Any, features: Any) -> Array:
    """`(n, d)`: the user's `features`, which may also come as `(d, n)`, or else the Laplacian's."""
    if features is None:
        return laplacian_features(graph, d)
    try:
        matrix = np.array(features, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError("features must be a matrix of numbers, one row for each node") from None
    if matrix.ndim != 2 or graph.n not in matrix.shape or not matrix.size:
        raise ValueError(f"features must have shape ({graph.n}, d), not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("features must be finite; replace the NaN and infinite entries")
    return matrix if len(matrix) == graph.n else matrix.T
