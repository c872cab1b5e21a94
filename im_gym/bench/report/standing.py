"""Compares one agent with the others: its rank, whom it beats, and its weakest tasks."""

import json
import math
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import pandas as pd

from ..._support import checks
from ...problem import includes
from ..stored.results_file import Stored
from . import failures, statistics
from .bootstrap import probability_of_improvement

_KINDS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "real data": lambda task: (
        task.get("model") in ("replay", "contacts") or task.get("weights") == "graph"
    ),
    "a rival": lambda task: "rival" in task,
    "change": lambda task: task.get("phases", 1) > 1,
    "unique reach": lambda task: task.get("reward") == "unique",
    "other rewards": lambda task: task.get("reward", "spread") != "spread" or "values" in task,
    "side information": lambda task: (
        task.keys() & {"topics", "node_features", "arc_features"} or task.get("weights") == "linear"
    ),
    "constraints": lambda task: task.get("constraint") is not None,
    "little feedback": lambda task: (
        task.get("feedback") in ("node", "steps") or task.get("wrappers")
    ),
    "other models": lambda task: task.get("model", "ic") != "ic",
    "exploration": lambda task: task.get("weights") in ("influencers", "strong-ties"),
    "plain IC": lambda task: True,
}
_WEAK_TASKS = 3


def task_kind(settings: dict[str, Any]) -> str:
    """What a task mainly tests: the first kind that fits its settings."""
    lowered = {
        k: v.lower() if isinstance(v, str) else v for k, v in settings.items() if v is not None
    }
    return next(kind for kind, fits in _KINDS.items() if fits(lowered))


