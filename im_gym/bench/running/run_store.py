"""How each run of an experiment stands: shipped, finished, failed or still to be played."""

import dataclasses
import json
import os
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from ..._support.fingerprint import conditions, fingerprint
from ..._support.storage import write_bytes
from ..._support.version import __version__
from ...execution.isolation import Answer
from ...execution.job import Failure, Job
from ...execution.output import show
from ...execution.snapshots import Snapshot, map_snapshots
from ..stored.checkpoints import Checkpoints
from ..stored.results_file import write_results
from .prepare import Plan, Run, as_json
from .rivals import ShippedRuns


class RunStore:
    """Keeps the folder `out`: its results file, and the log of each run that printed or failed."""

    def __init__(self, plan: Plan, out: Path, checkpoints: Path, *, logs: bool) -> None:
        experiment, self._settings = plan.experiment, plan.settings
        self._experiment, self._out, self._logs = experiment, out, logs
        self._checkpoints, self._shipped = Checkpoints(checkpoints), ShippedRuns(experiment)
        self._errors: dict[tuple[str, ...], str] = {}
        self._people: dict[tuple[str, str], list[str]] = {}

    def awaits(self, run: Run) -> bool:
        """Whether it is still to be played."""
        return bool(self.record(run)["status"] == "pending")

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
            write_bytes(log, text.encode("utf-8", "backslashreplace"))
        else:
            log.unlink(missing_ok=True)

    def record(self, run: Run) -> dict[str, Any]:
        """The run's record, with its status and any outcome."""
        return self._record_and_rounds(run)[0]

    def _record_and_rounds(self, run: Run) -> tuple[dict[str, Any], Any]:
        record, job = {"status": "pending", "error": None} | run.record, run.job
        if job is None:
            return record, None
        if facts := self._shipped.find(run):
            return record | {"status": "done", "stored": True} | facts, None
        if people := self._people_in(job):
            record["people"] = json.dumps(people, ensure_ascii=False)
        record["log"] = _log_name(job) if (self._out / _log_name(job)).exists() else None
        if stored := self._checkpoints.find(job):
            # The worker's word on the defaults counts, as it imported the class afresh.
            params = as_json(stored.facts.pop("defaults") | job.params.values)
            done = {"id": stored.name, "params": params, "status": "done"}
            return record | done | stored.facts, stored.rounds
        error = self._errors.get(job.key)
        return record | {"id": job.id} | (
            {"status": "failed", "error": error} if error else {}
        ), None

    def _people_in(self, job: Job) -> list[str]:
        """The labels in what a user's code was given or has said, for a report to hide."""
        if job.is_built_in:
            return []
        text = f"{job.params.values} {self._errors.get(job.key, '')}"
        if (key := (job.setting.graph_digest, text)) not in self._people:  # It reads every label.
            labels = getattr(job.setting.graph, "labels", ())
            names = (label for label in labels if isinstance(label, str) and label[1:])
            self._people[key] = [name for name in names if name in text]
        return self._people[key]

    def mismatched_instances(self, reported: list[Run]) -> set[tuple[str, int]]:
        """The tasks and seeds on which runs played here contradict the shipped ones."""
        if self._experiment.use_stored:
            records = map(self.record, reported)
            self._shipped.compare([r for r in records if r["status"] == "done" and not r["stored"]])
        return self._shipped.mismatched

    def write(self, reported: list[Run], validation: list[Run]) -> None:
        """Write the results file, with all runs as they stand."""
        self.mismatched_instances(reported)
        runs = [*map(self._record_and_rounds, reported)]
        packages = "gymnasium", "numba", "numpy", "scipy", "networkx", "pandas", "pyarrow"
        versions = {"python": platform.python_version(), "im-gym": __version__}
        versions |= {"im-gym source": conditions()["im-gym source"]}
        experiment, objects = dataclasses.asdict(self._experiment), list[Snapshot]()
        map_snapshots(objects.append, experiment)
        header = {
            "experiment": json.loads(as_json(experiment)),
            "settings": json.loads(as_json(self._settings)),
            "objects": {each.account: each.import_path for each in objects},
            "versions": versions | {name: metadata.version(name) for name in packages},
            "runs": [*(record for record, _ in runs), *map(self.record, validation)],
        }
        write_results(self._out, header, [run for run in runs if run[1] is not None])


def _log_name(job: Job) -> str:
    return f"logs/{fingerprint(job.key)[:16]}.log"
