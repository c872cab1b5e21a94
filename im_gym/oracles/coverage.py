"""Samples of a model's reverse-reachable sets, and the nodes that hit the most of them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._base import checks
from .._base.kernels import in_threads, kernel
from .._base.types import Array
from ..diffusion.simulator import Simulator
from .constraints import Constraint, best_addition
from .greedy import Gains, greedy, price_lists

_PILOT_SETS = 256

LARGE = 20_000
"""On more nodes than this, kept sets are quicker than IMM or sampled worlds."""

_SETS_A_NODE, _LEAST_SETS_A_NODE, _MOST_MEMBERS = 400, 25, 30_000_000
_PARTS = 8


class Sets(NamedTuple):
    """Set i holds the nodes `members[starts[i]:starts[i + 1]]`."""

    starts: Array
    members: Array

    @property
    def size(self) -> int:
        """The number of sets."""
        return len(self.starts) - 1


NO_SETS = Sets(np.zeros(1, np.int64), np.empty(0, np.uint32))


def log_seed_sets(n: int, k: int) -> float:
    """The logarithm of the number of ways to choose `k` of `n` nodes."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def mean_set_size(reverse_sets: Callable[..., Any], rng: np.random.Generator) -> float:
    """From a small sample, to size a large one."""
    return len(reverse_sets(_PILOT_SETS, rng)[1]) / _PILOT_SETS


class Sampler(NamedTuple):
    """Draws from a model's `reverse_sets(count, rng)` on `n` nodes, checked and within memory."""

    reverse_sets: Callable[..., Any]
    n: int
    rng: np.random.Generator
    gigabytes: float | None = None

    def draw(self, count: int) -> Sets:
        """`count` new sets."""
        reverse_sets, n, rng, gigabytes = self
        if count > 16 * _PILOT_SETS:
            mean_size = mean_set_size(reverse_sets, rng)
            checks.memory(
                "Reverse sampling",
                count * (8 * mean_size + 24),
                "Use imm with a larger epsilon, and give its seeds to run as reference=",
                gigabytes,
            )
        starts, members = map(np.asarray, reverse_sets(count, rng))
        framed = starts.shape == (count + 1,) and starts[0] == 0 and members.shape == (starts[-1],)
        if (
            not framed
            or (np.diff(starts) < 0).any()
            or not 0 <= members.min(initial=0) <= members.max(initial=0) < n
        ):
            raise ValueError(
                "reverse_sets(count, rng) must return (starts, members): count + 1 positions that "
                f"rise from 0 to len(members), and node indices from 0 to {n - 1}"
            )
        return Sets(np.asarray(starts, np.int64), np.asarray(members, np.uint32))

    def grown(self, sets: Sets, count: int) -> Sets:
        """`sets`, and as many new ones as make `count` in all."""
        more = self.draw(count - sets.size)
        starts = np.concatenate([sets.starts, more.starts[1:] + len(sets.members)])
        return Sets(starts, np.concatenate([sets.members, more.members]))


def max_coverage(
    starts: Array,
    members: Array,
    n: int,
    k: int,
    constraint: Constraint | None,
    watch: Callable[[int, Array], None] = lambda hit, gains: None,
) -> tuple[Array, int]:
    """Greedy nodes that hit the most sets, and the number of sets hit.

    After each pick, `watch` hears how many are hit so far, and what each node would add.
    """
    frequencies = _frequencies(members, n)

    def greedy_pass(prices: Array | None) -> tuple[Array, int]:
        def best(gains: Array, chosen: list[int]) -> int | None:
            return best_addition(gains if prices is None else gains / prices, chosen, constraint)

        if (first := best(frequencies, [])) is None:
            raise ValueError("the constraint allows no seed at all; loosen it")
        covered, gains, set_starts, sets = _index_rest(first, starts, members, n)
        chosen, hit = [first], int(frequencies[first])
        watch(hit, gains)
        while len(chosen) < k:
            if (node := best(gains, chosen)) is None:
                break
            hit += int(gains[node])
            _cover(node, starts, members, set_starts, sets, covered, gains)
            chosen.append(node)
            watch(hit, gains)
        return np.array(chosen, dtype=np.int64), hit

    passes = [greedy_pass(each) for each in price_lists(constraint, k)]
    return max(passes, key=lambda result: result[1])


