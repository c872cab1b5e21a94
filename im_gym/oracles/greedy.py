"""Greedy selection, with the extra passes, the bounds and the search that costs call for."""

from collections.abc import Callable

import numpy as np

from .._base.types import Array
from .constraints import Budget, Constraint, Limit, best_addition, largest

Gains = Callable[[list[int]], Array]
"""`(n,)`: what each node adds to the nodes chosen so far."""

_WORTH_A_CHANGE, _MOST_SWEEPS = 1.002, 20
_PRICES_OF_A_SLOT = 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 2, 4  # Over budget / k.


def price_lists(constraint: Constraint | None, k: int) -> list[Array | None]:
    """What each pass of greedy divides the gains by. The first pass, `None`, is plain."""
    return [None, *(constraint.prices(k) if isinstance(constraint, Limit) else [])]


def _pass(
    gains_of: Gains, k: int, constraint: Constraint | None, prices: Array | None
) -> tuple[list[int], float]:
    """Add the feasible node of most gain for its price, up to `k`. Also returns the total gain."""
    chosen: list[int] = []
    total = 0.0
    while len(chosen) < k:
        gains = gains_of(chosen)
        node = best_addition(gains if prices is None else gains / prices, chosen, constraint)
        if node is None:
            break
        chosen.append(node)
        total += float(gains[node])
    return chosen, total


def greedy(gains_of: Gains, k: int, constraint: Constraint | None = None) -> list[int]:
    """Up to `k` feasible nodes. Under a `Budget`, the best of plain and gain-per-cost greedy.

    `gains_of(chosen)` returns what each of the n nodes adds to the list `chosen`.
    """
    passes = [_pass(gains_of, k, constraint, each) for each in price_lists(constraint, k)]
    return max(passes, key=lambda result: result[1])[0]


def most_added(gains: Array, chosen: list[int], k: int, constraint: Constraint | None) -> float:
    """No allowed way to fill `chosen` up to `k` adds more, if `gains` only fall as seeds join."""
    usable, slots = gains > 0, k - len(chosen)
    if isinstance(constraint, Limit):
        usable &= constraint.room(chosen)
    gains = gains[usable]
    if not slots or not len(gains):
        return 0.0
    bound = float(gains[largest(gains, slots)].sum())
    if not isinstance(constraint, Budget):
        return bound
    # As if a part of a node could be bought.
    costs, left = constraint.costs[usable], constraint.budget - constraint.costs[chosen].sum()
    order = np.argsort(costs / gains, kind="stable")
    spent, gained = (np.append(0, each[order].cumsum()) for each in (costs, gains))
    return min(bound, float(np.interp(max(left, 0) * (1 + 1e-9), spent, gained)))


def swapped(gains_of: Gains, seeds: list[int], k: int, constraint: Constraint | None) -> list[int]:
    """`seeds`, or a set that gains more, to which no allowed addition or single swap adds."""
    best = seeds
    for _ in range(_MOST_SWEEPS):
        before = best
        while len(best) < k:
            gains = gains_of(best)
            if (node := best_addition(gains, best, constraint)) is None or not gains[node] > 0:
                break
            best = [*best, node]
        for slot in range(len(best)):
            others = best[:slot] + best[slot + 1 :]
            gains = gains_of(others)
            node = best_addition(gains, others, constraint)
            if node is not None and gains[node] > _WORTH_A_CHANGE * gains[best[slot]]:
                best = [*best[:slot], node, *best[slot + 1 :]]
        if best is before:
            break
    return best


def better_buy(
    gains_of: Gains, seeds: list[int], k: int, constraint: Budget, calls: int
) -> list[int]:
    """`seeds`, or a set that gains more. Greedy can spend so that nothing good fits any longer.

    It tries more passes of greedy, and then branch and bound in order of gain for the price. That
    finds the best set of a small problem, and stops after so many `calls` on a large one.
    """
    best, most = seeds, sum(gains_of(seeds[:at])[node] for at, node in enumerate(seeds))
    prices = constraint.prices(k)[0]
    # Where `k` binds too, greedy's two prices for a slot can miss a fifth of the best gain.
    for share in _PRICES_OF_A_SLOT:
        mixed, total = _pass(gains_of, k, constraint, prices + share / k)
        if total > most * _WORTH_A_CHANGE:
            best, most = mixed, total

    def search(chosen: list[int], total: float, untried: Array) -> None:
        nonlocal best, most, calls
        if total > most * _WORTH_A_CHANGE:
            best, most = chosen, total
        gains, calls = gains_of(chosen) * untried, calls - 1
        while (
            calls > 0 and total + most_added(gains, chosen, k, constraint) > most * _WORTH_A_CHANGE
        ):
            node = best_addition(gains / prices, chosen, constraint)
            if node is None or not gains[node]:
                return
            gain, gains[node] = gains[node], 0
            search([*chosen, node], total + gain, gains > 0)

    search([], 0.0, np.ones(len(prices), bool))
    return best
