"""An experiment's results on disk: one Parquet file of rounds, whose metadata lists the runs.

Beside it, each finished run has a checkpoint, which is named by its job's id.
"""

import json
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..._base.outputs import keep_earlier, require_replaceable
from .derived_files import REPORT, ROUNDS, derived_files
from .sealed_files import DamagedError, is_ours, read_file, write_file

FILE_NAME = "results.parquet"
DIAGNOSTIC = "diagnostics:"  # What the column of each of an agent's diagnostics starts with.

_NAME = pa.dictionary(pa.int32(), pa.string())
_RUN_COLUMNS = [("task", _NAME), ("agent", _NAME), ("repetition", pa.int32())]
ROUND_SCHEMA = pa.schema(
    [
        ("round", pa.int32()),
        ("reward", pa.float64()),
        ("regret", pa.float64()),
        ("seconds", pa.float64()),
        ("seeds", pa.string()),
    ]
)
_SCHEMA = pa.schema([*_RUN_COLUMNS, *ROUND_SCHEMA])
_KEYS = ["task", "agent", "repetition", "round"]


def _no_diagnostics() -> pd.DataFrame:
    return pd.DataFrame(columns=_KEYS)


@dataclass(frozen=True)
class Stored:
    """What the file holds. `bench.Results` describes the attributes, and adds tables and plots."""

    rounds: pd.DataFrame
    runs: pd.DataFrame
    experiment: dict[str, Any]
    versions: dict[str, str]
    diagnostics: pd.DataFrame = field(default_factory=_no_diagnostics, kw_only=True)
    settings: dict[str, Any] = field(default_factory=dict, kw_only=True)
    objects: dict[str, str | None] = field(default_factory=dict, kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"diagnostics": _no_diagnostics(), "settings": {}, "objects": {}} | state)

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of `runs` that crashed or passed the time limit."""
        return self.runs[self.runs["status"] == "failed"]


def stored_of(table: pa.Table, header: dict[str, Any]) -> Stored:
    """What `read_whole` gives, as data frames."""
    rounds, runs = table.to_pandas(use_threads=False), pd.DataFrame(header["runs"])
    own = [name for name in rounds if name.startswith(DIAGNOSTIC)]
    diagnostics = rounds.loc[rounds[own].notna().any(axis=1), [*_KEYS, *own]]
    names = [name.removeprefix(DIAGNOSTIC) for name in own]
    diagnostics.columns = [*_KEYS, *(f"own_{name}" if name in _KEYS else name for name in names)]
    return Stored(
        rounds.drop(columns=own),
        with_swept(runs, header["experiment"]),
        header["experiment"],
        header["versions"],
        diagnostics=diagnostics.reset_index(drop=True),
        settings=header["settings"],
        objects=header["objects"],
    )


def results_path(path: str | os.PathLike[str]) -> Path:
    """The results file in the folder `path`, or else `path` itself."""
    return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)


def read_whole(path: str | os.PathLike[str]) -> tuple[pa.Table, dict[str, Any]]:
    """A results file, or the one in the folder `path`: its rounds, and a header of today's format.

    Runs that have finished since the file was written, as before a kill, are among them.
    """
    file = results_path(path)
    return _with_checkpoints(file, *_as_written(file))


def _as_written(file: Path) -> tuple[pa.Table, dict[str, Any]]:
    if not file.is_file():
        raise FileNotFoundError(
            f"there is no {file}. Give the --out folder of a run or bench command."
        )
    table, header = read_file(file)
    try:
        if header["im_gym_format"] == 1:
            _check_runs(file, table, header["runs"])
        header = migrated(table, header)
        header |= {key: header[key] for key in ("runs", "experiment", "versions")}
    except KeyError as error:
        raise DamagedError(file, f"it has no {error}") from None
    return table, header


def _with_checkpoints(
    file: Path, table: pa.Table, header: dict[str, Any]
) -> tuple[pa.Table, dict[str, Any]]:
    records, finished, folder = [], [], file.parent / "checkpoints"
    for record in header["runs"]:
        found = record["status"] == "pending" and read_checkpoint(folder, record["id"])
        if found and "series" in header and found.series in (None, header["series"]):
            record = record | {"status": "done"} | found.facts
            finished += [(record, found.rounds)] * (record["phase"] == "test")
        records.append(record)
    return _joined(table, finished) if finished else table, header | {"runs": records}


def caught_up(path: Path) -> tuple[pa.Table, dict[str, Any]]:
    """As `read_whole`, but it also writes into the file the runs that only checkpoints held."""
    table, written = _as_written(file := results_path(path))
    table, header = _with_checkpoints(file, table, written)
    if header["runs"] != written["runs"]:
        write_file(file, table, header)
    return table, header


def unfinished_series(folder: Path) -> str | None:
    """The name of the series of runs in `folder`, if any of them is pending or has failed."""
    try:
        header = read_file(folder / FILE_NAME)[1]
        unfinished = any(run["status"] in ("pending", "failed") for run in header["runs"])
        return header["series"] if unfinished else None
    except (ValueError, KeyError, OSError):
        return None


class Checkpoint(NamedTuple):
    """A finished run. Only one of a user's code belongs to a `series`."""

    rounds: pa.Table
    facts: dict[str, Any]
    series: str | None

    def is_like(self, other: "Checkpoint") -> bool:
        """Whether both played the same seeds, and earned the same."""
        columns = ["reward", "regret", "seeds"]
        return bool(self.rounds.select(columns).equals(other.rounds.select(columns)))


