"""Draws the report's figures, and hands them to its page. Each PDF is one column wide."""

import base64
import re
from functools import partial
from typing import Any

from . import figures, growth, overviews, statistics, views
from .canvas import Plot, as_file, figure_files
from .diagnostics import diagnostics_figure, reported
from .standing import Standing
from .styles import curve_styles, styles_for
from .sweeps import sweep_figure, swept_names

MOST_DIAGNOSTICS = 8
_MOST_PANELS = 4  # More would not fit in a column's height.


class Pictures:
    """Each method adds some figures to `files`, and returns their PNGs in base 64."""

    def __init__(self, standing: Standing) -> None:
        self._standing, self._stems, self.files = standing, set[str](), dict[str, bytes]()

    def overviews(self) -> dict[str, str]:
        """Those of all tasks together, by name."""
        standing, drawers = self._standing, {}
        if len(standing.ranked) > 1:
            drawers = {
                "ranking": overviews.ranking,
                "score-against-time": overviews.score_against_time,
            }
            drawers |= {"profile": overviews.profile} if len(standing.kinds) > 1 else {}
        return {name: self._saved(draw(standing), name) for name, draw in drawers.items()}

    def sweeps(self) -> dict[str, str]:
        """The score and the regret against each swept setting, by what they show."""
        standing, pictures = self._standing, {}
        for x in swept_names(standing.results) if standing.summary["runs"].any() else ():
            for y in "score", "regret":
                figure = sweep_figure(standing, x, y, width="column")
                if len(figure.axes) > _MOST_PANELS:
                    figure = sweep_figure(standing, x, y, width="page")
                pictures[f"The {y} against {x}"] = self._saved(figure, f"sweep-{y}", x)
        return pictures

    def tasks(self) -> dict[str, dict[str, str]]:
        """By task: its curves `wide` and `narrow`, and any `growth` and `diagnostics`."""
        standing, results = self._standing, self._standing.results
        regrets, rewards = (statistics.curves(results, column) for column in ("regret", "reward"))
        expected = growth.expected_curves(results) if "expected_regret" in results.rounds else {}
        pictures: dict[str, dict[str, str]] = {}
        for task in regrets:
            parts = task, regrets[task], rewards[task], curve_styles(standing, task)
            wide, narrow = (
                figures.task_figure(*parts, width=width, others=regrets)
                for width in (None, "column")
            )
            pictures[task] = {"wide": self._saved(wide, "regret", task, narrow)}
            pictures[task]["narrow"] = base64.b64encode(as_file(narrow, "png")).decode()
            if task in expected:
                draw = partial(growth.draw_growth, noted=True)
                figure = views.panels(standing, expected, draw, task, "column")
                pictures[task]["growth"] = self._saved(figure, "growth", task)
            if names := reported(rows := self._diagnostics(task))[:MOST_DIAGNOSTICS]:
                styles = styles_for(agent["label"] for agent in results.experiment["agents"])
                figure = diagnostics_figure(rows, names, styles, "column")
                pictures[task]["diagnostics"] = self._saved(figure, "diagnostics", task)
        return pictures

    def _diagnostics(self, task: str) -> Any:
        """Those of the user's agents, if they have any."""
        rows = self._standing.results.diagnostics
        rows = rows[rows["task"] == task]
        own = rows[rows["agent"].isin(self._standing.yours)]
        return own if len(own) else rows

    def _saved(
        self, figure: Plot, kind: str, name: str | None = None, printed: Plot | None = None
    ) -> str:
        stem = kind
        if name is not None:
            stem += "-" + (re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80] or "task")
        stems = stem, *(f"{stem}-{number}" for number in range(2, len(self._stems) + 2))
        self._stems.add(stem := next(each for each in stems if each not in self._stems))
        self.files |= figure_files(stem, figure, printed)
        return base64.b64encode(self.files[f"figures/{stem}.png"]).decode()
