"""A step and `truth.spread` beside CyNetDiff, PyNetIM and NDlib, on the paper's tasks.

pip install ".[peers]"
python benchmarks/speed/simulation.py
NUMBA_CPU_NAME=generic python benchmarks/speed/simulation.py
"""

from functools import partial
from typing import Any

import _measure
import _peers
import numba
import numpy as np

from im_gym.diffusion.hashing import LANES, live_lanes

CASCADES, NDLIB_CASCADES = 500, 4


@numba.njit
def hash_every_arc(table: Any, key: int) -> int:
    """The floor: hash and compare all arcs in one straight pass, and follow none."""
    offsets, targets, low, width, by_target = table
    lanes = 0
    for first in range(0, offsets[-1], LANES):
        lanes ^= live_lanes(targets, low, width, key, first, offsets[-1], by_target)
    return lanes


def measure(task: str) -> tuple[dict[str, str], dict[str, str]]:
    env, lt = _measure.make(task, rounds=10**9), task.endswith("lt")
    seeds, graph = env.truth.best_seeds(), env.problem.graph
    runners = {
        "step": lambda: np.mean([env.step(seeds)[1] for _ in range(CASCADES)]),
        "spread": lambda: env.truth.spread(seeds, CASCADES)[0],
        "CyNetDiff": partial(_peers.cynetdiff(env, lt, seeds.tolist()), CASCADES),
        "PyNetIM": partial(_peers.pynetim(env, lt, seeds.tolist()), CASCADES),
    }
    timed = _measure.race(runners)
    mean, error = env.truth.spread(seeds, 20_000, seed=1)
    deviation = error * 20_000**0.5
    for name, (_, answer) in timed.items():
        _measure.agree(f"{name} on {task}", abs(answer - mean) < 5 * deviation / CASCADES**0.5)
    micro = {name: seconds / CASCADES * 1e6 for name, (seconds, _) in timed.items()}
    times = {"task": task} | {name: f"{value:,.0f}" for name, value in micro.items()}
    if not lt:
        slow = partial(_peers.ndlib(env, seeds.tolist()), NDLIB_CASCADES)
        seconds, answer = _measure.race({"NDlib": slow}, 1)["NDlib"]
        _measure.agree(f"NDlib on {task}", abs(answer - mean) < 5 * deviation / NDLIB_CASCADES**0.5)
        times["NDlib"] = f"{seconds / NDLIB_CASCADES * 1e6:,.0f}"
    threads = _measure.race(
        {str(n): partial(env.truth.spread, seeds, 5000, threads=n) for n in (1, 2)}, 3
    )
    examined = np.mean(
        [graph.out_degree[env.step(seeds)[4]["influenced"]].sum() for _ in range(200)]
    )
    silent = _measure.make(task, rounds=10**9, weights=0.0)
    idle = _measure.race({"": lambda: [silent.step(seeds)[1] for _ in range(CASCADES)]})[""][0]
    table = env.truth.campaign.instance.simulator.model.table
    sweep = _measure.race({"": partial(hash_every_arc, table, 1)}, 200)[""][0]
    fastest, floor = min(micro["CyNetDiff"], micro["PyNetIM"]), sweep / graph.m * examined * 1e6
    return times, {
        "task": task,
        "step": f"{fastest / micro['step']:.1f}",
        "spread": f"{fastest / micro['spread']:.1f}",
        "two threads": f"{threads['1'][0] / threads['2'][0]:.2f}",
        "arcs examined": f"{examined:,.0f}",
        "floor, µs": f"{floor:.1f}",
        "idle step, µs": f"{idle / CASCADES * 1e6:.1f}",
        "step / floor": f"{micro['step'] / floor:.1f}",
    }


if __name__ == "__main__":
    times, ratios = zip(*map(measure, _measure.PAPER_TASKS), strict=True)
    print("Microseconds a cascade\n")
    _measure.show(list(times))
    print("Speed-ups over the faster peer, and the floor of one hash for each examined arc\n")
    _measure.show(list(ratios))
    for column, least in {"step": 4, "spread": 3, "two threads": 1.7}.items():
        _measure.target(ratios, column, least=least)
