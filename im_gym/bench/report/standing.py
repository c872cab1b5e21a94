"""Who did how well, and in which order. Every sentence, table and figure starts from here."""

import math
import re
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Array, window_edges
from ...env.problem import FEEDBACK_LEVELS, includes
from ...env.tasks import env_kind
from ..store.results_file import Stored
from . import statistics
from .shareable import LOG_POINTER

Curves = dict[str, dict[str, Array]]

FEW = 8
"""Up to so many agents, each is named and has a colour."""

_NAME = re.compile(r"[\w.-]+")  # A registered name, unlike file.py:Class or an object in memory.
_DETAIL = re.compile(r"(?<!line )(?<![\w.])(0x[0-9a-f]+|\d[\d.]*)")
_HIDDEN = "influencers", "strong-ties", "lognormal", "pareto"  # Degree does not show these.
_PAIR, _UNKNOWN = ["task", "agent"], (math.nan, math.nan)
_KINDS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "a hidden graph": lambda task: task.get("env") == "discover",
    "declining seeds": lambda task: task.get("accept", 1) < 1,
    "adaptive picks": lambda task: task.get("feedback") in ("full", "myopic"),
    "no feedback": lambda task: task.get("env") == "select",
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
        task.get("feedback") in ("reward", "node", "steps") or task.get("wrappers")
    ),
    "other models": lambda task: task.get("model", "ic") != "ic",
    "exploration": lambda task: task.get("weights") in _HIDDEN,
    "plain IC": lambda task: True,
}


def task_kind(settings: dict[str, Any]) -> str:
    """What a task mainly tests: the first kind that fits its settings."""
    lowered = {
        k: v.lower() if isinstance(v, str) else v for k, v in settings.items() if v is not None
    }
    return next(kind for kind, fits in _KINDS.items() if fits(lowered))


