"""Means with 95% Student intervals over repetitions, and the tables made of them."""

import itertools
import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..._support.windows import window_edges
from ..stored.results_file import Stored
from .bootstrap import interquartile_mean

_NAME = re.compile(r"[\w.-]+")  # A registered name, unlike file.py:Class or an object in memory.


def interval(samples: ArrayLike) -> tuple[Any, Any]:
    """The mean along the first axis, and its interval's half-width: NaN for one sample."""
    values = np.asarray(samples, dtype=np.float64)
    mean = values.mean(axis=0)
    if len(values) < 2:
        return mean, mean * np.nan
    error = values.std(axis=0, ddof=1) / math.sqrt(len(values))
    return mean, special.stdtrit(len(values) - 1, 0.975) * error


def across_tasks(scores: ArrayLike) -> tuple[float, float]:
    """The mean of `(repetitions, tasks)` scores, each task counting equally, and its interval.

    A repetition has one seed for all tasks, so only the repetitions are independent: the interval
    is over their means. Where scores are NaN, the others of that task stand in for them.
    """
    table = np.asarray(scores, dtype=np.float64)
    table = table[:, ~np.isnan(table).all(axis=0)]
    table = table[~np.isnan(table).all(axis=1)]
    if not table.size:
        return math.nan, math.nan
    counts, means = (~np.isnan(table)).sum(axis=0), np.nanmean(table, axis=0)
    deviations = np.nan_to_num(table - means) * len(table) / counts
    width = interval(deviations.mean(axis=1))[1] if counts.min() > 1 else math.nan
    return float(means.mean()), float(width)


def finished_runs(results: Stored) -> pd.DataFrame:
    """The reported runs that finished, with a `score`: 0 for random seeds, 1 for the reference.

    Where the reference is no better than random, the score is NaN.
    """
    runs = results.runs
    runs = runs[(runs["phase"] == "test") & (runs["status"] == "done")].copy()
    if runs.empty:
        return runs
    runs["reference_reward"] = runs["reward"] + runs["regret"] / runs["rounds"]
    room = runs["reference_reward"] - runs["random_reward"]
    runs["score"] = (runs["reward"] - runs["random_reward"]) / room.where(room > 1e-9)
    return runs


def _kind(rows: pd.DataFrame) -> dict[str, Any]:
    """What one agent's rows say of it. Earlier results have no `form`."""
    kinds = {key: rows[key].unique() for key in ("feedback", "form") if key in rows}
    return {key: values[0] if len(values) == 1 else "varies" for key, values in kinds.items()}


def _source(results: Stored, rows: pd.DataFrame) -> dict[str, str]:
    """Where one agent's rows come from, if any of the results are stored."""
    if not has_stored(results):
        return {}
    stored = rows["stored"][rows["status"] != "ineligible"]
    return {
        "source": "played" if not stored.any() else "stored" if stored.all() else "partly stored"
    }


def has_stored(results: Stored) -> bool:
    """Whether any run came with the package."""
    return "stored" in results.runs and bool(results.runs["stored"].any())


def own_agents(results: Stored) -> list[str]:
    """The labels of the user's agents: those that met rivals, or else those not built in."""
    agents = results.experiment["agents"]
    if any(agent.get("rival") for agent in agents):
        return [agent["label"] for agent in agents if not agent["rival"]]
    return [agent["label"] for agent in agents if not _NAME.fullmatch(str(agent["agent"]))]


def barred_tasks(results: Stored, agent: str) -> set[str]:
    """The tasks that give less feedback than `agent` needs."""
    runs = results.runs
    return set(runs["task"][(runs["status"] == "ineligible") & (runs["agent"] == agent)])


def incomplete(results: Stored) -> dict[tuple[str, str], str]:
    """By task and agent, such as "1 of 3 runs", wherever some runs failed or are still to play.

    The mean of the others is over other instances than its rivals', so it may not be ranked.
    """
    runs = results.runs.query("phase == 'test' and status != 'ineligible'")
    done = (runs["status"] == "done").groupby([runs["task"], runs["agent"]]).agg(["sum", "size"])
    return {key: f"{a} of {b} runs" for key, a, b in done.itertuples() if a < b}


