"""A wrapper that divides the reward by the number of nodes."""

from typing import Any

from ._base import Env, Step, Wrapper


class ScaleReward(Wrapper):
    """The reward is given as a share of all nodes, or of all their `values`, from 0 to 1."""

    def __init__(self, env: Env) -> None:
        super().__init__(env)

    @property
    def reward_unit(self) -> float:
        """What the reward is divided by. By this `run` knows that nothing else has changed."""
        problem = self._core.truth.campaign.problem
        return problem.graph.n if problem.values is None else float(problem.values.sum())

    def step(self, action: Any) -> Step:
        """Step, and divide the reward."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, float(reward) / self.reward_unit, terminated, truncated, info
