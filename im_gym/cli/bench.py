"""`im-gym bench`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .._support.text import printable
from ..bench import AgentSpec, Experiment, load_experiment, named_tasks
from ..bench.config import parse_agent
from ._experiments import (
    AGENT_HELP,
    execution_options,
    exit_on_failures,
    out_option,
    play_and_report,
)

_BASELINES = [
    AgentSpec("cascade-ts"),
    AgentSpec("dilinucb"),
    AgentSpec("tabular"),
    AgentSpec("cucb", {"interval": "auto"}),
    AgentSpec("degree"),
    AgentSpec("random"),
]


@click.command()
@click.argument("suite")
@click.option("--agent", "agents", multiple=True, help=AGENT_HELP)
@click.option(
    "--baselines/--no-baselines",
    default=True,
    help="Whether six built-in agents join a suite or task.",
)
@click.option(
    "--tune", is_flag=True, help="Tune every agent alike, on its own grid or else its class's."
)
@click.option("--repetitions", type=int, help="Instances of each task. Default: 5.")
@click.option("--rounds", type=int, help="In place of the tasks' own length.")
@click.option("--seed", type=int, help="Of the first repetition. Default: 0.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run.")
@out_option("results")
@execution_options
def command(
    suite: str,
    agents: tuple[str, ...],
    baselines: bool,
    tune: bool,
    rounds: int | None,
    out: Path,
    jobs: int,
    scheduler: str | None,
    **overrides: Any,
) -> None:
    """Compare agents on SUITE: core, quick, paper, standard, a task's name or a TOML file.

    After any interruption, the same command resumes.
    """
    entrants = [parse_agent(agent) for agent in agents]
    if suite.lower().endswith(".toml") or Path(suite).is_file():
        experiment = load_experiment(suite)
        experiment = replace(experiment, agents=[*entrants, *experiment.agents])
    else:
        taken = {entrant.label.lower() for entrant in entrants}
        entrants += [agent for agent in _BASELINES if baselines and agent.label not in taken]
        experiment = Experiment(named_tasks(suite), entrants, name=suite)
    changes = {key: value for key, value in overrides.items() if value is not None}
    if tune:
        changes["agents"] = _tuned(experiment.agents)
    if rounds is not None:
        changes["tasks"] = [
            replace(t, settings=t.settings | {"rounds": rounds}) for t in experiment.tasks
        ]
    exit_on_failures(play_and_report(replace(experiment, **changes), out, jobs, scheduler))


def _tuned(agents: list[AgentSpec]) -> list[AgentSpec]:
    """An agent whose tuned form is entered already stays as it is."""
    labels = {agent.label for agent in agents}
    tuned = [(agent, agent.tuned()) for agent in agents]
    entrants = [old if new.label in labels - {old.label} else new for old, new in tuned]
    for agent in entrants:
        if not agent.grid and ":" in str(agent.agent):
            click.echo(
                f"{printable(agent.label)} has no grid, so it plays its defaults. Give its class "
                "an attribute grid, or give values as in NAME:c=[0.1,0.3].",
                err=True,
            )
    return entrants
