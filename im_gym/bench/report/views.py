"""What `Results` shows in a notebook, at a prompt, or for a paper.

Figures and LaTeX are made to be passed on, so they have the report's names, which are `shareable`.
"""

from collections.abc import Collection, Iterable

from ..._base import checks
from ..._base.text import notebook_html, printable
from ..store.results_file import Stored
from . import catalogue, figures, sentences, tables
from .canvas import Plot, add_legend
from .latex import Width, as_latex
from .shareable import shareable
from .standing import Standing

_BY_ROUND = "regret", "expected_regret", "reward"


def latex(results: Stored, name: str, width: Width) -> str:
    """See `Results.latex`."""
    return as_latex(catalogue.table(Standing(shareable(results)), name).brief, width)


def plot(
    results: Stored, task: str | None, *, x: str | None, y: str | None, width: Width | None
) -> Plot:
    """See `Results.plot`."""
    standing, shown = _shared(results, task)
    if standing.finished.empty:
        raise ValueError("no run has finished, so there is nothing to plot; see results.failures")
    if x is None:
        measure = checks.choice("measure to draw by round", y or "regret", _BY_ROUND)
        tasks = _tasks(shown, standing.curves(measure))
        measures = ["regret", "reward"] if y is None and len(tasks) == 1 else [measure]
        return add_legend(figures.rounds_figure(standing, tasks, measures, width))
    if not standing.swept:
        raise ValueError(f"nothing was swept, so there is no {x} to plot against; pass sweep=")
    x = checks.choice("swept setting", x, standing.swept)
    y = checks.choice("measure", y or "regret", tables.MEASURES)
    if y == "expected_regret":
        standing.require_expected()
    return add_legend(figures.sweep_figure(standing, x, y, task, width))


def plot_growth(results: Stored, task: str | None, width: Width | None) -> Plot:
    """See `Results.plot_growth`."""
    standing, task = _shared(results, task)
    tasks = _tasks(task, standing.curves("expected_regret"))
    return add_legend(figures.growth_figure(standing, tasks, width))


def plot_diagnostics(
    results: Stored, task: str | None, names: Iterable[str] | None, width: Width | None
) -> Plot:
    """See `Results.plot_diagnostics`."""
    standing, task = _shared(results, task)
    if not figures.reported(rows := standing.results.diagnostics):
        raise ValueError("no agent has reported anything; give yours a method diagnostics()")
    if len(tasks := _tasks(task, [*rows["task"].unique()])) > 1:
        raise ValueError(f"say which task to plot: {'; '.join(tasks)}")
    known = figures.reported(rows := rows[rows["task"] == tasks[0]])
    names = [names] if isinstance(names, str) else names or known
    names = [checks.choice("diagnostic", name, known) for name in names]
    return add_legend(figures.diagnostics_figure(standing, rows, names, width))


def _shared(results: Stored, task: str | None) -> tuple[Standing, str | None]:
    """Their standing under the report's names, and that of `task`, which may be given by either."""
    shown = shareable(results)
    pairs = zip(results.experiment["tasks"], shown.experiment["tasks"], strict=True)
    return Standing(shown), {old["name"]: new["name"] for old, new in pairs}.get(task, task)


def _tasks(task: str | None, tasks: Collection[str]) -> list[str]:
    return [*tasks] if task is None else [checks.choice("task", task, tasks)]


def as_text(results: Stored) -> str:
    """The leaderboard and its notes."""
    standing = Standing(results)
    return "\n".join([tables.as_text(standing.ranking), *map(printable, _notes(standing))])


def as_html(results: Stored) -> str:
    """The same for a notebook."""
    standing = Standing(results)
    return notebook_html(tables.readable(standing.ranking), _notes(standing))


def _notes(standing: Standing) -> list[str]:
    names = [task["name"] for task in standing.results.experiment["tasks"]]
    played = names[0] if len(names) == 1 else f"{len(names)} tasks"
    yours = standing.subjects if standing.yours else []
    return [
        *sentences.best_of_sweep(standing),
        *(" ".join(sentences.answer(standing, agent)) for agent in yours),
        *sentences.why_unranked(standing),
        f"On {played}, 0 is the score of random seeds and 1 the reference's; ± is 95%.",
        *sentences.failures(standing),
        *sentences.score_notes(standing),
    ]
