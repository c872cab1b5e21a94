"""Means with 95% Student intervals over repetitions, and the tables made of them."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .results import Results


def interval(samples: ArrayLike) -> tuple[Any, Any]:
    """The mean along the first axis, and its interval's half-width: NaN for one sample."""
    values = np.asarray(samples, dtype=np.float64)
    mean = values.mean(axis=0)
    if len(values) < 2:
        return mean, mean * np.nan
    error = values.std(axis=0, ddof=1) / math.sqrt(len(values))
    return mean, stats.t.ppf(0.975, len(values) - 1) * error


def _mean_of_means(groups: list[Any]) -> tuple[float, float]:
    """Each group counts equally. The interval is Welch and Satterthwaite's."""
    mean = float(np.mean([np.mean(group) for group in groups]))
    if min(map(len, groups)) < 2:
        return mean, math.nan
    variances = np.array([np.var(group, ddof=1) / len(group) for group in groups])
    if not variances.any():
        return mean, 0.0
    freedom = variances.sum() ** 2 / (variances**2 / [len(group) - 1 for group in groups]).sum()
    return mean, float(stats.t.ppf(0.975, freedom) * math.sqrt(variances.sum()) / len(groups))


def finished_runs(results: Results) -> pd.DataFrame:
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


def summary(results: Results) -> pd.DataFrame:
    """One row for each task and agent."""
    finished = dict(list(finished_runs(results).groupby(["task", "agent"])))
    planned = results.runs[results.runs["phase"] == "test"]
    rows = []
    for (task, agent), group in planned.groupby(["task", "agent"], sort=False):
        runs = finished.get((task, agent))
        row = {"task": task, "agent": agent, "feedback": group["feedback"].iloc[0]}
        row |= {"runs": 0 if runs is None else len(runs), "planned": len(group)}
        for column in "reward", "regret", "score":
            pair = (math.nan, math.nan) if runs is None else interval(runs[column])
            row[column], row[f"{column}_ci"] = pair
        row["seconds"] = math.nan if runs is None else runs["seconds"].mean()
        row["ms_a_round"] = 1000 * row["seconds"] / group["rounds"].iloc[0]
        rows.append(row | {"params": group["params"].iloc[0]})
    return pd.DataFrame(rows)


def leaderboard(results: Results) -> pd.DataFrame:
    """Each agent's score, averaged over tasks. An agent with an unfinished run is not ranked."""
    finished, rows = finished_runs(results), []
    for agent, tasks in summary(results).groupby("agent", sort=False):
        row = {"agent": agent, "feedback": tasks["feedback"].iloc[0], "score": math.nan}
        row |= {
            "score_ci": math.nan,
            "runs": tasks["runs"].sum(),
            "planned": tasks["planned"].sum(),
        }
        if row["runs"] == row["planned"]:
            scored = finished[finished["agent"] == agent].dropna(subset="score")
            if groups := [group["score"] for _, group in scored.groupby("task")]:
                row["score"], row["score_ci"] = _mean_of_means(groups)
        rows.append(row | {"ms_a_round": tasks["ms_a_round"].mean()})
    board = pd.DataFrame(rows).sort_values("score", ascending=False, kind="stable")
    board.insert(0, "rank", board["score"].rank(ascending=False, method="min").astype("Int64"))
    return board.reset_index(drop=True)


def paired_differences(results: Results) -> pd.DataFrame:
    """For each task and pair of agents, the worse one's regret minus the better one's.

    Repetitions are paired, since they share their instance and worlds.
    """
    rows = []
    for task, runs in finished_runs(results).groupby("task", sort=False):
        regret = runs.pivot(index="repetition", columns="agent", values="regret")
        for better, worse in itertools.combinations(regret.mean().sort_values().index, 2):
            if len(differences := (regret[worse] - regret[better]).dropna()):
                rows.append((task, worse, better, *interval(differences), len(differences)))
    return pd.DataFrame(
        rows, columns=["task", "agent", "against", "difference", "difference_ci", "pairs"]
    )


def curves(results: Results, column: str) -> dict[str, dict[str, Any]]:
    """By task and agent: `(repetitions, rounds)` values of a column of `results.rounds`."""
    by_task: dict[str, dict[str, Any]] = {}
    for (task, agent), rounds in results.rounds.groupby(
        ["task", "agent"], sort=False, observed=True
    ):
        values = rounds[column].to_numpy().reshape(rounds["repetition"].nunique(), -1)
        by_task.setdefault(task, {})[agent] = values
    return by_task
