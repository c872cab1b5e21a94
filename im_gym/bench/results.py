"""The stored format: one Parquet file of rounds, whose metadata describes the runs."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from .._storage import atomic
from ..execution.job import Outcome

FORMAT_VERSION = 1
FILE_NAME = "results.parquet"

_METADATA_KEY = b"PANDAS_ATTRS"  # pandas shows this entry as `DataFrame.attrs`.
_NAME = pa.dictionary(pa.int32(), pa.string())
_RUN_COLUMNS = [("task", _NAME), ("agent", _NAME), ("repetition", pa.int32())]
_ROUND_COLUMNS = [
    ("round", pa.int32()),
    ("reward", pa.float64()),
    ("regret", pa.float64()),
    ("seconds", pa.float64()),
    ("seeds", pa.string()),
]


@dataclass(frozen=True)
class Results:
    """An experiment's stored results.

    Attributes:
        rounds: One row for each round of each finished, reported run.
        runs: One row for each run, including validation runs and those that did not finish.
        experiment: The configuration.
        versions: Of Python and the packages that matter.
    """

    rounds: pd.DataFrame
    runs: pd.DataFrame
    experiment: dict[str, Any]
    versions: dict[str, str]

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `runs` that crashed or passed the time limit."""
        return self.runs[self.runs["status"] == "failed"]


def load_results(path: str | os.PathLike[str]) -> Results:
    """Open a results file, or the one in the folder `path`."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise FileNotFoundError(
            f"there is no {file}. Give the --out folder of a run or bench command."
        )
    header = read_header(file)
    try:
        rounds = parquet.read_table(file).replace_schema_metadata().to_pandas()
        return Results(
            rounds, pd.DataFrame(header["runs"]), header["experiment"], header["versions"]
        )
    except (pa.ArrowException, OSError, KeyError) as error:
        raise _damaged(file, error) from None


def read_header(file: Path) -> dict[str, Any]:
    """The metadata of a results file or checkpoint."""
    try:
        header: dict[str, Any] = json.loads(parquet.read_schema(file).metadata[_METADATA_KEY])
        version = int(header["im_gym_format"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise _damaged(file, error) from None
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{file} has format version {version}, and this im-gym reads up to {FORMAT_VERSION}. "
            "Upgrade im-gym."
        )
    return header


def _damaged(file: Path, error: Exception) -> ValueError:
    return ValueError(
        f"{file} is damaged, or is not im-gym's ({type(error).__name__}). Run the command that "
        "made it again: finished runs are kept in the folder checkpoints."
    )


def _write(file: Path, table: pa.Table, header: dict[str, Any]) -> None:
    metadata = {_METADATA_KEY: json.dumps({"im_gym_format": FORMAT_VERSION} | header)}
    try:
        with atomic(file) as partial:
            table = table.replace_schema_metadata(metadata)
            parquet.write_table(table, partial, compression="zstd", write_page_checksum=True)
    except OSError as error:
        raise OSError(
            f"cannot write {file}: {error.strerror or error}. Make room or mend the folder; "
            "finished runs are kept, and the same command resumes."
        ) from None


class Checkpoints:
    """Finished runs, each in a file that is named by its job's fingerprint."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def save(self, job_id: str, outcome: Outcome) -> None:
        """Store a run, whole or not at all."""
        trace = outcome.trace
        rounds = np.arange(1, len(trace.rewards) + 1)
        columns = [rounds, trace.rewards, trace.regrets, trace.seconds, outcome.seeds]
        facts = outcome.facts | {
            "reward": float(trace.rewards.mean()),
            "regret": float(trace.regrets.sum()),
            "seconds": float(trace.seconds.sum()),
            "last_seeds": outcome.seeds[-1],
        }
        table = pa.table(columns, schema=pa.schema(_ROUND_COLUMNS))
        _write(self._folder / f"{job_id}.parquet", table, {"facts": facts})

    def load(self, job_id: str) -> tuple[pa.Table, dict[str, Any]] | None:
        """A run's rounds and facts, or `None` if they are missing or damaged."""
        file = self._folder / f"{job_id}.parquet"
        try:
            facts = read_header(file)["facts"]
            return parquet.ParquetFile(file, page_checksum_verification=True).read(), facts
        except (ValueError, KeyError, OSError, pa.ArrowException):
            return None


def write_results(
    folder: Path, header: dict[str, Any], finished: list[tuple[dict[str, Any], pa.Table]]
) -> None:
    """Write the folder's results file from the `finished` runs' records and rounds.

    An earlier file with runs that this one lacks moves to the folder `earlier`.
    """
    schema = pa.schema(_RUN_COLUMNS + _ROUND_COLUMNS)
    tables = [schema.empty_table()]
    for record, rounds in finished:
        constants = [pa.repeat(pa.scalar(record[n], kind), len(rounds)) for n, kind in _RUN_COLUMNS]
        tables.append(pa.table([*constants, *rounds.columns], schema=schema))
    file = folder / FILE_NAME
    if file.exists() and not _superseded(file, header):
        earlier = folder / "earlier" / f"results-{file.stat().st_mtime_ns}.parquet"
        with atomic(earlier) as partial:
            partial.write_bytes(file.read_bytes())
    _write(file, pa.concat_tables(tables).unify_dictionaries(), header)


def _superseded(file: Path, header: dict[str, Any]) -> bool:
    def finished(runs: list[dict[str, Any]]) -> set[str]:
        return {run["id"] for run in runs if run["status"] == "done"}

    try:
        return finished(read_header(file)["runs"]) <= finished(header["runs"])
    except (ValueError, KeyError):
        return False
