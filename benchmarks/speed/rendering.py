"""How long the first frame takes, and how many follow in a second of processor time.

Run `python benchmarks/speed/rendering.py`.
"""

import time

from tabulate import tabulate
from threadpoolctl import threadpool_limits

import im_gym

FRAMES = 50
TASKS = [
    {"graph": "karate", "weights": 0.25, "k": 3},
    {"graph": "facebook", "weights": "uniform", "k": 10},
]


def measure(task, mode):
    env = im_gym.InfluenceMaxEnv(**task, render_mode=mode)
    env.reset(seed=0)
    env.action_space.seed(0)
    env.step(env.action_space.sample())
    start = time.process_time()
    env.render()
    ready, reached = time.process_time(), 0
    for _ in range(FRAMES):
        reached += env.step(env.action_space.sample())[1]
        env.render()
    return reached / FRAMES, ready - start, FRAMES / (time.process_time() - ready)


if __name__ == "__main__":
    with threadpool_limits(1):
        measure(TASKS[0], "rgb_array")  # Imports and compilation are not part of any row.
        rows = [
            (task["graph"], mode, *measure(task, mode))
            for task in TASKS
            for mode in ("rgb_array", "ansi")
        ]
    headers = ["graph", "mode", "nodes reached", "first frame (s)", "frames a second"]
    print(tabulate(rows, headers, "github", floatfmt=("", "", ".0f", ".1f", ".0f")))
