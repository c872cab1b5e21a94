"""A small study, from a sweep to a paper's table and figures: python examples/study.py."""

from pathlib import Path

import networkx as nx
import numpy as np

import im_gym
from im_gym.bench import compare, write_report
from im_gym.oracles import top_k
from im_gym.toolkit import seed_rows


class SeedUCB(im_gym.Agent):
    """UCB on each node's own spread."""

    def __init__(self, problem, *, seed=None, c=2.0):
        super().__init__(problem, seed=seed)
        self.c = c
        self.plays, self.total = np.zeros((2, problem.graph.n))

    def act(self):
        plays = self.plays + 1e-9
        return top_k(self.total / plays + self.c / np.sqrt(plays), self.problem.k)

    def observe(self, reward, info):
        seeds, rows = seed_rows(info)
        self.plays[seeds] += 1
        self.total[seeds] += rows.sum(axis=1)

    def diagnostics(self):
        return {"share of nodes tried": np.mean(self.plays > 0)}


def scale_free(rng, n):
    return nx.barabasi_albert_graph(n, 3, seed=rng)


task = {"graph": scale_free, "weights": "influencers", "k": 3, "rounds": 300}
agents, sweep = [SeedUCB, "tabular", "degree"], {"n": [50, 100, 200]}
results = compare(agents, task, sweep=sweep, repetitions=3, expected_regret=True, out="study")
print(results.growth()[["task", "agent", "exponent", "low", "high"]].round(2))
print(results.why()[["task", "agent", "early_regret", "late_regret", "last_worth"]].round(2))
results.plot(x="n", width="column").savefig("study/regret-by-size.pdf")
Path("study/regret-by-size.tex").write_text(results.latex("regrets", width="column"))
print("Report:", write_report("study"))
