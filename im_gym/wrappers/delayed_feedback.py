"""A wrapper that holds each round's feedback back for some rounds."""

from collections import deque
from typing import Any

import numpy as np

from .._support import checks
from .._support.types import Info
from ..problem import FEEDBACK
from ._base import Env, FeedbackWrapper, Step, influenced_in, with_influenced


class DelayedFeedback(FeedbackWrapper):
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
        self._waiting.append((influenced_in(observation), float(reward), feedback))
        self._note_context(info)
        due = len(self._waiting) > self._delay
        nodes, reward, feedback = self._waiting.popleft() if due else self._nothing()
        return with_influenced(observation, nodes), reward, terminated, truncated, info | feedback

    def _note_context(self, info: Info) -> None:
        self._context = {"played_context": info["context"].copy()} if "context" in info else {}

    def _nothing(self) -> tuple[Any, float, Info]:
        blank = {key: np.zeros_like(value) for key, value in self._context.items()}
        return np.zeros(self._problem.graph.n, np.int8), 0.0, self._problem.no_round() | blank
