"""Wrappers for continuous actions: the policy scores every node, and the best k are played.

`best_scored` is the core of both, and of `SB3Agent`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
from gymnasium.spaces import Box

from .._base import checks, streams
from .._base.kernels import kernel
from .._base.types import Array, Info
from ..env.conventions import copy_seeds
from ..env.problem import Problem
from ..env.spaces import padded
from ..oracles.constraints import first_feasible
from ._base import ONLY_COPY, Batch, BatchWrapper, Env, Step, Steps, Wrapper

Ties: TypeAlias = Literal["lowest", "random"] | None


class ScoreAction(Wrapper):
    """The action is a score for each node, and the best feasible k are played.

    For SAC, TD3 and PPO. Only the order of the scores counts.

    Args:
        env: An im-gym environment.
        ties: `"random"`, the default, draws among equal scores, which clipping makes common.
            `reset(seed=)` fixes the draws, and the worlds stay the same. `"lowest"` takes the
            lower index.
    """

    def __init__(self, env: Env, ties: Ties = "random") -> None:
        super().__init__(env, ties=ties)
        self._require_seed_actions()
        self._ties, self._rng = checked_ties(ties) or "random", np.random.default_rng()
        self.action_space = score_space(self._problem.graph.n, self._ties)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a campaign."""
        observation, info = super().reset(seed=seed, options=options)
        if seed is not None:
            self._rng = _tie_generator(seed)
        if self.action_space.shape != (n := self._problem.graph.n,):
            self.action_space = score_space(n, self._ties)
        return observation, info

    def step(self, action: Any) -> Step:
        """Play the best-scoring nodes that the constraint allows."""
        return self.env.step(best_of_one(action, self._problem, self._ties, self._rng))


class BatchScoreAction(BatchWrapper):
    """Row i is played as `ScoreAction` would play it in copy i. The arguments are the same."""

    def __init__(self, env: Batch, ties: Ties = "random") -> None:
        super().__init__(env)
        self._require_seed_actions()
        self._ties = checked_ties(ties) or "random"
        self._generators = [np.random.default_rng() for _ in range(self.num_envs)]
        self._set_action_space(score_space(self._core.problem.graph.n, self._ties))

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        """Start campaigns."""
        observations, info = super().reset(seed=seed, options=options)
        seeds = copy_seeds(seed, self.num_envs)
        for copy in np.flatnonzero(self._core.started):
            if (own := seeds[copy]) is not None:
                self._generators[copy] = _tie_generator(own)
        if self.single_action_space.shape != (n := self._core.problem.graph.n,):
            self._set_action_space(score_space(n, self._ties))
        return observations, info

    def step(self, actions: Any) -> Steps:
        """Play each row's best-scoring nodes that the constraint allows."""
        problems, playing = self._core.campaigns.problems, (~self._core.resetting).nonzero()[0]
        scores = _checked(actions, (self.num_envs, problems[0].graph.n), playing)
        return super().step(best_scored(playing, scores, problems, self._ties, self._generators))


def checked_ties(ties: Ties) -> Ties:
    """`ties`, or an error unless it is a rule or `None`."""
    if ties is not None:
        checks.choice("rule for ties", ties, ["lowest", "random"])
    return ties


def score_space(n: int, ties: Ties) -> Box:
    """SB3 saves the space with a model, so `SB3Agent` can later follow the same rule for ties."""
    space = Box(-1, 1, (n,), np.float32)
    vars(space)["ties"] = ties
    return space


def _tie_generator(seed: int) -> np.random.Generator:
    """What breaks ties in the campaign that `seed` starts."""
    return np.random.default_rng([seed, streams.TIED_SCORES])


