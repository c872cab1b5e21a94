"""The next seeds of a real campaign, from an agent that is shown the rounds so far.

The agent is the one that is registered as `LEARNER`. All that is asked of it is in `Learner`.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._support import checks, progress
from .._support.types import Array, Info, Seeds
from ..agent import find_agent
from ..campaign.rewards import find_rule
from ..diffusion.registry import MODELS, find_model
from ..diffusion.simulator import simulator_for
from ..problem import Problem
from .answers import Answer, from_models
from .calibration import Calibration
from .goal import Goal
from .search import best_buy

if TYPE_CHECKING:
    from .history import Round

LEARNER = "cascade-ts-node"
_LEAST_ROUNDS_LEFT = 30
_WORLDS = 400
# A way to spend the budget that reaches this much more is worth more than tries.
_COST_OF_TRIES = 1.25
_DRAWS, _MOST_DRAWN_ARCS = 40, 5_000_000


class Learner(Protocol):
    """An agent that can also say what it believes.

    Its class takes the problem and the keywords `seed`, `family` ("ic" or "lt"), `prior` (a first
    guess at the weights, or `None`) and `worlds` (its planning sample).
    """

    def observe(self, reward: float, info: Info) -> None:
        """Learn from a round's `seeds`, `influenced` and `credited`."""

    def review(self, reached: Seeds) -> None:
        """Finish learning, and no longer count the nodes `reached`."""

    def act(self) -> Seeds:
        """The next round's seeds."""

    def arc_draws(self, count: int) -> Array:
        """`(count, m)`: weights that are drawn from what it believes."""


@progress.step("Learning from the history")
def from_history(
    problem: Problem,
    goal: Goal,
    past: "list[Round]",
    model: Any,
    guess: Array | None,
    rounds: int | None,
    rng: np.random.Generator,
) -> Answer:
    """The learner's next seeds, and their figures in draws of the model from its posterior."""
    family = next((name for name in ("ic", "lt") if find_model(model) is MODELS[name]), None)
    if family is None:
        raise ValueError('a history is learned under the model "ic" or "lt"; choose one of those')
    graph, played = problem.graph, len(past)
    if rounds is None:
        rounds = played + max(played, _LEAST_ROUNDS_LEFT)
    rounds = checks.integer(f"rounds, after a history of {played},", rounds, played + 1)
    options = {"seed": int(rng.integers(1 << 63)), "family": family, "prior": guess}
    agent: Learner = find_agent(LEARNER)(replace(problem, rounds=rounds), worlds=_WORLDS, **options)
    for each in past:
        influenced, credited = np.zeros(graph.n, bool), np.full(graph.n, -1)
        influenced[each.nodes], credited[each.nodes] = each.explained, each.credited
        info = {"seeds": each.seeds, "influenced": influenced, "credited": credited}
        agent.observe(float(len(each.nodes)), info)
    agent.review(reached=np.flatnonzero(goal.worth == 0))
    count = int(np.clip(_MOST_DRAWN_ARCS // max(graph.m, 1), 12, _DRAWS))
    draws = agent.arc_draws(count)
    simulators = [simulator_for(MODELS[family](graph, w), graph.n, graph.m) for w in draws]
    calibration = Calibration(simulators, past, goal, rng)
    seeds = np.asarray(agent.act())
    if goal.has_budget:
        lead = _COST_OF_TRIES if rounds > played + 1 else 1
        mean = simulator_for(MODELS[family](graph, draws.mean(axis=0)), graph.n, graph.m)
        seeds = best_buy(mean, seeds, goal, rng, lead)
    answer = from_models(simulators, goal, seeds, rng, calibration.estimate)
    answer.assumes += (
        f", and that the word spreads by the model {family!r} as it did in the history. The error "
        "includes the doubt about the arcs"
    )
    answer.notes.append(f"Learned from {played:,} round{'s' * (played > 1)}.")
    if find_rule(problem.reward).constant and rounds > played + 1:
        answer.notes.append(
            "Some seeds may be chosen to learn about them, which pays in later rounds. This "
            f"assumes that {rounds - played:,} are left. If this round is the last, pass "
            f"rounds={played + 1} (--rounds {played + 1})."
        )
    plays = np.bincount(np.concatenate([each.seeds for each in past]), minlength=graph.n)
    answer.facts = [f"Was a seed in {plays[node]:,} of the rounds." for node in answer.seeds]
    return answer
