"""Degree, less what the seeds already cover."""

import numpy as np

from im_gym import Agent, Problem
from im_gym.toolkit import Seeds, best_addition, checks


class DegreeDiscountAgent(Agent):
    """The degree discount heuristic, after Chen, Wang and Yang (KDD 2009). It does not learn.

    Exactly this is implemented. With d_v the out-degree and t_v the number of chosen nodes with
    an arc to v, it adds the feasible node of greatest

        d_v - 2 t_v - (d_v - t_v) t_v p.

    Args:
        problem: What the agent may know.
        seed: Not used: the choice is deterministic.
        p: The probability that it supposes of every arc.
    """

    feedback = "node"

    def __init__(self, problem: Problem, *, seed: int | None = None, p: float = 0.01) -> None:
        super().__init__(problem, seed=seed)
        graph, p = problem.graph, checks.number("p", p, high=1)
        d, t = graph.out_degree, np.zeros(graph.n)
        self._seeds: list[int] = []
        while len(self._seeds) < problem.k:
            node = best_addition(d - 2 * t - (d - t) * t * p, self._seeds, problem.constraint)
            if node is None:
                break
            self._seeds.append(node)
            t[graph.targets[graph.offsets[node] : graph.offsets[node + 1]]] += 1

    def act(self) -> Seeds:
        return self._seeds.copy()
