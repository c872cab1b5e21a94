"""What the commands that run experiments share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._base.options import parse_value
from .._base.outputs import sole_writer
from .._base.text import printable
from ..bench import Experiment, Results, run_experiment
from ..bench.report import catalogue, sentences, tables
from ..bench.report.page import write_page
from ..bench.report.standing import Standing
from ..bench.store.derived_files import require_room_for_report
from ..bench.sweeps import Sweep, parse_sweep

AGENT_HELP = (
    "A name from `im-gym list`, or file.py:Class; repeat it for more. Parameters follow a colon, "
    "as in dilinucb:c=0.3,d=20. A list such as c=[0.1,0.3] is tuned on other instances."
)
_AGENTS_SHOWN_BY_TASK = 16


def execution_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --jobs and --scheduler."""
    about = "Local processes. Default: one for each core, as far as memory allows."
    jobs = click.option("-j", "--jobs", type=int, help=about)
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    return jobs(scheduler(command))


resume_option = click.option(
    "--resume", is_flag=True, help="Use the stored runs of your own code in a finished folder too."
)


def study_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --sweep and --expected-regret."""
    sweep = click.option(
        "--sweep",
        multiple=True,
        metavar="NAME=A,B,...",
        help="Play each of these values of a setting or an agent's parameter; repeat it for more.",
    )
    expected = click.option(
        "--expected-regret",
        is_flag=True,
        default=None,
        help="Also measure regret in expectation, at 1,000 cascades for each new set of seeds.",
    )
    return sweep(expected(command))


def sweep_of(flags: tuple[str, ...]) -> Sweep:
    """Read each `--sweep k=2,5` or `--sweep k=[2,5]`."""
    values: dict[str, Any] = {}
    for flag in flags:
        name, _, listed = (part.strip() for part in flag.partition("="))
        if not name or not listed or "=" in listed or name in values:
            raise ValueError(f"cannot read {flag!r}: write --sweep k=2,5,10, once for each setting")
        values[name] = parse_value(f"[{listed.removeprefix('[').removesuffix(']')}]")
    return parse_sweep(values)


def out_option(default: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add --out."""
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option(
        "--out", type=folder, default=default, show_default=True, help="The results' folder."
    )


def play_and_report(experiment: Experiment, out: Path, **options: Any) -> Results:
    """Play it with the `options` of `run_experiment`, write its report, and print its tables."""
    require_room_for_report(out)
    with sole_writer(out):
        results = run_experiment(experiment, out, progress=True, **options)
        page = write_page(results, out)
    standing, several = Standing(results), len(experiment.tasks) > 1
    if not several or len(experiment.agents) <= _AGENTS_SHOWN_BY_TASK:
        for task, rows in standing.summary.groupby("task", sort=False):
            if len(rows) > _AGENTS_SHOWN_BY_TASK:
                rows = standing.by_task[task]
            click.echo(f"\n{printable(task)}")
            time = "seconds" if standing.episodes else "ms_a_round"
            click.echo(tables.as_text(rows.drop(columns=["task", "params", time])))
    if several:
        board = standing.ranking.drop(columns=["feedback"] * standing.episodes)
        click.echo(f"\nLeaderboard\n{tables.as_text(board)}")
    if any(task.swept for task in experiment.tasks):
        click.echo(f"\nScores\n{tables.as_text(catalogue.table(standing, 'scores').brief)}")
    if "growth" in catalogue.available(standing):
        click.echo(f"\nGrowth\n{tables.as_text(catalogue.table(standing, 'growth').brief)}")
    for note in *sentences.why_unranked(standing), *sentences.score_notes(standing):
        click.echo(printable(note))
    for agent in standing.subjects if standing.yours else []:
        lines = *sentences.answer(standing, agent), *sentences.tuned_to(standing, agent)
        click.echo("\n" + "\n".join(map(printable, lines)))
    click.echo(f"\nReport: {page}\nPlots: {out / 'figures'}")
    return results


def exit_on_failures(results: Results) -> None:
    """Raise one message that names each failing agent and each cause."""
    if lines := [*map(printable, sentences.failures(Standing(results)))]:
        advice = "The other runs are kept. The same command tries the failed ones again."
        raise click.ClickException("\n".join([*lines, advice]))
