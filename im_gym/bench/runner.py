"""Running an experiment: tune, play, and store each run as it ends."""

import contextlib
import dataclasses
import json
import os
import platform
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .._version import __version__
from ..execution.executors import DaskExecutor, LocalExecutor
from ..execution.job import Job, agent_seed
from ..execution.sources import simulation_digest
from .experiment import VALIDATION_SEEDS, Experiment
from .prepare import PreparedAgent, PreparedTask
from .results import Checkpoints, Results, load_results, write_results

Run = tuple[dict[str, Any], Job | None]
"""A run's record, and its job unless that waits on tuning."""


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
    out = Path(out)
    ledger = _Ledger(experiment, Checkpoints(Path(checkpoints or out / "checkpoints")))
    executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
    with contextlib.closing(executor):
        ledger.write(out)  # From now on, the folder never shows an earlier experiment.
        try:
            for phase, runs in ("tuning", ledger.validation_runs), ("playing", ledger.test_runs):
                waiting = {job.id: job for _, job in runs() if job and ledger.is_waiting(job)}
                _play(list(waiting.values()), executor, ledger, phase if progress else None)
        except KeyboardInterrupt:
            ledger.write(out)
            raise
    ledger.write(out)
    return load_results(out)


def _play(
    jobs: list[Job], executor: LocalExecutor | DaskExecutor, ledger: "_Ledger", title: str | None
) -> None:
    if not jobs:
        return
    shown = dict.fromkeys((job.id for job in jobs), 0)
    total = sum(job.settings["rounds"] for job in jobs)
    pause = 0.2 if sys.stderr.isatty() else 30
    with tqdm(desc=title, total=total, unit=" rounds", mininterval=pause, disable=not title) as bar:

        def advance(job: Job, rounds: int) -> None:
            bar.update(rounds - shown[job.id])
            shown[job.id] = rounds

        for job, answer in executor.run(jobs, advance):
            advance(job, job.settings["rounds"])
            if isinstance(answer, str):
                ledger.errors[job.id] = answer
            else:
                ledger.checkpoints.save(job.id, answer)


class _Ledger:
    """Lists an experiment's runs, and knows how each stands."""

    def __init__(self, experiment: Experiment, checkpoints: Checkpoints) -> None:
        self._experiment, self.checkpoints = experiment, checkpoints
        agents = [PreparedAgent(spec) for spec in experiment.agents]
        self._pairs = [
            (task, agent) for task in map(PreparedTask, experiment.tasks) for agent in agents
        ]
        self.errors: dict[str, str] = {}

    def is_waiting(self, job: Job) -> bool:
        return job.id not in self.errors and self.checkpoints.load(job.id) is None

    def validation_runs(self) -> Iterator[Run]:
        for task, agent in self._pairs:
            for trial in self._trials(task, agent):
                yield from trial

    def test_runs(self) -> Iterator[Run]:
        """In order of repetition, so that a stopped experiment has whole repetitions."""
        chosen = [self._choose(task, agent) for task, agent in self._pairs]
        for repetition in range(self._experiment.repetitions):
            for (task, agent), params in zip(self._pairs, chosen, strict=True):
                yield self._run(task, agent, params, repetition, "test")

    def _trials(self, task: PreparedTask, agent: PreparedAgent) -> list[list[Run]]:
        """The validation runs of each candidate. There are none if there is no choice."""
        tuning = self._experiment.tuning
        candidates = agent.spec.candidates(tuning.budget)
        return [
            [self._run(task, agent, params, r, "validation") for r in range(tuning.repetitions)]
            for params in (candidates if len(candidates) > 1 else [])
        ]

    def _choose(self, task: PreparedTask, agent: PreparedAgent) -> dict[str, Any] | None:
        """The candidate of least validation regret, or `None` while that is unknown."""
        candidates = agent.spec.candidates(self._experiment.tuning.budget)
        regrets = []
        for trial in self._trials(task, agent):
            records = [self._standing(*run)[0] for run in trial]
            if any(record["status"] == "pending" for record in records):
                return None
            regrets.append(sum(record.get("regret", float("inf")) for record in records))
        return candidates[regrets.index(min(regrets)) if regrets else 0]

    def _run(
        self,
        task: PreparedTask,
        agent: PreparedAgent,
        params: dict[str, Any] | None,
        repetition: int,
        phase: str,
    ) -> Run:
        experiment, tuning = self._experiment, phase == "validation"
        seed = experiment.seed + repetition + (VALIDATION_SEEDS if tuning else 0)
        rounds = experiment.tuning.rounds if tuning else None
        job = (
            None if params is None else agent.job(task, params, seed, rounds, experiment.time_limit)
        )
        record = {
            "task": task.name,
            "agent": agent.spec.label,
            "repetition": repetition,
            "phase": phase,
            "feedback": agent.feedback,
            "params": json.dumps(agent.defaults | (params or agent.spec.params)),
            "rounds": (job.settings if job else task.settings)["rounds"],
            "seed": seed,
            "agent_seed": agent_seed(seed),
            "agent_source": agent.digest,
            "id": job and job.id,
        }
        return record, job

    def _standing(self, record: dict[str, Any], job: Job | None) -> tuple[dict[str, Any], Any]:
        """The record with its status and facts, and the rounds if the run has finished."""
        if stored := job and self.checkpoints.load(job.id):
            return record | {"status": "done", "error": None} | stored[1], stored[0]
        error = self.errors.get(record["id"])
        return record | {"status": "failed" if error else "pending", "error": error}, None

    def write(self, out: Path) -> None:
        runs = [self._standing(*run) for run in (*self.test_runs(), *self.validation_runs())]
        packages = "gymnasium", "numba", "numpy", "scipy", "networkx", "pandas", "pyarrow"
        versions = {"python": platform.python_version(), "im-gym": __version__}
        versions |= {"im-gym source": simulation_digest()}
        header = {
            "experiment": dataclasses.asdict(self._experiment),
            "versions": versions | {name: metadata.version(name) for name in packages},
            "runs": [record for record, _ in runs],
        }
        reported = [run for run in runs if run[0]["phase"] == "test" and run[1] is not None]
        write_results(out, header, reported)
