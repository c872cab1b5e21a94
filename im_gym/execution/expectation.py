"""What a campaign's seeds earn on average, over sampled worlds that no agent has played."""

from functools import cache, lru_cache

import numpy as np

from .._support import streams
from .._support.types import Array
from ..campaign import Campaign, Instance
from ..diffusion.hashing import draw_keys

_CELLS = 2**24  # The most entries of the arrays that are held at once.


def sampled_worlds(seed: int, count: int) -> Array:
    """Their keys. All sets of a repetition meet the same ones, so equal sets have equal means."""
    return draw_keys(np.random.default_rng([seed, streams.EXPECTATIONS]), count)


def expected_rewards(campaign: Campaign, seeds: Array, worlds: Array, rounds: range) -> Array:
    """For each of `rounds`, the mean reward of its row of `seeds`. The last row goes on.

    `campaign` has just started. Where nodes' values change it plays along, so each mean is for
    the values that the earlier rounds really left.
    """
    n = campaign.problem.graph.n

    @cache
    def spread(instance: Instance, nodes: tuple[int, ...]) -> float:
        return float(instance.simulator.counts(worlds, np.array(nodes)).mean())

    @lru_cache(maxsize=1 + _CELLS // 8 // n)
    def chances(instance: Instance, nodes: tuple[int, ...]) -> Array:
        hits = np.zeros(n)
        for keys in np.array_split(worlds, min(1 + len(worlds) * n // _CELLS, len(worlds))):
            reached, no_rows = np.zeros((len(keys), n), bool), np.zeros((len(keys), 0, n), bool)
            instance.simulator.cascades(keys, np.tile(nodes, (len(keys), 1)), reached, no_rows)
            hits += reached.sum(axis=0)
        return hits / len(worlds)

    means = []
    for number in range(rounds.stop):
        row, values = seeds[min(number, len(seeds) - 1)], campaign.tally.values
        if number in rounds:
            played = campaign.timeline.at(number, campaign.key), tuple(sorted({*row.tolist()}))
            means.append(spread(*played) if values is None else chances(*played) @ values)
        if not campaign.tally.rule.constant:
            campaign.play(row)
    return np.array(means)
