"""How this process uses the machine."""

import contextlib
import gc
import os
from collections.abc import Iterator

_MOST_CORES = 8


def usable_cores() -> int:
    """How many share one piece of work. `OMP_NUM_THREADS` limits them, as it does BLAS's."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores or 1, int(limit) if limit.isdecimal() else _MOST_CORES), 1)


@contextlib.contextmanager
def collecting_later() -> Iterator[None]:
    """Pause the search for garbage, which takes a tenth of work that makes many small objects."""
    with contextlib.ExitStack() as undo:
        if gc.isenabled():
            gc.disable()
            undo.callback(gc.enable)
        yield
