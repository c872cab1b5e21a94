"""A wrapper for continuous actions: the policy scores every node, and the best k are played."""

from typing import Any

import numpy as np

from .._support.types import Info
from ..campaign.actions import padded
from ._base import Env, Step, Wrapper
from ._ties import Ties, best_scored, checked_scores, checked_ties, score_space, tie_generator


class ScoreAction(Wrapper):
    """The action is a score for each node, and the best feasible k are played.

    For SAC, TD3 and PPO. Only the order of the scores counts.

    Args:
        env: An im-gym environment.
        ties: `"random"`, the default, draws among equal scores, which clipping makes common.
            `reset(seed=)` fixes the draws, and the worlds stay the same. `"lowest"` takes the
            lower index.
    """

    def __init__(self, env: Env, ties: Ties = "random") -> None:
        super().__init__(env, ties=ties)
        self._require_seed_actions()
        self._ties, self._rng = checked_ties(ties) or "random", np.random.default_rng()
        self.action_space = score_space(self._problem.graph.n, self._ties)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign."""
        observation, info = super().reset(seed=seed, options=options)
        if seed is not None:
            self._rng = tie_generator(seed)
        if self.action_space.shape != (n := self._problem.graph.n,):
            self.action_space = score_space(n, vars(self.action_space).get("ties"))
        return observation, info

    def step(self, action: Any) -> Step:
        """Play the best-scoring nodes that the constraint allows."""
        problem = self._problem
        scores = checked_scores(action, (problem.graph.n,))
        seeds = best_scored(scores, problem, self._ties, self._rng)
        return self.env.step(padded(seeds, problem.k))
