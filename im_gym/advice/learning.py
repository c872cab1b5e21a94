"""The next seeds of a real campaign, from an agent that is shown the rounds so far.

The agent is the one that is registered as `LEARNER`. All that is asked of it is in `Learner`.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._base import checks, progress
from .._base.types import Array, Info, Seeds
from ..diffusion.hashing import draw_keys
from ..diffusion.registry import MODELS, find_model
from ..diffusion.simulator import Simulator, simulator_for
from ..env.problem import Problem
from ..env.rewards import find_rule
from ..toolkit.agent import find_agent
from .answers import Answer, from_models
from .goal import Goal
from .lessons import lessons_of
from .search import Estimate, best_buy, best_in_model, chances
from .wording import counted, note

if TYPE_CHECKING:
    from .history import Round

LEARNER = "cascade-ts-node"
_LEAST_ROUNDS_LEFT, _WELL_KNOWN = 30, 5
_WORLDS = 400
# A way to spend the budget that reaches this much more is worth more than tries.
_COST_OF_TRIES = 1.25
_DRAWS, _MOST_DRAWN_ARCS = 40, 5_000_000
_MOST_ROUNDS, _WORLDS_A_DRAW = 300, 200
_MISFIT = 0.04  # The usual error of all draws together, as a share of what seeds reach beyond them.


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

    def simulator(weights: Array) -> Simulator:
        return simulator_for(MODELS[family](graph, weights), graph.n, graph.m)

    count = int(np.clip(_MOST_DRAWN_ARCS // max(graph.m, 1), 12, _DRAWS))
    draws = agent.arc_draws(count)
    simulators = [*map(simulator, draws)]
    calibration = Calibration(simulators, past, goal, rng)
    seeds = np.asarray(agent.act())
    learned = simulator(draws.mean(axis=0))
    explores = find_rule(problem.reward).constant and rounds > played + 1
    seeds = best_buy(learned, seeds, goal, rng, _COST_OF_TRIES if explores else 1)
    answer = from_models(simulators, goal, seeds, rng, calibration.estimate)
    answer.assumes += (
        f", and that the word spreads by the model {family!r} as it did in the history. The error "
        "includes the doubt about every tie"
    )
    answer.notes.append(f"Learned from {counted(played, 'round')}.")
    if explores:
        why = (
            "Some seeds may be chosen to learn about them, which pays in later rounds. This "
            f"assumes that {rounds - played:,} are left."
        )
        last = f"If this round is the last, pass rounds={played + 1} (--rounds {played + 1})."
        answer.notes.append(note(f"{why} {last}", why))
    plays = np.bincount(np.concatenate([each.seeds for each in past]), minlength=graph.n)
    answer.facts = [
        f"Was a seed in {plays[node] or 'none'} of the rounds." for node in answer.seeds
    ]
    safest = best_in_model(learned, goal, rng) if explores else answer.seeds
    tries = answer.seeds[~np.isin(answer.seeds, safest) & (plays[answer.seeds] < _WELL_KNOWN)]
    answer.lessons = lessons_of(past, answer.seeds, tries, learned, goal, rng)
    return answer


class Calibration:
    """Holds the forecast to what the latest rounds really reached, by replaying them in each draw.

    The posterior is approximate, so all its draws can be out in the same direction. The rounds show
    by how much. That carries over to other seeds as far as they reach the same people.
    """

    def __init__(
        self, draws: list[Simulator], past: "list[Round]", goal: Goal, rng: np.random.Generator
    ) -> None:
        self._draws, self._goal, self._rng = draws, goal, rng
        past, self._times = past[-_MOST_ROUNDS:], np.zeros(goal.graph.n)
        for each in past:
            self._times[np.setdiff1d(each.nodes[each.explained], each.seeds)] += 1
        worlds = -(-_WORLDS_A_DRAW // len(past))
        sizes = np.array(
            [
                [draw.counts(draw_keys(rng, worlds), r.seeds) - len(r.seeds) for r in past]
                for draw in draws
            ]
        )
        self._replayed = sizes.mean(axis=(1, 2))
        self._seen = self._times.sum() / len(past)
        beyond_draws = sizes - self._replayed[:, None, None]
        self._luck = beyond_draws.var(axis=(0, 2), ddof=1).mean() / len(past)
        self._simulating = self._luck / worlds

    def estimate(self, seeds: Array, added: Array) -> Estimate:
        """A Kalman update of the draws' forecasts, with the rounds' mean size as the reading."""
        goal, forecasts = self._goal, added.sum(axis=2).mean(axis=1)
        selves = goal.worth[seeds].sum()
        covariance = np.cov(forecasts, self._replayed)
        covariance[1, 1] = max(covariance[1, 1] - self._simulating, 0)
        most = np.sqrt(covariance[0, 0] * covariance[1, 1])
        covariance[0, 1] = covariance[1, 0] = np.clip(covariance[0, 1], -most, most)
        misfits = _MISFIT * np.array([forecasts.mean() - selves, self._replayed.mean()])
        alike = self._likeness(seeds)
        covariance += np.outer(misfits, misfits) * [[1, alike], [alike, 1]]
        gain = covariance[0, 1] / max(covariance[1, 1] + self._luck, 1e-12)
        spread = forecasts.mean() + gain * (self._seen - self._replayed.mean())
        error = np.sqrt(max(covariance[0, 0] - gain * covariance[0, 1], 0))
        return Estimate(float(np.clip(spread, selves, goal.worth.sum())), float(error))

    def _likeness(self, seeds: Array) -> float:
        """The cosine between whom `seeds` should reach, and whom the rounds did."""
        reached = chances(self._draws, self._goal.graph, seeds, self._rng) * self._goal.worth
        reached[seeds] = 0
        lengths = np.linalg.norm(reached) * np.linalg.norm(self._times)
        return float(reached @ self._times / lengths) if lengths else 0.0
