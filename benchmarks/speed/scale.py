"""Time and peak memory on large graphs. Each row is a new process.

python benchmarks/speed/scale.py [environment] [kinds] [slashdot] [screened]
"""

import copy
import os
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from typing import Any

import _measure
import numpy as np
import pandas as pd

import im_gym
from im_gym.graphs import community, laplacian_features

# Facebook's nodes and mean degree, times 1, 10 and 100; then a million nodes.
SIZES = [(4039, 43.69), (40_390, 43.69), (403_900, 43.69), (1_000_000, 10)]


def environment(n: int, degree: float) -> dict[str, str]:
    _measure.make("kronecker-ic").step([0])  # Compile.
    start = time.perf_counter()
    graph = community(n, degree)
    generated = time.perf_counter()
    env = im_gym.InfluenceMaxEnv(graph, weights="weighted-cascade", rounds=10**9)
    env.reset(seed=0)
    built = time.perf_counter()
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(100)]
    runners = {
        "step": lambda: sum(env.step(action)[1] for action in actions),
        "replay": lambda: sum(env.truth.replay(action) for action in actions),
    }
    timed = _measure.race(runners, 3)
    return {
        "nodes": f"{graph.n:,}",
        "arcs": f"{graph.m:,}",
        "generate, s": f"{generated - start:.2f}",
        "make, s": f"{built - generated:.2f}",
        "nodes reached": f"{timed['step'][1] / 100:.0f}",
        "step, µs": f"{timed['step'][0] * 1e4:,.0f}",
        "reward alone, µs": f"{timed['replay'][0] * 1e4:,.0f}",
        "peak GB": f"{_measure.peak_gb():.2f}",
    }


def kind(name: str, times: int) -> dict[str, str]:
    """A campaign whose graph, and log if any, is so many times the usual size."""
    for n in 300, 4000 * times:  # The first compiles.
        graph = community(n, 16)
        settings = {
            "drift": {"weights": "strong-ties", "phases": 4},
            "unique reach": {"weights": "strong-ties", "reward": "unique"},
        }.get(name) or {"model": "replay", "model_options": {"cascades": _log(n), "holdout": 0.5}}
        tracemalloc.start()
        start = time.perf_counter()
        env = im_gym.InfluenceMaxEnv(graph, rounds=200, **settings)
        built = time.perf_counter()
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        env.reset(seed=0)
        for seeds in np.random.default_rng(0).integers(n, size=(200, 10)):
            env.step(seeds)
        played = time.perf_counter()
        env.truth.best_seeds()
        searched = time.perf_counter()
        im_gym.run(env, im_gym.make_agent("random", env.problem, seed=0), 0)
    return {
        "kind": name,
        "nodes": f"{graph.n:,}",
        "make, s": f"{built - start:.3f}",
        "make, MB": f"{memory / 1e6:.0f}",
        "step, µs": f"{(played - built) / 200 * 1e6:.0f}",
        "best_seeds, s": f"{searched - played:.1f}",
        "run, s": f"{time.perf_counter() - searched:.2f}",
        "peak GB": f"{_measure.peak_gb():.2f}",
    }


def _log(n: int) -> pd.DataFrame:
    """Half as many cascades as nodes, each among 40 of some 100 consecutive nodes."""
    rng = np.random.default_rng(0)
    members = rng.random((n // 2, 100)).argsort()[:, :40] + rng.integers(n - 100, size=(n // 2, 1))
    cascade, order = np.indices(members.shape).reshape(2, -1)
    return pd.DataFrame({"cascade": cascade, "node": members.ravel(), "time": order})


def slashdot(work: str) -> dict[str, str]:
    env = im_gym.InfluenceMaxEnv("slashdot")
    start = time.perf_counter()
    if work == "features":
        laplacian_features(env.problem.graph, 50)
    else:
        _play(env, im_gym.make_agent(work.split(",")[0], env.problem, seed=0), 5000)
    seconds = time.perf_counter() - start
    return {"slashdot": work, "seconds": f"{seconds:.0f}", "peak GB": f"{_measure.peak_gb():.2f}"}


def screened(graph: str, weights: str) -> dict[str, str]:
    """DILinUCB after its first sweep. The exact oracle then chooses once, from the same rows."""
    env = im_gym.InfluenceMaxEnv(graph, weights=weights)
    agent = im_gym.make_agent("dilinucb", env.problem, seed=0, oracle="screened")
    _play(env, agent, -(-env.problem.graph.n // env.problem.k))
    first = _measure.race({"": partial(_play, env, agent, 1)}, 1)[""][0]
    later = _measure.race({"": partial(_play, env, agent, 50)}, 1)[""][0] / 50
    peak, exact = _measure.peak_gb(), copy.copy(agent)
    exact._screen = None
    timed = _measure.race({"screened": agent.act, "exact": exact.act}, 1)
    value = {
        name: agent.upper_bounds(seeds).max(axis=0).sum() for name, (_, seeds) in timed.items()
    }
    return {
        "task": f"{graph}, {weights}",
        "first round, s": f"{first:.1f}",
        "later rounds, s": f"{later:.3f}",
        "peak GB": f"{peak:.2f}",
        "exact, s": f"{timed['exact'][0]:.1f}",
        "loss": f"{1 - value['screened'] / value['exact']:.2%}",
    }


def _play(env: Any, agent: Any, rounds: int) -> None:
    for t in range(rounds):
        if t % env.problem.rounds == 0:
            env.reset(seed=t)
        _, reward, _, _, info = env.step(agent.act())
        agent.observe(reward, info)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["environment", "kinds", "slashdot", "screened"]
    if "environment" in parts:
        _measure.show([_measure.in_fresh_process(environment, *size) for size in SIZES])
    with tempfile.TemporaryDirectory() as cache:
        os.environ["IM_GYM_CACHE"] = cache  # So that features and references are really computed.
        if "kinds" in parts:
            names = "replay", "drift", "unique reach"
            _measure.show([_measure.in_fresh_process(kind, x, n) for x in names for n in (1, 10)])
        if "slashdot" in parts:
            works = ["features", "dilinucb, 5000 rounds", "cascade-ts, 5000 rounds"]
            _measure.show([_measure.in_fresh_process(slashdot, work) for work in works])
        if "screened" in parts:
            graphs, schemes = ("facebook", "slashdot"), ("uniform", "weighted-cascade")
            rows = [_measure.in_fresh_process(screened, g, w) for g in graphs for w in schemes]
            _measure.show(rows)
            _measure.target(rows, "later rounds, s", most=1)
            _measure.target(rows, "peak GB", most=2)