def checkpoint_of(outcome: Any, facts: dict[str, Any], series: str | None) -> Checkpoint:
    """That of a job's `outcome`, with more `facts`."""
    trace = outcome.trace
    numbers = np.arange(1, len(trace.rewards) + 1)
    columns = [numbers, trace.rewards, trace.regrets, trace.seconds, outcome.seeds]
    table = pa.table(columns, schema=ROUND_SCHEMA)
    if outcome.expected_regrets is not None:
        table = table.append_column("expected_regret", pa.array(outcome.expected_regrets))
    for key, values in trace.diagnostics.items():
        table = table.append_column(DIAGNOSTIC + key, pa.array(values))
    return Checkpoint(table, outcome.facts | facts | summarise(table), series)


def write_checkpoint(folder: Path, name: str, checkpoint: Checkpoint) -> None:
    """Store a run, whole or not at all."""
    header = {"name": name, "facts": checkpoint.facts, "series": checkpoint.series}
    write_file(folder / f"{name}.parquet", checkpoint.rounds, header)


def read_checkpoint(folder: Path, name: str | None) -> Checkpoint | None:
    """The run called `name`, unless it is missing, damaged or renamed."""
    try:
        table, header = read_file(file := folder / Path(f"{name}.parquet").name)
        if header["im_gym_format"] == 1:
            check_rounds(file, table, header["facts"])
        elif header["name"] != name:
            return None
    except (ValueError, KeyError, OSError):
        return None
    return Checkpoint(table, header["facts"], header.get("series"))


def with_swept(table: pd.DataFrame, experiment: dict[str, Any]) -> pd.DataFrame:
    """`table`, with a column for each swept setting. A name that is taken gets `swept_`."""
    swept = {task["name"]: task.get("swept", {}) for task in experiment["tasks"]}
    for name in dict.fromkeys(name for values in swept.values() for name in values):
        column = f"swept_{name}" if name in table or name == "score" else name
        table = table.assign(**{column: [swept[task].get(name) for task in table["task"]]})
    return table


def summarise(rounds: pa.Table) -> dict[str, Any]:
    """What a run's record says of its rounds."""
    summed = [
        name for name in ("regret", "expected_regret", "seconds") if name in rounds.schema.names
    ]
    return {
        "reward": float(rounds["reward"].to_numpy().mean()),
        **{name: float(rounds[name].to_numpy().sum()) for name in summed},
        "last_seeds": rounds["seeds"][-1].as_py(),
    }


def check_rounds(file: Path, rounds: pa.Table, record: dict[str, Any]) -> None:
    """Format 1 has no seal, but a run's rounds must bear out its record."""
    whole = len(rounds) > 0 and not any(column.null_count for column in rounds.columns)
    if not whole or not np.array_equal(rounds["round"], np.arange(1, len(rounds) + 1)):
        raise DamagedError(file, "a run has lost rounds")
    for key, value in summarise(rounds).items():
        if value != record[key] and (key == "last_seeds" or not math.isclose(value, record[key])):
            raise DamagedError(file, f"a run's rounds disagree with its recorded {key}")


