"""The reproduction's numbers, in the shapes that its figures and claims need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._support.types import Array
from ..bench import Results
from ..bench.report.statistics import curves, finished_runs
from .experiments import MODELS


@dataclass(frozen=True)
class Measurements:
    """The surrogate study, and the bandit experiments' results by name."""

    study: pd.DataFrame
    results: dict[str, Results]

    @cached_property
    def regret(self) -> dict[str, dict[str, Array]]:
        """By model and agent: `(repetitions, rounds)` regrets."""
        return curves(self.results["regret"], "regret")

    @cached_property
    def regret_by_dimension(self) -> dict[str, Array]:
        """The same under IC, for each agent with each d."""
        results = self.results["dimension"]
        regrets = curves(results, "regret")
        rows = results.runs[["agent", "d", "task"]].drop_duplicates().sort_values(["agent", "d"])
        return {f"{agent}, d = {d}": regrets[task][agent] for agent, d, task in rows.to_numpy()}

    @cached_property
    def reward_by_budget(self) -> dict[str, dict[str, Array]]:
        """By model and agent: `(repetitions, len(BUDGETS))` mean rewards."""
        return {
            model: {
                agent: np.asarray(runs.pivot(index="repetition", columns="k", values="reward"))
                for agent, runs in finished_runs(self.results[f"budget-{model.lower()}"]).groupby(
                    "agent", sort=False
                )
            }
            for model in MODELS
        }
