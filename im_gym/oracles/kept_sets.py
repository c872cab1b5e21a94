"""One sample of reverse sets that serves any number of plans, while only the nodes' values change.

A compiled model lists each set's root first. A set counts with its root's value, over the number of
sets with that root. So no node gains from being a root more often than others, and a set that holds
only its root need not be stored.
"""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .._support.jit import kernel
from .._support.threads import in_threads
from .._support.types import Array
from ..diffusion.simulator import Simulator
from .constraints import Constraint
from .greedy import greedy
from .sampling import mean_set_size

LARGE = 20_000
"""On more nodes than this, kept sets are quicker than IMM or sampled worlds."""

_SETS_A_NODE, _LEAST_SETS_A_NODE, _MOST_MEMBERS = 400, 25, 30_000_000
_PARTS = 8


class KeptSets:
    """About `count` sets of a compiled model's `reverse_sets`, on `n` nodes."""

    def __init__(
        self, reverse_sets: Callable[..., Any], count: int, n: int, rng: np.random.Generator
    ) -> None:
        def part(own: np.random.Generator) -> tuple[Array, Array, Array]:
            starts, members = reverse_sets(-(-count // _PARTS), own)
            return _without_lone_roots(starts, members, n)

        sizes, members, roots = zip(*in_threads(part, rng.spawn(_PARTS)), strict=True)
        self._starts = np.append(0, np.concatenate(sizes).cumsum(dtype=np.int64))
        self._members, self._share = np.concatenate(members), 1 / np.maximum(sum(roots), 1)
        del sizes, members
        self._offsets, self._sets = _by_node(self._starts, self._members, n)

    @classmethod
    def for_a_campaign(cls, simulator: Simulator, rng: np.random.Generator) -> Self | None:
        """A sample with enough sets for every node, unless sampled worlds serve better."""
        sampler, n = simulator.reverse_sampler(None), simulator.n
        if (simulator.arc_table and n <= LARGE) or not simulator.sets_can_be_kept or not sampler:
            return None
        count = _affordable(sampler, n, rng)
        return cls(sampler, count, n, rng) if count >= _LEAST_SETS_A_NODE * n else None

    @classmethod
    def for_one_plan(cls, sampler: Callable[..., Any], n: int, rng: np.random.Generator) -> Self:
        """As many sets as are cheap to hold."""
        return cls(sampler, max(_affordable(sampler, n, rng), _PARTS), n, rng)

    def best(self, values: Array, k: int, constraint: Constraint | None) -> Array:
        """Greedy seeds for these `(n,)` values."""
        index = self._starts, self._members, self._offsets, self._sets
        values, worth = values.astype(np.float64), np.empty(len(self._starts) - 1)
        gains = np.empty(len(values))

        def gains_of(chosen: list[int]) -> Array:
            if chosen:  # Greedy has asked about all but the last.
                _take(chosen[-1], index, worth, gains)
            else:
                _start(index, values, self._share, worth, gains)
            return gains

        return np.array(greedy(gains_of, k, constraint), np.int64)


def _affordable(sampler: Callable[..., Any], n: int, rng: np.random.Generator) -> int:
    return min(_SETS_A_NODE * n, int(_MOST_MEMBERS / mean_set_size(sampler, rng)))


@kernel
def _without_lone_roots(starts: Array, members: Array, n: int) -> tuple[Array, Array, Array]:
    """The sizes and members of the sets of two or more, and how often each node was a root."""
    sizes, roots = np.empty(len(starts), np.uint32), np.zeros(n, np.uint32)
    count = used = 0
    for index in range(len(starts) - 1):
        first, end = starts[index], starts[index + 1]
        roots[members[first]] += 1
        if end - first > 1:
            sizes[count], count = end - first, count + 1
            for at in range(first, end):
                members[used], used = members[at], used + 1
    return sizes[:count].copy(), members[:used].copy(), roots


@kernel
def _by_node(starts: Array, members: Array, n: int) -> tuple[Array, Array]:
    """The sets that hold node v are `sets[offsets[v]:offsets[v + 1]]`."""
    offsets, sets = np.zeros(n + 2, np.uint32), np.empty(len(members), np.uint32)
    for node in members:
        offsets[node + 2] += 1
    for node in range(n):
        offsets[node + 2] += offsets[node + 1]
    for index in range(len(starts) - 1):
        for node in members[starts[index] : starts[index + 1]]:
            sets[offsets[node + 1]] = index
            offsets[node + 1] += 1
    return offsets, sets


@kernel
def _start(index: tuple[Any, ...], values: Array, share: Array, worth: Array, gains: Array) -> None:
    """Fill each set's `worth`, and each node's `gains` with no seed yet."""
    starts, members, _, _ = index
    for node, value in enumerate(values):
        gains[node] = value
    for at in range(len(worth)):
        root = members[starts[at]]
        worth[at] = values[root] * share[root]
        if worth[at]:
            for node in members[starts[at] + 1 : starts[at + 1]]:
                gains[node] += worth[at]


@kernel
def _take(seed: int, index: tuple[Any, ...], worth: Array, gains: Array) -> None:
    """The sets that hold `seed` no longer add to any node's gain."""
    starts, members, offsets, sets = index
    for at in sets[offsets[seed] : offsets[seed + 1]]:
        if worth[at]:
            for node in members[starts[at] : starts[at + 1]]:
                gains[node] -= worth[at]
            worth[at] = 0
