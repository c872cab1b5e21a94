"""Epsilon-greedy on arcs."""

import numpy as np

from im_gym import Problem
from im_gym.oracles import top_k
from im_gym.toolkit import ArcAgent, Array, Interval, Seeds, checks


class EpsilonGreedy(ArcAgent):
    """The epsilon-greedy baseline of Vaswani, Lakshmanan and Schmidt (2015), with a fixed rate.

    Exactly this is implemented. With probability `epsilon` it plays a random feasible set.
    Otherwise it plays an IC oracle's set for

        p(e) = successes(e) / trials(e),    or 0 for an arc that was never observed.

    `interval` and `worlds` are as for `CUCB`.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        epsilon: float = 0.05,
        interval: Interval = "auto",
        worlds: int = 48,
    ) -> None:
        super().__init__(problem, seed, interval, worlds)
        self.epsilon = checks.number("epsilon", epsilon, high=1)

    def probabilities(self) -> Array:
        return np.asarray(self.successes / np.maximum(self.trials, 1))

    def act(self) -> Seeds:
        problem = self.problem
        if self.rng.random() < self.epsilon:
            return top_k(self.rng.random(problem.graph.n), problem.k, problem.constraint)
        return super().act()
