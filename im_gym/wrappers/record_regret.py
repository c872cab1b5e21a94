"""A wrapper that adds each round's regret to `info`, for a training library's logger."""

from typing import Any

import numpy as np

from .._support.types import Info, Seeds
from ..campaign import Reference
from ..graphs.indices import node_indices
from ._base import Env, Step, Wrapper


class RecordRegret(Wrapper):
    """Add `regret` and the episode's `cumulative_regret` to `info`, as floats.

    Regret is what `im_gym.run` reports: what the reference earns in the round's world, minus
    what the action did, whatever other wrappers make of the reward and of `info`. It comes from
    the hidden instance, so it is for loggers and not for agents.

    Args:
        env: An im-gym environment.
        reference: The seeds to measure against; by default each instance's `truth.reference()`.
    """

    hidden_keys = "regret", "cumulative_regret"  # `run` keeps these from the agent.

    def __init__(self, env: Env, reference: Seeds | None = None) -> None:
        super().__init__(env, reference=reference)
        n = self._problem.graph.n
        self._reference = None if reference is None else node_indices(reference, n)
        self._total = 0.0
        self._rival: Reference | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign with no regret."""
        self._total = 0.0
        observation, info = super().reset(seed=seed, options=options)
        return observation, self._with_regret(info, 0.0)

    def step(self, action: Any) -> Step:
        """Step. A pick that does not complete a round has a regret of 0."""
        truth = self._core.truth
        with truth.campaign.collecting() as rounds:
            observation, reward, terminated, truncated, info = self.env.step(action)
        if self._rival is None or self._rival.campaign is not truth.campaign:
            self._rival = truth.reference(self._reference)
        regret = sum(self._rival.reward_in(played) - played.reward for played in rounds)
        return observation, reward, terminated, truncated, self._with_regret(info, regret)

    def _with_regret(self, info: Info, regret: float) -> Info:
        self._total += regret
        # NumPy's floats are Python's too, and have the `dtype` that TorchRL asks for.
        return info | {"regret": np.float64(regret), "cumulative_regret": np.float64(self._total)}
