"""Continuous actions."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from .._compat.pickles import Versioned
from .._support.types import Info
from ..campaign.actions import padded
from ._base import Env, Step, Wrapper
from ._ties import Ties, best_scored, checked_ties


class ScoreAction(Versioned, Wrapper):
    """The action is a score for each node, and the best feasible k are played.

    For SAC, TD3 and PPO. Only the order of the scores counts.

    Args:
        env: An im-gym environment.
        ties: `"random"` draws among equal scores, which clipping makes common. `reset(seed=)` fixes
            the draws, and the worlds stay the same. `"lowest"` takes the lower index. So does the
            default, with one warning when a tie decides the seeds.
    """

    def __init__(self, env: Env, ties: Ties = None) -> None:
        super().__init__(env, ties=ties)
        self._require_seed_actions()
        self._ties, self._rng = checked_ties(ties), np.random.default_rng()
        self.action_space = Box(-1, 1, (self._problem.graph.n,), np.float32)
        # SB3 saves the space with a model, so `SB3Agent` can later follow the same rule.
        vars(self.action_space)["ties"] = ties

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign."""
        observation, info = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._rng = np.random.default_rng([seed, 3])  # The worlds have the plain seed.
        return observation, info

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
        seeds, self._ties = best_scored(scores, problem, self._ties, self._rng)
        return self.env.step(padded(seeds, problem.k))
