"""What a real campaign's attribution adds to node feedback.

It credits a node to one seed, though others may have reached it too. So an arc between nodes of
different seeds was not the cause, but unlike in pairwise feedback it need not have been dead.
"""

import numpy as np
from scipy.special import exprel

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
    successes, trials = np.zeros(len(p)), np.ones(len(p))
    others = tuple(column[~beaten] for column in touched)
    counts = credit_by_masks(others, masks, own, threshold, key, n)
    successes[~beaten], trials[~beaten] = counts[:2]
    if not threshold:  # Under LT a node has one live arc, so there is no race.
        contested = np.bincount(heads[beaten], minlength=len(own)) > 0
        racing = (heads >= 0) & contested[heads] & (trials > 0)
        successes[racing], trials[racing] = _race(p[racing], heads[racing], ~beaten[racing])
    return successes, trials, *counts[2:]


def _race(p: Array, heads: Array, may_win: Array) -> tuple[Array, Array]:
    """The successes and trials of arcs that raced to their `heads`, as `tally` counts them.

    Let an arc fire at the rate -log(1 - p) for one unit of time, and the first to fire win. An arc
    is live if it won, or fired later. So a beaten arc counts as half a failure where the word
    comes rarely, and as hardly any where it comes early from many sides.
    """
    rate = -np.log1p(-p)
    total, of_winners = (np.bincount(heads, each)[heads] for each in (rate, rate * may_win))
    won = rate * may_win / np.maximum(of_winners, 1e-300)
    silent_since = (1 - p) * exprel(rate - total) / exprel(-total)
    change = 1 - (1 - won) * silent_since - p
    successes = np.maximum(change, 0) / (1 - p)
    return successes, successes + np.maximum(-change, 0) / np.maximum(p, 1e-300)
