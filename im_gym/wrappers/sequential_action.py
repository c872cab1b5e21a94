"""A wrapper for discrete actions: the policy picks one seed in each step."""

from copy import deepcopy
from typing import Any

import gymnasium as gym
import numpy as np

from .._support import checks
from .._support.types import Array, Info
from ..campaign.actions import padded
from ._base import Env, Step, Wrapper
from ._picks import PICK_ROWS, Picks
from ._rows import NodeRows, as_rows, layout, resized


class SequentialAction(Wrapper):
    """The action is one node, and the round is played once its seeds are picked.

    For DQN and MaskablePPO. A round takes k steps, or fewer if the constraint leaves no node to
    add. Its last step has the round's reward and `info`; the others have 0, and -1 as `seeds`.
    A pick outside `action_masks()`, which is also `info["action_mask"]`, wastes its slot. So
    algorithms without masks work too.

    The observation gains the rows `picked` and `slot`.
    """

    def __init__(self, env: Env) -> None:
        super().__init__(env)
        self._require_seed_actions()
        rows, n = layout(env.observation_space, "SequentialAction")
        self.action_space = gym.spaces.Discrete(n)
        self.observation_space = NodeRows([*rows, *PICK_ROWS], n)
        self._picks = Picks(self._problem)
        self._inner: Any = None
        self._regret_so_far: float | None = None  # That of a `RecordRegret` inside.
        self._coming: Info = {}

    def action_masks(self) -> Array:
        """`(n,)` bool: the nodes that are not yet picked and fit the constraint. Never empty."""
        return self._picks.mask()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, Info]:
        """Start a campaign, and drop the picks of an unfinished round."""
        self._inner, info = super().reset(seed=seed, options=options)
        self._picks = Picks(self._problem)
        n = self._problem.graph.n
        if layout(self.observation_space, "SequentialAction")[1] != n:
            self.action_space = gym.spaces.Discrete(n)
            self.observation_space = resized(self.observation_space, n)
        return self._observation(), self._with_mask(info)

    def step(self, action: Any) -> Step:
        """Pick a node, and play the round if that completes it."""
        if self._inner is None:
            raise gym.error.ResetNeeded("call reset before step")
        problem = self._problem
        if isinstance(action, np.ndarray) and action.ndim == 0:  # As `model.predict` returns it.
            action = action.item()
        self._picks.add(checks.integer("a pick", action, 0, problem.graph.n - 1))
        if not self._picks.complete():
            info = problem.no_round() | deepcopy(self._coming)
            if self._regret_so_far is not None:
                info |= {"regret": np.float64(0), "cumulative_regret": self._regret_so_far}
            return self._observation(), 0.0, False, False, self._with_mask(info)
        seeds, self._picks = np.array(self._picks.seeds()), Picks(problem)
        self._inner, reward, terminated, truncated, info = self.env.step(padded(seeds, problem.k))
        return self._observation(), reward, terminated, truncated, self._with_mask(info)

    def _with_mask(self, info: Info) -> Info:
        self._coming = {
            k: info[k].copy() for k in (*self._problem.upcoming, "played_context") if k in info
        }
        self._regret_so_far = info.get("cumulative_regret")
        return info | {"action_mask": self.action_masks()}

    def _observation(self) -> Array:
        return np.concatenate([as_rows(self._inner), self._picks.rows()], dtype=np.float32)
