"""What all the wrappers share."""

from typing import Any, TypeAlias

import gymnasium as gym
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from .._compat.pickles import Versioned
from .._support.types import Info
from ..env import InfluenceMaxEnv
from ..problem import Problem

Env: TypeAlias = gym.Env[Any, Any]
Step: TypeAlias = tuple[Any, Any, bool, bool, Info]


class Wrapper(Versioned, gym.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """A wrapper of an im-gym environment. `env.spec` rebuilds it from `arguments`.

    Its `info` has the same keys at a reset as at a step, since libraries stack them.
    """

    def __init__(self, env: Env, **arguments: Any) -> None:
        core = getattr(env, "unwrapped", env)
        if not isinstance(core, InfluenceMaxEnv):
            raise ValueError(
                f"{type(self).__name__} wraps one im-gym environment, not a {type(core).__name__}. "
                "For a vector environment, pass it to gym.make_vec as wrappers=[...], or to "
                "SB3's make_vec_env as wrapper_class. A batch has wrappers of its own, such as "
                "BatchFeedbackObservation, BatchScoreAction and BatchSequentialAction."
            )
        RecordConstructorArgs.__init__(self, **arguments)
        gym.Wrapper.__init__(self, env)
        self._core = core

    @property
    def _problem(self) -> Problem:
        return self._core.problem  # Never kept: a reset may replace it.

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign."""
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, info if "seeds" in info else self._problem.no_round() | info

    def _require_seed_actions(self) -> None:
        if not isinstance(self.env.action_space, gym.spaces.MultiDiscrete):
            raise ValueError(
                f"{type(self).__name__} needs an environment that takes seed sets, but its action "
                f"space is {self.env.action_space}. Use ScoreAction or SequentialAction, not both."
            )


class FeedbackWrapper(Wrapper):
    """It makes feedback poorer. `run` gives the agent its reward, and scores the true one."""

    shows_reward = True

    def __init__(self, env: Env, **arguments: Any) -> None:
        super().__init__(env, **arguments)
        if env.observation_space != self._core.observation_space:
            raise ValueError(
                f"{type(self).__name__} needs the environment's own observations, so apply it "
                "before the wrappers that change them"
            )


def influenced_in(observation: Any) -> Any:
    """The nodes that the environment's own observation marks."""
    return observation["influenced"] if isinstance(observation, dict) else observation


def with_influenced(observation: Any, nodes: Any) -> Any:
    """The environment's own observation, marking other nodes."""
    return observation | {"influenced": nodes} if isinstance(observation, dict) else nodes


def mask_space(size: int) -> gym.Space[Any]:
    """Bools. `MultiBinary` holds int8, which libraries do not take as a mask."""
    flags: Any = np.bool_
    return gym.spaces.Box(0, 1, (size,), flags)
