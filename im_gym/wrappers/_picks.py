"""A seed set that is built one pick at a time, by `SequentialAction` or by `SB3Agent`."""

import numpy as np

from .._support.types import Array
from ..oracles.constraints import Constraint, Limit, first_feasible
from ..problem import Problem

PICK_ROWS = ("picked", "slot")


class Picks:
    """The picks of one round. A repeated or forbidden pick uses its slot and adds no seed."""

    def __init__(self, problem: Problem) -> None:
        self._n, self._k, self._constraint = problem.graph.n, problem.k, problem.constraint
        self._seeds: list[int] = []
        self._picks: list[int] = []

    def add(self, node: int) -> None:
        """Use a slot on `node`."""
        self._picks.append(node)
        if self._fits(node):
            self._seeds.append(node)

    def mask(self) -> Array:
        """`(n,)` bool: the nodes that would add a seed."""
        return _allowed(self._n, self._constraint, self._seeds)

    def complete(self) -> bool:
        """Whether no slot is left, or no node that fits. So an open round has a non-empty mask."""
        if len(self._picks) == self._k:
            return True
        if isinstance(self._constraint, Limit):
            return not self.mask().any()
        return not any(map(self._fits, range(self._n)))

    def seeds(self) -> list[int]:
        """The set to play. If every pick was forbidden, it is the first node that is allowed."""
        return self._seeds or first_feasible(range(self._n), 1, self._constraint).tolist()

    def rows(self) -> Array:
        """The rows `PICK_ROWS` end to end, as float32."""
        rows = np.zeros((2, self._n), np.float32)
        rows[0, self._seeds] = 1
        # Sparse, since n copies of one counter would swamp the first layer of a dense network.
        for slot, node in enumerate(self._picks, 1):
            rows[1, node] = slot / self._k
        return rows.ravel()

    def _fits(self, node: int) -> bool:
        if node in self._seeds:
            return False
        return self._constraint is None or bool(self._constraint([*self._seeds, node]))


def allowed_after(problem: Problem, seeds: list[int]) -> Array:
    """`(n,)` bool: the nodes that could join `seeds`."""
    return _allowed(problem.graph.n, problem.constraint, seeds)


def _allowed(n: int, constraint: Constraint | None, seeds: list[int]) -> Array:
    if isinstance(constraint, Limit):
        allowed = constraint.room(seeds)
    elif constraint is None:
        allowed = np.ones(n, bool)
    else:
        allowed = np.array([v not in seeds and bool(constraint([*seeds, v])) for v in range(n)])
    allowed[seeds] = False
    return allowed
