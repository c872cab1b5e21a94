"""Writes the report: one page, and beside it the files of its figures and tables."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..._base.processes import collecting_later
from ..._base.text import csv_file, printable
from ...env.tasks import TASKS
from ..store.derived_files import PAGE, REPORT, derived_files, table_names
from ..store.results_file import Stored
from . import catalogue, figures, overviews, sentences
from .canvas import Plot
from .catalogue import Entry, chosen
from .latex import as_latex
from .names import unused
from .painter import Painter
from .shareable import shareable
from .standing import Standing
from .tables import Cells, as_markdown

_BOARD_COLUMNS: tuple[str, ...] = "rank", "agent", "score", "iqm", "all_tasks"
_BOARD_COLUMNS += "feedback", "level_rank", "form", "trained_on", "source", "runs"
_POLICY_COLUMNS = (
    "rank",
    "agent",
    "score",
    "ms_a_round",
    "iqm",
    "form",
    "trained_on",
    "source",
    "runs",
)
_TASK_COLUMNS = "agent", "score", "regret", "difference", "reward", "ms_a_round", "source", "runs"
_MOST_DIAGNOSTICS = 8
_MOST_PANELS = 4  # More would not fit in a column's height.


@collecting_later()
def write_page(stored: Stored, folder: Path) -> Path:
    """Write report.html and the folders figures and tables into `folder`; return the page."""
    results = shareable(stored)
    tasks, standing = results.experiment["tasks"], Standing(results)
    with Painter(len(tasks) + 3) as painter:
        pictures = _Pictures(standing, painter)
        by_task = [pictures.of_task(task["name"]) for task in tasks]
        overall = {"overviews": pictures.overviews(), "sweeps": pictures.sweeps()}
        entries = {name: catalogue.table(standing, name) for name in catalogue.available(standing)}
        sections = [_section(task, standing, entries) for task in tasks]
        files: dict[str, bytes] = {}
        for name, entry in entries.items():
            files |= table_files(name, *entry)
        files |= painter.files()

    def embedded(stems: dict[str, str]) -> dict[str, str]:
        return {
            title: base64.b64encode(files[f"figures/{stem}.png"]).decode()
            for title, stem in stems.items()
        }

    for section, stems in zip(sections, by_task, strict=True):
        section["pictures"] = embedded(stems)
    configuration = results.experiment | {"as played": results.settings}
    page = _template().render(
        experiment=results.experiment,
        standing=standing,
        sentences=sentences,
        marked=[printable(agent) for agent in standing.yours],
        entries=entries,
        board=chosen(standing.board, *(_POLICY_COLUMNS if standing.episodes else _BOARD_COLUMNS)),
        **{name: embedded(stems) for name, stems in overall.items()},
        sections=sections,
        most_diagnostics=_MOST_DIAGNOSTICS,
        pending=int((results.runs["status"] == "pending").sum()),
        tuned=(results.runs["phase"] == "validation").any(),
        configuration=json.dumps(configuration, indent=2, ensure_ascii=False),
    )
    derived_files(folder).write(files | {PAGE: page.encode()}, replacing=REPORT)
    return folder / PAGE


def table_files(
    name: str, numbers: pd.DataFrame, brief: Cells | None = None, shown: Cells | None = None
) -> dict[str, bytes]:
    """Its .csv, its .md as it is `shown`, and its .tex in `brief`, a column wide."""
    markdown, latex = as_markdown(shown or numbers), as_latex(brief or Cells.of(numbers), "column")
    contents = csv_file(numbers), markdown.encode(), latex.encode()
    return dict(zip(table_names(name), contents, strict=True))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__), "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cells": Cells.of, "printable": printable}
    return environment.get_template("page.html.jinja")


def _section(task: dict[str, Any], standing: Standing, entries: dict[str, Entry]) -> dict[str, Any]:
    name = task["name"]
    rows = standing.by_task[name]
    growth = standing.growth if standing.expected else rows[:0]
    runs, pairs, why, growth = (
        table[table["task"] == name]
        for table in (standing.finished, entries["paired"].numbers, entries["why"].numbers, growth)
    )
    if len(against_best := pairs[pairs["against"] == rows["agent"].iloc[0]]):
        differences = against_best[["agent", "difference", "difference_ci"]]
        rows = rows.merge(differences, on="agent", how="left")
        rows.loc[0, "difference"] = 0.0
    settings = standing.results.settings.get("tasks", {}).get(name, task["settings"])
    section = {
        "name": name,
        "headline": sentences.headline(standing, name),
        "description": TASKS[name].description if name in TASKS else "",
        "note": task.get("note", ""),
        "settings": ", ".join(f"{key} = {_brief(value)}" for key, value in settings.items()),
        "summary": chosen(rows, *_TASK_COLUMNS),
        "why": chosen(why, "agent", *catalogue.WHY),
        "reasons": sentences.why_it_lost(why),
        "growth": chosen(growth, "agent", "exponent", "expected_regret"),
        "details": rows[["agent", "params"]],
    }
    if not runs.empty:
        instances, first = runs.groupby("repetition").first(), runs.iloc[0]
        best = instances["reference_reward"].mean()
        shares = {
            level: instances[f"{level}_reward"].mean() / best for level in ("random", "degree")
        }
        section["groups"] = catalogue.group_shares(runs)
        section["facts"] = {"best": best, "first": first} | shares
    return section


def _brief(value: Any) -> str:
    """A setting in a sentence. The configuration at the page's end has it whole."""
    return text if len(text := str(value)) <= 300 else f"{text[:300]}…"


