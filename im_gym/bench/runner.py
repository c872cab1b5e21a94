"""Running an experiment: tune, play, and store each run as it ends."""

import contextlib
import os
import sys
from pathlib import Path

from tqdm import tqdm

from .._support import plugins
from .._support.text import printable
from ..execution.cluster import DaskExecutor
from ..execution.job import Job
from ..execution.local import LocalExecutor
from ..execution.output import show
from .experiment import Experiment
from .ledger import Ledger
from .results import Results, load_results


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
    plugins.refuse_while_importing()
    ledger = Ledger(experiment, Path(out), Path(checkpoints or Path(out, "checkpoints")))
    for task in experiment.tasks:
        if task.note:
            show(f"{printable(task.note)}\n")
    executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
    try:
        with contextlib.closing(executor):
            ledger.write()  # From now on, the folder never shows an earlier experiment.
            for phase, runs in ("tuning", ledger.validation_runs), ("playing", ledger.test_runs):
                waiting = {job.key: job for _, job in runs() if job and ledger.is_waiting(job)}
                _play(list(waiting.values()), executor, ledger, phase if progress else None)
    except KeyboardInterrupt:
        ledger.write()
        raise
    ledger.write()
    return load_results(out)


def _play(
    jobs: list[Job], executor: LocalExecutor | DaskExecutor, ledger: Ledger, title: str | None
) -> None:
    if not jobs:
        return
    shown = dict.fromkeys((job.key for job in jobs), 0)
    total = sum(job.rounds for job in jobs)
    pause = 0.2 if sys.stderr.isatty() else 30
    with tqdm(desc=title, total=total, unit=" rounds", mininterval=pause, disable=not title) as bar:

        def advance(job: Job, rounds: int) -> None:
            bar.update(rounds - shown[job.key])
            shown[job.key] = rounds

        for job, answer in executor.run(jobs, advance):
            advance(job, job.rounds)
            ledger.enter(job, answer)
