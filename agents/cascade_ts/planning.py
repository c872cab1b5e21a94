"""The model's plan for each context: its best seeds, and what else it would try."""

import math
from dataclasses import dataclass

import numpy as np

from im_gym import Problem
from im_gym.toolkit import WORLDS, Array, best_response, plan_length

from .belief import Belief
from .exploration import Agenda, agenda

_GROWTH, _MOST_PLANS = 0.18, 64
_MOST_DRAWS, _MOST_AGENDA_WORLDS = 64, 32
_ARCS_A_PLAN = 3e8  # Over all its worlds. It bounds the time on large graphs.


@dataclass
class _Plan:
    agenda: Agenda
    expiry: int


class Planner:
    """Keeps a plan until the rounds have grown by about a sixth, or until it is outdated."""

    def __init__(self, problem: Problem, belief: Belief, worlds: int) -> None:
        self._problem, self._belief, self._worlds = problem, belief, worlds
        self._plans: dict[bytes, _Plan] = {}

    def current(self, context: Array | None, t: int) -> Agenda | None:
        """The plan for round `t`, if there is one."""
        plan = self._plans.get(_key(context))
        return plan.agenda if plan and t < plan.expiry else None

    def outdate(self) -> None:
        """End all plans. Their seeds still compete in the next."""
        for plan in self._plans.values():
            plan.expiry = 0

    def plan(
        self,
        context: Array | None,
        t: int,
        values: Array | None,
        left: int,
        rng: np.random.Generator,
        *,
        lasting: bool,
    ) -> Agenda:
        """Plan anew, for about one round unless it is `lasting`.

        A discovery would pay for `left` rounds. If none are left, no index is worked out.
        """
        problem, belief, size = self._problem, self._belief, max(self._problem.graph.m, 1)
        gap, last = plan_length(belief.rounds + 1, _GROWTH), self._plans.pop(_key(context), None)
        share = max(gap / (problem.topics or 1), 1) if lasting else 1
        worlds = min(self._worlds * math.sqrt(share), max(_ARCS_A_PLAN / size, self._worlds))
        worlds /= 2 if left else 1  # The other half goes to weighing the tries.
        belief.fit(rng)
        mean, lt = belief.posterior.mean, belief.verdict.threshold
        weights, incumbent = belief.suited(mean, context), last.agenda.best if last else ()
        best = best_response(problem, weights, worlds, rng, incumbent, threshold=lt, wanted=values)
        found = Agenda(best)
        if left:
            care = min(max(self._worlds / WORLDS, 1), 2)  # A larger sample buys more draws too.
            draws = belief.draw(int(max(care * min(1e6 / size, _MOST_DRAWS), 12)), rng)
            draws = belief.mixed(draws, context)
            count = math.ceil(min(worlds, max(2e6 / size, 16), _MOST_AGENDA_WORLDS))
            model, keys = belief.mean_model(context), rng.integers(1 << 63, size=count).tolist()
            live = [np.flatnonzero(model.live_arcs(key)) for key in keys]
            # An index ignores that most discoveries are later outdone, or would come for free.
            payback = 2 * math.sqrt(max(left - gap + 1, 0) / (problem.topics or 1))
            worth = np.ones(problem.graph.n) if values is None else values
            found = agenda(
                problem.graph, best, live, belief.mixed(mean, context), draws, worth, payback
            )
        if len(self._plans) == _MOST_PLANS:
            del self._plans[next(iter(self._plans))]
        self._plans[_key(context)] = _Plan(found, t + gap)
        return found


def _key(context: Array | None) -> bytes:
    return b"" if context is None else context.tobytes()
