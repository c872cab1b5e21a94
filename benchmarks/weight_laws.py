"""The regret of cascade-ts and of the DILinUCB variants, under skewed laws of weights."""

from typing import Any

import numpy as np
import pandas as pd

import im_gym
from im_gym.toolkit import Array

INSTANCES, ROUNDS = range(5), 5000
# The settings that tuning on the core suite chooses, and tabular's default.
RIVALS = (
    ("tabular", {"c": 0.001}),
    ("tabular", {"c": 0.01}),
    ("dilinucb", {"c": 0.1}),
    ("laplacian", {"c": 0.1, "sweep": False}),
)


def log_normal_nodes(graph: im_gym.Graph, rng: np.random.Generator) -> Array:
    """A strength for each source, which falls with its degree."""
    strength = 0.4 * rng.lognormal(0, 1, graph.n) / np.maximum(graph.out_degree, 1)
    return np.asarray(strength[graph.sources].clip(0, 0.95))


def pareto_arcs(graph: im_gym.Graph, rng: np.random.Generator) -> Array:
    """Each arc on its own, with a tail of index 1.1."""
    return np.asarray((0.02 * rng.pareto(1.1, graph.m)).clip(0, 0.95))


def regrets(weights: Any, seed: int) -> dict[str, float]:
    """Of each agent, on one instance."""
    env = im_gym.InfluenceMaxEnv("community-600", "ic", weights, 5, ROUNDS, instance_seed=seed)
    agents = {"cascade-ts": im_gym.make_agent("cascade-ts", env.problem, seed)}
    for name, params in RIVALS:
        agents[f"{name}, c={params['c']}"] = im_gym.make_agent(name, env.problem, seed, **params)
    return {name: im_gym.run(env, agent, seed).regrets.sum() for name, agent in agents.items()}


if __name__ == "__main__":
    for law in "strong-ties", "influencers", log_normal_nodes, pareto_arcs:
        table = pd.DataFrame([regrets(law, seed) for seed in INSTANCES])
        best = table.mean()[1:].idxmin()
        ratios = table["cascade-ts"] / table[best]
        print(getattr(law, "__name__", law), table.mean().round().to_dict(), sep="\n  ")
        print(f"  to {best}: {ratios.min():.2f} to {ratios.max():.2f}", flush=True)
