"""Brings the header of an earlier results file up to the present format, as it is read.

Format 2 only added the seal. Format 3 added `settings`, `objects`, some facts of each run, and
the columns of expected regret and diagnostics.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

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
