"""When and how the agents that estimate arc probabilities choose their seeds."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from im_gym import Agent, Problem, checks
from im_gym._types import Array, Feedback, Info, Seeds
from im_gym.diffusion import LinearThreshold
from im_gym.diffusion.arc_table import coin_table
from im_gym.oracles.imm import max_coverage
from im_gym.oracles.sampled_worlds import plan

Interval: TypeAlias = int | Literal["auto"]

_GROWTH = 0.05
_MOST_REVERSE_SETS = 2_000_000


class Schedule:
    """Counts rounds, and says when a plan is due.

    Attributes:
        t: The number of the coming round, from 1.
    """

    def __init__(self, interval: Interval) -> None:
        if isinstance(interval, str):
            checks.choice("interval", interval, ["auto"])
        else:
            checks.integer("interval", interval)
        self._interval = interval
        self.t = self._next = 1

    @property
    def due(self) -> bool:
        """Whether the last plan has run out."""
        return self.t >= self._next

    def tick(self) -> None:
        """Count a round."""
        self.t += 1

    def restart(self) -> int:
        """Note a new plan, and return the number of rounds that it lasts."""
        gap = max(int(_GROWTH * self.t), 1) if self._interval == "auto" else self._interval
        self._next = self.t + gap
        return gap


def best_response(
    problem: Problem,
    probabilities: Array,
    worlds: float,
    rng: np.random.Generator,
    incumbent: Seeds = (),
    *,
    threshold: bool = False,
) -> Array:
    """Good seeds under IC, or under LT if `threshold`, for about the cost of `worlds` worlds."""
    graph, k, constraint = problem.graph, problem.k, problem.constraint
    if threshold:  # Its reverse-reachable sets are paths, so they are always cheap.
        count = min(math.ceil(worlds * max(graph.n / 8, 64)), _MOST_REVERSE_SETS)
        sets = LinearThreshold(graph, probabilities).reverse_sets(count, rng)
        return max_coverage(*sets, graph.n, k, constraint)[0]
    table = coin_table(graph.offsets, graph.targets, probabilities)
    return plan(table, k, constraint, math.ceil(worlds), rng, incumbent)


class ArcAgent(Agent):
    """Counts each arc's trials and successes, and plays an IC oracle's set for `probabilities`.

    A plan that lasts g rounds is made on `worlds * sqrt(g)` sampled worlds, which spends a total
    budget where the oracle's noise costs most.
    """

    feedback: ClassVar[Feedback] = "edge"

    def __init__(self, problem: Problem, seed: int | None, interval: Interval, worlds: int) -> None:
        super().__init__(problem, seed=seed)
        self.trials, self.successes = np.zeros((2, problem.graph.m), dtype=np.int32)
        self._schedule = Schedule(interval)
        self._worlds = checks.integer("worlds", worlds)
        self._seeds = np.empty(0, dtype=np.int64)

    @property
    def t(self) -> int:
        """The number of the coming round, from 1."""
        return self._schedule.t

    @abstractmethod
    def probabilities(self) -> Array:
        """`(m,)`: what the oracle takes the arcs' probabilities to be."""

    def act(self) -> Seeds:
        if self._schedule.due:
            worlds = self._worlds * math.sqrt(self._schedule.restart())
            self._seeds = best_response(
                self.problem, self.probabilities(), worlds, self.rng, self._seeds
            )
        return self._seeds.copy()

    def observe(self, reward: float, info: Info) -> None:
        self._count(info)
        self._schedule.tick()

    def _count(self, info: Info) -> None:
        self.trials += info["edge_observed"]
        self.successes += info["edge_live"]
