"""`im-gym run`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .._support.keywords import parse_keywords, parse_value
from .._support.reading import Reading
from .._support.spreadsheets import csv_file
from ..bench import Experiment, TaskSpec
from ..bench.config import parse_agent, swept, task_title, task_with_own_weights
from ..bench.stored.derived_files import ROUNDS, derived_files
from ..diffusion.registry import MODELS, log_option, own_graph
from ..graphs import load_graph
from ..problem import FEEDBACK_LEVELS
from ._experiments import (
    AGENT_HELP,
    execution_options,
    exit_on_failures,
    out_option,
    play_and_report,
    study_options,
    sweep_of,
)
from ._graph_options import graph_options
from ._reading import reading_option


@click.command(context_settings={"show_default": True})
@click.option(
    "--graph", help="A name from `im-gym list`, a file, or file.py:function. Default: kronecker."
)
@click.option("--model", help="A name from `im-gym list`, or file.py:factory. Default: ic.")
@click.option("--cascades", metavar="LOG", help="A name or a file to replay, in place of a model.")
@click.option("--contacts", metavar="LOG", help="A name or a file of contacts, to spread along.")
@click.option("--model-options", metavar="KEY=VALUE,...", help="Such as deadline=3.")
@click.option(
    "--weights",
    help="A scheme, a number or file.py:name. Default: the file's probabilities, or uniform.",
)
@click.option("--rescale", is_flag=True, help="Scale down in-weights that sum past 1, for LT.")
@click.option("-k", "--k", default=10, help="Seeds a round.")
@click.option("--rounds", default=5000, help="The length of a campaign.")
@click.option(
    "--reward", help="spread; unique, which counts each node once; fair; or file.py:Class."
)
@click.option(
    "--nodes", metavar="FILE", help="A table of the nodes, whose columns become attributes."
)
@click.option("--values", metavar="NAME", help="The attribute that says what each node earns.")
@click.option("--groups", metavar="NAME", help="The attribute that gives each node's group.")
@click.option("--node-features", metavar="NAME,...", help="The nodes' attributes that agents see.")
@click.option("--arc-features", metavar="NAME,...", help="The arcs' attributes that agents see.")
@click.option("--topics", type=int, help="How many weights each arc has. A round mixes them.")
@click.option("--rival", help="A competing campaign: degree, random, best, or indices as [0,33].")
@click.option("--ties", help="Who takes a node that both reach at once: random, agent or rival.")
@click.option(
    "--wrapper",
    "wrappers",
    multiple=True,
    metavar="MODULE:NAME",
    help="A Gymnasium wrapper, such as im_gym.wrappers:DelayedFeedback:delay=5.",
)
@click.option("--phases", type=int, help="How many times the weights are drawn. Default: 1.")
@click.option("--budget", type=float, help="The most that a round's seeds may cost.")
@click.option("--costs", metavar="FILE", help="A table of node and cost, or the default: degree.")
@click.option(
    "--feedback", type=click.Choice(FEEDBACK_LEVELS), help="The most that agents may see."
)
@click.option(
    "--agent", "agents", multiple=True, default=["dilinucb", "degree", "random"], help=AGENT_HELP
)
@click.option("--repetitions", default=1, help="Instances to play. Intervals need at least two.")
@click.option("--seed", default=0, help="Fixes the first instance, its worlds and the agents.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run.")
@study_options
@out_option("runs")
@execution_options
@reading_option
@graph_options
def command(
    agents: tuple[str, ...],
    repetitions: int,
    seed: int,
    time_limit: float | None,
    sweep: tuple[str, ...],
    expected_regret: bool | None,
    out: Path,
    jobs: int,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Play agents on one task. Each gets the feedback level that it needs."""
    task, entrants = _task(**settings), [parse_agent(agent) for agent in agents]
    values = sweep_of(sweep)
    tasks = swept(replace(task, name=task_title(task.settings, values)), values, entrants)
    options: dict[str, Any] = {"time_limit": time_limit, "expected_regret": bool(expected_regret)}
    experiment = Experiment(
        tasks, entrants, repetitions, seed, name=tasks[0].base or task.name, **options
    )
    derived_files(out).require_free([ROUNDS])
    results = play_and_report(experiment, out, jobs, scheduler)
    derived_files(out).write({ROUNDS: csv_file(results.rounds)})
    click.echo(f"Each round: {out / ROUNDS}")
    exit_on_failures(results)


def _task(
    weights: str | None,
    model_options: str | None,
    costs: str | None,
    budget: float | None,
    nodes: str | None,
    reading: dict[str, Any],
    **flags: Any,
) -> TaskSpec:
    logs = {option: model for model in MODELS if (option := log_option(model))}
    given = {option: source for option in logs if (source := flags.pop(option)) is not None}
    told = Reading(reading, ["graph", "costs", "nodes", *logs])
    flags["graph_options"] |= told.use("graph")
    for key in "node_features", "arc_features":
        flags[key] = flags[key] and (flags[key] if ":" in flags[key] else flags[key].split(","))
    wrappers = map(parse_agent, flags["wrappers"])
    flags["wrappers"] = [{"wrapper": each.agent} | each.params | each.grid for each in wrappers]
    settings = {
        key: value
        for key, value in flags.items()
        if value not in (None, {}, []) and value is not False
    }
    options = parse_keywords(model_options) if model_options else {}
    settings.setdefault("model", next((logs[option] for option in given), "ic"))
    own_log, options = log_option(settings["model"]), options | given
    for option in given.keys() - {own_log}:
        raise ValueError(
            f"--{option} brings a model of its own, so leave out --model and other logs"
        )
    if own_log is None:
        settings.setdefault("graph", "kronecker")
    elif own_log in options:
        # With no graph of its own, flags such as --undirected can only be meant for the log.
        flagged = {} if "graph" in settings else settings.pop("graph_options", {})
        options |= {"reading": how} if (how := flagged | told.use(own_log)) else {}
    if nodes is not None:
        joined = {"nodes": nodes, "reading": {"nodes": told.use("nodes")}}
        settings["graph_options"] = settings.get("graph_options", {}) | joined
    settings |= {"model_options": options} if options else {}
    settings |= {"rival": parse_value(flags["rival"])} if "rival" in settings else {}
    settings |= {} if weights is None else {"weights": parse_value(weights)}
    if budget is not None:
        listed: Any = "degree"
        if costs not in (None, "degree"):
            from ..files import read
            from ..graphs.node_tables import COSTS

            brought = None if "graph" in settings else own_graph(settings["model"], options)
            graph = (
                brought[0] if brought else load_graph(settings["graph"], **flags["graph_options"])
            )
            listed = read(costs, COSTS, graph, told.use("costs")).tolist()
        settings["constraint"] = {"costs": listed, "budget": budget}
    elif costs is not None:
        raise ValueError("--costs needs a --budget")
    told.require_used()
    return task_with_own_weights(task_title(settings), settings)
