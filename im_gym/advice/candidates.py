"""The ways to choose seeds from a log. A new one is a function and a line in `CANDIDATES`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.types import Array
from ..diffusion.simulator import Simulator
from ..oracles.greedy import greedy
from .goal import Goal
from .logs import Log
from .search import best_in_model, spent_better

_TIE_BREAK = 1e-9


class Evidence(NamedTuple):
    """What a candidate may go by. `model` builds the user's model on some weights."""

    goal: Goal
    log: Log
    model: Callable[[Array, np.random.Generator], Simulator]


def _log_greedy(evidence: Evidence, rng: np.random.Generator) -> Array:
    goal, log, _ = evidence
    gains_of, degrees = log.gains(goal, rng), goal.degrees(log.known_arcs)
    # Where the log shows no more gain, degree is the best guess that is left.
    hint = _TIE_BREAK * goal.worth.mean() * degrees / degrees.max()
    seeds = greedy(lambda chosen: gains_of(chosen) + hint, goal.k, goal.constraint)
    return spent_better(gains_of, np.array(seeds), goal)


def _fitted(evidence: Evidence, rng: np.random.Generator) -> Array:
    return best_in_model(evidence.model(evidence.log.weights(), rng), evidence.goal, rng)


def _degree(evidence: Evidence, rng: np.random.Generator) -> Array:
    return evidence.goal.top(evidence.goal.degrees(evidence.log.known_arcs))


def _most_active(evidence: Evidence, rng: np.random.Generator) -> Array:
    goal, log, _ = evidence
    lately, degrees = log.split()[1] if len(log) > 1 else log, goal.degrees(log.known_arcs)
    return goal.top(lately.activity() + degrees / (degrees.max() + 1))


def _random(evidence: Evidence, rng: np.random.Generator) -> Array:
    return evidence.goal.top(rng.random(evidence.goal.graph.n))


class Candidate(NamedTuple):
    """A way to choose. One that draws lots is scored on several `draws`, and never wins."""

    choose: Callable[[Evidence, np.random.Generator], Array]
    about: str
    draws: int = 1


# Of candidates that tie, the first wins.
CANDIDATES = {
    "log-greedy": Candidate(_log_greedy, "each adds the most in a replay of the log"),
    "fitted": Candidate(_fitted, "each adds the most under probabilities fitted to the log"),
    "degree": Candidate(_degree, "they have the most arcs out"),
    "most-active": Candidate(_most_active, "they acted most often in the later half of the log"),
    "random": Candidate(_random, "they are drawn at random", draws=20),
}
