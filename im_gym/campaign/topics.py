"""Topics: each arc has a weight for each, and a round plays a mixture of them, its context."""

from typing import Any

import numpy as np

from .._support import streams
from .._support.types import Array
from ..graphs.graph import read_only


def mixtures(topics: int, given: Any, instance_seed: int) -> Array:
    """`(c, topics)`: the contexts that rounds draw from. As they are few, references can be kept.

    By default there is each topic alone, and as many mixtures that are drawn uniformly.
    """
    if given is None:
        rng = np.random.default_rng([instance_seed, streams.CONTEXTS])
        return read_only(np.vstack([np.eye(topics), rng.dirichlet(np.ones(topics), topics)]))
    try:
        rows = np.array(given, np.float64)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (topics,) or not len(rows):
        raise ValueError(f"contexts must have a row of {topics} numbers for each mixture of topics")
    if len(wrong := rows[~((rows >= 0).all(axis=1) & np.isclose(rows.sum(axis=1), 1))]):
        raise ValueError(f"a context's shares must be at least 0 and sum to 1, unlike {wrong[0]}")
    return read_only(rows / rows.sum(axis=1, keepdims=True))


def mixed(context: Array, weights: Array) -> Array:
    """The sum is in the topics' order, so that every CPU rounds it alike."""
    total = sum(share * row for share, row in zip(context, weights, strict=True))
    return np.asarray(np.minimum(total, 1))
