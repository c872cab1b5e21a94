"""A standing in words: the answer, what a reader must allow for, and why an agent lost."""

import json
import math
from collections.abc import Iterator

import pandas as pd

from ...env.problem import includes
from . import statistics
from .standing import FEW, Standing
from .tables import with_interval

_WEAK_TASKS = 3
_OPENINGS = {
    "beats": "Beyond doubt, it beats",
    "undecided": "It cannot be told apart from",
    "trails": "Beyond doubt, it trails",
}


def answer(standing: Standing, agent: str) -> list[str]:
    """Its rank and margin; whom it beats and trails; and where it is weakest."""
    ranked = standing.ranked
    row, count = ranked.loc[agent], len(ranked)
    score = with_interval(row["score"], row["score_ci"], 3)
    if count == 1:
        return [f"{agent} has a score of {score}."]
    sentences = [f"{agent} ranks {_ordinal(row['rank'])} of {count}, with a score of {score}."]
    peers = sum(includes(row["feedback"], level) for level in ranked["feedback"])
    if peers < count:
        limit = f"no more than {row['feedback']} feedback"
        among = f"ranks {_ordinal(row['level_rank'])} of the {peers} agents that see {limit}"
        sentences = [
            f"{agent} {among if peers > 1 else f'is the only agent that sees {limit}'}.",
            f"Overall it ranks {_ordinal(row['rank'])} of {count}, with a score of {score}.",
        ]
    sentences.append(_margin(standing, agent))
    if math.isnan(row["score_ci"]):
        alone = "Without a second repetition, no lead is beyond doubt."
        return [*sentences, alone, *_weakness(standing, agent)]
    by_verdict = standing.versus(agent).groupby("verdict")["rival"].agg(list)
    for verdict, opening in _OPENINGS.items():
        if rivals := by_verdict.get(verdict):
            counted = f"{len(rivals)}: " if len(rivals) > 1 else ""
            sentences.append(f"{opening} {counted}{', '.join(rivals)}.")
        elif verdict == "beats":
            sentences.append(f"{opening} none.")
    return sentences + _weakness(standing, agent)


def _margin(standing: Standing, agent: str) -> str:
    """To the best of the others, and the winner's own if that is someone else."""
    first, second = standing.ranked.index[:2]

    def lead(ahead: str, behind: str) -> str:
        row = standing.versus(ahead).set_index("rival").loc[behind]
        if math.isnan(row["lead"]):
            return f"shares no scored task with {behind}"
        if abs(row["lead"]) < 1e-9:
            return f"is level with {behind}"
        gap = with_interval(abs(row["lead"]), row["lead_ci"], _apart(row["lead"], 0, 3))
        return f"{'leads' if row['lead'] > 0 else 'trails'} {behind} by {gap}"

    if agent == first:
        return f"It {lead(agent, second)}."
    return f"It {lead(agent, first)}" + (
        "." if agent == second else f", which {lead(first, second)}."
    )


def _weakness(standing: Standing, agent: str) -> list[str]:
    """It is not first wherever the table of scores has another agent in bold."""
    means, places = standing.grid("score"), standing.places.loc[agent].dropna()
    if len(places) < 2:
        return []
    runs, gaps, sure = standing.finished.set_index(["task", "agent", "repetition"])["score"], [], 0
    for task in places.index[places > 1]:
        best = means[task].idxmax()
        own, top, scores = means.at[agent, task], means.at[best, task], runs[task]
        behind = statistics.across_tasks((scores[best] - scores[agent]).to_frame())
        sure, style = sure + (statistics.verdict(*behind) == "beats"), f"z.{_apart(own, top, 2)}f"
        gaps.append((top - own, f"{task} ({own:{style}}, against {top:{style}} for {best})"))
    if not gaps:
        return [f"No agent is ahead of it on any of its {len(places)} tasks."]
    worst = "; ".join(text for _, text in sorted(gaps, reverse=True)[:_WEAK_TASKS])
    return [
        f"It trails the best on {len(gaps)} of its {len(places)} tasks, most on {worst}.",
        f"That is beyond doubt on {sure or 'none'} of them.",
    ]


def _apart(one: float, other: float, least: int) -> int:
    """The fewest decimals that tell two figures apart."""
    return next((d for d in range(least, 10) if f"{one:z.{d}f}" != f"{other:z.{d}f}"), least)


def best_of_sweep(standing: Standing) -> list[str]:
    """The best value for each agent whose score depends on it, the best agents first."""
    sweeps: dict[tuple[str, ...], dict[str, str]] = {}
    for task in (task for task in standing.results.experiment["tasks"] if task.get("swept")):
        setting = ", ".join(f"{name}={value}" for name, value in task["swept"].items())
        sweeps.setdefault(tuple(task["swept"]), {})[task["name"]] = setting
    sentences = []
    for settings in sweeps.values():
        scores = standing.grid("score")[[*settings]].T
        means = scores.groupby(settings, sort=False).agg(lambda own: own.mean(skipna=False))
        moved = means.max()[means.max() - means.min() > 1e-9]
        moved = moved.sort_values(ascending=False, kind="stable")
        named = [*moved.index.intersection(standing.yours), *moved.index[:_WEAK_TASKS]]
        sentences += [
            f"{agent} scores best with {means[agent].idxmax()} ({moved[agent]:z.3f}), and worst "
            f"with {means[agent].idxmin()} ({means[agent].min():z.3f})."
            for agent in dict.fromkeys(named)
        ]
    average = "A rank averages over all the settings that every agent may play."
    return [*sentences, average] if sentences else []