def _checked(action: Any, shape: tuple[int, ...], used: Any = ...) -> Array:
    """`action` as an array, or an error unless it has `shape` and no NaN among the `used`."""
    scores = np.asarray(action)
    if scores.shape != shape or scores.dtype.kind not in "biuf":
        raise ValueError(
            f"the action must have shape {shape}, a number for each of the {shape[-1]} nodes, not "
            f"be an array of {scores.dtype} with shape {scores.shape}. To play seeds, remove the "
            "wrapper."
        )
    if math.isnan(scores.item(scores.argmax())) and np.isnan(scores[used]).any():
        raise ValueError("a score is NaN. If training has diverged, lower the learning rate.")
    return scores


def best_of_one(action: Any, problem: Problem, ties: Ties, rng: np.random.Generator) -> Array:
    """`(k,)`: `best_scored` for the action of a single environment."""
    scores = _checked(action, (problem.graph.n,))
    seeds: Array = best_scored(ONLY_COPY, scores[None], [problem], ties, [rng])[0]
    return seeds


def best_scored(
    copies: Array,
    scores: Array,
    problems: Sequence[Problem],
    ties: Ties,
    generators: Sequence[np.random.Generator],
) -> Array:
    """The best feasible seeds of each of `copies`, as a row of k that is padded with its first.

    The other arguments have an entry for every copy. What was stored with no rule for `ties` had
    the rule `"lowest"`.
    """
    k = problems[0].k
    scores = np.ascontiguousarray(scores, np.float32 if scores.dtype == np.float32 else np.float64)
    orders = _in_order(scores.shape[1]).repeat(len(scores) if ties == "random" else 1, 0)
    if ties == "random":
        for copy in copies.tolist():
            generators[copy].shuffle(orders[copy])
    seeds = np.zeros((len(scores), k), np.int64)
    if not problems[0].constraint:
        _top(copies, scores, orders, seeds)
        return seeds
    for copy in copies.tolist():
        order = orders[copy % len(orders)]
        ranked = order[(-scores[copy][order]).argsort(kind="stable")]
        seeds[copy] = padded(first_feasible(ranked, k, problems[copy].constraint), k)
    return seeds


@lru_cache(maxsize=2)
def _in_order(n: int) -> Array:
    return np.arange(n)[None]


@kernel
def _top(copies: Array, scores: Array, orders: Array, seeds: Array) -> None:
    """Fill `seeds` (copies, k) by falling score. Among equals, the earlier in `orders` wins.

    A node costs one comparison unless it is among the k best so far. Those wait in a heap, as their
    scores and their places in the order, with the worst first.
    """
    n, k = scores.shape[1], seeds.shape[1]
    best, places = np.empty(k, scores.dtype), np.empty(k, np.int64)
    for copy in copies:
        row, order = scores[copy], orders[copy % len(orders)]
        floor = row[order[n - 1]]  # The least of the last k, or rising scores would all enter.
        for slot in range(k - 1, -1, -1):
            _sink(best, places, slot, k, row[order[slot]], slot)
            floor = min(floor, row[order[n - 1 - slot]])
        for place in range(k, n):
            score = row[np.uint64(order[np.uint64(place)])]
            if score > best[0] and score >= floor:
                _sink(best, places, 0, k, score, place)
        for slot in range(k - 1, -1, -1):
            seeds[copy, slot] = order[places[0]]
            _sink(best, places, 0, slot, best[slot], places[slot])


@kernel
def _sink(best: Array, places: Array, at: int, size: int, score: float, place: int) -> None:
    """Put an entry into a heap of this `size`, at `at` or below.

    Unlike `heapq` it never branches on a score: at each level the worse of two entries stays, and
    the other goes on down.
    """
    while 2 * at + 1 < size:
        left, right = np.uint64(2 * at + 1), np.uint64(min(2 * at + 2, size - 1))
        child = left + np.uint64(_worse(best[right], places[right], best[left], places[left]))
        stays = place if _worse(score, place, best[child], places[child]) else places[child]
        best[at], score = min(score, best[child]), max(score, best[child])
        places[at], place, at = stays, place + places[child] - stays, int(np.int64(child))
    best[at], places[at] = score, place


@kernel
def _worse(score: float, place: int, other_score: float, other_place: int) -> bool:
    return (score < other_score) | ((score == other_score) & (place > other_place))
