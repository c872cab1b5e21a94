"""Continuous actions."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from ..oracles import top_k
from ..spaces import padded
from ._base import Env, Step, Wrapper


class ScoreAction(Wrapper):
    """The action is a score for each node, and the best feasible k are played.

    For SAC, TD3 and PPO. Only the order of the scores counts, and ties go to the lower index.
    """

    def __init__(self, env: Env) -> None:
        super().__init__(env)
        self._require_seed_actions()
        self.action_space = Box(-1, 1, (self._problem.graph.n,), np.float32)

    def step(self, action: Any) -> Step:
        """Play the best-scoring nodes that the constraint allows."""
        problem, scores = self._problem, np.asarray(action)
        if scores.shape != (problem.graph.n,) or scores.dtype.kind not in "biuf":
            raise ValueError(
                f"ScoreAction takes a number for each of the {problem.graph.n} nodes, not an array "
                f"of {scores.dtype} with shape {scores.shape}. To play seeds, remove the wrapper."
            )
        if np.isnan(scores).any():
            raise ValueError("a score is NaN. If training has diverged, lower the learning rate.")
        return self.env.step(padded(top_k(scores, problem.k, problem.constraint), problem.k))
