"""The heuristic to beat."""

from im_gym import Agent, Problem
from im_gym.oracles import top_k
from im_gym.toolkit import Seeds


class DegreeAgent(Agent):
    """Always the k feasible nodes of highest out-degree. Ties go to the lower index."""

    feedback = "node"

    def __init__(self, problem: Problem, *, seed: int | None = None) -> None:
        super().__init__(problem, seed=seed)
        self._seeds = top_k(problem.graph.out_degree, problem.k, problem.constraint)

    def act(self) -> Seeds:
        return self._seeds.copy()
