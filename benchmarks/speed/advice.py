"""`opim` beside PyNetIM's OPIM-C, and `suggest` on a large graph and on long logs.

pip install ".[peers]"
python benchmarks/speed/advice.py [opim] [large] [logs]
"""

import os
import sys
import time
from dataclasses import replace

import _measure
import _peers
import numpy as np

import im_gym
from im_gym.diffusion import IndependentCascade
from im_gym.graphs import community
from im_gym.oracles import imm, opim

K, SEEDS = 50, range(5)
del os.environ["OMP_NUM_THREADS"]  # These may use all cores.


def beside_the_peer() -> list[dict[str, str]]:
    from pynetim import OPIMCAlgorithm

    env = im_gym.InfluenceMaxEnv("slashdot", weights="weighted-cascade")
    graph, peer_graph = env.problem.graph, _peers.pynetim_graph(env)
    model = IndependentCascade(graph, env.truth.weights)
    runners = {
        "`opim`": lambda: [opim(model, graph.n, K, seed=seed) for seed in SEEDS],
        "`imm`": lambda: [imm(model, graph.n, K, seed=seed) for seed in SEEDS],
        "PyNetIM": lambda: [OPIMCAlgorithm(peer_graph, "IC", seed).run(K, 0.1) for seed in SEEDS],
    }
    timed = _measure.race(runners, 2)
    return [
        {
            "task": name,
            "seconds": f"{seconds / len(SEEDS):.3f}",
            "speed-up": f"{timed['PyNetIM'][0] / seconds:.1f}",
            "spread": f"{np.mean([env.truth.spread(each, 500)[0] for each in sets]):,.0f}",
        }
        for name, (seconds, sets) in timed.items()
    ]


def on_a_million_nodes(way: str) -> dict[str, str]:
    def choose(graph: im_gym.Graph) -> list[int]:
        if way == "`suggest`":
            return im_gym.suggest(graph, K).seeds
        model = IndependentCascade(graph, 1 / graph.in_degree[graph.targets])
        return imm(model, graph.n, K, seed=0).tolist()

    choose(community(25_000, 2))  # Compile.
    graph, start = community(1_000_000, 10), time.perf_counter()
    seeds = choose(graph)
    row = {"task": way, "seconds": f"{time.perf_counter() - start:.1f}"}
    row["peak GB"] = f"{_measure.peak_gb():.2f}"
    truth = im_gym.InfluenceMaxEnv(graph, weights="weighted-cascade").truth
    return row | {"spread": f"{truth.spread(seeds, 10_000)[0]:,.0f}"}


def with_a_backtest(times: int) -> dict[str, str]:
    """`christianity`, with each cascade so many times."""
    log = im_gym.load_cascades("christianity")
    starts = np.append(0, np.tile(np.diff(log.starts), times).cumsum())
    events = {"nodes": np.tile(log.nodes, times), "times": np.tile(log.times, times)}
    log, start = replace(log, starts=starts, began=None, **events), time.perf_counter()
    im_gym.suggest(k=10, cascades=log)
    return {"cascades": f"{len(log):,}", "seconds": f"{time.perf_counter() - start:.1f}"}


if __name__ == "__main__":
    parts = sys.argv[1:] or ["opim", "large", "logs"]
    if "opim" in parts:
        _measure.show(rows := beside_the_peer())
        _measure.target(rows[:1], "speed-up", least=10)
    if "large" in parts:
        ways = "`suggest`", "`imm` alone"
        _measure.show([_measure.in_fresh_process(on_a_million_nodes, way) for way in ways])
    if "logs" in parts:
        _measure.show([with_a_backtest(times) for times in (1, 1, 10)][1:])
