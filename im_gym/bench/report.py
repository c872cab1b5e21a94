"""One page, with figures and tables, from stored results."""

import base64
import json
import os
import re
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from .._support.storage import write_text
from ..tasks import TASKS
from . import figures, statistics, tables
from .results import Results, load_results


def write_report(results_path: str | os.PathLike[str]) -> Path:
    """Write report.html and the folders figures and tables beside the results; return the page."""
    results, folder = load_results(results_path), Path(results_path)
    folder = folder if folder.is_dir() else folder.parent
    board, summary = statistics.leaderboard(results), statistics.summary(results)
    paired = statistics.paired_differences(results)
    for name, table in {"leaderboard": board, "summary": summary, "paired": paired}.items():
        tables.write_table(table, folder / "tables" / name)
    pictures = _draw_tasks(results, folder / "figures")
    sections = [
        _section(task, results, summary, paired) | {"picture": pictures.get(task["name"])}
        for task in results.experiment["tasks"]
    ]
    failures = results.failures[["task", "agent", "phase", "repetition", "error"]]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"readable": tables.readable, "is_numeric": tables.is_numeric}
    template = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    page = environment.from_string(template).render(
        experiment=results.experiment,
        board=board,
        notes=statistics.score_notes(results),
        sections=sections,
        failures=failures,
        pending=int((results.runs["status"] == "pending").sum()),
        tuned=(results.runs["phase"] == "validation").any(),
        versions=results.versions,
        configuration=json.dumps(results.experiment, indent=2, ensure_ascii=False),
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _draw_tasks(results: Results, folder: Path) -> dict[str, str]:
    """Write each task's figure, and return its PNG in base 64."""
    styles = figures.styles_for(agent["label"] for agent in results.experiment["agents"])
    rewards, pictures, stems = statistics.curves(results, "reward"), {}, set()
    for task, regrets in statistics.curves(results, "regret").items():
        stem = re.sub(r"[^a-z0-9]+", "-", task.lower()).strip("-")[:80] or "task"
        while stem in stems:
            stem += "-2"
        stems.add(stem)
        figure = figures.task_figure(task, regrets, rewards[task], styles)
        picture = figures.save(figure, folder / f"regret-{stem}")
        pictures[task] = base64.b64encode(picture.read_bytes()).decode()
    return pictures


def _section(
    task: dict[str, Any], results: Results, summary: pd.DataFrame, paired: pd.DataFrame
) -> dict[str, Any]:
    name, runs = task["name"], statistics.finished_runs(results)
    runs = runs[runs["task"] == name]
    rows = summary[summary["task"] == name].sort_values("regret", kind="stable")
    against_best = paired[(paired["task"] == name) & (paired["against"] == rows["agent"].iloc[0])]
    section = {
        "name": name,
        "description": TASKS[name].description if name in TASKS else "",
        "note": task.get("note", ""),
        "settings": ", ".join(f"{key} = {value}" for key, value in task["settings"].items()),
        "summary": rows.drop(columns=["task", "params", "seconds"]),
        "paired": against_best.drop(columns="task"),
        "details": rows[["agent", "params"]],
    }
    if not runs.empty:
        instances, first = runs.groupby("repetition").first(), runs.iloc[0]
        best = instances["reference_reward"].mean()
        shares = {
            level: instances[f"{level}_reward"].mean() / best for level in ("random", "degree")
        }
        last = runs.groupby("agent")["last_seeds"].first()
        section["facts"] = {"best": best, "first": first} | shares
        section["details"] = rows[["agent", "params"]].assign(
            **{"last seeds": rows["agent"].map(last)}
        )
    return section
