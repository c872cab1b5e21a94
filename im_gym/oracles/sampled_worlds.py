"""Greedy influence maximization on sampled worlds, at a cost that the caller sets."""

from functools import partial
from itertools import islice

import numpy as np

from .._support.types import Array, Seeds
from ..diffusion.arc_table import ArcTable
from ..diffusion.hashing import draw_keys
from .constraints import Constraint, Limit, best_addition, largest, restricted
from .greedy import Gains, greedy_pass, price_lists
from .sketches import WORDS, marginal_gains, sketch
from .world_pool import WorldPool

_SKETCH_BYTES = 256e6
_SCREENING_SHARE = 8
_SWAP_PASSES = 2


def plan(
    table: ArcTable,
    k: int,
    constraint: Constraint | None,
    worlds: int,
    rng: np.random.Generator,
    incumbent: Seeds = (),
    wanted: Array | None = None,
    pool: WorldPool | None = None,
) -> Array:
    """Choose up to `k` seeds for the live-arc model in `table`.

    An eighth as many worlds first screen all nodes. The shortlist, which includes `incumbent`,
    then competes on `worlds` fresh ones, by greedy selection and swaps. Only the nodes that
    `wanted` marks count, though influence passes through the others. A `pool` may supply worlds
    that earlier plans have used.
    """
    n = len(table[0]) - 1
    candidates, counted = np.arange(n), np.ones(n, bool) if wanted is None else wanted
    pool = pool if pool and pool.serves(table, worlds) else None

    def sampled_gains(purpose: str, count: int) -> Gains:
        count = _affordable(count, len(candidates))
        if pool:
            return partial(_gains, *pool.sketch(purpose, table, count, rng, candidates, counted))
        return partial(_gains, *sketch(table, draw_keys(rng, count), candidates, counted))

    if n > (length := 64 + 8 * k):
        gains_of = sampled_gains("screening", -(-worlds // _SCREENING_SHARE))
        listed = np.zeros(n, bool)
        for prices in price_lists(constraint, k):
            _shortlist(gains_of, k, constraint, prices, length // k, listed)
        listed[list(incumbent)] = True
        candidates = np.flatnonzero(listed)
    candidates = rng.permutation(candidates)  # So that ties fall at random.
    gains_of = sampled_gains("selection", worlds)
    return candidates[_select(gains_of, k, restricted(constraint, candidates))]


def _gains(bits: Array, scale: Array, chosen: list[int]) -> Array:
    return marginal_gains(bits, scale, np.array(chosen, dtype=np.int64))


def _affordable(worlds: int, candidates: int) -> int:
    return max(min(worlds, int(_SKETCH_BYTES / (candidates * WORDS * 8))), 1)


def _shortlist(
    gains_of: Gains,
    k: int,
    constraint: Constraint | None,
    prices: Array | None,
    each: int,
    listed: Array,
) -> None:
    """Mark greedy's picks and, at each step, the `each` best nodes that are not yet marked."""
    chosen: list[int] = []
    while len(chosen) < k:
        gains = gains_of(chosen) / (1 if prices is None else prices)
        if (node := best_addition(gains, chosen, constraint)) is None:
            break
        listed[node] = True
        if isinstance(constraint, Limit):
            gains[~constraint.room(chosen)] = -1
        gains[listed] = -1
        if constraint is None or isinstance(constraint, Limit):
            listed[largest(gains, each)] = True
        else:
            best_first = np.argsort(-gains, kind="stable").tolist()
            fitting = (v for v in best_first if not listed[v] and constraint([*chosen, v]))
            listed[list(islice(fitting, each))] = True
        chosen.append(node)


def _select(gains_of: Gains, k: int, constraint: Constraint | None) -> list[int]:
    passes = [greedy_pass(gains_of, k, constraint, each) for each in price_lists(constraint, k)]
    chosen = max(passes, key=lambda result: result[1])[0]
    for _ in range(_SWAP_PASSES):
        before = chosen.copy()
        for slot in range(len(chosen)):
            others = chosen[:slot] + chosen[slot + 1 :]
            replacement = best_addition(gains_of(others), others, constraint)
            chosen[slot] = chosen[slot] if replacement is None else replacement
        if chosen == before:
            break
    return chosen