def headline(standing: Standing, task: str) -> str:
    """Who won `task`, and how the user's best agent did."""
    if not (order := standing.order[task]):
        return "No agent has all its runs."
    scores, places = standing.by_task[task].set_index("agent")["score"], standing.places[task]
    agents = dict.fromkeys([order[0], *[agent for agent in order if agent in standing.yours][:1]])
    style = f"z.{_apart(scores[order[0]], scores[[*agents][-1]], 2)}f"
    return "; ".join(
        f"{_ordinal(order.index(agent) + 1)}: {agent}"
        if math.isnan(scores[agent])
        else f"{_ordinal(int(places[agent]))}: {agent} ({scores[agent]:{style}})"
        for agent in agents
    )


def tuned_to(standing: Standing, agent: str) -> list[str]:
    """A sentence for each setting that tuning chose for it, with the tasks if they differ."""
    agents, runs = standing.results.experiment["agents"], standing.finished
    grid = next(each["grid"] for each in agents if each["label"] == agent)
    tasks: dict[str, list[str]] = {}
    for task, text in runs.loc[runs["agent"] == agent, ["task", "params"]].drop_duplicates().values:
        chosen = (f"{key}={value}" for key, value in json.loads(text).items() if key in grid)
        tasks.setdefault(", ".join(chosen), []).append(task)
    return [
        f"Tuning chose {setting}{' on ' + ', '.join(names) if len(tasks) > 1 else ''}."
        for setting, names in tasks.items()
        if setting
    ]


def why_unranked(standing: Standing) -> Iterator[str]:
    """A sentence for each agent that has no rank for want of runs, the user's first."""
    runs, causes = standing.runs, standing.causes
    for agent, planned in sorted(
        standing.ranking[["agent", "planned"]].values, key=lambda row: row[0] not in standing.yours
    ):
        if not planned:
            yield f"{agent} is not ranked: no task gives the feedback that it needs."
        elif agent in standing.seen.keys() - {*standing.ranked.index, *standing.unranked}:
            yield f"{agent} is not ranked: it was trained on the graph or log of every task."
        elif agent in standing.unranked:
            counts = runs["status"][runs["agent"] == agent].value_counts()
            reasons = [
                f"{counts[status]} of its {planned} runs {words}"
                for status, words in (("pending", "have not been played"), ("failed", "failed"))
                if status in counts
            ]
            cause = causes["cause"][causes["agent"] == agent]
            chiefly = "The cause" if len(cause) == 1 else "The commonest cause"
            why = f". {chiefly}: {cause.iloc[0].rstrip('.')}" if "failed" in counts else ""
            yield f"{agent} is not ranked: {' and '.join(reasons)}{why}."
    if standing.unranked:
        yield "A rank needs every run, so that all agents are judged on the same instances."


def failures(standing: Standing) -> Iterator[str]:
    """A sentence for each failing agent and cause."""
    for row in standing.causes.itertuples():
        count = f"{row.runs} run{'s' * (row.runs > 1)}"
        yield f"{row.agent} failed {count}, first on {row.tasks[0]}: {row.error}"


def score_notes(standing: Standing) -> Iterator[str]:
    """A sentence for each thing that a reader of the ranking must allow for."""
    experiment, runs, shared = standing.results.experiment, standing.finished, standing.open_tasks
    if not shared:
        yield "No task is open to all entrants, so compare them task by task."
    for task, group in standing.barred.groupby("task", sort=False) if shared else ():
        yield f"Not eligible on {task}, which limits the feedback: {_few(group)}." + (
            "" if task in shared else ' So that task counts under "all tasks", and not in the rank.'
        )
    for agent, tasks in standing.seen.items():
        yield (
            f"{agent} was trained on the graph or log of {', '.join(tasks)}. That does not count "
            "towards its score, and it is ranked against each rival on the other tasks."
        )
    if runs.empty:
        return
    for task, group in runs[runs["score"].isna()].groupby("task", sort=False) if shared else ():
        yield (
            f"On {task}, the reference is no better than random seeds in "
            f"{group['repetition'].nunique()} of {experiment['repetitions']} repetitions. "
            "Those have no score, and the leaderboard leaves them out."
        )
    limit = experiment.get("time_limit")
    if limit and len(slow := runs[runs["seconds"] + runs["setup_seconds"] > limit]):
        yield (
            f"The time limit of {limit:g} s binds only the runs that this command played. "
            f"{len(slow)} stored or earlier runs took longer, and are ranked all the same: those "
            f"of {_few(slow)}. To bind them too, use --replay and a new --out."
        )


def why_it_lost(rows: pd.DataFrame) -> Iterator[str]:
    """One task's rows of the table `why`: each agent beside the best rival, or else the best."""
    if len(rows) < 2:
        return
    totals = rows["early_regret"] + rows["late_regret"]
    best = rows.loc[rows["rival"].idxmax() if rows["rival"].any() else totals.idxmin()]
    for _, own in rows[rows["agent"] != best["agent"]].iterrows():
        early, late = (_gap(own[key] - best[key]) for key in ("early_regret", "late_regret"))
        text = f"Beside {best['agent']}, {own['agent']} had {early} regret in the first half"
        text += f" and {late} in the second."
        for key, style, words in (
            ("nodes_tried", ",.0f", " It tried {} nodes"),
            ("last_worth", ".0%", " Its last seeds earn {} of the reference's reward"),
        ):
            if not math.isnan(own[key]):
                text += words.format(format(own[key], style))
                text += "." if math.isnan(best[key]) else f", against {best[key]:{style}}."
        yield text


def _gap(difference: float) -> str:
    size = f"{abs(difference):,.0f}"
    return "as much" if size == "0" else f"{size} {'less' if difference < 0 else 'more'}"


def _few(runs: pd.DataFrame) -> str:
    agents = runs["agent"].unique()
    return ", ".join(agents) if len(agents) <= FEW else f"{len(agents)} agents"


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
