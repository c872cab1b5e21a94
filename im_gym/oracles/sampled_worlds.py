"""Greedy influence maximization on sampled worlds, at a cost that the caller sets."""

from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._base.kernels import in_threads, kernel, lowest_bit
from .._base.types import Array, Seeds
from ..diffusion.hashing import LANES, ArcTable, draw_keys, hash31, live_lanes
from ..diffusion.traversal import live_subgraph
from .constraints import Constraint, Limit, best_addition, largest, restricted
from .greedy import Gains, greedy, price_lists
from .sketches import WORDS, close, marginal_gains, sketch, sketch_world

_SKETCH_BYTES = 256e6
_SCREENING_SHARE = 8
_NODES_A_PART = 2_000_000  # Over all its worlds. Less is not worth a thread.
_SWAP_PASSES = 2

_BAND = 0.8
_LONGEST_USE = 25  # Plans. The same worlds repeat the same sampling error.
_STEADY_USE = 3
_FEWEST_ARCS, _MOST_BYTES = 10_000, 256e6


def plan(
    table: ArcTable,
    k: int,
    constraint: Constraint | None,
    worlds: int,
    rng: np.random.Generator,
    incumbent: Seeds = (),
    wanted: Array | None = None,
    pool: "WorldPool | None" = None,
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
        keys = np.array_split(draw_keys(rng, count), min(1 + count * n // _NODES_A_PART, count, 8))
        if len(keys) == 1:
            return partial(_gains, *sketch(table, keys[0], candidates, counted))
        bits, scales = zip(
            *in_threads(lambda own: sketch(table, own, candidates, counted), keys), strict=True
        )
        return partial(_gains, np.concatenate(bits, axis=1), np.concatenate(scales))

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
    chosen = greedy(gains_of, k, constraint)
    for _ in range(_SWAP_PASSES):
        before = chosen.copy()
        for slot in range(len(chosen)):
            others = chosen[:slot] + chosen[slot + 1 :]
            replacement = best_addition(gains_of(others), others, constraint)
            chosen[slot] = chosen[slot] if replacement is None else replacement
        if chosen == before:
            break
    return chosen


class Condensed(NamedTuple):
    """One world, between a floor and a ceiling.

    Attributes:
        group: `(n,)`, each node's strongly connected component at the floor.
        links: A row for each arc between groups that is live at the ceiling, in order of its first
            entry: the group of its source, that of its target, its number, and its hash.
    """

    group: Array
    links: Array


class WorldPool:
    """One agent's worlds, which serve several plans while its table of coins changes little.

    Raising a probability only adds live arcs to a world. So nodes that reach each other at a
    *floor* of the probabilities do so at any above it, and can stand as one. A plan then tests only
    the arcs between such groups, and its worlds are exactly those of the current probabilities.
    """

    def __init__(self) -> None:
        self._band: tuple[Array, Array] | None = None
        self._uses, self._condenses = 0, False
        self._keys: dict[str, Array] = {}
        self._worlds: dict[int, Condensed] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_worlds": {}}

    def serves(self, table: ArcTable, worlds: int) -> bool:
        """Count a plan, and say whether the pool is quicker for it than fresh worlds."""
        width, n = table[3], len(table[0]) - 1
        if len(width) < _FEWEST_ARCS or 16 * worlds * n > _MOST_BYTES:
            return False
        band = self._band
        if band and self._uses < _LONGEST_USE and ((band[0] <= width) & (width <= band[1])).all():
            self._uses += 1
            return self._condenses
        steady, self._uses, self._keys, self._worlds = self._uses >= _STEADY_USE, 1, {}, {}
        self._band = (width * _BAND).astype(np.uint32), (width / _BAND).astype(np.uint32)
        group, links = condense(table, *self._band, 0)
        self._condenses = 2 * int(group.max()) < n and worlds * links.nbytes < _MOST_BYTES
        return steady and self._condenses

    def sketch(
        self,
        purpose: str,
        table: ArcTable,
        count: int,
        rng: np.random.Generator,
        candidates: Array,
        wanted: Array,
    ) -> tuple[Array, Array]:
        """As `sketches.sketch`, in the `count` worlds that it keeps for this purpose."""
        assert self._band is not None, "ask `serves` first"
        if len(self._keys.get(purpose, ())) != count:
            self._keys[purpose] = draw_keys(rng, count)
        bits, scale = np.empty((len(candidates), count, WORDS), np.int64), np.empty(count)
        for number, key in enumerate(self._keys[purpose].tolist()):
            if key not in self._worlds:
                self._worlds[key] = condense(table, *self._band, key)
            given = *self._worlds[key], table[3], key, candidates, wanted
            scale[number] = _sketch(*given, bits, number)
        return bits, scale


@kernel
def condense(table: ArcTable, floor: Array, ceiling: Array, key: int) -> Condensed:
    """The world `key`, for any widths of the table's arcs from `floor` to `ceiling`."""
    offsets, targets = table[:2]
    n = len(offsets) - 1
    lowest = offsets, targets, floor, floor, table[4]
    _, _, starts, heads = live_subgraph(lowest, key, np.arange(n), np.zeros(n, np.bool_))
    group = close(starts, heads, np.zeros(n, np.int64), 0.0, 1.0, np.empty((n, WORDS), np.int64))
    found, size, places = np.empty((len(targets), 4), np.uint32), 0, np.zeros(n + 1, np.int64)
    for node in range(n):
        own, end = group[node], offsets[node + 1]
        for first in range(offsets[node], end, LANES):
            lanes = live_lanes(targets, ceiling, ceiling, key, first, end, False)
            while lanes:
                arc = first + lowest_bit(lanes)
                lanes &= lanes - 1
                if group[targets[arc]] != own:
                    found[size] = (
                        own,
                        group[targets[arc]],
                        np.uint32(arc),
                        np.uint32(hash31(key, arc)),
                    )
                    size += 1
                    places[own + 1] += 1
    links, places = np.empty((size, 4), np.uint32), np.cumsum(places)
    for link in found[:size]:
        links[places[link[0]]] = link
        places[link[0]] += 1
    return Condensed(group, links)


@kernel
def _sketch(
    group: Array,
    links: Array,
    width: Array,
    key: int,
    candidates: Array,
    wanted: Array,
    bits: Array,
    world: int,
) -> float:
    size = group.max() + 1
    counted, starts = np.zeros(size, np.int64), np.zeros(size + 1, np.uint32)
    for node in range(len(group)):
        counted[group[node]] += wanted[node]
    heads, live = np.empty(len(links) + 1, np.uint32), 0
    for at in range(len(links)):
        heads[np.uint64(live)] = links[at, 1]
        live += links[at, 3] < width[links[at, 2]]
        starts[links[at, 0] + 1] = live
    for at in range(size):
        starts[at + 1] = max(starts[at + 1], starts[at])
    return sketch_world(starts, heads, counted, key, group[candidates], bits, world)
