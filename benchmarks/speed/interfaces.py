"""Each environment, wrapper and command, on 3,000 nodes and on ten times as many.

python benchmarks/speed/interfaces.py [WORD]

With a WORD, it times only what has that in its name. Each process has one thread.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _measure import race, show, target

import im_gym
from im_gym import wrappers
from im_gym.bench import compare

NODES, STEPS = 3000, 100
SETTINGS: dict[str, Any] = {"weights": "trivalency", "k": 8}
WRAPPERS = "DelayedFeedback", "FeedbackObservation", "GraphObservation", "PartialFeedback"
WRAPPERS += "RecordRegret", "ResampleInstance", "ScaleReward", "ScoreAction", "SequentialAction"
POLICIES = {"select": ("greedy", "imm", "weighted-degree"), "discover": ("change",)}
COMMANDS = {
    "graph": "graph arcs.csv",
    "inspect": "inspect arcs.csv",
    "suggest": "suggest --graph arcs.csv",
    "suggest with a budget": "suggest --graph arcs.csv --budget 20 --costs degree",
    "suggest from a history": "suggest --graph arcs.csv --history history.csv",
    "suggest from cascades": "suggest --graph arcs.csv --cascades cascades.csv",
    "run": "run --graph arcs.csv --rounds 100 --agent cascade-ts --agent degree",
}
Cases = Iterator[tuple[str, Callable[[], Any]]]


def campaign(env: Any) -> None:
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(4)]
    for step in range(STEPS):
        env.step(actions[step % 4])


def episode(env: Any, name: str) -> None:
    im_gym.play_episode(env, im_gym.make_agent(name, env.problem, 0), 0)


def in_python(graph: Any) -> Cases:
    bandit = partial(im_gym.InfluenceMaxEnv, graph, **SETTINGS)
    yield "making the bandit", bandit
    yield f"{STEPS} steps", partial(campaign, bandit())
    for name in WRAPPERS:
        yield f"{STEPS} steps under {name}", partial(campaign, getattr(wrappers, name)(bandit()))
    for kind, make in ("select", im_gym.SelectEnv), ("discover", im_gym.DiscoverEnv):
        yield f"making {kind}", partial(make, graph, **SETTINGS)
        for name in "random", *POLICIES[kind]:
            yield f"an episode of {name} on {kind}", partial(episode, make(graph, **SETTINGS), name)
    task = {"graph": graph, "rounds": STEPS} | SETTINGS
    yield "compare", partial(compare, ["degree", "rows"], task, repetitions=2, progress=False)


def on_files(graph: Any, folder: Path) -> Cases:
    pd.DataFrame(graph.arcs, columns=["source", "target"]).to_csv(folder / "arcs.csv", index=False)
    env = im_gym.InfluenceMaxEnv(graph, weights="weighted-cascade", k=1, feedback="steps")
    env.reset(seed=0)
    rows = []
    for number, seed in enumerate(graph.sources[:: graph.m // (graph.n // 40)].tolist()):
        steps = env.step([seed])[4]["steps"]
        rows += [(number, seed, node, steps[node]) for node in np.flatnonzero(steps >= 0)]
    past = pd.DataFrame(rows, columns=["round", "seed", "reached", "time"])
    past[past["round"] < 40].drop(columns="time").to_csv(folder / "history.csv", index=False)
    log = past.rename(columns={"round": "cascade", "reached": "node"}).drop(columns="seed")
    log.to_csv(folder / "cascades.csv", index=False)
    for name, line in COMMANDS.items():
        words = [sys.executable, "-m", "im_gym", *line.split()]
        yield name, partial(subprocess.run, words, cwd=folder, check=True, capture_output=True)


def seconds(n: int, word: str) -> dict[str, float]:
    """A command is timed once, as it would reuse its runs. So is all else, to include set-up."""
    graph = im_gym.graphs.community(n, 12, mixing=0.2, seed=n)
    with tempfile.TemporaryDirectory() as folder:
        cases = [*in_python(graph), *on_files(graph, Path(folder))]
        timed = race({name: case for name, case in cases if word in name}, 1)
    return {name: time for name, (time, _) in timed.items()}


if __name__ == "__main__":
    word = "".join(sys.argv[1:])
    _, small, large = (seconds(n, word) for n in (NODES // 5, NODES, 10 * NODES))  # 1st compiles.
    rows = [
        {
            "task": name,
            "ms": f"{1e3 * time:,.1f}",
            "ten times the nodes": f"{1e3 * large[name]:,.1f}",
            "ratio": f"{large[name] / time:.1f}",
        }
        for name, time in small.items()
    ]
    show(rows)
    target(rows, "ratio", most=12)
