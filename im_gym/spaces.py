"""The action space."""

from typing import Any

import numpy as np
from gymnasium.spaces import MultiDiscrete

from ._types import Array
from .oracles.constraints import Constraint, first_feasible


class ConstrainedSeeds(MultiDiscrete):
    """`MultiDiscrete([n] * k)` whose samples satisfy a constraint."""

    def __init__(self, n: int, k: int, constraint: Constraint) -> None:
        super().__init__([n] * k)
        self.constraint = constraint

    def sample(self, mask: Any = None, probability: Any = None) -> Array:
        """A random maximal feasible set, padded with its first seed."""
        if mask is not None or probability is not None:
            raise ValueError("under a constraint, sample() takes no mask or probability")
        k = len(self.nvec)
        seeds = first_feasible(self.np_random.permutation(self.nvec[0]), k, self.constraint)
        return padded(seeds, k)


def padded(seeds: Array, k: int) -> Array:
    """`seeds`, filled up to `k` with its first."""
    return seeds if len(seeds) == k else np.concatenate([seeds, np.full(k - len(seeds), seeds[0])])
