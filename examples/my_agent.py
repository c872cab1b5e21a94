"""A new agent in one file. Try it with:

im-gym check-agent examples/my_agent.py:MyAgent
im-gym bench quick --agent examples/my_agent.py:MyAgent --out results/
"""

from typing import Any

import numpy as np

import im_gym
from im_gym.oracles import top_k
from im_gym.toolkit import seed_rows


class MyAgent(im_gym.Agent):
    """UCB on each node's own spread. It ignores that the seeds' audiences overlap."""

    feedback = "pairwise"

    def __init__(self, problem: im_gym.Problem, *, seed: int | None = None, c: float = 1.0) -> None:
        super().__init__(problem, seed=seed)
        self.c = c
        self.plays, self.total = np.zeros((2, problem.graph.n))

    def act(self) -> np.ndarray:
        plays = self.plays + 1e-9  # So that an untried node's bonus is huge.
        index = self.total / plays + self.c / np.sqrt(plays)
        tie_breaks = 1e-6 * self.rng.random(len(index))
        return top_k(index + tie_breaks, self.problem.k, self.problem.constraint)

    def observe(self, reward: float, info: dict[str, Any]) -> None:
        seeds, rows = seed_rows(info)
        self.plays[seeds] += 1
        self.total[seeds] += rows.sum(axis=1)


if __name__ == "__main__":
    env = im_gym.InfluenceMaxEnv(weights="influencers", k=5, rounds=500)
    trace = im_gym.run(env, MyAgent(env.problem, seed=0), seed=0)
    print(f"cumulative regret: {trace.regrets.sum():.0f}")