def by_regret(rows: pd.DataFrame) -> pd.DataFrame:
    """A task's rows of `summary`, best first, and last those that lack runs."""
    order = np.lexsort([rows["regret"], rows["runs"] < rows["planned"], rows["runs"] == 0])
    return rows.iloc[order]


def score_tables(results: Stored) -> dict[str, pd.DataFrame]:
    """`(repetitions, tasks)` scores, for each agent whose runs have all finished."""
    runs = results.runs[results.runs["phase"] == "test"]
    unfinished = {agent for _, agent in incomplete(results)}
    return {
        agent: own.pivot(index="repetition", columns="task", values="score").reindex(
            columns=runs["task"].unique()
        )
        for agent, own in finished_runs(results).groupby("agent", sort=False)
        if agent not in unfinished
    }


def summary(results: Stored) -> pd.DataFrame:
    """One row for each task and agent. Within a task, those that lack runs come last."""
    finished = dict(list(finished_runs(results).groupby(["task", "agent"])))
    planned = results.runs[results.runs["phase"] == "test"]
    rows, expected = [], ["expected_regret"] if "expected_regret" in results.rounds else []
    for (task, agent), group in planned.groupby(["task", "agent"], sort=False):
        runs = finished.get((task, agent))
        row = {"task": task, "agent": agent} | _kind(group)
        eligible = int((group["status"] != "ineligible").sum())
        row |= {"runs": 0 if runs is None else len(runs), "planned": eligible}
        for column in "reward", "regret", *expected, "score":
            pair = (math.nan, math.nan) if runs is None else interval(runs[column])
            row[column], row[f"{column}_ci"] = pair
        row["seconds"] = math.nan if runs is None else runs["seconds"].mean()
        row["ms_a_round"] = 1000 * row["seconds"] / group["rounds"].iloc[0]
        source = _source(results, group)
        source = source if eligible else dict.fromkeys(source, "")
        rows.append(row | {"params": " or ".join(group["params"].unique())} | source)
    tasks = [*planned["task"].unique()]
    rows.sort(key=lambda row: (tasks.index(row["task"]), row["runs"] < row["planned"]))
    return pd.DataFrame(rows)


def open_tasks(results: Stored) -> list[str]:
    """The tasks that admit every agent that is eligible anywhere."""
    runs = results.runs[results.runs["phase"] == "test"]
    barred = runs["status"] == "ineligible"
    closed = set(runs[barred & runs["agent"].isin(runs[~barred]["agent"])]["task"])
    return [task for task in runs["task"].unique() if task not in closed]


