"""How often the 90% intervals of cascade-ts cover a seed set's true spread."""

import itertools
import multiprocessing
import sys
from typing import Any

import numpy as np
import pandas as pd

import im_gym
from im_gym.env.tasks import SUITES, TASKS

LAWS = "uniform", "weighted-cascade", "influencers", "strong-ties"
WORLDS: dict[tuple[str, str], dict[str, Any]] = {
    (model, law): {"graph": "community-600", "model": model, "weights": law, "rescale": True}
    for model in ("ic", "lt")
    for law in LAWS
}
WORLDS |= {("wrong", name): TASKS[f"core-{name}-v0"].settings for name in ("deadline", "threshold")}
WORLDS |= {("wrong", name.split("-")[1]): TASKS[name].settings for name in SUITES["real"][:3]}
CHECKS, K = (20, 300), 5


def cases(world: tuple[str, str], level: str, seed: int) -> list[dict[str, object]]:
    """At each check: the seeds that it plays, those of top degree, and two random sets."""
    env = im_gym.InfluenceMaxEnv(
        **WORLDS[world] | {"k": K, "rounds": max(CHECKS)}, instance_seed=seed
    )
    agent = im_gym.make_agent("cascade-ts", env.problem, seed + 1, feedback=level)
    rng, degree, found = np.random.default_rng(seed), env.problem.graph.out_degree, []

    def check(played: int) -> None:
        if played in CHECKS:
            own = [("played", env.truth.campaign.last.seeds), ("degree", degree.argsort()[-K:])]
            for kind, seeds in *own, *(("random", rng.choice(len(degree), K)) for _ in range(2)):
                low, high = agent.spread_interval(seeds)
                covered = low <= env.truth.spread(seeds, 10_000)[0] <= high
                case = {"model": world[0], "world": world[1], "feedback": level, "rounds": played}
                found.append(case | {"seeds": kind, "covered": covered, "width": high / low})

    im_gym.run(env, agent, seed, reference=[0], on_round=check)
    return found


def main(first: str = "0", instances: str = "10") -> None:
    seeds = range(int(first), int(first) + int(instances))
    with multiprocessing.Pool(2) as pool:
        found = pool.starmap(cases, itertools.product(WORLDS, ("pairwise", "node"), seeds), 1)
    table = pd.DataFrame([*itertools.chain(*found)])
    for column in "feedback", "world", "rounds", "seeds":
        print(table.pivot_table("covered", column, "model").round(2), end="\n\n")
    print("The median ratio of the upper end to the lower:")
    print(table.pivot_table("width", "rounds", "model", "median").round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
