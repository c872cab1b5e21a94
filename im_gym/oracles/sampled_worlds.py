"""Greedy influence maximization on sampled worlds, at a cost that the caller sets."""

import numpy as np

from .._support.types import Array, Seeds
from ..diffusion.arc_table import ArcTable
from ..diffusion.hashing import draw_keys
from .constraints import Constraint, GroupCaps, best_addition
from .sketches import WORDS, marginal_gains, sketch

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
) -> Array:
    """Choose up to `k` seeds for the live-arc model in `table`.

    An eighth as many worlds first screen all nodes. The shortlist, which includes `incumbent`,
    then competes on `worlds` fresh ones, by greedy selection and swaps.
    """
    n = len(table[0]) - 1
    candidates = np.arange(n)
    if n > (length := 64 + 8 * k):
        screening = _affordable(-(-worlds // _SCREENING_SHARE), n)
        bits, scale = sketch(table, draw_keys(rng, screening), candidates)
        listed = _shortlist(bits, scale, k, constraint, length // k)
        listed[list(incumbent)] = True
        candidates = np.flatnonzero(listed)
    candidates = rng.permutation(candidates)  # So that ties fall at random.
    bits, scale = sketch(table, draw_keys(rng, _affordable(worlds, len(candidates))), candidates)
    return candidates[_select(bits, scale, k, _restricted(constraint, candidates))]


def _affordable(worlds: int, candidates: int) -> int:
    return max(min(worlds, int(_SKETCH_BYTES / (candidates * WORDS * 8))), 1)


def _restricted(constraint: Constraint | None, candidates: Array) -> Constraint | None:
    """The same constraint on positions in `candidates`."""
    if isinstance(constraint, GroupCaps):
        return GroupCaps(constraint.groups[candidates], constraint.caps.tolist())
    return constraint and (lambda chosen: constraint(candidates[chosen].tolist()))


def _shortlist(
    bits: Array, scale: Array, k: int, constraint: Constraint | None, each: int
) -> Array:
    """Mark greedy's picks and, at each step, the `each` best nodes that are not yet marked."""
    listed = np.zeros(len(bits), dtype=bool)
    chosen: list[int] = []
    while len(chosen) < k:
        gains = marginal_gains(bits, scale, np.array(chosen, dtype=np.int64))
        if (node := best_addition(gains, chosen, constraint)) is None:
            break
        listed[node] = True
        if isinstance(constraint, GroupCaps):
            gains[~constraint.room(chosen)] = -1
        gains[listed] = -1
        listed[np.argpartition(gains, -each)[-each:]] = True
        chosen.append(node)
    return listed


def _select(bits: Array, scale: Array, k: int, constraint: Constraint | None) -> list[int]:
    def best(chosen: list[int]) -> int | None:
        gains = marginal_gains(bits, scale, np.array(chosen, dtype=np.int64))
        return best_addition(gains, chosen, constraint)

    chosen: list[int] = []
    while len(chosen) < k and (node := best(chosen)) is not None:
        chosen.append(node)
    for _ in range(_SWAP_PASSES):
        before = chosen.copy()
        for slot in range(len(chosen)):
            replacement = best(chosen[:slot] + chosen[slot + 1 :])
            chosen[slot] = chosen[slot] if replacement is None else replacement
        if chosen == before:
            break
    return chosen
