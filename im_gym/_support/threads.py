"""Running `nogil` kernels on several cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
_MOST_THREADS = 8


def in_threads(function: Callable[[T], R], parts: Iterable[T]) -> list[R]:
    """`function` of each part, in order. `OMP_NUM_THREADS` limits the threads, as it does BLAS's.

    The caller cuts the work into the same parts on every machine, so the answer is the same too.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    threads = min(cores or 1, int(limit) if limit.isdecimal() else _MOST_THREADS)
    if threads <= 1:
        return [*map(function, parts)]
    with ThreadPoolExecutor(threads) as pool:
        return [*pool.map(function, parts)]