def coverage_gains(starts: Array, members: Array, n: int, worth: Array) -> Gains:
    """What each node adds to any others, where hitting set i earns `worth[i]`."""
    holds = sparse.csr_array((np.ones(len(members)), members, starts), (len(worth), n))
    by_node = holds.T.tocsr()
    alone = by_node @ worth

    def gains_of(chosen: list[int]) -> Array:
        hit = np.unique(by_node[chosen].indices)
        return np.asarray(np.maximum(alone - worth[hit] @ holds[hit], 0))

    return gains_of


@kernel
def sets_hit(starts: Array, members: Array, marked: Array) -> int:
    """How many of the sets hold a node that `marked` (n,) marks."""
    count = 0
    for index in range(len(starts) - 1):
        for at in range(starts[index], starts[index + 1]):
            if marked[members[at]]:
                count += 1
                break
    return count


@kernel
def _frequencies(members: Array, n: int) -> Array:
    counts = np.zeros(n, np.int64)
    for node in members:
        counts[node] += 1
    return counts


@kernel
def _index_rest(
    first: int, starts: Array, members: Array, n: int
) -> tuple[Array, Array, Array, Array]:
    """Cover the sets that hold `first`, and list for each node its sets among the rest.

    The first seed tends to hit the largest sets, so leaving those out saves most of the work.
    """
    covered, gains = np.zeros(len(starts) - 1, np.bool_), np.zeros(n, np.int64)
    for index in range(len(covered)):
        begin, end = np.uint64(starts[index]), np.uint64(starts[index + 1])
        for at in range(begin, end):
            covered[index] |= members[at] == first
        if not covered[index]:
            for at in range(begin, end):
                gains[members[at]] += 1
    set_starts = np.concatenate((np.zeros(1, np.int64), np.cumsum(gains)))
    sets, filled = np.empty(set_starts[-1], np.uint32), set_starts.astype(np.uint64)
    for index in range(len(covered)):
        if not covered[index]:
            for at in range(np.uint64(starts[index]), np.uint64(starts[index + 1])):
                sets[filled[members[at]]] = index
                filled[members[at]] += np.uint64(1)
    return covered, gains, set_starts, sets


@kernel
def _cover(
    node: int,
    starts: Array,
    members: Array,
    set_starts: Array,
    sets: Array,
    covered: Array,
    gains: Array,
) -> None:
    for index in sets[set_starts[node] : set_starts[node + 1]]:
        if not covered[index]:
            covered[index] = True
            for at in range(starts[index], starts[index + 1]):
                gains[members[at]] -= 1


class KeptSets:
    """About `count` of a compiled model's `reverse_sets`, for any number of plans on `n` nodes.

    Only the nodes' values may change between plans. A compiled model lists each set's root first.
    A set counts with its root's value, over the number of sets with that root. So no node gains
    from being a root more often than others, and a set that holds only its root need not be stored.
    """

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
        return np.array(greedy(self.gains(values), k, constraint), np.int64)

    def gains(self, values: Array) -> Gains:
        """What each node adds to any others. Each answer overwrites the last."""
        index = self._starts, self._members, self._offsets, self._sets
        values, worth = values.astype(np.float64), np.empty(len(self._starts) - 1)
        _start(index, values, self._share, worth, alone := np.empty(len(values)))
        gains, hits, taken = alone.copy(), np.zeros(len(worth), np.int32), set[int]()

        def gains_of(chosen: list[int]) -> Array:
            if taken and not chosen:  # Each pass of greedy starts with no rounding error.
                gains[:], hits[:] = alone, 0
                taken.clear()
            for seed in taken.symmetric_difference(chosen):
                _count(seed, -1 if seed in taken else 1, index, worth, hits, gains)
                taken.symmetric_difference_update([seed])
            return gains

        return gains_of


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
def _count(
    seed: int, change: int, index: tuple[Any, ...], worth: Array, hits: Array, gains: Array
) -> None:
    """Add `change` to the `hits` of the sets that hold `seed`. Only those with none give gains."""
    starts, members, offsets, sets = index
    for at in sets[offsets[seed] : offsets[seed + 1]]:
        hits[at] += change
        if worth[at] and hits[at] == (change > 0):
            for node in members[starts[at] : starts[at + 1]]:
                gains[node] -= change * worth[at]
