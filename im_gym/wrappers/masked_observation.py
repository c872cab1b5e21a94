"""The action mask as part of the observation."""

from typing import Any

from gymnasium.spaces import Dict, Space

from .._support.types import Info
from ._base import Env, Step, Wrapper, mask_space


def masked_space(inner: Space[Any], n: int) -> Dict:
    """The space of the `inner` observations beside a mask of n nodes."""
    return Dict({"obs": inner, "mask": mask_space(n)})


class MaskedObservation(Wrapper):
    """A `Dict` of `obs`, the wrapped observation, and `mask`, the picks that add a seed.

    That is where TorchRL and Tianshou look for a mask. It goes outside `SequentialAction`.
    """

    def __init__(self, env: Env) -> None:
        super().__init__(env)
        if not env.has_wrapper_attr("action_masks"):
            raise ValueError(
                "MaskedObservation shows the mask of SequentialAction; apply that first"
            )
        self._set_space()

    def _set_space(self) -> None:
        self._inner = self.env.observation_space
        self.observation_space = masked_space(self._inner, self._problem.graph.n)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], Info]:
        """Start a campaign."""
        observation, info = super().reset(seed=seed, options=options)
        if self.env.observation_space is not self._inner:
            self._set_space()
        return {"obs": observation, "mask": info["action_mask"].copy()}, info

    def step(self, action: Any) -> Step:
        """Pick a node."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        masked = {"obs": observation, "mask": info["action_mask"].copy()}
        return masked, reward, terminated, truncated, info
