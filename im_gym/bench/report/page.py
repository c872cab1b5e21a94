"""One page, with figures and tables, from stored results."""

import json
import os
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..._support.text import printable
from ...tasks import TASKS
from ..stored.derived_files import PAGE, REPORT, derived_files
from ..stored.results_file import read_results
from . import catalogue, failures, statistics, tables, why
from .catalogue import Entry, chosen
from .cells import Cells
from .pictures import MOST_DIAGNOSTICS, Pictures
from .shareable import shareable
from .standing import Standing

_BOARD_COLUMNS = "rank", "agent", "score", "iqm", "all_tasks", "feedback", "form", "source", "runs"
_TASK_COLUMNS = "agent", "score", "regret", "difference", "reward", "ms_a_round", "source", "runs"


def write_report(results_path: str | os.PathLike[str]) -> Path:
    """Write report.html and the folders figures and tables beside the results; return the page."""
    results, folder = shareable(read_results(results_path)), Path(results_path)
    folder = folder if folder.is_dir() else folder.parent
    standing = Standing(results)
    entries = {name: catalogue.table(standing, name) for name in catalogue.available(standing)}
    files: dict[str, bytes] = {}
    for name, (numbers, brief, shown) in entries.items():
        files |= tables.table_files(name, numbers, shown=shown, printed=brief)
    pictures, finished = Pictures(standing), statistics.finished_runs(results)
    drawn = pictures.tasks()
    sections = [
        _section(task, standing, finished, entries) | {"pictures": drawn.get(task["name"], {})}
        for task in results.experiment["tasks"]
    ]
    configuration = results.experiment | {"as played": results.settings}
    page = _template().render(
        experiment=results.experiment,
        standing=standing,
        marked=[printable(agent) for agent in standing.yours],
        entries=entries,
        board=chosen(standing.board, *_BOARD_COLUMNS),
        overviews=pictures.overviews(),
        sweeps=pictures.sweeps(),
        notes=statistics.score_notes(results),
        sections=sections,
        most_diagnostics=MOST_DIAGNOSTICS,
        failures=failures.by_cause(results),
        pending=int((results.runs["status"] == "pending").sum()),
        tuned=(results.runs["phase"] == "validation").any(),
        stored=statistics.has_stored(results),
        versions=results.versions,
        configuration=json.dumps(configuration, indent=2, ensure_ascii=False),
    )
    derived_files(folder).write(files | pictures.files | {PAGE: page.encode()}, replacing=REPORT)
    return folder / PAGE


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__), "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cells": Cells.of, "printable": printable}
    return environment.get_template("page.html.jinja")


def _section(
    task: dict[str, Any], standing: Standing, finished: pd.DataFrame, entries: dict[str, Entry]
) -> dict[str, Any]:
    name = task["name"]
    own = {
        key: entries[key].numbers[entries[key].numbers["task"] == name]
        for key in ("summary", "paired", "why", "growth")
        if key in entries
    }
    runs, rows = finished[finished["task"] == name], statistics.by_regret(own["summary"])
    against_best = own["paired"][own["paired"]["against"] == rows["agent"].iloc[0]]
    if len(against_best):
        differences = against_best[["agent", "difference", "difference_ci"]]
        rows = rows.merge(differences, on="agent", how="left")
        rows.loc[0, "difference"] = 0.0
    settings = standing.results.settings.get("tasks", {}).get(name, task["settings"])
    section = {
        "name": name,
        "headline": standing.headline(name),
        "description": TASKS[name].description if name in TASKS else "",
        "note": task.get("note", ""),
        "settings": ", ".join(f"{key} = {_brief(value)}" for key, value in settings.items()),
        "summary": chosen(rows, *_TASK_COLUMNS),
        "why": chosen(own["why"], "agent", *why.MEASURES),
        "reasons": why.sentences(own["why"]),
        "growth": chosen(own.get("growth", rows[:0]), "agent", "exponent", "expected_regret"),
        "details": rows[["agent", "params"]],
    }
    if not runs.empty:
        instances, first = runs.groupby("repetition").first(), runs.iloc[0]
        best = instances["reference_reward"].mean()
        shares = {
            level: instances[f"{level}_reward"].mean() / best for level in ("random", "degree")
        }
        section["groups"] = statistics.group_shares(runs)
        section["facts"] = {"best": best, "first": first} | shares
    return section


def _brief(value: Any) -> str:
    """A setting in a sentence. The configuration at the page's end has it whole."""
    return text if len(text := str(value)) <= 300 else f"{text[:300]}…"
