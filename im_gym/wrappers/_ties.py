"""From scores to seeds, for `ScoreAction` and `SB3Agent`."""

from typing import Any, Literal, TypeAlias

import numpy as np
from gymnasium.spaces import Box

from .._support import checks, streams
from .._support.types import Array
from ..oracles.constraints import restricted, top_k
from ..problem import Problem

Ties: TypeAlias = Literal["lowest", "random"] | None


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


def tie_generator(seed: int) -> np.random.Generator:
    """What breaks ties in the campaign that `seed` starts."""
    return np.random.default_rng([seed, streams.TIED_SCORES])


def checked_scores(action: Any, shape: tuple[int, ...], used: Any = ...) -> Array:
    """`action` as an array, or an error unless it has `shape` and no NaN among the `used`."""
    scores = np.asarray(action)
    if scores.shape != shape or scores.dtype.kind not in "biuf":
        raise ValueError(
            f"the action must have shape {shape}, a number for each of the {shape[-1]} nodes, not "
            f"be an array of {scores.dtype} with shape {scores.shape}. To play seeds, remove the "
            "wrapper."
        )
    if np.isnan(scores).any() and np.isnan(scores[used]).any():
        raise ValueError("a score is NaN. If training has diverged, lower the learning rate.")
    return scores


def best_scored(scores: Array, problem: Problem, ties: Ties, rng: np.random.Generator) -> Array:
    """The best feasible seeds. What was stored with no rule for ties had the rule `"lowest"`."""
    k, constraint = problem.k, problem.constraint
    if ties != "random":
        return top_k(scores, k, constraint)
    order = rng.permutation(len(scores))
    return np.asarray(order[top_k(scores[order], k, restricted(constraint, order))])
