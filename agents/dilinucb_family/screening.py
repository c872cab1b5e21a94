"""An approximate oracle for graphs whose rows do not fit in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from im_gym import Problem
from im_gym.toolkit import Array, accumulate, checks, greedy, kernel, largest

COLUMNS, _LISTED = 512, 16


class Screen:
    """Greedy on a sample of the columns makes a shortlist, on whose whole rows greedy runs again.

    Columns are drawn in proportion to `importance`, and weighted so that gains are unbiased.

    Attributes:
        columns: Those of the sample.
    """

    def __init__(self, problem: Problem, importance: Array, rng: np.random.Generator) -> None:
        n = problem.graph.n
        size = 4 * n * (COLUMNS + 2 * _LISTED * problem.k)
        checks.memory('oracle="screened"', size, "Use a smaller k, or another agent")
        marks = (np.arange(COLUMNS) + rng.random()) * importance.sum() / COLUMNS
        drawn = np.searchsorted(importance.cumsum(), marks).clip(max=n - 1)
        self.columns, counts = np.unique(drawn, return_counts=True)
        expected = COLUMNS * importance[self.columns] / importance.sum()
        self._weights: Array = (counts / expected).astype(np.float32)
        if n <= COLUMNS:
            self.columns, self._weights = np.arange(n), np.ones(n, np.float32)
        self._problem, self._stale = problem, np.ones(n, bool)
        self._table: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_table": None, "_stale": np.ones_like(self._stale)}

    def rows_changed(self, nodes: Array) -> None:
        """Note that these rows have changed."""
        self._stale[nodes] = True

    def select(
        self,
        rows_of: Callable[[Array], Array],
        samples_of: Callable[[Array, Array], Array],
        rank: Array,
        wanted: Array | None,
    ) -> Array:
        """As `LazyGreedy.select`. `samples_of(nodes, columns)` gives part of their rows."""
        n, k, constraint = len(rank), self._problem.k, self._problem.constraint
        if self._table is None:
            self._table = np.empty((n, len(self.columns)), np.float32)
        table, stale = self._table, np.flatnonzero(self._stale)
        for nodes in np.array_split(stale, len(stale) // 4096 + 1):
            table[nodes] = samples_of(nodes, self.columns) * self._weights
        self._stale[:] = False
        spent = (np.zeros(n) if wanted is None else ~wanted).astype(np.float32)
        listed, ties = np.zeros(n, bool), 1e-9 / (1 + rank)

        def sampled_gains(chosen: list[int]) -> Array:
            gains: Array = (
                _gains(table, np.array(chosen, np.int64), spent[self.columns] * self._weights)
                + ties
            )
            listed[largest(np.where(listed, -1, gains), _LISTED)] = True
            return gains

        picks = greedy(sampled_gains, k, constraint)
        listed[picks] = True
        shortlist = np.flatnonzero(listed)
        rows = rows_of(shortlist)

        def true_gains(chosen: list[int]) -> Array:
            gains = np.full(n, -np.inf)
            gains[shortlist] = _gains(rows, shortlist.searchsorted(chosen), spent)
            return np.asarray(gains + ties)

        return np.array(greedy(true_gains, k, constraint), np.int64)


@kernel
def _gains(rows: Array, chosen: Array, spent: Array) -> Array:
    """What each row adds to the rows `chosen`, and to `spent`."""
    cover, gains = spent.copy(), np.empty(len(rows))
    for row in chosen:
        cover = np.maximum(cover, rows[row])
    for row in range(len(rows)):
        total = 0.0
        for v in range(len(cover)):
            total = accumulate(total, max(rows[row, v] - cover[v], np.float32(0)))
        gains[row] = np.float32(total)
    return gains
