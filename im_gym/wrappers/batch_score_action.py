"""`ScoreAction` for a batch."""

from typing import Any

import numpy as np
from gymnasium.vector.utils import batch_space

from .._support.jit import kernel
from .._support.types import Array, Info
from ..batch.conventions import copy_seeds
from ..campaign.actions import padded
from ._batch_base import Batch, BatchWrapper, Steps
from ._ties import Ties, best_scored, checked_scores, checked_ties, score_space, tie_generator


class BatchScoreAction(BatchWrapper):
    """Row i is played as `ScoreAction` would play it in copy i. The arguments are the same."""

    def __init__(self, env: Batch, ties: Ties = None) -> None:
        super().__init__(env)
        self._require_seed_actions()
        self._ties = self._rule = checked_ties(ties)
        self._generators = [np.random.default_rng() for _ in range(self.num_envs)]
        self._set_spaces()

    def _set_spaces(self) -> None:
        self.single_action_space = score_space(self._core.problem.graph.n, self._rule)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns."""
        observations, info = super().reset(seed=seed, options=options)
        seeds = copy_seeds(seed, self.num_envs)
        for copy in np.flatnonzero(self._core.started):
            if (own := seeds[copy]) is not None:
                self._generators[copy] = tie_generator(own)
        if self.single_action_space.shape != (self._core.problem.graph.n,):
            self._set_spaces()
        return observations, info

    def step(self, actions: Any) -> Steps:
        """Play each row's best-scoring nodes that the constraint allows."""
        problem, playing = self._core.problem, np.flatnonzero(~self._core.resetting)
        scores = checked_scores(actions, (self.num_envs, problem.graph.n), playing)
        seeds = np.zeros((self.num_envs, problem.k), np.int64)
        careful = playing
        if not problem.constraint:
            orders = np.tile(
                np.arange(problem.graph.n), (self.num_envs if self._ties == "random" else 1, 1)
            )
            for copy in playing.tolist() if self._ties == "random" else ():
                self._generators[copy].shuffle(orders[copy])
            exact = scores if scores.dtype == np.float32 else scores.astype(np.float64)
            tied = _top(np.ascontiguousarray(exact), orders, playing, seeds)
            careful = playing[tied[playing]][: self._ties is None]  # One is enough for the warning.
        for copy in careful.tolist():
            own, rng = self._core.campaigns.problems[copy], self._generators[copy]
            best, self._ties = best_scored(scores[copy], own, self._ties, rng)
            seeds[copy] = padded(best, problem.k)
        return super().step(seeds)


@kernel
def _top(scores: Array, orders: Array, copies: Array, seeds: Array) -> Array:
    """Fill `seeds` (copies, k) by falling score. Among equals, the earlier in `orders` wins.

    Returns whether a tie decided each copy's set. A node costs one comparison unless it is among
    the k + 1 best so far.
    """
    k, tied = seeds.shape[1], np.zeros(len(seeds), np.bool_)
    values, nodes = np.empty(k + 1, scores.dtype), np.empty(k + 1, np.int64)
    for copy in copies:
        row, size = scores[copy], 0
        for node in orders[copy % len(orders)]:
            value = row[np.uint64(node)]
            if size <= k or value > values[k]:
                at, size = min(size, k), min(size + 1, k + 1)
                while at and values[at - 1] < value:
                    values[at], nodes[at] = values[at - 1], nodes[at - 1]
                    at -= 1
                values[at], nodes[at] = value, node
        for slot in range(k):
            seeds[copy, slot] = nodes[slot]
        tied[copy] = size > k and values[k] == values[k - 1]
    return tied
