"""Finished runs, each in a file that is named by its fingerprint."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..._support.fingerprint import fingerprint, path_digest
from ...execution.job import Job, Outcome
from .results_file import DIAGNOSTIC, ROUND_SCHEMA, check_rounds, summarise
from .sealed_files import DamagedError, read_file, write_file


class Checkpoint(NamedTuple):
    name: str
    rounds: pa.Table
    facts: dict[str, Any]


class Checkpoints:
    """A folder of them.

    A run's name is its job's id. If it read files that the job does not name, their fingerprint
    follows, and the run is served only while they are unchanged.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._digest = cache(path_digest)
        self._played: dict[tuple[str, ...], str] = {}
        self._versions: dict[str, str] = {}
        self._variants: dict[str, list[str]] = defaultdict(list)
        for file in sorted(folder.glob("[!.]*-*.parquet")):
            self._variants[file.stem.partition("-")[0]].append(file.stem)

    def save(self, job: Job, outcome: Outcome) -> None:
        """Store a run, whole or not at all."""
        trace, name = outcome.trace, _name(job, outcome.files_read)
        numbers = np.arange(1, len(trace.rewards) + 1)
        columns = [numbers, trace.rewards, trace.regrets, trace.seconds, outcome.seeds]
        table = pa.table(columns, schema=ROUND_SCHEMA)
        if outcome.expected_regrets is not None:
            table = table.append_column("expected_regret", pa.array(outcome.expected_regrets))
        for key, values in trace.diagnostics.items():
            table = table.append_column(DIAGNOSTIC + key, pa.array(values))
        header = {"name": name, "facts": outcome.facts | summarise(table)}
        write_file(self._folder / f"{name}.parquet", table, header | {"read": outcome.files_read})
        self._played[job.key] = name
        for path, digest in outcome.files_read.items():
            if digest and self._versions.setdefault(path, digest) != digest:
                raise ValueError(
                    f"runs of this experiment read different versions of {path}. Leave it alone, "
                    "and run the experiment again to replay the older ones."
                )

    def find(self, job: Job) -> Checkpoint | None:
        """The stored run of `job`, unless it is missing, damaged or out of date."""
        if job.key in self._played:
            return self.load(self._played[job.key])
        for name in *self._variants.get(job.id, ()), job.id:
            if found := self.load(name, job):
                return found
        return None

    def load(self, name: str, job: Job | None = None) -> Checkpoint | None:
        """The run called `name`, if it is intact and if the files that `job` would read match."""
        file = self._folder / f"{name}.parquet"
        try:
            table, header = read_file(file)
            if header["im_gym_format"] == 1:
                check_rounds(file, table, header["facts"])
            elif header["name"] != name:
                raise DamagedError(file, "it was renamed")
        except (ValueError, KeyError, OSError):
            return None
        if job and name != _name(
            job, {path: self._digest(path) for path in header.get("read", ())}
        ):
            return None
        return Checkpoint(name, table, header["facts"])


def _name(job: Job, files_read: dict[str, Any]) -> str:
    return f"{job.id}-{fingerprint(job.folders, files_read)[:16]}" if files_read else job.id
