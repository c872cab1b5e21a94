"""`MaskedObservation` for a batch."""

from typing import Any

import numpy as np
from gymnasium.vector.utils import batch_space

from .._support.types import Info
from ._batch_base import Batch, BatchWrapper, Steps
from .masked_observation import masked_space


class BatchMaskedObservation(BatchWrapper):
    """A `Dict` of `obs` and `mask`, as `MaskedObservation` gives it in each copy."""

    def __init__(self, env: Batch) -> None:
        super().__init__(env)
        try:
            self.attributes("action_masks")
        except AttributeError:
            raise ValueError(
                "BatchMaskedObservation shows the masks of BatchSequentialAction; apply that first"
            ) from None
        self._set_spaces()

    def _set_spaces(self) -> None:
        self._inner = self.env.single_observation_space
        self.single_observation_space = masked_space(self._inner, self._core.problem.graph.n)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns. The masks are asked for, as `info` has only those of these copies."""
        observations, info = super().reset(seed=seed, options=options)
        if self.env.single_observation_space is not self._inner:
            self._set_spaces()
        return {"obs": observations, "mask": np.array(self.call("action_masks"))}, info

    def step(self, actions: Any) -> Steps:
        """Pick a node in each copy."""
        observations, rewards, terminated, truncated, info = super().step(actions)
        for copy in np.flatnonzero(info.get("_final_obs", ())):
            mask = info["final_info"]["action_mask"][copy].copy()
            info["final_obs"][copy] = {"obs": info["final_obs"][copy], "mask": mask}
        masked: Any = {"obs": observations, "mask": info["action_mask"].copy()}
        return masked, rewards, terminated, truncated, info
