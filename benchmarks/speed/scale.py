"""Time and peak memory on large graphs. Each row is a new process.

python benchmarks/speed/scale.py [environment] [slashdot]
"""

import os
import sys
import tempfile
import time
from typing import Any

import _measure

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


def slashdot(work: str) -> dict[str, str]:
    env = im_gym.InfluenceMaxEnv("slashdot")
    start = time.perf_counter()
    if work == "features":
        laplacian_features(env.problem.graph, 50)
    elif work == "dilinucb, 3 rounds after its first sweep":
        agent = _after_the_sweep(env)
        start = time.perf_counter()
        _play(env, agent, 3)
    else:
        _play(env, im_gym.make_agent(work.split(",")[0], env.problem, seed=0), 5000)
    seconds = time.perf_counter() - start
    return {"slashdot": work, "seconds": f"{seconds:.0f}", "peak GB": f"{_measure.peak_gb():.2f}"}


def _after_the_sweep(env: Any) -> Any:
    agent = im_gym.make_agent("dilinucb", env.problem, seed=0)
    _play(env, agent, env.problem.graph.n // env.problem.k + 1)
    return agent


def _play(env: Any, agent: Any, rounds: int) -> None:
    for t in range(rounds):
        if t % env.problem.rounds == 0:
            env.reset(seed=t)
        _, reward, _, _, info = env.step(agent.act())
        agent.observe(reward, info)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["environment", "slashdot"]
    if "environment" in parts:
        _measure.show([_measure.in_fresh_process(environment, *size) for size in SIZES])
    if "slashdot" in parts:
        works = ["features", "dilinucb, 5000 rounds", "cascade-ts, 5000 rounds"]
        works.append("dilinucb, 3 rounds after its first sweep")
        with tempfile.TemporaryDirectory() as cache:
            os.environ["IM_GYM_CACHE"] = cache  # So that the features are really computed.
            _measure.show([_measure.in_fresh_process(slashdot, work) for work in works])
