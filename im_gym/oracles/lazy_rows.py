"""Exact greedy for the surrogate, when its rows are costly and change little between calls."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._jit import kernel, summing_kernel
from .._types import Array
from .constraints import Constraint, GroupCaps

_CLOSED = -1.0  # The bound of a node that cannot be chosen.
_ROUNDING = 1e-5  # Relative slack that keeps bounds valid under float32 sums.
_LARGEST_BATCH = 64


class LazyGreedy:
    """Picks what plain greedy would, but evaluates only the rows whose bound could win.

    A node's gain at step j is bounded twice: by its gain at step j - 1, and by its gain at step
    j of the previous call plus all that the cover has lost and its row has risen since. Rows
    are kept in a cache of at most `cache_bytes`. An outdated row still gives a bound, so it is
    computed again only if that bound could win.

    Attributes:
        evaluations: How many gains have been evaluated, in all.
    """

    def __init__(self, n: int, k: int, constraint: Constraint | None, cache_bytes: float) -> None:
        self._n, self._k, self._constraint = n, k, constraint
        self._capacity = int(np.clip(cache_bytes // (4 * n), 1, n))
        self._bounds = np.full((k, n), np.inf)
        self._covers = np.zeros((k, n), np.float32)
        self.evaluations = 0
        self._empty_cache()

    def _empty_cache(self) -> None:
        self._rows = np.empty((self._capacity, self._n), np.float32)
        self._slot = np.full(self._n, -1)
        self._owner = np.full(self._capacity, -1)
        self._risen = np.zeros(self._n)
        self._cursor = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rows": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._empty_cache()

    def rows_changed(self, nodes: Array | slice, rise: Array | float = np.inf) -> None:
        """Note that rows have changed, the entries of each growing by at most `rise` in total."""
        margin = rise + _ROUNDING * self._n**0.5
        self._risen[nodes] += margin
        self._bounds[:, nodes] += margin

    def select(self, rows_of: Callable[[Array], Array], rank: Array) -> Array:
        """Choose seeds. `rows_of(nodes)` gives their rows, and ties go to the lowest `rank`."""
        chosen: list[int] = []
        cover = np.zeros(self._n, np.float32)
        ceiling = np.full(self._n, np.inf)
        for step in range(self._k):
            bounds = self._bounds[step]
            if isinstance(self._constraint, GroupCaps):
                ceiling[~self._constraint.room(chosen)] = _CLOSED
            _carry(bounds, self._covers[step], cover, ceiling)
            node = self._best(rows_of, rank, cover, ceiling, chosen)
            _remember(bounds, ceiling)
            if node < 0:
                break
            chosen.append(node)
            ceiling[node] = _CLOSED
            if self._slot[node] < 0:
                self._load(rows_of, np.array([node]))
            np.maximum(cover, self._rows[self._slot[node]], out=cover)
        return np.array(chosen, dtype=np.int64)

    def _best(
        self,
        rows_of: Callable[[Array], Array],
        rank: Array,
        cover: Array,
        ceiling: Array,
        chosen: list[int],
    ) -> int:
        """The feasible node of greatest gain, or -1. Lowers `ceiling` to what it learns."""
        known = np.zeros(self._n, np.int8)
        batch = 8
        while True:
            cache = self._rows, self._slot, self._risen
            node, wanted, evaluations = _scan(*cache, cover, ceiling, known, rank)
            self.evaluations += evaluations
            if len(wanted):
                batch = min(2 * batch, self._capacity, _LARGEST_BATCH)
                if len(wanted) > batch:
                    wanted = wanted[np.argpartition(-ceiling[wanted], batch)[:batch]]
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
        self._rows[slots] = rows_of(nodes)
        self._slot[nodes], self._owner[slots], self._risen[nodes] = slots, nodes, 0


@summing_kernel
def gain(row: Array, cover: Array) -> float:
    """What `row` adds to `cover`; both are `(n,)` float32."""
    total = np.float32(0)
    for v in range(len(row)):
        total += max(row[v] - cover[v], np.float32(0))
    return float(total)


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
def _scan(
    rows: Array, slot: Array, risen: Array, cover: Array, ceiling: Array, known: Array, rank: Array
) -> tuple[int, Array, int]:
    """Evaluate each cached row whose `ceiling` could win.

    `known` (n,) is 2 where the ceiling is the exact gain, and 1 where it comes from an outdated
    row. Two waves, the higher ceilings first, raise the bar early and cost less than a sort.

    Returns:
        The best node so far, the nodes that could beat it but need their row computed, and the
        number of evaluations.
    """
    best, best_gain, top, evaluations = -1, 0.0, 0.0, 0
    for u in range(len(ceiling)):
        if ceiling[u] >= best_gain:
            top = max(top, ceiling[u])
            if known[u] == 2 and (best < 0 or ceiling[u] > best_gain or rank[u] < rank[best]):
                best, best_gain = u, ceiling[u]
    wanted, count = np.empty(len(ceiling), np.int64), 0
    for floor in (0.8 * top, 0.0):
        count = 0
        for u in range(len(ceiling)):
            if ceiling[u] < max(floor, best_gain) or known[u] == 2:
                continue
            if best >= 0 and ceiling[u] == best_gain and rank[u] > rank[best]:
                continue
            if slot[u] >= 0 and risen[u] == 0:
                ceiling[u], known[u] = gain(rows[slot[u]], cover), 2
                evaluations += 1
                if ceiling[u] > best_gain or best < 0:
                    best, best_gain = u, ceiling[u]
                elif ceiling[u] == best_gain and rank[u] < rank[best]:
                    best = u
                continue
            if slot[u] >= 0 and known[u] == 0 and risen[u] < ceiling[u]:
                outdated = (gain(rows[slot[u]], cover) + risen[u]) * (1 + _ROUNDING)
                ceiling[u], known[u] = min(ceiling[u], outdated), 1
                evaluations += 1
            wanted[count] = u
            count += 1
    wanted = wanted[:count]
    return best, wanted[ceiling[wanted] >= best_gain], evaluations
