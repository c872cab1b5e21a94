"""A wrapper that shows only a share of the influenced nodes."""

from typing import Any

import numpy as np

from .._support import checks, streams
from .._support.types import Info
from ..campaign import Tally
from ..problem import FEEDBACK, round_was_played
from ._base import Env, FeedbackWrapper, Step, with_influenced


class PartialFeedback(FeedbackWrapper):
    """In each round, each node is seen with the probability `share`. The seeds always are.

    A node that is not seen looks as if it were not influenced, at every feedback level and in the
    reward. `reset(seed=)` fixes who is seen, and the worlds stay the same.

    Args:
        env: An im-gym environment.
        share: From 0 to 1.
    """

    def __init__(self, env: Env, share: float = 0.5) -> None:
        super().__init__(env, share=share)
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
                key: np.where(seen, info[key], entry.blank).astype(entry.dtype)
                for key, entry in FEEDBACK.items()
                if key in info and entry.axes.endswith("n")
            }
            if "edge_live" in info:
                info["edge_observed"] = info["edge_observed"] & seen[graph.sources]
                info["edge_live"] = info["edge_live"] & seen[graph.sources] & seen[graph.targets]
            reward = float(self._tally.shown_values()[info["influenced"]].sum())
            observation = with_influenced(observation, self._tally.advance(info["influenced"]))
        if values := self._values():  # The true ones would give away who was reached.
            observation = observation | values
        return observation, reward, terminated, truncated, info | self._values()

    def _values(self) -> Info:
        return {"values": self._tally.shown_values()} if "values" in self._problem.upcoming else {}
