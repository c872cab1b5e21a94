"""Import, make and first step, in a new process, with cold and warm kernel caches.

python benchmarks/speed/startup.py
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

import _measure

EVERYTHING = "import im_gym, pandas, matplotlib.pyplot"
FIRST_STEP = """
import gymnasium as gym
env = gym.make("im_gym:im_gym/{task}-v0")
env.reset(seed=0)
env.step(env.action_space.sample())
"""


def seconds(code: str, cache: str, repeats: int) -> str:
    def start() -> None:
        subprocess.run(
            [sys.executable, "-c", code], check=True, env=os.environ | {"NUMBA_CACHE_DIR": cache}
        )

    return f"{_measure.race({'': start}, repeats)[''][0]:.2f}"


def measure(task: str) -> dict[str, str]:
    code = FIRST_STEP.format(task=task)
    with tempfile.TemporaryDirectory() as cache:
        return {
            "task": task,
            "cold, s": seconds(code, cache, 1),
            "warm, s": seconds(code, cache, 3),
            "importing Gymnasium and Numba alone, s": seconds("import gymnasium, numba", cache, 3),
        }


def demo() -> dict[str, str]:
    """In CPU seconds, with its workers'."""
    row = {"task": "im-gym demo"}
    with tempfile.TemporaryDirectory() as folder:
        for cache in "cold", "warm":
            before = sum(os.times()[2:4])
            words = [sys.executable, "-m", "im_gym", "demo", "--out", f"{folder}/{cache}"]
            settings = os.environ | {"IM_GYM_CACHE": folder}
            subprocess.run(words, check=True, capture_output=True, env=settings)
            row[f"{cache}, CPU s"] = f"{sum(os.times()[2:4]) - before:.0f}"
    return row


def help_page() -> dict[str, str]:
    programs = {"help": ["-m", "im_gym", "--help"], "all": ["-c", EVERYTHING]}
    run = partial(subprocess.run, check=True, capture_output=True)
    timed = _measure.race({k: partial(run, [sys.executable, *v]) for k, v in programs.items()})
    ours, peer = timed["help"][0], timed["all"][0]
    times = {"seconds": f"{ours:.2f}", EVERYTHING: f"{peer:.2f}"}
    return {"task": "im-gym --help", **times, "ratio": f"{ours / peer:.2f}"}


if __name__ == "__main__":
    rows = [measure(task) for task in ("facebook-ic", "facebook-lt")]
    _measure.show(rows)
    _measure.target(rows, "cold, s", most=15)
    _measure.target(rows, "warm, s", most=2)
    _measure.show([demo()])
    _measure.show(rows := [help_page()])
    _measure.target(rows, "ratio", most=0.33)
