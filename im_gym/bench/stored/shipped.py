"""The results that come with the package: one file for a suite, with every built-in agent's runs.

A run keeps its seconds, and its reward summed in about 50 windows. The reference's reward is
kept once for each instance.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...tasks import SUITES
from .sealed_files import read_file, write_file

FOLDER = Path(__file__).parents[1] / "leaderboards"

INSTANCE_FACTS = "nodes", "arcs", "graph_checksum", "reference_seeds"
FLOORS = "random_reward", "degree_reward"

_SCHEMA = pa.schema(
    [
        ("task", pa.string()),
        ("agent", pa.string()),
        ("seed", pa.int32()),
        ("seconds", pa.float32()),
        ("setup_seconds", pa.float32()),
        ("rewards", pa.list_(pa.float64())),
        ("group_shares", pa.string()),
        ("nodes_tried", pa.int32()),
        ("last_worth", pa.float32()),
    ]
)


@dataclass(frozen=True)
class Shipped:
    """A suite's results.

    Attributes:
        tasks: Each task's settings, by its name, which ends in its version.
        agents: Each agent's `version`, `params` and `form`, by its registered name.
        instances: By task, for each seed from 0: what all agents' runs share.
        runs: By task, agent and seed.
        tuning: What each agent was allowed.
    """

    suite: str
    tasks: dict[str, dict[str, Any]]
    agents: dict[str, dict[str, Any]]
    instances: dict[str, list[dict[str, Any]]]
    runs: dict[tuple[str, str, int], dict[str, Any]]
    tuning: dict[str, Any]

    @property
    def repetitions(self) -> int:
        """How many seeds were played."""
        return len(next(iter(self.instances.values())))


def shipped_for(tasks: list[str]) -> Shipped | None:
    """The results of the suite that has all these tasks, if they are shipped."""
    for suite, names in SUITES.items():
        if set(tasks) <= set(names) and (FOLDER / f"{suite}.parquet").is_file():
            return read_shipped(FOLDER / f"{suite}.parquet")
    return None


@cache
def read_shipped(file: Path) -> Shipped:
    """Open one suite's file."""
    try:
        table, header = read_file(file)
    except ValueError:
        raise ValueError(f"{file} is damaged. Install im-gym again.") from None
    runs = {(row["task"], row["agent"], row["seed"]): row for row in table.to_pylist()}
    parts = {key: header[key] for key in ("suite", "tasks", "agents", "instances", "tuning")}
    return Shipped(runs=runs, **parts)


def write_shipped(file: Path, shipped: Shipped) -> None:
    """Write one suite's file."""
    rows = [shipped.runs[key] for key in sorted(shipped.runs)]
    header = {key: value for key, value in vars(shipped).items() if key != "runs"}
    write_file(file, pa.Table.from_pylist(rows, _SCHEMA), header)
    read_shipped.cache_clear()
