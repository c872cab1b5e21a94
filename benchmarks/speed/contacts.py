"""A step on a log of contacts beside plain Python, and how a log's cost grows with its length."""

import runpy
import tempfile
import time
from pathlib import Path
from typing import Any

import _measure
import numpy as np
import pandas as pd

import im_gym
from im_gym.diffusion.hashing import round_key

TWINS = runpy.run_path(str(Path(__file__).parents[2] / "tests" / "twins.py"))
STEPS = 100


def step() -> dict[str, Any]:
    env, log = _measure.make("real-workplace", k=10), im_gym.load_contacts("workplace")
    seeds = np.argsort(-log.graph.out_degree)[:10].tolist()
    weights = dict.fromkeys(map(tuple, log.graph.arcs.tolist()), 0.02)

    def ours() -> int:
        env.reset(seed=0)
        return sum(env.step(seeds)[4]["pairwise"].sum() for _ in range(STEPS))

    def plain() -> int:
        keys = (round_key(env.truth.campaign.key, number) for number in range(STEPS))
        worlds = (TWINS["live_contacts"](log, log.window, weights, key) for key in keys)
        return sum(len(TWINS["spread_by_contacts"](rows, [u])) for rows in worlds for u in seeds)

    (fast, total), (slow, expected) = _measure.race({"ours": ours, "plain": plain}).values()
    _measure.agree("the rows", total == expected)
    times = {
        "step, us": f"{1e6 * fast / STEPS:.0f}",
        "plain Python, us": f"{1e6 * slow / STEPS:.0f}",
    }
    return {"task": "workplace", **times, "ratio": f"{slow / fast:.0f}"}


def write(path: str, contacts: int) -> None:
    """Each person has 200 contacts with 20 others, over 100 days."""
    rng, n = np.random.default_rng(0), contacts // 100
    sources = rng.integers(n, size=contacts)
    targets = (sources + rng.integers(1, 11, contacts) ** 2) % n
    times = np.sort(rng.integers(100 * 86_400, size=contacts))
    pd.DataFrame({"t": times, "i": sources, "j": targets}).to_csv(path, index=False)


def growth(path: str) -> dict[str, Any]:
    marks = [time.perf_counter()]
    log = im_gym.load_contacts(path)
    marks.append(time.perf_counter())
    env = im_gym.InfluenceMaxEnv(model="contacts", model_options={"contacts": log}, weights=0.3)
    env.reset(seed=0)
    env.step(range(10))
    marks.append(time.perf_counter())
    for _ in range(1000):
        env.step(range(10))
    read, first, steps = np.diff([*marks, time.perf_counter()])
    row = {"contacts": f"{len(log):,}", "read, s": f"{read:.1f}", "to a step, s": f"{first:.1f}"}
    return row | {"step, us": f"{1000 * steps:.0f}", "peak, GB": f"{_measure.peak_gb():.2f}"}


def main() -> None:
    _measure.show(rows := [step()])
    _measure.target(rows, "ratio", least=20)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for contacts in 100_000, 1_000_000, 10_000_000:
            _measure.in_fresh_process(write, path := f"{folder}/log.csv", contacts)
            rows.append(_measure.in_fresh_process(growth, path))
    _measure.show(rows)


if __name__ == "__main__":
    main()
