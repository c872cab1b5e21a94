"""The report's tables by name: each in full for programs, and in brief for a paper."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..._support import checks
from ..._support.text import printable
from ...tasks import TASKS
from . import statistics, why
from .cells import Cells, decimals_of, with_interval
from .growth import growth
from .standing import Standing
from .sweeps import sweep_table, swept_names

_FEW_COLUMNS = 5
_MEANS = "score", "regret", "expected_regret", "reward"


class Entry(NamedTuple):
    """A table's numbers, what a paper needs of them, and their text if it has a layout too."""

    numbers: pd.DataFrame
    brief: Cells
    shown: Cells | None = None


def available(standing: Standing) -> list[str]:
    """The names of the tables that these results have."""
    lacking = {"growth"} if "expected_regret" not in standing.results.rounds else set()
    lacking |= set() if swept_names(standing.results) else {"sweep"}
    return [name for name in _TABLES if name not in lacking]


def table(standing: Standing, name: str) -> Entry:
    """The table called `name`."""
    return _TABLES[checks.choice("table", name, _TABLES)](standing)


def chosen(numbers: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Those of `columns` that the table has, in that order, with what belongs to them."""
    names = [*(name + end for name in columns for end in ("", "_ci")), "planned"]
    return numbers[[name for name in names if name in numbers]]


def _entry(standing: Standing, numbers: pd.DataFrame, *columns: str) -> Entry:
    """In brief it has only `columns`, and says how many runs only if some are lacking."""
    lacking = "planned" in numbers and (numbers["runs"] < numbers["planned"].clip(lower=1)).any()
    brief = chosen(numbers, *columns, *["runs"] * int(lacking))
    if "task" in brief:
        headings = _headings(standing)
        brief = brief.assign(task=[headings.get(task, task) for task in brief["task"]])
    return Entry(numbers, Cells.of(brief))


def _leaderboard(standing: Standing) -> Entry:
    columns = "rank", "agent", "feedback", "form", "score", "iqm", "all_tasks"
    return _entry(standing, standing.board, *columns)


def _summary(standing: Standing) -> Entry:
    return _entry(standing, standing.summary, "task", "agent", *_MEANS)


def _paired(standing: Standing) -> Entry:
    """In brief, each agent stands only against the best on the task."""
    pairs = statistics.paired_differences(standing.results)
    best = pairs["against"] == pairs.groupby("task")["against"].transform("first")
    brief = _entry(standing, pairs[best], "task", "agent", "against", "difference", "pairs").brief
    return Entry(pairs, brief)


def _versus(standing: Standing) -> Entry:
    tables = [standing.versus(agent) for agent in standing.subjects]
    numbers = pd.concat(tables) if tables else pd.DataFrame(columns=["agent"])
    keys = ["rival"] if len(tables) == 1 else ["agent", "rival"]
    return _entry(standing, numbers, *keys, "lead", "improvement", "verdict")


def _why(standing: Standing) -> Entry:
    return _entry(standing, why.why(standing), "task", "agent", *why.MEASURES)


def _growth(standing: Standing) -> Entry:
    numbers = growth(standing.results)
    return _entry(standing, numbers, "task", "agent", "exponent", "expected_regret")


def _sweep(standing: Standing) -> Entry:
    if not swept_names(standing.results):
        raise ValueError("nothing was swept, so there is no such table; pass sweep= or --sweep")
    numbers = sweep_table(standing)
    keys = numbers.loc[:, :"agent"].columns.drop([] if numbers["task"].nunique() > 1 else "task")
    return _entry(standing, numbers, *keys, *_MEANS)


def _profile(standing: Standing) -> Entry:
    rows = standing.profile.rename(columns={"kind": "task"}).assign(runs=1, planned=1)
    headings = {kind: kind for kind in standing.kinds}
    return Entry(standing.profile, _grid(standing, rows, "score", headings))


def _by_task(measure: str, standing: Standing) -> Entry:
    """Agents by tasks. The numbers are the means, whose intervals are in the summary."""
    summary, headings = standing.summary, _headings(standing)
    complete = summary.assign(mean=summary[measure].where(summary["runs"] == summary["planned"]))
    means = complete.pivot(index="agent", columns="task", values="mean")
    means = means.reindex(index=standing.board["agent"], columns=[*headings])
    means = means.rename(columns={"agent": "agent (task)"}).rename_axis(columns=None)
    cells = _grid(standing, summary, measure, headings)
    return Entry(means.reset_index(), cells, cells)


def _grid(standing: Standing, rows: pd.DataFrame, measure: str, headings: dict[str, str]) -> Cells:
    """A row for each agent and a column for each of the rows' tasks, with its best in bold."""
    found = rows.set_index(["agent", "task"]).to_dict("index")
    agents, sign = [*standing.board["agent"]], -1 if measure == "regret" else 1
    columns, best = [[*map(printable, agents)]], set()
    for task in headings:
        facts = [found.get((agent, task), {"runs": 1, "planned": 1}) for agent in agents]
        means = pd.Series(
            [f.get(measure) if f["runs"] == f["planned"] else None for f in facts], dtype=float
        )
        decimals = decimals_of(measure, means)
        decimals = decimals if len(headings) <= _FEW_COLUMNS else min(decimals, 2)
        columns.append(
            [
                f"{f['runs']} of {f['planned']} runs"
                if f["runs"] < f["planned"]
                else with_interval(mean, f.get(f"{measure}_ci", math.nan), decimals)
                for mean, f in zip(means, facts, strict=True)
            ]
        )
        leading = means.index[sign * means >= (sign * means).max() - 1e-9]
        best |= {(row, len(columns) - 1) for row in leading}
    texts = [[*row] for row in zip(*columns, strict=True)]
    return Cells(["agent", *map(printable, headings.values())], texts, 1, best)


def _headings(standing: Standing) -> dict[str, str]:
    """Each task's name, without what all of them share: a sweep's base, or a suite's name."""
    tasks = standing.results.experiment["tasks"]
    names, bases = [task["name"] for task in tasks], {task.get("base") for task in tasks}
    short = names
    if len(bases) == 1 and (base := bases.pop()):
        short = [name.removeprefix(f"{base}, ") for name in names]
    elif len(names) > 1 and set(names) <= set(TASKS):
        short = [name.removesuffix("-v0") for name in names]
        if len({name.partition("-")[0] for name in names}) == 1:
            short = [name.partition("-")[2] for name in short]
    return dict(zip(names, short, strict=True))


_TABLES: dict[str, Callable[[Standing], Entry]] = {
    "leaderboard": _leaderboard,
    "scores": partial(_by_task, "score"),
    "regrets": partial(_by_task, "regret"),
    "rewards": partial(_by_task, "reward"),
    "summary": _summary,
    "paired": _paired,
    "profile": _profile,
    "versus": _versus,
    "why": _why,
    "growth": _growth,
    "sweep": _sweep,
}
