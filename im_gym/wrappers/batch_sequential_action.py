"""`SequentialAction` for a batch."""

from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.vector.utils import batch_space

from .._support.types import Array, Info
from ..batch.conventions import of_copies, with_masks
from ._batch_base import Batch, BatchWrapper, Steps
from ._picks import PICK_ROWS, allowed_after
from ._rows import NodeRows, as_rows, layout


class BatchSequentialAction(BatchWrapper):
    """Entry i is picked as `SequentialAction` would pick it in copy i.

    Under a constraint, the copies may finish their rounds in different steps.
    """

    def __init__(self, env: Batch) -> None:
        super().__init__(env)
        self._require_seed_actions()
        self._set_spaces()
        self._clear(np.ones(self.num_envs, bool))

    def _set_spaces(self) -> None:
        copies, self._inner = self.num_envs, self.env.single_observation_space
        rows, n = layout(self._inner, "BatchSequentialAction")
        self.single_action_space = Discrete(n)
        self.single_observation_space = NodeRows([*rows, *PICK_ROWS], n)
        self.action_space = batch_space(self.single_action_space, copies)
        self.observation_space = batch_space(self.single_observation_space, copies)
        self._seeds = np.zeros((copies, self._core.problem.k), np.int64)
        self._sizes, self._slots = np.zeros((2, copies), np.int64)
        self._rows, self._masks = np.zeros((copies, 2, n), np.float32), np.ones((copies, n), bool)

    def action_masks(self) -> Array:
        """`(num_envs, n)` bool: the nodes that are not yet picked and fit the constraint."""
        return self._masks.copy()

    def attributes(self, name: str) -> tuple[Any, ...]:
        """Each copy also has `action_masks`."""
        if name == "action_masks":
            return tuple(partial(np.copy, row) for row in self._masks)
        return super().attributes(name)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns, and drop the picks of their unfinished rounds."""
        inner, info = super().reset(seed=seed, options=options)
        if self.env.single_observation_space is not self._inner:
            self._set_spaces()
        self._clear(self._core.started)
        return self._joined(inner), info | of_copies(
            {"action_mask": self._masks}, self._core.started
        )

    def step(self, actions: Any) -> Steps:
        """Pick a node in each copy, and play the rounds that this completes."""
        core, k = self._core, self._seeds.shape[1]
        core.require_reset()
        picking = np.flatnonzero(~core.resetting)
        self._add(picking, self._checked(actions, picking))
        complete = (self._slots == k) | ~self._masks.any(axis=1)
        if (wasted := complete & (self._sizes == 0)).any():  # Every pick was forbidden.
            self._seeds[wasted, 0] = self._masks[wasted].argmax(axis=1)
        seeds = np.where(np.arange(k) < self._sizes[:, None], self._seeds, self._seeds[:, :1])
        problems = [*core.campaigns.problems]  # A copy that ends may go on to other costs.
        with core.holding(~complete):
            inner, rewards, terminated, truncated, info = super().step(seeds)
        self._clear(complete | core.started)
        if "final_info" in info:
            masks = np.zeros_like(self._masks)
            for copy in np.flatnonzero(info["_final_info"]).tolist():
                parts = as_rows(info["final_obs"][copy]), self._rows[copy].ravel()
                info["final_obs"][copy] = np.concatenate(parts, dtype=np.float32)
                masks[copy] = allowed_after(problems[copy], [])
            info["final_info"] |= with_masks({"action_mask": masks}, info["_final_info"])
        info |= with_masks({"action_mask": self.action_masks()}, np.ones(self.num_envs, bool))
        return self._joined(inner), rewards, terminated, truncated, info

    def _checked(self, actions: Any, copies: Array) -> Array:
        picks, n = np.asarray(actions), self._masks.shape[1]
        if picks.shape != (self.num_envs,) or picks.dtype.kind not in "iu":
            raise ValueError(
                f"give one node index for each of the {self.num_envs} copies, not an array of "
                f"{picks.dtype} with shape {picks.shape}"
            )
        for copy in copies[(picks[copies] < 0) | (picks[copies] >= n)]:
            raise ValueError(f"in copy {copy}, a pick must be from 0 to {n - 1}, not {picks[copy]}")
        return np.asarray(picks[copies], np.int64)

    def _add(self, copies: Array, nodes: Array) -> None:
        """A repeated or forbidden pick uses its slot and adds no seed."""
        self._slots[copies] += 1
        self._rows[copies, 1, nodes] = self._slots[copies] / self._seeds.shape[1]
        fits = self._masks[copies, nodes]
        copies, nodes = copies[fits], nodes[fits]
        self._seeds[copies, self._sizes[copies]] = nodes
        self._sizes[copies] += 1
        self._rows[copies, 0, nodes], self._masks[copies, nodes] = 1, False
        self._constrain(copies)

    def _clear(self, marked: Array) -> None:
        copies = np.flatnonzero(marked)
        self._sizes[copies], self._slots[copies] = 0, 0
        self._rows[copies], self._masks[copies] = 0, True
        self._constrain(copies)

    def _constrain(self, copies: Array) -> None:
        problems = self._core.campaigns.problems
        for copy in copies.tolist() if problems[0].constraint else ():
            seeds = self._seeds[copy, : self._sizes[copy]].tolist()
            self._masks[copy] = allowed_after(problems[copy], seeds)

    def _joined(self, inner: Any) -> Array:
        parts = as_rows(inner), self._rows.reshape(self.num_envs, -1)
        return np.concatenate(parts, axis=1, dtype=np.float32)