def _check_runs(file: Path, table: pa.Table, records: list[dict[str, Any]]) -> None:
    start = 0
    for record in records:
        if record["phase"] == "test" and record["status"] == "done":
            rounds, start = table.slice(start, record["rounds"]), start + record["rounds"]
            check_rounds(file, rounds, record)
            if any(rounds[name].unique().to_pylist() != [record[name]] for name, _ in _RUN_COLUMNS):
                raise DamagedError(file, "a run's rounds are under another's name")
    if start != len(table):
        raise DamagedError(file, "its rounds and its records differ in number")


def write_results(
    folder: Path, header: dict[str, Any], finished: list[tuple[dict[str, Any], pa.Table]]
) -> None:
    """Write the folder's results file from the `finished` runs' records and rounds.

    An earlier file with runs that this one lacks moves to the folder `earlier`, and the report of
    another experiment is removed.
    """
    file = folder / FILE_NAME
    require_replaceable(file, is_ours)
    if file.exists():
        _make_way(file, header)
    write_file(file, _joined(_SCHEMA.empty_table(), finished), header)


def _joined(first: pa.Table, finished: list[tuple[dict[str, Any], pa.Table]]) -> pa.Table:
    tables = [first]
    for record, rounds in finished:
        constants = [pa.repeat(pa.scalar(record[n], kind), len(rounds)) for n, kind in _RUN_COLUMNS]
        schema = pa.schema([*_RUN_COLUMNS, *rounds.schema])
        tables.append(pa.table([*constants, *rounds.columns], schema=schema))
    # A run has nulls in the columns that only other runs have.
    return pa.concat_tables(tables, promote_options="default").unify_dictionaries()


def _make_way(file: Path, header: dict[str, Any]) -> None:
    def finished(runs: list[dict[str, Any]]) -> set[str]:
        return {run["id"] for run in runs if run["status"] == "done" and run["id"]}

    try:
        before, kept = read_file(file)[1], finished(header["runs"])
        if any(run["status"] == "pending" and run["id"] not in kept for run in before["runs"]):
            before = caught_up(file)[1]  # Its copy in `earlier` will have no checkpoints beside it.
        superseded = finished(before["runs"]) <= kept
    except (ValueError, KeyError):
        superseded = False
    if not superseded or before["experiment"] != header["experiment"]:
        derived_files(file.parent).write({}, replacing=(*REPORT, ROUNDS))
    if not superseded:
        keep_earlier(file.parent, file.name)


# All that formats 1 and 2 say of an object in memory, such as <ndarray> or Graph(n=34, ...).
_OBJECT = re.compile(r"<\w+>|[A-Z]\w*\(.*\)")


def migrated(rounds: pa.Table, header: dict[str, Any]) -> dict[str, Any]:
    """`header`, with what its format lacks, as far as `rounds` and the rest of it tell that."""
    if header["im_gym_format"] >= 3:
        return header
    tried = _nodes_tried(rounds)
    runs = [
        run | {"nodes_tried": tried[key]}
        if (key := (run["task"], run["agent"], run["repetition"])) in tried
        and run["phase"] == "test"
        else run
        for run in header["runs"]
    ]
    experiment = header["experiment"]
    given = [task["settings"] for task in experiment["tasks"]]
    given += [[agent["agent"], agent["params"]] for agent in experiment["agents"]]
    objects = dict.fromkeys(filter(_OBJECT.fullmatch, _texts(given)))
    return header | {"runs": runs, "objects": objects, "settings": {"tasks": {}, "agents": {}}}


def _nodes_tried(rounds: pa.Table) -> dict[tuple[str, str, int], int]:
    columns = ["task", "agent", "repetition", "seeds"]
    played = rounds.select(columns).to_pandas(use_threads=False).drop_duplicates()
    labels: dict[tuple[str, str, int], set[str]] = defaultdict(set)
    for task, agent, repetition, seeds in played.itertuples(index=False):
        labels[task, agent, repetition].update(map(repr, json.loads(seeds)))
    return {run: len(tried) for run, tried in labels.items()}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
