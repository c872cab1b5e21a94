"""What all the wrappers share."""

from typing import Any, TypeAlias

import gymnasium as gym
from gymnasium.utils import RecordConstructorArgs

from .._support.types import Info
from ..env import InfluenceMaxEnv
from ..problem import Problem

Env: TypeAlias = gym.Env[Any, Any]
Step: TypeAlias = tuple[Any, Any, bool, bool, Info]


class Wrapper(gym.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """A wrapper of an im-gym environment. `env.spec` rebuilds it from `arguments`."""

    def __init__(self, env: Env, **arguments: Any) -> None:
        core = getattr(env, "unwrapped", env)
        if not isinstance(core, InfluenceMaxEnv):
            raise ValueError(
                f"{type(self).__name__} wraps one im-gym environment, not a {type(core).__name__}. "
                "For a vector environment, pass it to gym.make_vec as wrappers=[...], or to "
                "SB3's make_vec_env as wrapper_class."
            )
        RecordConstructorArgs.__init__(self, **arguments)
        gym.Wrapper.__init__(self, env)
        self._core = core

    @property
    def _problem(self) -> Problem:
        return self._core.problem  # Never kept: a reset may replace it.

    def _require_seed_actions(self) -> None:
        if not isinstance(self.env.action_space, gym.spaces.MultiDiscrete):
            raise ValueError(
                f"{type(self).__name__} needs an environment that takes seed sets, but its action "
                f"space is {self.env.action_space}. Use ScoreAction or SequentialAction, not both."
            )


def round_was_played(info: Info) -> bool:
    """False for a step of `SequentialAction` that only picked a seed."""
    return "seeds" in info
