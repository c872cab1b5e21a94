"""The list of an experiment's runs, and how each stands."""

import dataclasses
import json
import math
import os
import platform
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from .._support.fingerprint import conditions, fingerprint
from .._support.storage import write_text
from .._support.version import __version__
from ..execution.held import describe_held
from ..execution.identity import Keywords
from ..execution.isolation import Answer
from ..execution.job import Failure, Job, agent_seed
from ..execution.output import show
from .checkpoints import Checkpoints
from .experiment import VALIDATION_SEEDS, Experiment
from .prepare import Plan, PreparedAgent, PreparedTask
from .results import write_results
from .rivals import StoredRuns

Run = tuple[dict[str, Any], Job | None]
"""A run's record, and its job unless it waits on tuning, is stored, or the agent is barred."""


class Ledger:
    """Keeps the folder `out`: its results file, and the log of each run that printed or failed."""

    def __init__(
        self, experiment: Experiment, out: Path, checkpoints: Path, *, logs: bool, reusable: bool
    ) -> None:
        self._experiment, self._out, self._logs = experiment, out, logs
        self._plan, self._checkpoints = (
            Plan(experiment, reusable=reusable),
            Checkpoints(checkpoints),
        )
        self._errors: dict[tuple[str, ...], str] = {}
        self._stored = StoredRuns(experiment)

    def is_waiting(self, job: Job) -> bool:
        """Whether it has neither finished nor failed."""
        return job.key not in self._errors and self._checkpoints.find(job) is None

    def enter(self, job: Job, answer: Answer) -> None:
        """Store what came of `job`."""
        result, log = answer.result, self._out / _log_name(job)
        text = answer.output if self._logs else ""
        if isinstance(result, Failure):
            text += result.traceback if self._logs else ""
            pointer = f"; see {log}" if text else ""
            self._errors[job.key] = result.message.rstrip("." if text else "") + pointer
            if os.environ.get("IM_GYM_DEBUG"):
                show(result.traceback)
        else:
            self._checkpoints.save(job, result)
        if text:
            write_text(log, text.encode("utf-8", "backslashreplace").decode())
        else:
            log.unlink(missing_ok=True)

    def validation_runs(self) -> Iterator[Run]:
        """The runs that tuning needs."""
        for task, agent in self._plan.pairs:
            for trial in self._trials(task, agent):
                yield from trial

    def test_runs(self) -> Iterator[Run]:
        """In order of repetition, so that a stopped experiment has whole repetitions."""
        chosen = self._choices()
        for repetition in range(self._experiment.repetitions):
            for (task, agent), params in zip(self._plan.pairs, chosen, strict=True):
                yield self._run(task, agent, params, repetition, "test")

    def doubts(self) -> set[tuple[str, int]]:
        """The tasks and seeds whose stored runs those played here contradict. They now wait."""
        if self._experiment.use_stored:
            played = (self._standing(*run)[0] for run in self.test_runs() if run[1])
            self._stored.confront([record for record in played if record["status"] == "done"])
        return self._stored.doubted

    def _trials(self, task: PreparedTask, agent: PreparedAgent) -> list[list[Run]]:
        """The validation runs of each candidate. There are none if there is no choice."""
        repetitions = range(self._experiment.tuning.repetitions)
        choice = len(agent.candidates) > 1 and task.problem.gives(agent.feedback)
        return [
            [self._run(task, agent, params, r, "validation") for r in repetitions]
            for params in (agent.candidates if choice else [])
        ]

    def _choices(self) -> list[Keywords | None]:
        """For each pair, the candidate that did best in validation, or `None` while unknown."""
        pairs, by_suite = self._plan.pairs, self._experiment.tuning.per == "suite"
        losses = [self._losses(task, agent, by_suite) for task, agent in pairs]
        choices = []
        for (_, agent), own in zip(pairs, losses, strict=True):
            rows = [each for (_, a), each in zip(pairs, losses, strict=True) if a is agent and each]
            totals = np.sum(rows if by_suite else [own], axis=0) if own else np.zeros(1)
            choices.append(None if np.isnan(totals).any() else agent.candidates[totals.argmin()])
        return choices

    def _losses(self, task: PreparedTask, agent: PreparedAgent, relative: bool) -> list[float]:
        """Each candidate's regret, or its share of random's. It is NaN while a run is pending."""

        def loss(record: dict[str, Any]) -> float:
            if record["status"] != "done":
                return math.nan if record["status"] == "pending" else math.inf
            regret = float(record["regret"])
            by_chance = regret + record["rounds"] * (record["reward"] - record["random_reward"])
            return regret if not relative else regret / by_chance if by_chance > 1e-6 else 0.0

        return [
            sum(loss(self._standing(*run)[0]) for run in trial)
            for trial in self._trials(task, agent)
        ]

    def _run(
        self,
        task: PreparedTask,
        agent: PreparedAgent,
        params: Keywords | None,
        repetition: int,
        phase: str,
    ) -> Run:
        tuning = phase == "validation"
        seed = self._experiment.seed + repetition + (VALIDATION_SEEDS if tuning else 0)
        setting = task.validation if tuning else task.setting
        record = {
            "task": task.name,
            "agent": agent.spec.label,
            "repetition": repetition,
            "phase": phase,
            "feedback": agent.feedback,
            "form": agent.form,
            "params": _as_json(agent.defaults | (params.values if params else agent.spec.params)),
            "rounds": setting.arguments["rounds"],
            "seed": seed,
            "agent_seed": agent_seed(seed),
            "agent_source": agent.code.digest,
            "id": None,
            "log": None,
            "stored": False,
        }
        if not task.problem.gives(agent.feedback):
            return record | {"status": "ineligible"}, None
        if not params:
            return record, None
        if not tuning and (facts := self._stored.find(agent, record)):
            return record | {"status": "done", "stored": True} | facts, None
        job = self._plan.job(setting, agent, params, seed)
        log = _log_name(job) if (self._out / _log_name(job)).exists() else None
        return record | {"id": job.id, "log": log}, job

    def _standing(self, record: dict[str, Any], job: Job | None) -> tuple[dict[str, Any], Any]:
        """The record with its status and facts, and the rounds if the run has finished."""
        if job and (stored := self._checkpoints.find(job)):
            # The worker's word on the defaults counts, as it imported the class afresh.
            params = _as_json(stored.facts.pop("defaults") | job.params.values)
            done = {"id": stored.name, "params": params, "status": "done", "error": None}
            return record | done | stored.facts, stored.rounds
        error = self._errors.get(job.key) if job else None
        return {"status": "failed" if error else "pending", "error": error} | record, None

    def write(self) -> None:
        """Write the results file, with all runs as they stand."""
        self.doubts()
        runs = [self._standing(*run) for run in (*self.test_runs(), *self.validation_runs())]
        packages = "gymnasium", "numba", "numpy", "scipy", "networkx", "pandas", "pyarrow"
        versions = {"python": platform.python_version(), "im-gym": __version__}
        versions |= {"im-gym source": conditions()["im-gym source"]}
        header = {
            "experiment": json.loads(_as_json(dataclasses.asdict(self._experiment))),
            "versions": versions | {name: metadata.version(name) for name in packages},
            "runs": [record for record, _ in runs],
        }
        reported = [run for run in runs if run[0]["phase"] == "test" and run[1] is not None]
        write_results(self._out, header, reported)


def _as_json(value: Any) -> str:
    return json.dumps(value, default=describe_held)


def _log_name(job: Job) -> str:
    return f"logs/{fingerprint(job.key)[:16]}.log"
