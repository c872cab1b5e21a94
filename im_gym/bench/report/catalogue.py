"""The report's tables by name: each in full for programs, and in brief for a paper."""

import itertools
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.text import printable
from ..._base.types import Array
from ...env.tasks import TASKS
from ..store.results_file import with_swept
from .standing import FEW, Standing, places_of
from .statistics import interval
from .tables import MEASURES, PARTS, Cells, decimals_of, with_interval

WHY = "early_regret", "late_regret", "nodes_tried", "last_worth"
_FEW_COLUMNS = 5
_MEANS = "score", "regret", "expected_regret", "reward"


class Entry(NamedTuple):
    """A table's numbers, what a paper needs of them, and their text if it has a layout too."""

    numbers: pd.DataFrame
    brief: Cells
    shown: Cells | None = None


def available(standing: Standing) -> list[str]:
    """The names of the tables that these results have."""
    optional = {"growth": standing.expected, "sweep": standing.swept}
    return [name for name in _TABLES if optional.get(name, True)]


def table(standing: Standing, name: str) -> Entry:
    """The table called `name`."""
    return _TABLES[checks.choice("table", name, _TABLES)](standing)


def chosen(numbers: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Those of `columns` that the table has, in that order, with what belongs to them."""
    names = [*(name + end for name in columns for end in ("", *PARTS)), "planned"]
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
    columns: Any = "rank", "agent", "feedback", "level_rank", "form", "score", "iqm", "all_tasks"
    columns = ("rank", "agent", "score", "ms_a_round") if standing.episodes else columns
    numbers, brief, _ = _entry(standing, standing.board, *columns)
    return Entry(numbers, replace(brief, spare=("IQM", "in its level", "form", "all tasks")))


def _summary(standing: Standing) -> Entry:
    return _entry(standing, standing.summary, "task", "agent", *_MEANS)


def _growth(standing: Standing) -> Entry:
    return _entry(standing, standing.growth, "task", "agent", "exponent", "expected_regret")


def _versus(standing: Standing) -> Entry:
    tables = [standing.versus(agent) for agent in standing.subjects]
    numbers = pd.concat(tables) if tables else pd.DataFrame(columns=["agent"])
    keys = ["rival"] if len(tables) == 1 else ["agent", "rival"]
    return _entry(standing, numbers, *keys, "lead", "improvement", "verdict")


def _paired(standing: Standing) -> Entry:
    """For each task and pair of agents, the lower one's regret minus the higher one's.

    Repetitions are paired, since they share their instance and worlds, and `pairs` says how many
    were compared. In brief, each agent stands only against the best on the task.
    """
    rows = []
    for task, runs in standing.finished.groupby("task", sort=False):
        regret = runs.pivot(index="repetition", columns="agent", values="regret")
        ordered = {a: regret[a].to_numpy() for a in standing.by_task[task]["agent"] if a in regret}
        for better, worse in itertools.combinations(ordered, 2):
            differences = ordered[worse] - ordered[better]
            if len(differences := differences[~np.isnan(differences)]):
                rows.append((task, worse, better, *interval(differences), len(differences)))
    columns = ["task", "agent", "against", "difference", "difference_ci", "pairs"]
    pairs = pd.DataFrame(rows, columns=columns)
    best = pairs["against"] == pairs.groupby("task")["against"].transform("first")
    brief = _entry(standing, pairs[best], "task", "agent", "against", "difference", "pairs").brief
    return Entry(pairs, brief)


def _why(standing: Standing) -> Entry:
    return _entry(standing, why(standing), "task", "agent", *WHY)


def why(standing: Standing, agent: str | None = None) -> pd.DataFrame:
    """See `Results.why`."""
    labels, finished, rows = [*standing.ranking["agent"]], standing.finished, []
    own = standing.yours if agent is None else [checks.choice("agent", agent, labels)]
    for task, played in standing.curves("regret").items():
        subjects = [name for name in own if name in played]
        if not subjects and agent is None:  # With none of the user's, any may be in question.
            subjects = standing.order[task] if len(labels) <= FEW else standing.order[task][:1]
        rival = standing.best_on(task, but=subjects)
        on_task, rewards = finished[finished["task"] == task], standing.curves("reward")[task]
        for name in (each for each in (*subjects, rival) if each in played):
            runs = on_task[on_task["agent"] == name]
            row: dict[str, Any] = {"task": task, "agent": name, "rival": name == rival}
            for key, samples in _measures(runs, played[name], rewards[name]).items():
                row[key], row[f"{key}_ci"] = interval(samples)
            rows.append(row | {"nodes": runs["nodes"].mean()})
    columns = [name + end for name in WHY for end in ("", "_ci")]
    return pd.DataFrame(rows, columns=["task", "agent", "rival", *columns, "nodes"])


def _measures(runs: pd.DataFrame, regrets: Array, rewards: Array) -> dict[str, Array]:
    half, tenth = regrets.shape[1] // 2, max(regrets.shape[1] // 10, 1)
    tried, worth = runs.reindex(columns=["nodes_tried", "last_worth"]).to_numpy(float).T
    if np.isnan(worth).any():  # Its last rounds' rewards are the best that is known of its seeds.
        own, best = (each[:, -tenth:].sum(axis=1) for each in (rewards, rewards + regrets))
        worth = own / np.where(best > 0, best, np.nan)
    samples = regrets[:, :half].sum(axis=1), regrets[:, half:].sum(axis=1), tried, worth
    return dict(zip(WHY, samples, strict=True))


def _sweep(standing: Standing) -> Entry:
    """A row for each combination and agent, with a column for each swept setting."""
    if not standing.swept:
        raise ValueError("nothing was swept, so there is no such table; pass sweep= or --sweep")
    experiment, summary = standing.results.experiment, standing.summary
    bases = {task["name"]: task["base"] for task in experiment["tasks"] if task.get("swept")}
    rows = chosen(summary[summary["task"].isin(bases)], "task", "agent", *MEASURES, "runs")
    numbers = with_swept(rows, experiment).assign(task=rows["task"].map(bases))
    swept = [name for name in numbers if name not in rows]
    numbers = numbers.astype(dict.fromkeys(swept, object))[["task", *swept, *rows.columns[1:]]]
    keys = ["task"] * (numbers["task"].nunique() > 1)
    return _entry(standing, numbers.reset_index(drop=True), *keys, *swept, "agent", *_MEANS)


def _profile(standing: Standing) -> Entry:
    cells, kinds = standing.profile.set_index(["agent", "kind"]), [*standing.kinds]
    means, widths = (
        cells[name].unstack().reindex(index=standing.ranking["agent"], columns=kinds).astype(float)
        for name in ("score", "score_ci")
    )
    return Entry(standing.profile, _grid("score", means, widths, kinds, {}))


def _by_task(measure: str, standing: Standing) -> Entry:
    """Agents by tasks. The numbers are the means, whose intervals are in the summary."""
    means, widths = standing.grid(measure), standing.grid(f"{measure}_ci")
    cells = _grid(measure, means, widths, [*_headings(standing).values()], standing.incomplete)
    numbers = means.rename(columns={"agent": "agent (task)"}).rename_axis(columns=None)
    return Entry(numbers.reset_index(), cells, cells)


def _grid(
    measure: str,
    means: pd.DataFrame,
    widths: pd.DataFrame,
    headings: list[str],
    lacking: Mapping[tuple[str, str], str],
) -> Cells:
    """A row for each agent and a column for each heading, with its best in bold."""
    rows = [[printable(agent)] for agent in means.index]
    for task, column in means.items():
        decimals = decimals_of(measure, column)
        decimals = decimals if len(headings) <= _FEW_COLUMNS else min(decimals, 2)
        for row, (agent, mean), width in zip(rows, column.items(), widths[task], strict=True):
            row.append(lacking.get((task, agent)) or with_interval(mean, width, decimals))
    places = places_of(-means if measure == "regret" else means)
    best = {(row, at + 1) for row, at in np.argwhere(places == 1).tolist()}
    return Cells(["agent", *map(printable, headings)], rows, 1, best)


def _headings(standing: Standing) -> dict[str, str]:
    """Each task's name, without what all of them share: a sweep's base, or a suite's name."""
    tasks = standing.results.experiment["tasks"]
    names, bases = [task["name"] for task in tasks], {task.get("base") for task in tasks}
    short = names
    if len(bases) == 1 and (base := bases.pop()):
        short = [name.removeprefix(f"{base}, ") for name in names]
    elif len(names) > 1 and set(names) <= set(TASKS):
        short = [name.rpartition("-v")[0] for name in names]
        short = short if len({*short}) == len(names) else names
        if len({name.partition("-")[0] for name in names}) == 1:
            short = [name.partition("-")[2] for name in short]
    return dict(zip(names, short, strict=True))


def group_shares(runs: pd.DataFrame) -> pd.DataFrame:
    """For each group, the mean share that each agent of one task reached in a round."""
    if "group_shares" not in runs or (runs := runs.dropna(subset="group_shares")).empty:
        return pd.DataFrame()

    def mean(texts: pd.Series) -> pd.Series:
        return pd.DataFrame([*map(json.loads, texts)]).mean()

    best = mean(runs.groupby("repetition")["reference_shares"].first())
    rows = [
        ("reference", best),
        *((a, mean(own)) for a, own in runs.groupby("agent")["group_shares"]),
    ]
    cells = [
        [agent, *(f"{s:.1%}" for s in (shares.min(), *shares[best.index]))]
        for agent, shares in rows
    ]
    return pd.DataFrame(
        cells, columns=["agent", "least served", *(f"group {g}" for g in best.index)]
    )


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
