"""A batch as SB3's own kind of vector environment."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from .._support.types import Array, Info
from ..batch import InfluenceMaxBatch


class BatchVecEnv(VecEnv):
    """Gives what `DummyVecEnv` gives over single environments. `VecMonitor` logs its episodes.

    Args:
        envs: `im_gym/InfluenceMaxBatch-v0`, with any wrappers of a batch.
    """

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(getattr(envs, "unwrapped", None), InfluenceMaxBatch):
            raise ValueError('BatchVecEnv takes gym.make_vec("im_gym/InfluenceMaxBatch-v0", ...)')
        if envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP:
            raise ValueError("BatchVecEnv resets the copies itself, so leave out autoreset_mode")
        self.envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Array:
        """Start all copies, with the seeds and options that were set."""
        if any(options != self._options[0] for options in self._options):
            raise ValueError("the copies of a batch share their instance, and so their options")
        seeds: Any = self._seeds
        observations, info = self.envs.reset(seed=seeds, options=self._options[0] or None)
        self.reset_infos = self._by_copy(info)
        self._reset_seeds()
        self._reset_options()
        return np.asarray(observations)

    def step_async(self, actions: Array) -> None:
        """Keep the actions for `step_wait`."""
        self._actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[Info]]:
        """Step, and reset the copies that have ended."""
        observations, rewards, _, ended, info = self.envs.step(self._actions)
        infos = self._by_copy(info | {"TimeLimit.truncated": ended.tolist()})
        if ended.any():
            last = observations
            observations, info = self.envs.reset(options={"reset_mask": ended})
            fresh = self._by_copy(info)
            for copy in np.flatnonzero(ended):
                infos[copy]["terminal_observation"] = last[copy]
                self.reset_infos[copy] = fresh[copy]
        return observations, rewards.astype(np.float32), ended, infos

    def _by_copy(self, info: Info) -> list[Info]:
        keys = [key for key in info if not key.startswith("_")]
        return [{key: info[key][copy] for key in keys} for copy in range(self.num_envs)]

    def close(self) -> None:
        """Close the batch."""
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """The batch's attribute, once for each index."""
        owner = self.envs if hasattr(self.envs, attr_name) else self.envs.unwrapped
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """The copies have no attributes of their own."""
        raise AttributeError(f"the copies of a batch have no {attr_name} to set; use DummyVecEnv")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        """The copies have no methods of their own."""
        raise AttributeError(f"the copies of a batch have no {method_name}(); use DummyVecEnv")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """No copy has a wrapper of its own."""
        return [False for _ in self._get_indices(indices)]
