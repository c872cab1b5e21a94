"""Wrappers that make feedback poorer: late, or only in part."""

from collections import deque
from typing import Any

import numpy as np

from .._base import checks, streams
from .._base.types import Array, Info
from ..env.problem import FEEDBACK, Entry, round_was_played
from ..env.rewards import Tally
from ._base import Env, Step, Wrapper


class _PoorFeedback(Wrapper):
    """It makes feedback poorer. `run` gives the agent its reward, and scores the true one."""

    shows_reward = True

    def __init__(self, env: Env, **arguments: Any) -> None:
        super().__init__(env, **arguments)
        if env.observation_space != self._core.observation_space:
            raise ValueError(
                f"{type(self).__name__} needs the environment's own observations, so apply it "
                "before the wrappers that change them"
            )


class DelayedFeedback(_PoorFeedback):
    """The reward, the influenced nodes and the feedback of a round come `delay` rounds late.

    Until then the reward is 0 and `info["seeds"]` is -1. The last rounds' feedback never comes.
    What is shown of the coming round is not held back. Where there are topics,
    `info["played_context"]` is the context of the round that the feedback is about.

    Args:
        env: An im-gym environment.
        delay: In rounds.
    """

    def __init__(self, env: Env, delay: int = 10) -> None:
        super().__init__(env, delay=delay)
        self._delay = checks.integer("delay", delay, 0)
        self._waiting: deque[tuple[Any, float, Info]] = deque()
        self._context: Info = {}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign, and drop the feedback that is still on its way."""
        observation, info = super().reset(seed=seed, options=options)
        self._waiting.clear()
        self._note_context(info)
        return observation, info | self._nothing()[2]

    def step(self, action: Any) -> Step:
        """Play a round, and return what is due."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        feedback = {key: info[key] for key in FEEDBACK if key in info} | self._context
        self._waiting.append((_influenced_in(observation), float(reward), feedback))
        self._note_context(info)
        due = len(self._waiting) > self._delay
        nodes, reward, feedback = self._waiting.popleft() if due else self._nothing()
        return _with_influenced(observation, nodes), reward, terminated, truncated, info | feedback

    def _note_context(self, info: Info) -> None:
        self._context = {"played_context": info["context"].copy()} if "context" in info else {}

    def _nothing(self) -> tuple[Any, float, Info]:
        blank = {key: np.zeros_like(value) for key, value in self._context.items()}
        return np.zeros(self._problem.graph.n, np.int8), 0.0, self._problem.no_round() | blank


class PartialFeedback(_PoorFeedback):
    """In each round, each node is seen with the probability `share`. The seeds always are.

    A node that is not seen looks as if it were not influenced, at every feedback level and in the
    reward. `reset(seed=)` fixes who is seen, and the worlds stay the same.

    Args:
        env: An im-gym environment.
        share: From 0 to 1.
    """

    def __init__(self, env: Env, share: float = 0.5) -> None:
        super().__init__(env, share=share)
        self._problem.require("node", "PartialFeedback")
        self._share, self._rng = checks.number("share", share, high=1), np.random.default_rng()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign."""
        observation, info = super().reset(seed=seed, options=options)
        if seed is not None:
            self._rng = np.random.default_rng([seed, streams.SEEN_NODES])
        campaign = self._core.truth.campaign
        self._tally = Tally(campaign.problem, campaign.timeline.graph)  # Of what is seen.
        return observation, info | self._values()

    def step(self, action: Any) -> Step:
        """Play a round, and hide some of it."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        delayed = self.env.has_wrapper_attr("shows_reward")
        if not delayed and reward != self._core.truth.campaign.last_round().reward:
            raise ValueError(
                "PartialFeedback works the reward out anew, so apply it before any wrapper "
                "that changes the reward"
            )
        if round_was_played(info):
            graph = self._problem.graph
            seen = self._rng.random(graph.n) < self._share
            seen[info["seeds"]] = True
            info = info | {
                key: _only_seen(info[key], seen, entry)
                for key, entry in FEEDBACK.items()
                if key in info and entry.axes.endswith("n")
            }
            if "edge_live" in info:
                info["edge_observed"] = info["edge_observed"] & seen[graph.sources]
                info["edge_live"] = info["edge_live"] & seen[graph.sources] & seen[graph.targets]
            reward = float(self._tally.shown_values()[info["influenced"]].sum())
            observation = _with_influenced(observation, self._tally.advance(info["influenced"]))
        if values := self._values():  # The true ones would give away who was reached.
            observation = observation | values
        return observation, reward, terminated, truncated, info | self._values()

    def _values(self) -> Info:
        return {"values": self._tally.shown_values()} if "values" in self._problem.upcoming else {}


def _only_seen(values: Any, seen: Array, entry: Entry) -> Array:
    values = np.asarray(values, entry.dtype)
    if values.dtype == bool:  # `np.where` is far slower on the rows.
        return np.asarray(values & seen)
    return np.where(seen, values, entry.blank)


def _influenced_in(observation: Any) -> Any:
    """The nodes that the environment's own observation marks."""
    return observation["influenced"] if isinstance(observation, dict) else observation


def _with_influenced(observation: Any, nodes: Any) -> Any:
    """The environment's own observation, marking other nodes."""
    return observation | {"influenced": nodes} if isinstance(observation, dict) else nodes
