"""What the wrappers of a batch share."""

from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import MultiDiscrete, Space
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper

from .._compat.pickles import Versioned
from .._support.types import Array, Info
from ..batch import InfluenceMaxBatch
from ..batch.conventions import SPACES, CopyAttributes, attributes_of, with_masks

Batch: TypeAlias = VectorEnv[Any, Any, Any]
Steps: TypeAlias = tuple[Array, Array, Array, Array, Info]


class BatchWrapper(Versioned, CopyAttributes, VectorWrapper):
    """A wrapper of `InfluenceMaxBatch`, whose `info` always has the feedback's keys."""

    single_observation_space: Space[Any]

    def __init__(self, env: Batch) -> None:
        core = getattr(env, "unwrapped", env)
        if not isinstance(core, InfluenceMaxBatch):
            name = type(self).__name__
            raise ValueError(
                f'{name} wraps gym.make_vec("im_gym/InfluenceMaxBatch-v0"), not a '
                f"{type(core).__name__}. For single environments, use {name.removeprefix('Batch')}."
            )
        super().__init__(env)
        self._core = core

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When a copy that has ended starts again."""
        return self._core.autoreset_mode

    def attributes(self, name: str) -> tuple[Any, ...]:
        """What each copy would have under `name`, if it were a single environment."""
        return attributes_of(self if name in SPACES else self.env, name)

    def _require_seed_actions(self) -> None:
        if not isinstance(self.env.single_action_space, MultiDiscrete):
            raise ValueError(
                f"{type(self).__name__} needs a batch that takes seed sets. Apply BatchScoreAction "
                "or BatchSequentialAction once, and not both."
            )

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start all copies, or those that `options["reset_mask"]` marks."""
        observations, info = self.env.reset(seed=seed, options=options)
        blank = self._core.problem.no_round(self.num_envs)
        chosen = self._core.started
        for values in blank.values():
            values[~chosen] = 0  # As Gymnasium fills what a mask leaves out.
        return observations, with_masks(blank, chosen) | info

    def step(self, actions: Any) -> Steps:
        """Step all copies."""
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        if "seeds" not in info or not info["_seeds"].all():
            blank, played = self._core.problem.no_round(self.num_envs), info.get("_seeds")
            for key in blank if played is not None else ():
                blank[key][played] = info[key][played]
            info = info | with_masks(blank, np.ones(self.num_envs, bool))
        return observations, rewards, terminated, truncated, info
