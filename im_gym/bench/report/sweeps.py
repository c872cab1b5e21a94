"""A sweep's table, and its figure: a measure against the setting that was swept."""

from collections import defaultdict
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, NullLocator

from ..._support import checks
from ..stored.results_file import Stored, with_swept
from . import figures
from .canvas import Plot, add_titles, new_figure, room, shown
from .fonts import as_written
from .standing import Standing
from .styles import curve_styles
from .widths import Width

MEASURES = {
    "regret": "cumulative regret",
    "expected_regret": "expected regret",
    "reward": "reward a round",
    "score": "score",
    "ms_a_round": "ms a round",
}
_MOST_TICKS = 8


def swept_names(results: Stored) -> list[str]:
    """The settings that any task sweeps."""
    tasks = results.experiment["tasks"]
    return [*dict.fromkeys(name for task in tasks for name in task.get("swept", ()))]


def sweep_table(standing: Standing) -> pd.DataFrame:
    """A row for each combination and agent, with a column for each swept setting."""
    experiment, summary = standing.results.experiment, standing.summary
    bases = {task["name"]: task["base"] for task in experiment["tasks"] if task.get("swept")}
    kept = [name + end for name in MEASURES for end in ("", "_ci") if name + end in summary]
    rows = summary.loc[summary["task"].isin(bases), ["task", "agent", *kept, "runs", "planned"]]
    table = with_swept(rows, experiment)
    swept = [name for name in table if name not in rows]
    table = table.assign(task=table["task"].map(bases)).astype(dict.fromkeys(swept, object))
    return table[["task", *swept, *rows.columns[1:]]].reset_index(drop=True)


def sweep_figure(
    standing: Standing, x: str, y: str, base: str | None = None, width: Width | None = None
) -> Plot:
    """`y` against `x`, with a panel for each task and each value of the other swept settings."""
    if not (names := swept_names(standing.results)):
        raise ValueError(f"nothing was swept, so there is no {x} to plot against; pass sweep=")
    x = checks.choice("swept setting", x, names)
    if y == "expected_regret" and y not in standing.summary:
        raise ValueError("these results have no expected regret; play with expected_regret=True")
    y, groups = checks.choice("measure", y, MEASURES), _panels(standing.results, x, base)
    complete = standing.summary[standing.summary["runs"] == standing.summary["planned"]]
    means, widths = (
        complete.reindex(columns=["task", "agent", name]).pivot(
            index="task", columns="agent", values=name
        )
        for name in (y, f"{y}_ci")
    )
    figure, panels = new_figure(len(groups), 3, width=width)
    for axes, values in zip(panels, groups.values(), strict=True):
        numeric = all(isinstance(v, Real) and not isinstance(v, bool) for v in values.values())
        tasks = sorted(values, key=values.__getitem__) if numeric else [*values]
        places = np.array([values[task] for task in tasks]) if numeric else np.arange(len(tasks))
        styles = curve_styles(standing, *tasks)
        bands = {
            agent: tuple(table[agent].reindex(tasks).to_numpy(float) for table in (means, widths))
            for agent in styles
            if agent in means and means[agent].reindex(tasks).notna().any()
        }
        if numeric and places[0] > 0 and places[-1] >= 30 * places[0] and _uneven(places):
            axes.set_xscale("log")
        figures.draw_bands(axes, places, bands, styles, xlabel=x, ylabel=MEASURES[y])
        for band in axes.collections:  # Cut off, they would make luck look like a trend.
            axes.update_datalim(band.get_datalim(axes.transData).get_points(), updatex=False)
        axes.autoscale_view()
        _mark(axes, places, [values[task] for task in tasks], numeric=numeric)
    add_titles(figure, groups)
    return figure


def _panels(results: Stored, x: str, base: str | None) -> dict[str, dict[str, Any]]:
    """By title: the value of `x` in each of the panel's tasks."""
    tasks = [task for task in results.experiment["tasks"] if x in task.get("swept", ())]
    if base is not None:
        checks.choice("task before the sweep", base, {task["base"] for task in tasks})
    panels: dict[str, dict[str, Any]] = defaultdict(dict)
    for task in (task for task in tasks if base in (None, task["base"])):
        others = (f"{name}={value}" for name, value in task["swept"].items() if name != x)
        panels[", ".join(filter(None, [task["base"], *others]))][task["name"]] = task["swept"][x]
    return panels


def _uneven(places: Any) -> bool:
    return bool(len(places) > 2 and np.diff(places).max() > 3 * np.diff(places).min())


def _mark(axes: Any, places: Any, values: list[Any], *, numeric: bool) -> None:
    """A tick at each value, where those have room."""
    if numeric:
        along = np.log(places) if axes.get_xscale() == "log" else places
        if len(places) <= _MOST_TICKS and (np.diff(along) >= np.ptp(along) / 16).all():
            axes.set_xticks(places, [f"{value:g}" for value in values])
            axes.xaxis.set_minor_locator(NullLocator())
        elif axes.get_xscale() == "linear" and places.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        return
    texts, figure = [*shown(map(str, values), 22).values()], axes.figure
    crowded = len(texts) * (max(map(len, texts)) + 1) > room(
        figure, figure.small, 1 / figure.columns
    )
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places, texts, **slant, **as_written("".join(texts)))
    axes.set_xlim(-0.4, len(places) - 0.6)