class _Pictures:
    """Each method gives some figures to the painter, and returns the stems of their files."""

    def __init__(self, standing: Standing, painter: Painter) -> None:
        self._standing, self._painter, self._stems = standing, painter, set[str]()

    def overviews(self) -> dict[str, str]:
        """Those of all tasks together, by name."""
        if len((standing := self._standing).ranked) < 2:
            return {}
        drawers = {"ranking": overviews.ranking, "score-against-time": overviews.score_against_time}
        drawers |= {"profile": overviews.profile} if len(standing.kinds) > 1 else {}
        return {name: self._saved(draw(standing), name) for name, draw in drawers.items()}

    def sweeps(self) -> dict[str, str]:
        """The score and the regret against each swept setting, by what they show."""
        standing, pictures = self._standing, {}
        for x in standing.swept if len(standing.finished) else ():
            width = "page" if len(figures.sweep_panels(standing, x)) > _MOST_PANELS else "column"
            for y in "score", "regret":
                figure = figures.sweep_figure(standing, x, y, None, width)
                pictures[f"The {y} against {x}"] = self._saved(figure, f"sweep-{y}", x)
        return pictures

    def of_task(self, task: str) -> dict[str, str]:
        """Its `curves`, and any `growth` and `diagnostics`."""
        if task not in (standing := self._standing).curves("regret"):
            return {}
        figure = figures.rounds_figure(standing, [task], ["regret", "reward"], "column")
        pictures = {"curves": self._saved(figure, "regret", task)}
        if standing.expected and task in standing.curves("expected_regret"):
            figure = figures.growth_figure(standing, [task], "column")
            pictures["growth"] = self._saved(figure, "growth", task)
        rows = standing.results.diagnostics
        rows = rows[rows["task"] == task]
        rows = own if len(own := rows[rows["agent"].isin(standing.yours)]) else rows
        if names := figures.reported(rows)[:_MOST_DIAGNOSTICS]:
            figure = figures.diagnostics_figure(standing, rows, names, "column")
            pictures["diagnostics"] = self._saved(figure, "diagnostics", task)
        return pictures

    def _saved(self, figure: Plot, stem: str, name: str | None = None) -> str:
        if name is not None:
            stem += "-" + (re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80] or "task")
        stem = str(unused(stem, self._stems, "{}-{}"))
        self._stems.add(stem)
        self._painter.add(stem, figure)
        return stem
