"""`im-gym run`."""

from pathlib import Path
from typing import Any

import click

from .._support.storage import write_text
from ..bench import Experiment, tables
from ..bench.config import parse_agent, parse_keywords, parse_value, task_with_own_weights
from ._experiments import (
    AGENT_HELP,
    execution_options,
    exit_on_failures,
    out_option,
    play_and_report,
)
from ._graph_options import graph_options


@click.command(context_settings={"show_default": True})
@click.option("--graph", default="kronecker", help="A name from `im-gym list`, or a file.")
@click.option("--model", default="ic", help="A name from `im-gym list`, or file.py:factory.")
@click.option("--model-options", metavar="KEY=VALUE,...", help="Such as deadline=3.")
@click.option(
    "--weights",
    help="A scheme from `im-gym list`, or a number. Default: the file's probabilities, or uniform.",
)
@click.option("--rescale", is_flag=True, help="Scale down in-weights that sum past 1, for LT.")
@click.option("-k", "--k", default=10, help="Seeds a round.")
@click.option("--rounds", default=5000, help="The length of a campaign.")
@click.option(
    "--agent", "agents", multiple=True, default=["dilinucb", "degree", "random"], help=AGENT_HELP
)
@click.option("--repetitions", default=1, help="Instances to play. Intervals need at least two.")
@click.option("--seed", default=0, help="Fixes the first instance, its worlds and the agents.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run.")
@out_option("runs")
@execution_options
@graph_options
def command(
    agents: tuple[str, ...],
    repetitions: int,
    seed: int,
    time_limit: float | None,
    out: Path,
    jobs: int,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Play agents on one task. Each gets the feedback level that it needs."""
    weights = settings.pop("weights")
    settings["model_options"] = settings["model_options"] and parse_keywords(
        settings["model_options"]
    )
    given = {key: value for key, value in settings.items() if value or key in ("k", "rounds")}
    given |= {} if weights is None else {"weights": parse_value(weights)}
    name = f"{Path(settings['graph']).name}, {Path(settings['model']).name}"
    task = task_with_own_weights(name, given)
    task.settings.setdefault("weights", "uniform")
    entrants = [parse_agent(agent) for agent in agents]
    experiment = Experiment(
        [task], entrants, repetitions, seed, time_limit=time_limit, name=task.name
    )
    results = play_and_report(experiment, out, jobs, scheduler)
    write_text(out / "rounds.csv", tables.as_csv(results.rounds))
    click.echo(f"Each round: {out / 'rounds.csv'}")
    exit_on_failures(results)
