"""Reading a round's `info`."""

import numpy as np

from .._support.types import Array, Info


def seed_rows(info: Info) -> tuple[Array, Array]:
    """The distinct seeds in ascending order, and the pairwise row of each.

    A short action is padded with repeats, whose rows must not be counted twice.
    """
    seeds, slots = np.unique(info["seeds"], return_index=True)
    return seeds, info["pairwise"][slots]
