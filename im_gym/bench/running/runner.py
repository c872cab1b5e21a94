"""The steps of an experiment: tune, play, and store each run as it ends."""

import contextlib
import sys
from pathlib import Path
from typing import Any, Literal

from tqdm import tqdm

from ..._support import plugins
from ..._support.outputs import guarding_inputs
from ..._support.text import printable
from ...execution.cluster import DaskExecutor
from ...execution.in_process import InProcessExecutor
from ...execution.job import Failure, Job
from ...execution.local import LocalExecutor
from ...execution.output import show
from ..experiment import Experiment
from .prepare import Plan, Run
from .run_store import RunStore
from .tuning import choose

Executor = LocalExecutor | DaskExecutor | InProcessExecutor
OnFailure = Literal["record", "show", "raise"]


class RunError(RuntimeError):
    """A failed run, with the `results` of those that had finished."""

    results: Any


@guarding_inputs()
def play(
    experiment: Experiment,
    out: Path,
    *,
    jobs: int,
    scheduler: str | None,
    progress: bool,
    checkpoints: Any = None,
    logs: bool = True,
    in_process: bool = False,
    on_failure: OnFailure = "record",
) -> None:
    """Play all that is waiting into the folder `out`. Without `logs`, no error points to it."""
    plugins.refuse_while_importing()
    plan = Plan(experiment, reusable=not in_process)
    store = RunStore(plan, out, Path(checkpoints or out / "checkpoints"), logs=logs)
    validation = [run for trials in plan.trials for trial in trials for run in trial]
    for task in experiment.tasks:
        if task.note:
            show(f"{printable(task.note)}\n")
    executor: Executor = InProcessExecutor()
    if not in_process:
        executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)

    def reported() -> list[Run]:
        return plan.test_runs(choose(plan, store.record))

    try:
        with contextlib.closing(executor):
            store.write(reported(), validation)  # The folder now shows no earlier experiment.
            _play(validation, store, executor, progress and "tuning", on_failure)
            _play(runs := reported(), store, executor, progress and "playing", on_failure)
            if mismatched := store.mismatched_instances(runs):
                show(_MISMATCH.format(len(mismatched), min(mismatched)[0]))
                _play(runs, store, executor, progress and "playing rivals", on_failure)
    except (KeyboardInterrupt, RunError):
        store.write(reported(), validation)
        raise
    store.write(runs, validation)


def _play(
    runs: list[Run], store: RunStore, executor: Executor, title: Any, on_failure: OnFailure
) -> None:
    waiting = {run.job.key: (run.record, run.job) for run in runs if run.job and store.awaits(run)}
    if not waiting:
        return
    jobs, shown = [job for _, job in waiting.values()], dict.fromkeys(waiting, 0)
    total, pause, told = sum(job.rounds for job in jobs), 0.2 if _is_watched() else 30, set()
    with tqdm(desc=title, total=total, unit=" rounds", mininterval=pause, disable=not title) as bar:

        def advance(job: Job, rounds: int) -> None:
            bar.update(rounds - shown[job.key])
            shown[job.key] = rounds

        for job, answer in executor.run(jobs, advance):
            advance(job, job.rounds)
            store.enter(job, answer)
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


_MISMATCH = (
    "This machine has other worlds or another reference than the stored results had (instances: "
    "{}, the first of {}). So the rivals play those here.\n"
)
_AFTER_A_FAILURE = "Pass in_process=True to debug it, or keep_going=True to play the other runs."


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell, and not a log."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
