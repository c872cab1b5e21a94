"""Built-in agents play each other, and a picture shows who wins. It needs the extra `pettingzoo`.

python examples/round_robin.py --out round-robin.png
"""

import argparse
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np

import im_gym
from im_gym.competition import parallel_env, play

PRIOR = {"alpha": 0.1, "beta": 4}  # Most arcs are weak.
AGENTS = {"rival-ts": PRIOR, "cts": PRIOR, "cascade-ts": {}, "degree": {}, "random": {}}
TASK = {"graph": "kronecker", "weights": "influencers", "k": 3, "feedback": "edge"}


def round_robin(rounds: int, instances: int) -> np.ndarray:
    """Entry (i, j) is agent i's mean reward a round against agent j."""
    rewards = np.where(np.eye(len(AGENTS)), np.nan, 0)
    for seed in range(instances):
        env = parallel_env(players=2, rounds=rounds, instance_seed=seed, **TASK)
        for (i, first), (j, second) in combinations(enumerate(AGENTS), 2):
            seats = [
                im_gym.make_agent(name, env.problem, seed=2 * seed + side, **AGENTS[name])
                for side, name in enumerate([first, second])
            ]
            rewards[[i, j], [j, i]] += play(env, seats, seed).mean(axis=0)
    return rewards / instances


def draw(rewards: np.ndarray, file: str) -> None:
    """Write each reward in its cell, which is blue where the row's agent earned the more."""
    figure, axes = plt.subplots(figsize=(6, 4.4))
    share = rewards / (rewards + rewards.T)
    cells = axes.imshow(share, cmap="RdBu", vmin=0, vmax=1, alpha=0.7)
    for i, j in np.argwhere(np.isfinite(rewards)):
        axes.text(j, i, f"{rewards[i, j]:.1f}", ha="center", va="center")
    axes.set_xticks(range(len(AGENTS)), AGENTS)
    axes.set_yticks(range(len(AGENTS)), AGENTS)
    axes.set(xlabel="against", title="Nodes that the row's agent wins in a round")
    figure.colorbar(cells, label="its share of the two agents' nodes")
    figure.savefig(file, dpi=110, bbox_inches="tight")
    plt.close(figure)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Play a round-robin, and draw the result.")
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--out", default="round-robin.png")
    options = parser.parse_args()
    table = round_robin(options.rounds, options.instances)
    for name, row in zip(AGENTS, table, strict=True):
        print(f"{name}: {np.nanmean(row):.1f} nodes a round")
    draw(table, options.out)