def leaderboard(results: Stored, *, by_task: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each agent's score, averaged over the tasks that are open to all of them.

    If other tasks limit the feedback, `all_tasks` is the average of those agents that may play
    everything. An agent with an unfinished run is not ranked. `by_task` is the `summary`, if
    that is at hand.
    """
    tables, shared, rows = score_tables(results), open_tasks(results), []
    reported = results.runs[results.runs["phase"] == "test"].groupby("agent")
    by_task = summary(results) if by_task is None else by_task
    for agent, tasks in by_task.groupby("agent", sort=False):
        row = {"agent": agent} | _kind(tasks)
        scores = tables.get(agent, pd.DataFrame(columns=tasks["task"]))
        row["score"], row["score_ci"] = across_tasks(scores[shared])
        if len(shared) < len(tasks):
            everywhere = across_tasks(scores) if tasks["planned"].all() else (math.nan, math.nan)
            row["all_tasks"], row["all_tasks_ci"] = everywhere
        row |= {"runs": tasks["runs"].sum(), "planned": tasks["planned"].sum()}
        row["ms_a_round"] = tasks[tasks["task"].isin(shared)]["ms_a_round"].mean()
        row["iqm"], row["iqm_ci"] = interquartile_mean(scores[shared])
        rows.append(row | _source(results, reported.get_group(agent)))
    board = pd.DataFrame(rows).sort_values("score", ascending=False, kind="stable")
    board.insert(0, "rank", board["score"].rank(ascending=False, method="min").astype("Int64"))
    return board.reset_index(drop=True)


def score_notes(results: Stored) -> list[str]:
    """A sentence for each thing that a reader of the ranking must allow for."""
    return _task_notes(results) + _time_notes(results)


def _time_notes(results: Stored) -> list[str]:
    limit, runs = results.experiment.get("time_limit"), finished_runs(results)
    if not limit or runs.empty:
        return []
    if (slow := runs[runs["seconds"] + runs["setup_seconds"] > limit]).empty:
        return []
    return [
        f"The time limit of {limit:g} s binds only the runs that this command played. "
        f"{len(slow)} stored or earlier runs took longer, and are ranked all the same: those of "
        f"{_few(slow['agent'].unique())}. To bind them too, use --replay and a new --out."
    ]


def _task_notes(results: Stored) -> list[str]:
    runs, shared = finished_runs(results), open_tasks(results)
    unscored = runs[runs["score"].isna()] if len(runs) else runs
    barred = results.runs[results.runs["status"] == "ineligible"]
    if len(barred) and not shared:
        return ["No task is open to all entrants, so compare them task by task."]
    return [
        f"Not eligible on {task}, which limits the feedback: {_few(group['agent'].unique())}."
        + ("" if task in shared else ' So that task counts under "all tasks", and not in the rank.')
        for task, group in barred.groupby("task", sort=False)
    ] + [
        f"On {task}, the reference is no better than random seeds in "
        f"{group['repetition'].nunique()} of {results.experiment['repetitions']} repetitions. "
        "Those have no score, and the leaderboard leaves them out."
        for task, group in unscored.groupby("task", sort=False)
    ]


def _few(agents: Any) -> str:
    return ", ".join(agents) if len(agents) <= 8 else f"{len(agents)} agents"


def paired_differences(results: Stored) -> pd.DataFrame:
    """For each task and pair of agents, the worse one's regret minus the better one's.

    Repetitions are paired, since they share their instance and worlds. An agent that lacks runs
    counts as worse than any that has all, and `pairs` says how many were compared.
    """
    rows, lacking = [], incomplete(results)
    for task, runs in finished_runs(results).groupby("task", sort=False):
        regret = runs.pivot(index="repetition", columns="agent", values="regret")
        names = sorted(regret, key=lambda name: ((task, name) in lacking, regret[name].mean()))
        ordered = {name: regret[name].to_numpy() for name in names}
        for better, worse in itertools.combinations(ordered, 2):
            differences = ordered[worse] - ordered[better]
            if len(differences := differences[~np.isnan(differences)]):
                rows.append((task, worse, better, *interval(differences), len(differences)))
    return pd.DataFrame(
        rows, columns=["task", "agent", "against", "difference", "difference_ci", "pairs"]
    )


def curves(results: Stored, column: str) -> dict[str, dict[str, Any]]:
    """By task and agent: `(repetitions, rounds)` values of a column of `results.rounds`.

    In a stored run, each round has the mean of its window. Agents that lack runs come last.
    """
    rows: dict[tuple[str, str], list[Any]] = {}
    for key, rounds in results.rounds.groupby(["task", "agent"], sort=False, observed=True):
        runs = rounds[column].to_numpy().reshape(rounds["repetition"].nunique(), -1)
        if measured := [run for run in runs if not np.isnan(run).any()]:
            rows[key] = measured
    if has_stored(results) and f"{column}_windows" in results.runs:
        stored = results.runs[results.runs["stored"]]
        for task, agent, length, sums in stored[
            ["task", "agent", "rounds", f"{column}_windows"]
        ].values:
            widths = np.diff(window_edges(length))
            rows.setdefault((task, agent), []).append(np.repeat(sums / widths, widths))
    by_task: dict[str, dict[str, Any]] = {}
    lacking = incomplete(results)
    for task, agents in results.runs.groupby("task", sort=False)["agent"]:
        for agent in sorted(agents.unique(), key=lambda agent: (task, agent) in lacking):
            if (task, agent) in rows:
                by_task.setdefault(task, {})[agent] = np.array(rows[task, agent])
    return by_task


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
