"""Running an experiment: tune, play, and store each run as it ends."""

import contextlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from tqdm import tqdm

from .._support import plugins
from .._support.text import printable
from ..execution.cluster import DaskExecutor
from ..execution.in_process import InProcessExecutor
from ..execution.job import Failure, Job
from ..execution.local import LocalExecutor
from ..execution.output import show
from .experiment import Experiment
from .ledger import Ledger, Run
from .results import Results, load_results

Executor = LocalExecutor | DaskExecutor | InProcessExecutor
OnFailure = Literal["record", "show", "raise"]


def run_experiment(
    experiment: Experiment,
    out: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    checkpoints: str | os.PathLike[str] | None = None,
) -> Results:
    """Play whatever of `experiment` is not yet stored in the folder `out`, and return it all.

    A run that fails raises nothing: see `Results.failures`.

    Args:
        experiment: What to play.
        out: The folder for the results.
        jobs: How many local processes.
        scheduler: The address of a Dask scheduler, to use in their place.
        progress: Whether to show a progress bar.
        checkpoints: A folder of finished runs, if it is shared with other experiments.
    """
    runner = Runner(experiment, Path(out), Path(checkpoints) if checkpoints else None)
    return runner.run(jobs, scheduler, progress)


class RunError(RuntimeError):
    """A failed run, with the `results` of those that had finished."""

    results: Results


class Runner:
    """Plays an experiment into the folder `out`. Unless that is `kept`, nothing points to it."""

    def __init__(
        self,
        experiment: Experiment,
        out: Path,
        checkpoints: Path | None = None,
        *,
        kept: bool = True,
        in_process: bool = False,
    ) -> None:
        plugins.refuse_while_importing()
        self._experiment, self._out, self._in_process = experiment, out, in_process
        store = checkpoints or out / "checkpoints"
        self._ledger = Ledger(experiment, out, store, logs=kept, reusable=not in_process)

    def run(
        self, jobs: int, scheduler: str | None, progress: bool, on_failure: OnFailure = "record"
    ) -> Results:
        """Play all that is waiting."""
        ledger = self._ledger
        for task in self._experiment.tasks:
            if task.note:
                show(f"{printable(task.note)}\n")
        executor: Executor = InProcessExecutor()
        if not self._in_process:
            executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
        try:
            with contextlib.closing(executor):
                ledger.write()  # From now on, the folder never shows an earlier experiment.
                self._play(ledger.validation_runs(), executor, progress and "tuning", on_failure)
                self._play(ledger.test_runs(), executor, progress and "playing", on_failure)
                if doubts := ledger.doubts():
                    show(_DOUBTS.format(len(doubts), min(doubts)[0]))
                    self._play(ledger.test_runs(), executor, progress and "replaying", on_failure)
        except KeyboardInterrupt:
            ledger.write()
            raise
        except RunError as error:
            ledger.write()
            error.results = load_results(self._out)
            raise error.with_traceback(None) from None
        ledger.write()
        return load_results(self._out)

    def _play(
        self,
        runs: Iterable[Run],
        executor: Executor,
        title: str | Literal[False],
        on_failure: OnFailure,
    ) -> None:
        waiting = {job.key: (r, job) for r, job in runs if job and self._ledger.is_waiting(job)}
        if not waiting:
            return
        jobs, shown = [job for _, job in waiting.values()], dict.fromkeys(waiting, 0)
        total, pause, told = sum(job.rounds for job in jobs), 0.2 if _is_watched() else 30, set()
        with tqdm(
            desc=title or None, total=total, unit=" rounds", mininterval=pause, disable=not title
        ) as bar:

            def advance(job: Job, rounds: int) -> None:
                bar.update(rounds - shown[job.key])
                shown[job.key] = rounds

            for job, answer in executor.run(jobs, advance):
                advance(job, job.rounds)
                self._ledger.enter(job, answer)
                record, failure = waiting[job.key][0], answer.result
                if not isinstance(failure, Failure) or on_failure == "record":
                    continue
                text = printable(f"{record['agent']} failed on {record['task']}: {failure.message}")
                text = f"{text}\n\n{failure.traceback}".rstrip()
                if on_failure == "raise":
                    raise RunError(f"{text}\n\n{_AFTER_A_FAILURE}")
                if (record["agent"], failure.message) not in told:
                    told.add((record["agent"], failure.message))
                    show(f"{text}\n")


_DOUBTS = (
    "This machine has other worlds or another reference than the stored results had (instances: "
    "{}, the first of {}). So the rivals play those here.\n"
)
_AFTER_A_FAILURE = "Pass in_process=True to debug it, or keep_going=True to play the other runs."


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell, and not a log."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
