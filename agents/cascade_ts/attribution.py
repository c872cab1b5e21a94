"""What a real campaign's attribution adds to node feedback.

It credits a node to one seed, though others may have reached it too. So an arc between nodes of
different seeds was not the cause, but unlike in pairwise feedback it need not have been dead.
"""

import numpy as np

from im_gym.toolkit import Array

from .causes import nearest_causes
from .credit import credit_by_masks


def credit_by_attribution(
    touched: tuple[Array, ...], credited: Array, own: Array, threshold: bool, key: int, n: int
) -> tuple[Array, Array, float, int]:
    """As `credit_by_masks`, where `credited` holds each influenced node's seed, or -1."""
    tails, heads, _, p, _ = touched
    masks, seeded = np.ones(len(own), np.int64), own != 0

    def crossing(credited: Array) -> Array:
        ends = credited[tails], credited[heads]
        known = (heads >= 0) & (ends[0] >= 0) & (ends[1] >= 0)
        return np.asarray(known & (ends[0] != ends[1]) & ~seeded[heads])

    # Credit that no path bears out is taken as unknown.
    parents = nearest_causes(tails, np.where(crossing(credited), -1, heads), masks, seeded)
    beaten = crossing(np.where(seeded | (parents >= 0), credited, -1))
    # Under IC, a live arc would have lost the race as often as won it. Under LT there is no race.
    successes, trials = np.zeros(len(p)), np.ones(len(p)) if threshold else (1 - p) / (2 - p)
    others = tuple(column[~beaten] for column in touched)
    counts = credit_by_masks(others, masks, own, threshold, key, n)
    successes[~beaten], trials[~beaten] = counts[:2]
    return successes, trials, *counts[2:]
