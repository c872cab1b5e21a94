"""The steps of an experiment: tune, play, and store each run as it ends."""

import contextlib
import json
import os
import platform
import uuid
from collections.abc import Iterator
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from tqdm import tqdm

from .._base import plugins
from .._base.fingerprint import conditions
from .._base.outputs import guarding_inputs, sole_writer
from .._base.progress import is_interactive, show
from .._base.storage import write_bytes
from .._base.text import printable
from .._base.version import __version__
from .experiment import Experiment
from .job import Contents, Failure, Job
from .plan import Plan, Run
from .pool import Answer, DaskPool, LocalPool, Pool, usual_size
from .rivals import ShippedRuns
from .store.results_file import (
    Checkpoint,
    checkpoint_of,
    read_checkpoint,
    unfinished_series,
    write_checkpoint,
    write_results,
)

OnFailure = Literal["record", "show", "raise"]

_MISMATCH = (
    "This machine has other worlds or another reference than the stored results had (instances: "
    "{}, the first of {}). So the rivals play those here.\n"
)
_NOT_ALIKE = "A stored run of {} did not replay alike, so the runs of your code are played again.\n"
_AFTER_A_FAILURE = "Pass in_process=True to debug it, or keep_going=True to play the other runs."
_PACKAGES = "gymnasium", "numba", "numpy", "scipy", "networkx", "pandas", "pyarrow"


class RunError(RuntimeError):
    """A failed run, with the `results` of those that had finished."""

    results: Any


@guarding_inputs()
def play(
    experiment: Experiment,
    out: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    resume: bool = False,
    checkpoints: Any = None,
    logs: bool = True,
    in_process: bool = False,
    on_failure: OnFailure = "record",
) -> None:
    """Play all that is waiting into the folder `out`. Without `logs`, no error points to it."""
    plugins.refuse_while_importing()
    plan = Plan(experiment, in_process=in_process)
    for note in dict.fromkeys(task.note for task in plan.tasks if task.note):
        show(f"{printable(note)}\n")
    pool = Pool()
    if not in_process:
        size = usual_size(plan.bytes_a_run()) if jobs is None else jobs
        pool = DaskPool(scheduler) if scheduler else LocalPool(size)
    with contextlib.closing(pool), sole_writer(out):
        folder = _Folder(plan, out, Path(checkpoints or out / "checkpoints"), resume, logs)
        runner = _Runner(pool, folder, progress, on_failure)
        if not resume and (series := unfinished_series(out)):
            runner.carry_on(series)
        try:
            folder.write()  # It now shows no earlier experiment.
            if runner.play(folder.validation, "tuning"):
                folder.write()  # After a kill, it says which checkpoints are its runs.
            runner.play(runs := folder.reported(), "playing")
            if mismatched := folder.mismatched_instances(runs):
                show(_MISMATCH.format(len(mismatched), min(mismatched)[0]))
                runner.play(runs, "playing rivals")
        except (KeyboardInterrupt, RunError):
            pool.close()
            folder.write()
            raise
        folder.write()


class _Folder:
    """Knows how each run stands, and keeps the results file, the checkpoints and the logs.

    A run of a user's code may depend on anything, such as a file that it opens. So it counts only
    within its `series`: one go at an experiment, with its interruptions. `resume` lifts that.
    """

    def __init__(self, plan: Plan, out: Path, checkpoints: Path, resume: bool, logs: bool) -> None:
        self._plan, self._out, self._checkpoints = plan, out, checkpoints
        self._resume, self._logs, self._shipped = resume, logs, ShippedRuns(plan.experiment)
        self.series = uuid.uuid4().hex
        self.validation = [run for trials in plan.trials for trial in trials for run in trial]
        self._found: dict[str, Checkpoint | None] = {}
        self._errors: dict[str, str] = {}
        self._people: dict[tuple[int, str], list[str]] = {}

    def reported(self) -> list[Run]:
        """The test runs, as far as tuning has come."""
        return self._plan.test_runs(self.record)

    def finished(self, job: Job) -> Checkpoint | None:
        """The stored run of `job`, if there is one that counts."""
        if job.id not in self._found:
            self._found[job.id] = read_checkpoint(self._checkpoints, job.id)
        found = self._found[job.id]
        counts = found and (job.is_built_in or self._resume or found.series == self.series)
        return found if counts else None

    def enter(self, job: Job, answer: Answer) -> None:
        """Store what came of `job`."""
        result, log = answer.result, self._out / _log_name(job)
        text = answer.output if self._logs else ""
        if isinstance(result, Failure):
            text += result.traceback if self._logs else ""
            pointer = f"; see {log}" if text else ""
            self._errors[job.id] = result.message.rstrip("." if text else "") + pointer
            if os.environ.get("IM_GYM_DEBUG"):
                show(result.traceback)
        else:
            # The worker's word on the defaults counts, as it imported the class afresh.
            params = self._plan.as_json(result.facts.pop("defaults") | _contents(job).params)
            series = None if job.is_built_in else self.series
            checkpoint = checkpoint_of(result, {"params": params}, series)
            write_checkpoint(self._checkpoints, job.id, checkpoint)
            self._found[job.id] = checkpoint
        if text:
            write_bytes(log, text.encode("utf-8", "backslashreplace"))
        else:
            log.unlink(missing_ok=True)

    def record(self, run: Run) -> dict[str, Any]:
        """The run's record, with its status and any outcome."""
        record, job = {"status": "pending", "error": None} | run.record, run.job
        if job is None:
            return record
        if facts := self._shipped.find(run):
            return record | {"status": "done", "stored": True} | facts
        if people := self._people_in(job):
            record["people"] = json.dumps(people, ensure_ascii=False)
        log = _log_name(job)
        record |= {"id": job.id, "log": log if (self._out / log).exists() else None}
        if stored := self.finished(job):
            return record | {"status": "done"} | stored.facts
        error = self._errors.get(job.id)
        return record | ({"status": "failed", "error": error} if error else {})

    def equipped(self, job: Job, record: dict[str, Any]) -> Job:
        """`job` with whatever the package knows of its instance."""
        return replace(job, published=self._shipped.published(record["task"], record["seed"]))

    def _people_in(self, job: Job) -> list[str]:
        """The labels in what a user's code was given or has said, for a report to hide."""
        if job.is_built_in:
            return []
        task, _, params = _contents(job)
        text = f"{params} {self._errors.get(job.id, '')}"
        if (key := (id(task.graph), text)) not in self._people:  # It reads every label.
            names = (label for label in task.graph.labels if isinstance(label, str) and label[1:])
            self._people[key] = [name for name in names if name in text]
        return self._people[key]

    def mismatched_instances(self, reported: list[Run]) -> set[tuple[str, int]]:
        """The tasks and seeds on which runs played here contradict the shipped ones."""
        if self._plan.experiment.use_stored:
            played = (run for run in reported if run.job and not self._shipped.find(run))
            self._shipped.compare([r for r in map(self.record, played) if r["status"] == "done"])
        return self._shipped.mismatched

    def write(self) -> None:
        """Write the results file, with all runs as they stand."""
        self.mismatched_instances(reported := self.reported())
        records = [*map(self.record, reported)]
        finished = [
            (record, found.rounds)
            for run, record in zip(reported, records, strict=True)
            if run.job and not record["stored"] and (found := self.finished(run.job))
        ]
        versions = {"python": platform.python_version(), "im-gym": __version__}
        versions |= {"im-gym source": conditions()["im-gym source"]}
        header = self._plan.header | {
            "versions": versions | {name: metadata.version(name) for name in _PACKAGES},
            "runs": [*records, *map(self.record, self.validation)],
            "series": self.series,
        }
        write_results(self._out, header, finished)


