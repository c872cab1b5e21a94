"""Holds a learned model's forecast to what the played rounds really reached.

The posterior is approximate, so all its draws can be out in the same direction. The rounds show by
how much. That carries over to other seeds as far as they reach the same people.
"""

from typing import TYPE_CHECKING

import numpy as np

from .._support.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.simulator import Simulator
from .estimates import Estimate, chances
from .goal import Goal

if TYPE_CHECKING:
    from .history import Round

_MOST_ROUNDS, _WORLDS_A_DRAW = 300, 200
_MISFIT = 0.04  # The usual error of all draws together, as a share of what seeds reach beyond them.


class Calibration:
    """Replays the latest rounds in each draw of the model."""

    def __init__(
        self, draws: list[Simulator], past: "list[Round]", goal: Goal, rng: np.random.Generator
    ) -> None:
        self._draws, self._goal, self._rng = draws, goal, rng
        past, self._times = past[-_MOST_ROUNDS:], np.zeros(goal.graph.n)
        for each in past:
            self._times[np.setdiff1d(each.nodes[each.explained], each.seeds)] += 1
        worlds = -(-_WORLDS_A_DRAW // len(past))
        sizes = np.array(
            [
                [draw.counts(draw_keys(rng, worlds), r.seeds) - len(r.seeds) for r in past]
                for draw in draws
            ]
        )
        self._replayed = sizes.mean(axis=(1, 2))
        self._seen = self._times.sum() / len(past)
        beyond_draws = sizes - self._replayed[:, None, None]
        self._luck = beyond_draws.var(axis=(0, 2), ddof=1).mean() / len(past)
        self._simulating = self._luck / worlds

    def estimate(self, seeds: Array, added: Array) -> Estimate:
        """A Kalman update of the draws' forecasts, with the rounds' mean size as the reading."""
        goal, forecasts = self._goal, added.sum(axis=2).mean(axis=1)
        selves = goal.worth[seeds].sum()
        covariance = np.cov(forecasts, self._replayed)
        covariance[1, 1] = max(covariance[1, 1] - self._simulating, 0)
        most = np.sqrt(covariance[0, 0] * covariance[1, 1])
        covariance[0, 1] = covariance[1, 0] = np.clip(covariance[0, 1], -most, most)
        misfits = _MISFIT * np.array([forecasts.mean() - selves, self._replayed.mean()])
        alike = self._likeness(seeds)
        covariance += np.outer(misfits, misfits) * [[1, alike], [alike, 1]]
        gain = covariance[0, 1] / max(covariance[1, 1] + self._luck, 1e-12)
        spread = forecasts.mean() + gain * (self._seen - self._replayed.mean())
        error = np.sqrt(max(covariance[0, 0] - gain * covariance[0, 1], 0))
        return Estimate(float(np.clip(spread, selves, goal.worth.sum())), float(error))

    def _likeness(self, seeds: Array) -> float:
        """The cosine between whom `seeds` should reach, and whom the rounds did."""
        reached = chances(self._draws, self._goal.graph, seeds, self._rng) * self._goal.worth
        reached[seeds] = 0
        lengths = np.linalg.norm(reached) * np.linalg.norm(self._times)
        return float(reached @ self._times / lengths) if lengths else 0.0