class Standing:
    """The comparisons among the ranked agents of `results`.

    Attributes:
        summary: Each agent on each task.
        board: The leaderboard.
        ranked: Its rows that have a score, by agent.
        yours: The labels of the user's agents: those that met rivals, or else those not built in.
        incomplete: By task and agent, how many of its runs it has, where that is not all.
        unranked: The same by agent, over all tasks.
    """

    def __init__(self, results: Stored) -> None:
        self.results, self.summary = results, statistics.summary(results)
        self.board = statistics.leaderboard(results, by_task=self.summary)
        self.ranked = self.board.dropna(subset="score").set_index("agent")
        self._scores, self._open = statistics.score_tables(results), statistics.open_tasks(results)
        self.yours, self.incomplete = statistics.own_agents(results), statistics.incomplete(results)
        counts = self.board[["agent", "runs", "planned"]].itertuples(index=False)
        self.unranked = {agent: f"{a} of {b} runs" for agent, a, b in counts if a < b}

    @property
    def subjects(self) -> list[str]:
        """The ranked agents that a report is about: the user's, or else the leader."""
        ranked = list(self.ranked.index)
        return [agent for agent in ranked if agent in self.yours] if self.yours else ranked[:1]

    @cached_property
    def order(self) -> dict[str, list[str]]:
        """By task, the agents that have all their runs there, the least regret first."""
        rows = self.summary[self.summary["runs"] == self.summary["planned"].clip(lower=1)]
        found = rows.sort_values("regret", kind="stable").groupby("task")["agent"].agg(list)
        return {task: found.get(task, []) for task in self.summary["task"].unique()}

    def best_on(self, task: str, but: Collection[str] = ()) -> str | None:
        """The agent with the least regret on `task`, among those that are not in `but`."""
        return next((agent for agent in self.order[task] if agent not in but), None)

    def headline(self, task: str) -> str:
        """Who won `task`, and how the user's best agent did."""
        if not (order := self.order[task]):
            return "No agent has all its runs."
        scores = self.summary[self.summary["task"] == task].set_index("agent")["score"]
        agents = dict.fromkeys([order[0], *[agent for agent in order if agent in self.yours][:1]])
        return "; ".join(
            f"{_ordinal(order.index(agent) + 1)}: {agent}"
            + ("" if math.isnan(scores[agent]) else f" ({scores[agent]:z.2f})")
            for agent in agents
        )

    def why_unranked(self) -> list[str]:
        """A sentence for each agent that has no rank for want of runs, the user's first."""
        tests, causes = self.results.runs.query("phase == 'test'"), failures.by_cause(self.results)
        sentences = []
        for agent in sorted(self.board["agent"], key=lambda agent: agent not in self.yours):
            counts = tests["status"][tests["agent"] == agent].value_counts()
            if not (planned := counts.drop("ineligible", errors="ignore").sum()):
                sentences.append(
                    f"{agent} is not ranked: no task gives the feedback that it needs."
                )
            elif agent in self.unranked:
                reasons = [
                    f"{counts[status]} of its {planned} runs {words}"
                    for status, words in (("pending", "have not been played"), ("failed", "failed"))
                    if status in counts
                ]
                cause = causes["cause"][causes["agent"] == agent]
                chiefly = "with" if len(cause) == 1 else "most with"
                why = f", {chiefly} {cause.iloc[0].rstrip('.')}" if "failed" in counts else ""
                sentences.append(f"{agent} is not ranked: {' and '.join(reasons)}{why}.")
        closing = ["A rank needs every run, so that all agents are judged on the same instances."]
        return sentences + closing * bool(self.unranked)

    def versus(self, agent: str | None = None) -> pd.DataFrame:
        """See `Results.versus`."""
        if agent is None and not self.subjects:
            raise ValueError("the agent is not ranked, so it cannot be compared; see .failures")
        agent = checks.choice("ranked agent", agent or self.subjects[0], self.ranked.index)
        rows: list[tuple[Any, ...]] = []
        for rival in self.ranked.index.drop(agent):
            differences = (self._scores[agent] - self._scores[rival])[self._open]
            lead, width = statistics.across_tasks(differences)
            chance = probability_of_improvement(differences)
            rows.append((agent, rival, lead, width, *chance, _verdict(lead, width)))
        for rival, count in self.unranked.items():
            rows.append((agent, rival, *[math.nan] * 4, f"not ranked: {count}"))
        columns = ["agent", "rival", "lead", "lead_ci", "improvement", "improvement_ci", "verdict"]
        table = pd.DataFrame(rows, columns=columns)
        chance, width = table["improvement"], table["improvement_ci"]
        ends = {"low": (chance - width).clip(lower=0), "high": (chance + width).clip(upper=1)}
        return table.assign(**{f"improvement_{end}": values for end, values in ends.items()})

    @cached_property
    def kinds(self) -> dict[str, list[str]]:
        """The tasks of each kind."""
        found: dict[str, list[str]] = {}
        for task in self.results.experiment["tasks"]:
            found.setdefault(task_kind(task["settings"]), []).append(task["name"])
        return found

    @cached_property
    def profile(self) -> pd.DataFrame:
        """Each agent's score on each kind of task that it may play in full.

        Agents that lack runs have none, and come last.
        """
        rows = []
        for agent in (each for each in self.board["agent"] if each in self._scores):
            barred = statistics.barred_tasks(self.results, agent)
            for kind, tasks in self.kinds.items():
                scores = self._scores[agent][tasks if barred.isdisjoint(tasks) else []]
                rows.append((agent, kind, *statistics.across_tasks(scores)))
        rows += [(a, kind, math.nan, math.nan) for a in self.unranked for kind in self.kinds]
        return pd.DataFrame(rows, columns=["agent", "kind", "score", "score_ci"])

    def answer(self, agent: str) -> list[str]:
        """Its rank; whom it beats and trails; and where it is weakest."""
        row, count = self.ranked.loc[agent], len(self.ranked)
        width = "" if math.isnan(row["score_ci"]) else f" ± {row['score_ci']:.3f}"
        score = f"{row['score']:z.3f}{width}"
        if count == 1:
            return [f"{agent} has a score of {score}."]
        first = f"{agent} ranks {_ordinal(row['rank'])} of {count}, with a score of {score}."
        peers = self.ranked[[includes(row["feedback"], level) for level in self.ranked["feedback"]]]
        sentences = [first]
        if 1 < len(peers) < count:
            place = _ordinal(1 + (peers["score"] > row["score"]).sum())
            limit = f"no more than {row['feedback']} feedback"
            sentences.append(f"It is {place} of the {len(peers)} that need {limit}.")
        if not width:
            return [*sentences, "Without a second repetition, no lead is beyond doubt."]
        by_verdict = self.versus(agent).groupby("verdict")["rival"].agg(list)
        for verdict, opening in _OPENINGS.items():
            if rivals := by_verdict.get(verdict):
                counted = f"{len(rivals)}: " if len(rivals) > 1 else ""
                sentences.append(f"{opening} {counted}{', '.join(rivals)}.")
            elif verdict == "beats":
                sentences.append(f"{opening} none.")
        return sentences + self._weakness(agent)

    def tuned_to(self, agent: str) -> list[str]:
        """A sentence for each setting that tuning chose for it, with the tasks if they differ."""
        agents = self.results.experiment["agents"]
        grid = next(each["grid"] for each in agents if each["label"] == agent)
        runs = statistics.finished_runs(self.results).query("agent == @agent")
        tasks: dict[str, list[str]] = {}
        for task, text in runs[["task", "params"]].drop_duplicates().to_numpy():
            chosen = (f"{key}={value}" for key, value in json.loads(text).items() if key in grid)
            tasks.setdefault(", ".join(chosen), []).append(task)
        return [
            f"Tuning chose {setting}{' on ' + ', '.join(names) if len(tasks) > 1 else ''}."
            for setting, names in tasks.items()
            if setting
        ]

    def _weakness(self, agent: str) -> list[str]:
        means = pd.DataFrame({each: self._scores[each].mean() for each in self.ranked.index})
        means, gaps = means.dropna(subset=agent), []
        for task, row in means.iterrows():
            best = row.idxmax()
            behind = (self._scores[best] - self._scores[agent])[[task]]
            if _verdict(*statistics.across_tasks(behind)) == "beats":
                text = f"{task} ({row[agent]:z.2f}, against {row[best]:z.2f} for {best})"
                gaps.append((row[best] - row[agent], text))
        if len(means) < 2:
            return []
        if not gaps:
            return ["On no task does it trail the best beyond doubt."]
        worst = "; ".join(text for _, text in sorted(gaps, reverse=True)[:_WEAK_TASKS])
        return [f"It trails the best on {len(gaps)} of its {len(means)} tasks, most on {worst}."]


_OPENINGS = {
    "beats": "Beyond doubt, it beats",
    "undecided": "It cannot be told apart from",
    "trails": "Beyond doubt, it trails",
}


def _verdict(lead: float, width: float) -> str:
    sure = abs(lead) > width + 1e-9  # Never, if there is no interval.
    return "undecided" if not sure else "beats" if lead > 0 else "trails"


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
