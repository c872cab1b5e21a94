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

    def __init__(self, env: Batch, ties: Ties = "random") -> None:
        super().__init__(env)
        self._require_seed_actions()
        self._ties = checked_ties(ties) or "random"
        self._generators = [np.random.default_rng() for _ in range(self.num_envs)]
        self._set_spaces()

    def _set_spaces(self) -> None:
        self.single_action_space = score_space(self._core.problem.graph.n, self._ties)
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
        if problem.constraint:
            for copy in playing.tolist():
                own, rng = self._core.campaigns.problems[copy], self._generators[copy]
                seeds[copy] = padded(best_scored(scores[copy], own, self._ties, rng), problem.k)
        else:
            orders = np.tile(
                np.arange(problem.graph.n), (self.num_envs if self._ties == "random" else 1, 1)
            )
            for copy in playing.tolist() if self._ties == "random" else ():
                self._generators[copy].shuffle(orders[copy])
            exact = scores if scores.dtype == np.float32 else scores.astype(np.float64)
            _top(np.ascontiguousarray(exact), orders, playing, seeds)
        return super().step(seeds)


@kernel
def _top(scores: Array, orders: Array, copies: Array, seeds: Array) -> None:
    """Fill `seeds` (copies, k) by falling score. Among equals, the earlier in `orders` wins.

    A node costs one comparison unless it is among the k best so far.
    """
    k = seeds.shape[1]
    values = np.empty(k, scores.dtype)
    for copy in copies:
        row, nodes, size = scores[copy], seeds[copy], 0
        for node in orders[copy % len(orders)]:
            value = row[np.uint64(node)]
            if size < k or value > values[k - 1]:
                at, size = min(size, k - 1), min(size + 1, k)
                while at and values[at - 1] < value:
                    values[at], nodes[at] = values[at - 1], nodes[at - 1]
                    at -= 1
                values[at], nodes[at] = value, node
