"""One agent plays one campaign."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np

from ._support import checks
from ._support.types import Array, Seeds
from .agent import Agent
from .problem import INFO_KEYS, Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Trace:
    """What happened in each round of a campaign.

    Attributes:
        rewards: `(rounds,)`, the number of nodes influenced; under unique reach, of new ones.
        regrets: `(rounds,)`, the reference's reward in the same world minus the agent's.
            It is negative in a lucky round. `regrets.cumsum()` is the regret curve.
        seeds: `(rounds, k)` node indices.
        seconds: `(rounds,)`, the time spent in `act` and `observe`.
    """

    rewards: Array
    regrets: Array
    seeds: Array
    seconds: Array

    def plot(self) -> "Figure":
        """The cumulative regret, and the reward beside the reference's."""
        from .rendering.charts import campaign_chart

        return campaign_chart(self.rewards, self.regrets)

    def __repr__(self) -> str:
        rounds, reward, regret = len(self.rewards), np.sum(self.rewards), np.sum(self.regrets)
        return f"Trace({rounds:,} rounds, total reward {reward:,.0f}, regret {regret:,.0f})"


def run(
    env: gym.Env[Any, Any],
    agent: Agent,
    seed: int | None = None,
    *,
    reference: Seeds | None = None,
    on_round: Callable[[int], object] | None = None,
) -> Trace:
    """Reset `env` with `seed`, and let `agent` play an episode.

    The agent gets no more feedback than it declares.

    Args:
        env: An im-gym environment.
        agent: Anything with `act`, `observe` and `feedback`.
        seed: Fixes the worlds.
        reference: The seeds that regret is measured against, or an array with a row for each
            round. By default, `truth.reference()` chooses.
        on_round: Called with the number of rounds played, after each.
    """
    core: Any = env.unwrapped
    length = _episode_length(env, core.problem.rounds)
    size = trace_bytes(length, core.problem.k)
    checks.memory(f"A run of {length:,} rounds", size, "Play fewer rounds")
    env.reset(seed=seed)
    known = getattr(agent, "problem", None)
    if isinstance(known, Problem) and known.graph != core.problem.graph:
        warnings.warn(
            "the agent was built for another graph than this episode's. If a reset draws a new "
            "graph, reset first, and then build the agent and run it on env.unwrapped.",
            stacklevel=2,
        )
    level = getattr(agent, "feedback", core.problem.feedback)
    core.problem.require(level, type(agent).__name__)
    rival = core.truth.reference(reference)
    rounds: list[tuple[float, float, Array, float]] = []
    finished = False
    while not finished:
        start = time.perf_counter()
        action = agent.act()
        seconds = time.perf_counter() - start
        _, _, terminated, truncated, info = env.step(action)
        reward, seeds = core.truth.campaign.reward_of(info["influenced"]), info["seeds"].copy()
        start = time.perf_counter()
        agent.observe(reward, {key: info[key] for key in INFO_KEYS[level] if key in info})
        seconds += time.perf_counter() - start
        rounds.append((reward, rival.reward() - reward, seeds, seconds))
        finished = terminated or truncated
        if on_round:
            on_round(len(rounds))
    return Trace(*map(np.array, zip(*rounds, strict=True)))


def trace_bytes(rounds: int, k: int) -> int:
    """About the most memory that `run` takes to record a campaign."""
    return rounds * (300 + 16 * k)


def _episode_length(env: gym.Env[Any, Any], rounds: int) -> int:
    while isinstance(env, gym.Wrapper):
        if isinstance(env, gym.wrappers.TimeLimit):
            rounds = min(rounds, env._max_episode_steps)
        env = env.env
    return rounds
