"""DILinUCB's oracle: exact greedy that skips the nodes whose earlier gains show they cannot win."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support import checks
from .._support.jit import kernel
from .._support.sums import accumulate
from .._support.types import Array
from .coarse import coarse_rows, gain_bound, round_up, rounded_down
from .constraints import Constraint, Limit, largest
from .greedy import price_lists

_CLOSED = -1.0  # The bound of a node that cannot be chosen.
_ROUNDING = 1e-5  # Relative slack that keeps bounds valid under float32 sums.
_LARGEST_BATCH = 64


class LazyGreedy:
    """Picks what plain greedy would, but evaluates only the rows whose bound could win.

    A node's gain at step j is bounded twice: by its gain at step j - 1, and by its gain at step
    j of the previous call plus all that the cover has lost and its row has risen since. Rows
    are kept in a cache of at most `cache_bytes`. An outdated row still gives a bound, so it is
    computed again only if that bound could win. Reading rows is the main cost, so each also has
    an 8-bit copy, rounded up, that rules out most of them. Entries must lie from 0 to 1.
    Under a `Budget` it takes the best of plain and gain-per-cost greedy.

    Attributes:
        evaluations: How many gains have been evaluated, in all.
    """

    def __init__(self, n: int, k: int, constraint: Constraint | None, cache_bytes: float) -> None:
        steps = k * len(price_lists(constraint, k))
        checks.memory(f"Greedy for k = {k:,} among {n:,} nodes", 12 * steps * n, "Use a smaller k")
        self._n, self._k, self._constraint = n, k, constraint
        self._capacity = int(np.clip(cache_bytes // (5 * n), 1, n))
        self._bounds = np.full((steps, n), np.inf)
        self._covers = np.zeros((steps, n), np.float32)
        self.evaluations = 0
        self._empty_cache()

    def _empty_cache(self) -> None:
        self._rows = np.empty((self._capacity, self._n), np.float32)
        self._coarse = coarse_rows(self._capacity, self._n)
        self._slot = np.full(self._n, -1)
        self._owner = np.full(self._capacity, -1)
        self._risen = np.zeros(self._n)
        self._cursor = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rows": None, "_coarse": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._empty_cache()

    def rows_changed(self, nodes: Array | slice, rise: Array | float = np.inf) -> None:
        """Note that rows have changed, the entries of each growing by at most `rise` in total."""
        margin = rise + _ROUNDING * self._n**0.5
        self._risen[nodes] += margin
        self._bounds[:, nodes] += margin

    def select(
        self, rows_of: Callable[[Array], Array], rank: Array, wanted: Array | None = None
    ) -> Array:
        """Choose seeds. `rows_of(nodes)` gives their rows, and ties go to the lowest `rank`.

        Only the columns that `wanted` marks count.
        """
        best, most = [], -1.0
        for number, prices in enumerate(price_lists(self._constraint, self._k)):
            cover = (np.zeros(self._n) if wanted is None else ~wanted).astype(np.float32)
            per_cost = np.ones(self._n) if prices is None else 1 / prices
            chosen = self._pass(number * self._k, rows_of, rank, per_cost, cover)
            if (covered := cover.sum(dtype=np.float64)) > most:
                best, most = chosen, covered
        return np.array(best, dtype=np.int64)

    def _pass(
        self,
        first: int,
        rows_of: Callable[[Array], Array],
        rank: Array,
        per_cost: Array,
        cover: Array,
    ) -> list[int]:
        """Greedy on gain times `per_cost`, with the bounds from row `first` on. Raises `cover`."""
        chosen: list[int] = []
        ceiling = np.full(self._n, np.inf)
        for step in range(first, first + self._k):
            bounds = self._bounds[step]
            if isinstance(self._constraint, Limit):
                ceiling[~self._constraint.room(chosen)] = _CLOSED
            _carry(bounds, self._covers[step], cover, ceiling)
            node = self._best(rows_of, rank, per_cost, cover, ceiling, chosen)
            _remember(bounds, ceiling)
            if node < 0:
                break
            chosen.append(node)
            ceiling[node] = _CLOSED
            if self._slot[node] < 0:
                self._load(rows_of, np.array([node]))
            np.maximum(cover, self._rows[self._slot[node]], out=cover)
        return chosen

    def _best(
        self,
        rows_of: Callable[[Array], Array],
        rank: Array,
        per_cost: Array,
        cover: Array,
        ceiling: Array,
        chosen: list[int],
    ) -> int:
        """The feasible node of greatest gain, or -1. Lowers `ceiling` to what it learns."""
        known = np.zeros(self._n, np.int8)
        batch = 8
        while True:
            cache = self._rows, self._coarse, self._slot, self._risen
            node, wanted, evaluations = _scan(*cache, cover, ceiling, known, rank, per_cost)
            self.evaluations += evaluations
            if len(wanted):
                batch = min(2 * batch, self._capacity, _LARGEST_BATCH)
                wanted = wanted[largest(ceiling[wanted] * per_cost[wanted], batch)]
                self._load(rows_of, wanted)
            elif node < 0 or self._constraint is None or self._constraint([*chosen, node]):
                return node
            else:
                ceiling[node] = _CLOSED

    def _load(self, rows_of: Callable[[Array], Array], nodes: Array) -> None:
        if self._capacity == self._n:
            slots = nodes
        else:  # The oldest rows make way.
            slots = (self._cursor + np.arange(len(nodes))) % self._capacity
            self._cursor = int(slots[-1]) + 1
            held = self._slot[nodes]
            self._owner[held[held >= 0]] = -1
            evicted = self._owner[slots]
            self._slot[evicted[evicted >= 0]] = -1
        _store(rows_of(nodes), slots, self._rows, self._coarse)
        self._slot[nodes], self._owner[slots], self._risen[nodes] = slots, nodes, 0


@kernel
def gain(row: Array, cover: Array) -> float:
    """What `row` adds to `cover`; both are `(n,)` float32."""
    total = 0.0
    for v in range(len(row)):
        excess = row[v] - cover[v]
        total = accumulate(total, excess if excess > 0 else np.float32(0))
    return float(np.float32(total))


@kernel
def _carry(bounds: Array, old_cover: Array, cover: Array, ceiling: Array) -> None:
    """Move the previous call's `bounds` to the new cover, and lower `ceiling` to them."""
    lost = gain(old_cover, cover)
    stretch = 1 + _ROUNDING if lost else 1.0
    for u in range(len(bounds)):
        old_cover[u] = cover[u]
        bounds[u] = (bounds[u] + lost) * stretch
        ceiling[u] = min(ceiling[u], bounds[u])