class Standing:
    """The comparisons among the agents of `results`. Each is computed once, when it is needed.

    Attributes:
        runs: The reported runs. Some are `finished`, and some `barred` for want of feedback.
        stored: Whether any run came with the package.
        episodes: Whether policies played, for which a round is an episode.
        expected: Whether expected regret was measured.
        swept: The settings that any task sweeps.
        yours: The labels of the user's agents: those that met rivals, or else those not built in.
    """

    def __init__(self, results: Stored) -> None:
        agents, tasks = results.experiment["agents"], results.experiment["tasks"]
        self.results, self.finished = results, statistics.finished_runs(results)
        self.runs = results.runs[results.runs["phase"] == "test"]
        self.barred = self.runs[self.runs["status"] == "ineligible"]
        self.stored = "stored" in results.runs and bool(results.runs["stored"].any())
        self.episodes = any(env_kind(task["settings"]) != "bandit" for task in tasks)
        self.expected = "expected_regret" in results.rounds
        self.swept = [*dict.fromkeys(name for task in tasks for name in task.get("swept", ()))]
        if any(agent.get("rival") for agent in agents):
            self.yours = [each["label"] for each in agents if not each["rival"]]
        else:
            self.yours = [a["label"] for a in agents if not _NAME.fullmatch(str(a["agent"]))]
        self._curves: dict[str, Curves] = {}
        self._versus: dict[str, pd.DataFrame] = {}

    @cached_property
    def _counts(self) -> pd.DataFrame:
        """By task and agent, the `runs` finished and `planned`. Those that lack some come last."""
        status = self.runs["status"]
        marked = self.runs[_PAIR].assign(runs=status == "done", planned=status != "ineligible")
        counts = marked.groupby(_PAIR, sort=False).sum()
        tasks = pd.factorize(counts.index.get_level_values("task"))[0]
        return counts.iloc[np.lexsort([counts["runs"] < counts["planned"], tasks])]

    @cached_property
    def incomplete(self) -> dict[tuple[str, str], str]:
        """By task and agent, such as "1 of 3 runs", wherever some failed or are still to play.

        The mean of the others is over other instances than its rivals', so it may not be ranked.
        """
        return _lacking(self._counts)

    @cached_property
    def unranked(self) -> dict[str, str]:
        """The same by agent, over all tasks."""
        return _lacking(self._counts.groupby("agent", sort=False).sum())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each task and agent."""
        groups, finished = self.runs.groupby(_PAIR), self.finished.groupby(_PAIR).indices
        table = self._levels(_PAIR).reindex(self._counts.index).join(self._counts)
        played = [finished.get(pair) for pair in table.index]

        def intervals(name: str) -> list[tuple[float, float]]:
            values = self.finished.reindex(columns=[name]).to_numpy(float)[:, 0]
            return [_UNKNOWN if at is None else statistics.interval(values[at]) for at in played]

        for name in "reward", "regret", *["expected_regret"] * self.expected, "score":
            table[[name, f"{name}_ci"]] = intervals(name)
        table["seconds"] = [mean for mean, _ in intervals("seconds")]
        table["ms_a_round"] = 1000 * table["seconds"] / groups["rounds"].first()
        table["params"] = groups["params"].agg(lambda texts: " or ".join(texts.unique()))
        return table.assign(**self._source(_PAIR, table.index, "")).reset_index()

    def _levels(self, keys: list[str]) -> pd.DataFrame:
        """The most `feedback` of each group of runs, its `form`, and what it was `trained_on`."""
        groups = self.runs.filter([*keys, "feedback", "form", "trained_on"]).groupby(keys)
        table = groups.first().where(groups.nunique() <= 1, "varies")
        return table.assign(feedback=groups["feedback"].agg(_most_feedback))

    def _source(self, keys: list[str], index: pd.Index, barred: str) -> dict[str, pd.Series]:
        """Where each group's runs come from, if any of the results are stored."""
        if not self.stored:
            return {}
        share = self.runs.drop(self.barred.index).groupby(keys)["stored"].mean()
        source = share.map({0: "played", 1: "stored"}).fillna("partly stored")
        return {"source": source.reindex(index, fill_value=barred)}

    def grid(self, column: str) -> pd.DataFrame:
        """A column of the `summary` as agents by tasks, with NaN where runs are lacking."""
        rows = self.summary[self.summary["runs"] == self.summary["planned"]]
        table = rows.reindex(columns=[*_PAIR, column]).set_index(_PAIR)[column].unstack("task")
        tasks = [task["name"] for task in self.results.experiment["tasks"]]
        return table.reindex(index=self.ranking["agent"], columns=tasks).astype(float)

    @cached_property
    def by_task(self) -> dict[str, pd.DataFrame]:
        """Each task's rows of the `summary`: the best score first, those that lack runs last.

        Where there is no score, the least regret comes first.
        """
        rows = self.summary
        lacking = rows["runs"] < rows["planned"], rows["runs"] == 0
        order = np.lexsort([rows["regret"], -rows["score"], *lacking])
        groups = rows.iloc[order].groupby("task")
        return {task: groups.get_group(task) for task in rows["task"].unique()}

    @cached_property
    def order(self) -> dict[str, list[str]]:
        """By task and in that order, the agents that have all their runs there."""
        return {
            task: [*rows["agent"][rows["runs"] == rows["planned"].clip(lower=1)]]
            for task, rows in self.by_task.items()
        }

    def best_on(self, task: str, but: Collection[str] = ()) -> str | None:
        """The first agent on `task`, among those that are not in `but`."""
        return next((agent for agent in self.order[task] if agent not in but), None)

    @cached_property
    def places(self) -> pd.DataFrame:
        """Agents by tasks: each one's rank by its score there. Tables set the first in bold."""
        return places_of(self.grid("score"))

    @cached_property
    def open_tasks(self) -> list[str]:
        """Those that admit every agent that is eligible anywhere."""
        entrants = self.runs["agent"].drop(self.barred.index)
        closed = set(self.barred["task"][self.barred["agent"].isin(entrants)])
        return [task for task in self.runs["task"].unique() if task not in closed]

    @cached_property
    def scores(self) -> dict[str, pd.DataFrame]:
        """`(repetitions, tasks)` scores, for each agent whose runs have all finished.

        They are NaN on a task whose graph or log the agent was trained on.
        """
        tasks, runs = self.runs["task"].unique(), self.finished
        if "seen" in runs and "score" in runs:
            runs = runs.assign(score=runs["score"].mask(runs["seen"].eq(True)))
        return {
            agent: own.set_index(["repetition", "task"])["score"].unstack().reindex(columns=tasks)
            for agent, own in runs.groupby("agent", sort=False)
            if agent not in self.unranked
        }

    @cached_property
    def seen(self) -> dict[str, list[str]]:
        """For each pretrained agent, the tasks that share a graph or a log with its training."""
        runs = self.runs[self.runs["seen"].eq(True)] if "seen" in self.runs else self.runs[:0]
        return {agent: [*own["task"].unique()] for agent, own in runs.groupby("agent", sort=False)}

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Each agent's score, averaged over the `open_tasks`, and its ranks.

        If other tasks limit the feedback, `all_tasks` is the average of those agents that may play
        everything. An agent with an unfinished run is not ranked.
        """
        shared, levels, rows = self.open_tasks, self._levels(["agent"]), []
        for agent, tasks in self.summary.groupby("agent", sort=False):
            row = {"agent": agent, **levels.loc[agent]}
            row["score"], row["score_ci"] = statistics.across_tasks(self._open_scores(agent))
            if len(shared) < len(tasks):
                able = tasks["planned"].all() and agent in self.scores
                everywhere = statistics.across_tasks(self.scores[agent]) if able else _UNKNOWN
                row["all_tasks"], row["all_tasks_ci"] = everywhere
            row |= {"runs": tasks["runs"].sum(), "planned": tasks["planned"].sum()}
            row["ms_a_round"] = tasks["ms_a_round"][tasks["task"].isin(shared)].mean()
            rows.append(row)
        board = pd.DataFrame(rows).set_index("agent")
        board = board.assign(**self._source(["agent"], board.index, "played")).reset_index()
        board = pd.concat([self._ranks(board), board], axis=1)
        return board.sort_values("rank", kind="stable", ignore_index=True)

    def _open_scores(self, agent: str) -> Array:
        return self._scores_on(agent, self.open_tasks)

    def _scores_on(self, agent: str, tasks: list[str]) -> Array:
        """`(repetitions, tasks)`. An agent that is not ranked has no repetitions."""
        if (scores := self.scores.get(agent)) is None:
            return np.empty((0, len(tasks)))
        return np.asarray(scores, float)[:, [*map(scores.columns.get_loc, tasks)]]

    def _ranks(self, board: pd.DataFrame) -> pd.DataFrame:
        """The `rank` among all and, if levels differ, that among the agents that see no more.

        Two agents are compared on the tasks that count for both.
        """
        means = np.array(
            [pd.DataFrame(self._open_scores(agent)).mean() for agent in board["agent"]]
        )
        ahead = np.nansum(means[None] - means[:, None], axis=2) > 1e-12
        peers = [[includes(own, other) for other in board["feedback"]] for own in board["feedback"]]
        ranks = {"rank": 1 + ahead.sum(axis=1)}
        if board["feedback"].nunique() > 1:
            ranks["level_rank"] = 1 + (ahead & peers).sum(axis=1)
        return pd.DataFrame(ranks, dtype="Int64").mask(board["score"].isna())

    @cached_property
    def board(self) -> pd.DataFrame:
        """The `ranking`, with the interquartile mean."""
        scores = map(self._open_scores, self.ranking["agent"])
        means, widths = zip(*map(statistics.interquartile_mean, scores), strict=True)
        return self.ranking.assign(iqm=means, iqm_ci=widths)

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The rows of the `ranking` that have a score, by agent."""
        return self.ranking.dropna(subset="score").set_index("agent")

    @cached_property
    def subjects(self) -> list[str]:
        """The ranked agents that a report is about: the user's, or else the leader."""
        ranked = list(self.ranked.index)
        return [agent for agent in ranked if agent in self.yours] if self.yours else ranked[:1]

    def versus(self, agent: str | None = None) -> pd.DataFrame:
        """See `Results.versus`."""
        if agent is None and not self.subjects:
            raise ValueError("the agent is not ranked, so it cannot be compared; see .failures")
        agent = checks.choice("ranked agent", agent or self.subjects[0], self.ranked.index)
        if agent not in self._versus:
            self._versus[agent] = self._leads(agent)
        return self._versus[agent]

    def _leads(self, agent: str) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = []
        for rival in self.ranked.index.drop(agent):
            differences = (self.scores[agent] - self.scores[rival])[self.open_tasks]
            lead = statistics.across_tasks(differences)
            chance = statistics.probability_of_improvement(differences)
            rows.append((agent, rival, *lead, *chance, statistics.verdict(*lead)))
        for rival, count in self.unranked.items():
            rows.append((agent, rival, *_UNKNOWN, *_UNKNOWN, f"not ranked: {count}"))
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
        for agent in (each for each in self.ranking["agent"] if each in self.scores):
            barred = set(self.barred["task"][self.barred["agent"] == agent])
            for kind, tasks in self.kinds.items():
                scores = self._scores_on(agent, tasks if barred.isdisjoint(tasks) else [])
                rows.append((agent, kind, *statistics.across_tasks(scores)))
        rows += [(a, kind, *_UNKNOWN) for a in self.unranked for kind in self.kinds]
        return pd.DataFrame(rows, columns=["agent", "kind", "score", "score_ci"])

    def require_expected(self) -> None:
        """Raise unless expected regret was measured."""
        if not self.expected:
            raise ValueError(
                "these results have no expected regret, as it is measured only on request. Play "
                "them with expected_regret=True, or --expected-regret."
            )

    def curves(self, column: str) -> Curves:
        """By task and agent: `(repetitions, rounds)` values of a column of `results.rounds`.

        In a stored run, each round has the mean of its window. Agents that lack runs come last.
        """
        if column == "expected_regret":
            self.require_expected()
        if column not in self._curves:
            runs, self._curves[column] = self._by_round(column), {}
            for task, agent in (pair for pair in self._counts.index if pair in runs):
                self._curves[column].setdefault(task, {})[agent] = np.array(runs[task, agent])
        return self._curves[column]

    def _by_round(self, column: str) -> dict[tuple[str, str], list[Array]]:
        found = {}
        for pair, rounds in self.results.rounds.groupby(_PAIR, sort=False, observed=True):
            runs = rounds[column].to_numpy().reshape(rounds["repetition"].nunique(), -1)
            if measured := [run for run in runs if not np.isnan(run).any()]:
                found[pair] = measured
        if self.stored and (windows := f"{column}_windows") in self.runs:
            stored = self.runs.loc[self.runs["stored"], [*_PAIR, "rounds", windows]]
            by_length = {each: np.diff(window_edges(each)) for each in stored["rounds"].unique()}
            for task, agent, length, sums in stored.to_numpy():
                widths = by_length[length]
                found.setdefault((task, agent), []).append(np.repeat(sums / widths, widths))
        return found

    @cached_property
    def growth(self) -> pd.DataFrame:
        """See `Results.growth`."""
        rows = [
            (task, agent, *statistics.exponent(runs), *statistics.interval(runs.sum(1)), len(runs))
            for task, agents in self.curves("expected_regret").items()
            for agent, runs in agents.items()
        ]
        measures = "exponent", "exponent_ci", "expected_regret", "expected_regret_ci"
        return pd.DataFrame(rows, columns=[*_PAIR, *measures, "repetitions"])

    @cached_property
    def causes(self) -> pd.DataFrame:
        """A row for each failing `agent` and `cause`, the most `runs` first, with their `tasks`.

        Errors that differ only in numbers, as in "index 37 is out of bounds", have one cause,
        unless they come from different lines. `error` is the first in full, which names its log.
        """
        failed, rows = self.results.failures, []
        kinds = [_DETAIL.sub("#", LOG_POINTER.sub("", error)) for error in failed["error"]]
        for (agent, _), runs in failed.assign(kind=kinds).groupby(["agent", "kind"], sort=False):
            error, tasks = runs["error"].iloc[0], [*runs["task"].unique()]
            rows.append((agent, LOG_POINTER.sub("", error), len(runs), tasks, error))
        table = pd.DataFrame(rows, columns=["agent", "cause", "runs", "tasks", "error"])
        return table.sort_values("runs", ascending=False, kind="stable", ignore_index=True)


def places_of(gains: pd.DataFrame) -> pd.DataFrame:
    """Each figure's rank in its column. Figures that differ only by rounding share one."""
    ahead = gains.to_numpy()[None] > gains.to_numpy()[:, None] + 1e-9
    return (1 + ahead.sum(axis=1) + 0 * gains).astype(float)


def _most_feedback(levels: pd.Series) -> str:
    given = levels.unique()
    most = (own for own in (*FEEDBACK_LEVELS, *given) if all(includes(own, g) for g in given))
    return next(most, "varies")


def _lacking(counts: pd.DataFrame) -> dict[Any, str]:
    return {key: f"{done} of {due} runs" for key, done, due in counts.itertuples() if done < due}
