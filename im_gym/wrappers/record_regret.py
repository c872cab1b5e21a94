"""Regret for loggers."""

from typing import Any

import numpy as np

from .._support.types import Info, Seeds
from ..campaign import Reference
from ..graphs.indices import node_indices
from ._base import Env, Step, Wrapper, round_was_played


class RecordRegret(Wrapper):
    """Add `regret` and the episode's `cumulative_regret` to `info`, as floats.

    Regret is what `im_gym.run` reports: what the reference earns in the round's world, minus
    what the action did, however the reward is scaled. It comes from
    the hidden instance, so it is for loggers and not for agents.

    Args:
        env: An im-gym environment.
        reference: The seeds to measure against; by default each instance's `truth.reference()`.
    """

    _rival: Reference | None = None

    def __init__(self, env: Env, reference: Seeds | None = None) -> None:
        super().__init__(env, reference=reference)
        n = self._problem.graph.n
        self._reference = None if reference is None else node_indices(reference, n)
        self._total = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign with no regret."""
        self._total = 0.0
        observation, info = super().reset(seed=seed, options=options)
        return observation, self._with_regret(info, 0.0)

    def step(self, action: Any) -> Step:
        """Step. A pick that does not complete a round has a regret of 0."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        regret = 0.0
        if round_was_played(info):
            truth = self._core.truth
            if self._rival is None or self._rival.campaign is not truth.campaign:
                self._rival = truth.reference(self._reference)
            regret = self._rival.reward() - truth.campaign.reward_of(info["influenced"])
        return observation, reward, terminated, truncated, self._with_regret(info, regret)

    def _with_regret(self, info: Info, regret: float) -> Info:
        self._total += regret
        # NumPy's floats are Python's too, and have the `dtype` that TorchRL asks for.
        return info | {"regret": np.float64(regret), "cumulative_regret": np.float64(self._total)}
