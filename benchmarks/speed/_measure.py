"""What the benchmarks share. Import it first: it limits BLAS to one thread."""

import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from tabulate import tabulate

for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
    os.environ[variable] = "1"

PAPER_TASKS = ["facebook-listed-ic", "facebook-listed-lt", "facebook-ic", "facebook-lt"]


def make(task: str, **settings: Any) -> Any:
    """The task's environment, unwrapped and reset."""
    import gymnasium as gym

    env = gym.make(f"im_gym:im_gym/{task}-v0", **settings).unwrapped
    env.reset(seed=0)
    return env


def race(
    runners: Mapping[str, Callable[[], Any]],
    repeats: int = 5,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, tuple[float, Any]]:
    """Each runner's least time and its answer. They take turns, so that noise hits all alike."""
    best: dict[str, tuple[float, Any]] = {}
    for _ in range(repeats):
        for name, runner in runners.items():
            start = clock()
            answer = runner()
            seconds = clock() - start
            best[name] = min(seconds, best.get(name, (seconds,))[0]), answer
    return best


def peak_gb() -> float:
    """This process's peak resident memory."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` where no earlier work counts towards the peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(rows: list[dict[str, Any]]) -> None:
    """Print a Markdown table."""
    print(tabulate(rows, "keys", "github", disable_numparse=True), end="\n\n", flush=True)


def target(
    rows: Sequence[dict[str, Any]], column: str, *, least: float = 0, most: float = math.inf
) -> None:
    """Print for which tasks `column` misses its target."""
    missed = [row["task"] for row in rows if not least <= float(row[column]) <= most]
    bound = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"Target: {column}, {bound}:", f"missed on {', '.join(missed)}" if missed else "met")


def agree(what: str, close: bool) -> None:
    """Stop if two implementations gave different answers."""
    if not close:
        sys.exit(f"the answers disagree: {what}")
