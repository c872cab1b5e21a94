"""How often the 90% intervals of `suggest` cover the truth, after a history of rounds.

    python benchmarks/history_intervals.py [--instances 30] [--first 0]

Each history plays seeds from among the 40 nodes of top degree, or always the same ones. With
attribution, a node is credited to the seed that arrives first.
"""

import argparse
import itertools

import numpy as np
import pandas as pd

import im_gym
from im_gym.graphs import community

K, Z = 5, 1.645
SETTINGS = {
    "small cascades": ("ic", 0.03),
    "uneven arcs": ("ic", "uniform"),
    "weighted cascade": ("ic", "weighted-cascade"),
    "large cascades": ("ic", 0.3),
    "near-critical": ("ic", 0.1),
    "influencers": ("ic", "influencers"),
    "LT": ("lt", "weighted-cascade"),
}


def played(env: im_gym.InfluenceMaxEnv, rounds: int, pool: int, seed: int) -> pd.DataFrame:
    """An attributed history."""
    graph, rng, rows = env.problem.graph, np.random.default_rng(seed), []
    hubs = np.argsort(-graph.out_degree, kind="stable")[:pool]
    env.reset(seed=seed)
    for number in range(1, rounds + 1):
        seeds = rng.choice(hubs, K, replace=False)
        info = env.step(seeds)[4]
        owner, steps = dict(zip(seeds, seeds, strict=True)), info["steps"]
        arcs = rng.permutation(graph.arcs[info["edge_live"]])
        for tail, head in arcs[np.argsort(steps[arcs[:, 0]], kind="stable")]:
            owner.setdefault(head, owner[tail])
        rows += [(number, seed, node) for node, seed in owner.items()]
    return pd.DataFrame(rows, columns=["round", "seed", "reached"])


def errors(model: str, weights: object, instance: int) -> dict[str, list[float]]:
    """In standard errors: those of the suggested seeds' figure and of top degree's."""
    graph = community(300, 6, seed=instance)
    rounds, pool = [*itertools.product((10, 30, 100), (K, 40))][instance % 6]
    env = im_gym.InfluenceMaxEnv(
        graph, model, weights, k=K, rounds=rounds, feedback="edge", instance_seed=instance
    )
    credited = played(env, rounds, pool, instance)
    unknown = credited.assign(seed=credited["seed"].where(credited["seed"] == credited["reached"]))
    found = {}
    for name, history in ("attributed", credited), ("not attributed", unknown):
        a = im_gym.suggest(graph, K, history=history, model=model, seed=instance)
        figures = (a.seeds, a.spread, a.stderr), (a.degree_seeds, a.degree_spread, a.degree_stderr)
        found[name] = [(x - env.truth.spread(s, 4000)[0]) / error for s, x, error in figures]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=30)
    parser.add_argument("--first", type=int, default=0)
    flags = parser.parse_args()
    instances = range(flags.first, flags.first + flags.instances)
    print("| cascades | attributed | not attributed |\n|---|--:|--:|")
    for name, setting in SETTINGS.items():
        runs = pd.DataFrame([errors(*setting, instance) for instance in instances])
        shares = [f"{np.mean(np.abs(runs[each].tolist()) < Z):.0%}" for each in runs]
        print(f"| {name} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main()