class _Runner:
    """Plays runs through a pool into a folder."""

    def __init__(self, pool: Pool, folder: _Folder, progress: bool, on_failure: OnFailure) -> None:
        self._pool, self._folder = pool, folder
        self._progress, self._on_failure = progress, on_failure

    def carry_on(self, series: str) -> None:
        """Go on with an interrupted `series`, if each user's agent and model still plays alike."""
        folder, new, self._folder.series = self._folder, self._folder.series, series
        runs = folder.validation + folder.reported()
        stored = [(r, r.job, found) for r in runs if r.job and (found := folder.finished(r.job))]
        samples: dict[str, tuple[Job, Checkpoint]] = {}
        for run, job, found in sorted(stored, key=lambda each: each[2].facts["seconds"]):
            for kind, owner in ("agent", run.agent), ("task", run.task):
                if not owner.is_built_in:
                    samples.setdefault(f"the {kind} {run.record[kind]!r}", (job, found))
        jobs = {job.id: (job, found, name) for name, (job, found) in samples.items()}
        for job, (result, _) in self._answers([each[0] for each in jobs.values()], "checking"):
            _, found, name = jobs[job.id]
            if isinstance(result, Failure) or not found.is_like(checkpoint_of(result, {}, None)):
                if folder.series == series:
                    show(printable(_NOT_ALIKE.format(name).strip()) + "\n")
                folder.series = new

    def play(self, runs: list[Run], title: str) -> bool:
        """Play those of `runs` that are pending, and say whether there were any."""
        pending = (run for run in runs if self._folder.record(run)["status"] == "pending")
        waiting, told = {run.job.id: (run.job, run.record) for run in pending if run.job}, set()
        for job, answer in self._answers(
            [self._folder.equipped(*each) for each in waiting.values()], title
        ):
            self._folder.enter(job, answer)
            record, failure = waiting[job.id][1], answer.result
            if not isinstance(failure, Failure) or self._on_failure == "record":
                continue
            text = printable(f"{record['agent']} failed on {record['task']}: {failure.message}")
            text = f"{text}\n\n{failure.traceback}".rstrip()
            if self._on_failure == "raise":
                raise RunError(f"{text}\n\n{_AFTER_A_FAILURE}")
            if (record["agent"], failure.message) not in told:
                told.add((record["agent"], failure.message))
                show(f"{text}\n")
        return bool(waiting)

    def _answers(self, jobs: list[Job], title: str) -> Iterator[tuple[Job, Answer]]:
        """With a bar that counts their rounds."""
        shown, total = dict.fromkeys(jobs, 0), sum(job.rounds for job in jobs)
        pause, hidden = 0.2 if is_interactive() else 30, not (self._progress and jobs)
        with tqdm(
            desc=title, total=total, unit=" rounds", mininterval=pause, disable=hidden
        ) as bar:

            def advance(job: Job, rounds: int) -> None:
                bar.update(rounds - shown[job])
                shown[job] = rounds

            for job, answer in self._pool.run(jobs, advance):
                advance(job, job.rounds)
                yield job, answer


def _contents(job: Job) -> Contents:
    assert isinstance(job.contents, Contents), "only a copy is packed"
    return job.contents


def _log_name(job: Job) -> str:
    return f"logs/{job.id[:16]}.log"
