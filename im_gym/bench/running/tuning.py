"""Chooses each agent's parameters: those of the candidate whose validation runs did best."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...execution.identity import Keywords
from .prepare import Plan, Run


def choose(plan: Plan, record_of: Callable[[Run], dict[str, Any]]) -> list[Keywords | None]:
    """For each of the plan's pairs of a task and an agent, its parameters, or `None` if unknown."""
    by_suite, choices = plan.experiment.tuning.per == "suite", []
    losses = [
        [sum(_loss(record_of(run), relative=by_suite) for run in trial) for trial in trials]
        for trials in plan.trials
    ]
    for (_, agent), own in zip(plan.pairs, losses, strict=True):
        rows = [
            row
            for (_, other), row in zip(plan.pairs, losses, strict=True)
            if row and other.spec == agent.spec  # A sweep makes several agents of one entrant.
        ]
        totals = np.sum(rows if by_suite else [own], axis=0) if own else np.zeros(1)
        choices.append(None if np.isnan(totals).any() else agent.candidates[totals.argmin()])
    return choices


def _loss(record: dict[str, Any], *, relative: bool) -> float:
    """A run's regret, or that as a share of random seeds'. It is NaN while the run is pending."""
    if record["status"] != "done":
        return math.nan if record["status"] == "pending" else math.inf
    regret = float(record["regret"])
    by_chance = regret + record["rounds"] * (record["reward"] - record["random_reward"])
    return regret if not relative else regret / by_chance if by_chance > 1e-6 else 0.0
