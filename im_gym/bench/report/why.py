"""Why an agent lost: when its regret came, how widely it looked, and where it ended."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._support import checks
from ..._support.types import Array
from . import statistics
from .standing import Standing
from .styles import FEW

MEASURES = "early_regret", "late_regret", "nodes_tried", "last_worth"


def why(standing: Standing, agent: str | None = None) -> pd.DataFrame:
    """See `Results.why`."""
    results, labels = standing.results, [*standing.board["agent"]]
    own = standing.yours if agent is None else [checks.choice("agent", agent, labels)]
    regrets, rewards = (statistics.curves(results, column) for column in ("regret", "reward"))
    finished, rows = statistics.finished_runs(results), []
    for task, played in regrets.items():
        subjects = [name for name in own if name in played]
        if not subjects and agent is None:  # With none of the user's, any may be in question.
            subjects = standing.order[task] if len(labels) <= FEW else standing.order[task][:1]
        rival = standing.best_on(task, but=subjects)
        on_task = finished[finished["task"] == task]
        for name in (each for each in (*subjects, rival) if each in played):
            runs = on_task[on_task["agent"] == name]
            row: dict[str, Any] = {"task": task, "agent": name, "rival": name == rival}
            for key, samples in _measures(runs, played[name], rewards[task][name]).items():
                row[key], row[f"{key}_ci"] = statistics.interval(samples)
            rows.append(row | {"nodes": runs["nodes"].mean()})
    columns = [name + end for name in MEASURES for end in ("", "_ci")]
    return pd.DataFrame(rows, columns=["task", "agent", "rival", *columns, "nodes"])


def _measures(runs: pd.DataFrame, regrets: Array, rewards: Array) -> dict[str, Array]:
    half, tenth = regrets.shape[1] // 2, max(regrets.shape[1] // 10, 1)
    tried, worth = runs.reindex(columns=["nodes_tried", "last_worth"]).to_numpy(float).T
    if np.isnan(worth).any():  # Its last rounds' rewards are the best that is known of its seeds.
        own, best = (each[:, -tenth:].sum(axis=1) for each in (rewards, rewards + regrets))
        worth = own / np.where(best > 0, best, np.nan)
    samples = regrets[:, :half].sum(axis=1), regrets[:, half:].sum(axis=1), tried, worth
    return dict(zip(MEASURES, samples, strict=True))


def sentences(rows: pd.DataFrame) -> list[str]:
    """One task's rows of `why` in words: each agent beside the best rival, or else the best."""
    if len(rows) < 2:
        return []
    totals = rows["early_regret"] + rows["late_regret"]
    best = rows.loc[rows["rival"].idxmax() if rows["rival"].any() else totals.idxmin()]
    found = []
    for _, own in rows[rows["agent"] != best["agent"]].iterrows():
        early, late = (_gap(own[key] - best[key]) for key in ("early_regret", "late_regret"))
        text = f"Beside {best['agent']}, {own['agent']} had {early} regret in the first half"
        text += f" and {late} in the second."
        for key, words in (
            ("nodes_tried", " It tried {} nodes"),
            ("last_worth", " Its last seeds earn {} of the reference's reward"),
        ):
            mine, theirs = (
                f"{row[key]:{',.0f' if key == 'nodes_tried' else '.0%'}}" for row in (own, best)
            )
            if not math.isnan(own[key]):
                text += words.format(mine) + (
                    "." if math.isnan(best[key]) else f", against {theirs}."
                )
        found.append(text)
    return found


def _gap(difference: float) -> str:
    return f"{abs(difference):,.0f} {'less' if difference < 0 else 'more'}"
