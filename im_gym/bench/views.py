"""Results as a notebook or a prompt shows them."""

from matplotlib.figure import Figure

from .._support import checks
from .._support.markup import notebook_html
from .._support.text import printable
from . import figures, statistics, tables
from .results import Results

_PANELS_A_ROW = 3


def plot(results: Results, task: str | None) -> Figure:
    """See `Results.plot`."""
    regrets = statistics.curves(results, "regret")
    if not regrets:
        raise ValueError("no run has finished, so there is nothing to plot; see results.failures")
    styles = figures.styles_for(agent["label"] for agent in results.experiment["agents"])
    if task is None and len(regrets) > 1:
        figure, panels = figures.new_figure(len(regrets), _PANELS_A_ROW)
        for axes, (name, series) in zip(panels, regrets.items(), strict=True):
            figures.draw_regret(axes, series, styles, name)
    else:
        task = checks.choice("task", next(iter(regrets)) if task is None else task, regrets)
        rewards = statistics.curves(results, "reward")[task]
        figure = figures.task_figure(task, regrets[task], rewards, styles)
    figures.add_legend(figure)
    return figure


def as_text(results: Results) -> str:
    """The leaderboard and its notes."""
    board = tables.as_text(statistics.leaderboard(results))
    return "\n".join([board, *map(printable, _notes(results))])


def as_html(results: Results) -> str:
    """The same for a notebook."""
    return notebook_html(tables.readable(statistics.leaderboard(results)), _notes(results))


def _notes(results: Results) -> list[str]:
    names = [task["name"] for task in results.experiment["tasks"]]
    played = names[0] if len(names) == 1 else f"{len(names)} tasks"
    notes = [f"On {played}, 0 is the score of random seeds and 1 the reference's; ± is 95%."]
    for agent, runs in results.failures.groupby("agent", sort=False):
        notes.append(f"{agent} failed {len(runs)} runs, first with {runs['error'].iloc[0]}")
    return notes + statistics.score_notes(results)
