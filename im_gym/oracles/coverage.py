"""Choosing the nodes that hit the most of some sets, such as reverse-reachable ones."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._support.jit import kernel
from .._support.types import Array
from .constraints import Constraint, best_addition
from .greedy import Gains, price_lists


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
