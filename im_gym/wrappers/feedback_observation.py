"""A wrapper that sums the feedback so far into the observation, for policies that see no `info`."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.types import Array, Info
from ..problem import round_was_played
from ._base import Env, Step, Wrapper
from ._rows import NodeRows, as_rows, layout, resized
from ._statistics import NodeStatistics, same_view, statistic_names


class FeedbackObservation(Wrapper):
    """Show the campaign's feedback so far, and the graph, to a policy that never sees `info`.

    The observation is a flat float32 array. `observation.reshape(-1, n)` has a column for each
    node, and the rows that `observation_space.rows` names. Those of the wrapped environment come
    last. All lie in [0, 1], but eigenvectors and the problem's node features in [-1, 1].

    Args:
        env: An im-gym environment, at any feedback level.
        eigenvectors: How many of the graph's Laplacian features to add.
    """

    def __init__(self, env: Env, eigenvectors: int = 0) -> None:
        super().__init__(env, eigenvectors=eigenvectors)
        rows, n = layout(env.observation_space, "FeedbackObservation")
        if "novelty" in rows:
            raise ValueError("the environment has a FeedbackObservation already; apply it once")
        eigenvectors = checks.integer("eigenvectors", eigenvectors, 0, n)
        self._kind = self._problem.gives("pairwise"), eigenvectors
        self._statistics = NodeStatistics(self._problem, *self._kind)
        self._rows = self._statistics.rows()
        self.observation_space = NodeRows([*statistic_names(self._problem, *self._kind), *rows], n)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, Info]:
        """Start a campaign with no feedback."""
        inner, info = super().reset(seed=seed, options=options)
        if not same_view(self._problem, self._statistics.problem):
            n = self._problem.graph.n
            checks.integer(f"eigenvectors, on a graph of {n} nodes,", self._kind[1], 0, n)
            self._statistics = NodeStatistics(self._problem, *self._kind)
        self._statistics.clear()
        self.observation_space = resized(self.observation_space, self._problem.graph.n)
        self._rows = self._statistics.rows()
        return np.concatenate([self._rows, as_rows(inner)], dtype=np.float32), info

    def step(self, action: Any) -> Step:
        """Step, and count the round if one was played."""
        inner, reward, terminated, truncated, info = self.env.step(action)
        if round_was_played(info):
            self._statistics.observe(info)
            self._rows = self._statistics.rows()
        observation = np.concatenate([self._rows, as_rows(inner)], dtype=np.float32)
        return observation, reward, terminated, truncated, info
