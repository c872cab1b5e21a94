"""Playing jobs in this very process, where a debugger can follow them."""

import contextlib
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from .isolation import Answer
from .job import Job
from .local import Finished, Progress
from .playing import play, seed_global_generators


class InProcessExecutor:
    """One job after another. An exception is not caught, and there is no time limit."""

    def run(self, jobs: list[Job], progress: Progress) -> Finished:
        """Yield each job with its answer."""
        for job in jobs:
            with tempfile.TemporaryDirectory(prefix="im-gym-") as scratch, as_in_a_worker(job):
                outcome = play(job, Path(scratch), partial(progress, job))
            yield job, Answer(outcome)

    def close(self) -> None:
        """There is nothing to end."""


@contextlib.contextmanager
def as_in_a_worker(job: Job) -> Iterator[None]:
    """One BLAS thread and seeded global generators, all put back afterwards."""
    with contextlib.ExitStack() as undo:
        undo.enter_context(threadpool_limits(1))
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            undo.enter_context(torch.random.fork_rng(devices=[]))
        seed_global_generators(job)
        yield
