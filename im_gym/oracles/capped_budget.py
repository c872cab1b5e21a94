"""Costs and group caps at once."""

from .._support.types import Array
from .constraints import Budget, GroupCaps


class CappedBudget(Budget):
    """The sets that both `budget` and `caps` allow."""

    def __init__(self, budget: Budget, caps: GroupCaps) -> None:
        super().__init__(budget.costs, budget.budget)
        self._caps = caps

    def __call__(self, seeds: list[int]) -> bool:
        return super().__call__(seeds) and self._caps(seeds)

    def room(self, seeds: list[int]) -> Array:
        room: Array = super().room(seeds) & self._caps.room(seeds)
        return room

    def among(self, nodes: Array) -> "CappedBudget":
        return CappedBudget(super().among(nodes), self._caps.among(nodes))
