"""Results as a notebook or a prompt shows them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ..._support import checks
from ..._support.markup import notebook_html
from ..._support.text import printable
from ..stored.results_file import Stored
from . import failures, figures, growth, statistics, tables
from .canvas import Plot, add_legend, add_titles, new_figure
from .cells import readable
from .diagnostics import diagnostics_figure, reported
from .standing import Standing
from .styles import curve_styles, styles_for
from .sweeps import sweep_figure
from .widths import Width

_PANELS_A_ROW = 3
_CURVES: dict[str, Callable[..., None]] = {
    "regret": figures.draw_regret,
    "expected_regret": partial(figures.draw_regret, label="expected regret"),
    "reward": figures.draw_reward,
}


def plot(
    results: Stored,
    task: str | None,
    *,
    x: str | None = None,
    y: str | None = None,
    width: Width | None = None,
) -> Plot:
    """See `Results.plot`."""
    regrets, standing = statistics.curves(results, "regret"), Standing(results)
    if not regrets:
        raise ValueError("no run has finished, so there is nothing to plot; see results.failures")
    if x is not None:
        figure = sweep_figure(standing, x, y or "regret", task, width)
    elif y is None and (task is not None or len(regrets) == 1):
        task = _one_task(task, regrets)
        series = regrets[task], statistics.curves(results, "reward")[task]
        styles = curve_styles(standing, task)
        figure = figures.task_figure(task, *series, styles, width=width, others=regrets)
    else:
        y = checks.choice("measure to draw by round", y or "regret", _CURVES)
        expected = y == "expected_regret"
        curves = growth.expected_curves(results) if expected else statistics.curves(results, y)
        figure = panels(standing, curves, _CURVES[y], task, width)
    add_legend(figure)
    return figure


def panels(
    standing: Standing,
    curves: dict[str, Any],
    draw: Callable[..., None],
    task: str | None,
    width: Width | None,
) -> Plot:
    """`draw(axes, curves, styles)` for `task`, or else for each."""
    tasks = [*curves] if task is None else [checks.choice("task", task, curves)]
    figure, row = new_figure(len(tasks), _PANELS_A_ROW, width=width)
    for axes, name in zip(row, tasks, strict=True):
        draw(axes, curves[name], curve_styles(standing, name))
    add_titles(figure, tasks, curves)
    return figure


def plot_growth(results: Stored, task: str | None, width: Width | None) -> Plot:
    """See `Results.plot_growth`."""
    curves = growth.expected_curves(results)
    draw = partial(growth.draw_growth, noted=task is not None or len(curves) == 1)
    add_legend(figure := panels(Standing(results), curves, draw, task, width))
    return figure


def plot_diagnostics(
    results: Stored, task: str | None, names: Iterable[str] | None, width: Width | None
) -> Plot:
    """See `Results.plot_diagnostics`."""
    rows = results.diagnostics
    if not reported(rows):
        raise ValueError("no agent has reported anything; give yours a method diagnostics()")
    task = _one_task(task, rows["task"].unique())
    rows = rows[rows["task"] == task]
    names = [names] if isinstance(names, str) else names or reported(rows)
    names = [checks.choice("diagnostic", name, reported(rows)) for name in names]
    styles = styles_for(agent["label"] for agent in results.experiment["agents"])
    add_legend(figure := diagnostics_figure(rows, names, styles, width))
    return figure


def _one_task(task: str | None, tasks: Iterable[str]) -> str:
    names = [*tasks]
    if task is None and len(names) > 1:
        raise ValueError(f"say which task to plot: {'; '.join(names)}")
    return checks.choice("task", names[0] if task is None else task, names)


def as_text(results: Stored) -> str:
    """The leaderboard and its notes."""
    standing = Standing(results)
    return "\n".join([tables.as_text(standing.board), *map(printable, _notes(standing))])


def as_html(results: Stored) -> str:
    """The same for a notebook."""
    standing = Standing(results)
    return notebook_html(readable(standing.board), _notes(standing))


def _notes(standing: Standing) -> list[str]:
    results = standing.results
    names = [task["name"] for task in results.experiment["tasks"]]
    played = names[0] if len(names) == 1 else f"{len(names)} tasks"
    scale = f"On {played}, 0 is the score of random seeds and 1 the reference's; ± is 95%."
    answers = [" ".join(standing.answer(agent)) for agent in standing.subjects if standing.yours]
    unranked = standing.why_unranked()
    return [*answers, *unranked, scale, *failures.lines(results), *statistics.score_notes(results)]