@kernel
def _remember(bounds: Array, ceiling: Array) -> None:
    for u in range(len(bounds)):
        bounds[u] = bounds[u] if ceiling[u] == _CLOSED else ceiling[u]


@kernel
def _store(new: Array, slots: Array, rows: Array, coarse: Array) -> None:
    for at, slot in enumerate(slots):
        for v in range(new.shape[1]):
            rows[slot, v] = new[at, v]
        round_up(new[at], coarse[slot])


@kernel
def _scan(
    rows: Array,
    coarse: Array,
    slot: Array,
    risen: Array,
    cover: Array,
    ceiling: Array,
    known: Array,
    rank: Array,
    per_cost: Array,
) -> tuple[int, Array, int]:
    """Evaluate each cached row whose `ceiling`, times its `per_cost`, could win.

    `known` (n,) is 2 where the ceiling is the exact gain, and 1 where it comes from the coarse
    row. Two waves, the higher ceilings first, raise the bar early and cost less than a sort.

    Returns:
        The best node so far, nodes that could beat it but need their row computed, and the
        number of evaluations. If there are no such nodes, the best is final.
    """
    coarse_cover = rounded_down(cover, coarse.shape[1])
    best, best_gain, top, evaluations = -1, 0.0, 0.0, 0
    for u in range(len(ceiling)):
        top = max(top, ceiling[u] * per_cost[u])
        if known[u] == 2 and _beats(ceiling[u] * per_cost[u], u, best_gain, best, rank):
            best, best_gain = u, ceiling[u] * per_cost[u]
    listed = np.zeros(len(ceiling) + 1, np.int64)
    for floor in (0.8 * top, 0.0):
        bar, size, count = max(floor, best_gain), 0, 0
        for u in range(len(ceiling)):
            listed[np.uint64(size)] = u
            size += (ceiling[u] * per_cost[u] >= bar) & (known[u] != 2)
        for at in range(size):
            u = listed[at]
            if ceiling[u] * per_cost[u] < best_gain:
                continue
            if known[u] == 0 and slot[u] >= 0 and risen[u] < ceiling[u]:
                bound = gain_bound(coarse, slot[u], max(slot[listed[at + 1]], 0), coarse_cover)
                ceiling[u], known[u] = min(ceiling[u], (bound + risen[u]) * (1 + _ROUNDING)), 1
                evaluations += 1
            if not _beats(ceiling[u] * per_cost[u], u, best_gain, best, rank):
                continue
            if slot[u] < 0 or risen[u] > 0:
                listed[count] = u
                count += 1
                continue
            ceiling[u], known[u] = gain(rows[slot[u]], cover), 2
            if _beats(ceiling[u] * per_cost[u], u, best_gain, best, rank):
                best, best_gain = u, ceiling[u] * per_cost[u]
        wanted = listed[:count]
        missing = wanted[ceiling[wanted] * per_cost[wanted] >= best_gain]
        if len(missing):
            break
    return best, missing, evaluations


@kernel
def _beats(value: float, node: int, best_value: float, best: int, rank: Array) -> bool:
    return value > best_value or (value == best_value and (best < 0 or rank[node] < rank[best]))
