"""`compare`: runs an experiment on classes and graphs that may exist only in memory."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._support import checks
from ..agent import find_agent
from ..execution.identity import graph_digest
from ..execution.snapshots import Snapshot
from ..graphs import load_graph
from ..graphs.own_weights import with_own_probabilities
from .config import parse_agent, task_title, task_with_own_weights
from .experiment import AgentSpec, Experiment, TaskSpec, as_plain, lasting, named_tasks
from .report.names import unused
from .results import Results, play_and_load
from .running.families import is_family
from .running.rivals import among_rivals
from .sweeps import Sweep, parse_sweep, swept_tasks


def compare(
    agents: Any,
    tasks: Any,
    *,
    repetitions: int | None = None,
    seed: int = 0,
    rounds: int | None = None,
    tune: bool = False,
    baselines: bool = True,
    replay: bool = False,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = True,
    keep_going: bool = False,
    in_process: bool = False,
    sweep: Mapping[str, Any] | None = None,
    expected_regret: bool | int = False,
) -> Results:
    """Play `agents` on `tasks`, as `im-gym bench` does.

    Classes, functions and graphs may exist only in memory. Each run gets a copy of them as they
    stand at this call.

    Args:
        agents: Names such as `"dilinucb:c=0.3"`, classes or `functools.partial`s of classes: one,
            a list, or a mapping from label to one.
        tasks: The name of a suite or task, a dict of the environment's arguments, or a list of
            those. A dict may also have a `name`. Its `feedback` is the most that agents may see.
            With no `weights`, it plays the graph's own probabilities, if there are any. Its
            `graph` may be a function of a NumPy generator, which draws one for each repetition.
        repetitions: Instances of each task. By default 5, or the leaderboard's 10 if it joins.
        seed: Of the first repetition.
        rounds: In place of the tasks' own length.
        tune: Tune every agent alike on its class's `grid`, on other instances.
        baselines: Whether the leaderboard's agents join, from stored results. They do so only on
            a suite that has such results, or tasks of it, with the leaderboard's rounds and seeds.
        replay: Play those rivals here instead, whatever the rounds and seeds.
        out: A folder in which to store the runs, and from which to resume.
        jobs: How many local processes.
        scheduler: The address of a Dask scheduler, to use in their place.
        time_limit: The most seconds for one run.
        progress: Whether to show a progress bar.
        keep_going: Show a failed run's traceback and play on, instead of raising.
        in_process: Play in this process, where breakpoints and `%debug` work, and where objects
            need not pickle. Such runs are never used again.
        sweep: A list of values for each setting of the tasks, or parameter of the agents, that is
            to vary. Each combination becomes a task. A task's dict may have a `sweep` of its own.
        expected_regret: Also measure each round's regret in expectation, on 1,000 sampled worlds
            or on as many as this says. Each new set of seeds then costs that many cascades.

    Raises:
        RuntimeError: A run failed. The message has its traceback, and the attribute `results`
            the runs that had finished.
    """
    if in_process and (jobs != 1 or scheduler or time_limit or keep_going):
        raise ValueError("in_process=True takes no jobs, scheduler, time_limit or keep_going")
    travels = not checks.flag("in_process", in_process)
    entrants = [_entrant(label, agent, travels) for label, agent in _labelled(agents)]
    if checks.flag("tune", tune):
        entrants = [entrant.tuned() for entrant in entrants]
    specs = _tasks(tasks, parse_sweep({} if sweep is None else sweep), entrants, travels)
    specs = lasting(specs, as_plain(rounds, False))
    given = {"repetitions": repetitions, "seed": seed, "time_limit": time_limit}
    given["expected_regret"] = expected_regret
    settings = {key: as_plain(value, False) for key, value in given.items() if value is not None}
    settings["name"] = tasks if isinstance(tasks, str) else "comparison"
    experiment = Experiment(specs, entrants, **settings)
    if checks.flag("baselines", baselines):
        replay = checks.flag("replay", replay)
        experiment = among_rivals(specs, entrants, replay=replay, **settings) or experiment
    with contextlib.ExitStack() as stack:
        folder = out or stack.enter_context(tempfile.TemporaryDirectory(prefix="im-gym-"))
        options = {"jobs": jobs, "scheduler": scheduler, "progress": progress, "logs": bool(out)}
        options |= {"in_process": in_process, "on_failure": "show" if keep_going else "raise"}
        return play_and_load(experiment, Path(folder), **options)


def _labelled(agents: Any) -> list[tuple[str, Any]]:
    if isinstance(agents, Mapping):
        return [(str(label), agent) for label, agent in agents.items()]
    several = isinstance(agents, Iterable) and not isinstance(agents, str)
    return [("", agent) for agent in (agents if several else [agents])]


def _entrant(label: str, agent: Any, travels: bool) -> AgentSpec:
    if isinstance(agent, str | AgentSpec):
        spec = parse_agent(agent) if isinstance(agent, str) else agent
        return replace(spec, label=label or spec.label)
    params: dict[str, Any] = {}
    if isinstance(agent, functools.partial) and not agent.args:
        agent, params = agent.func, agent.keywords
    if hasattr(agent, "act") and not isinstance(agent, type):
        raise ValueError(
            f"give the class {type(agent).__name__} and not an instance, as each run builds its "
            "own. functools.partial(Class, c=0.3) sets parameters."
        )
    snapshot = Snapshot(find_agent(agent), travels=travels)
    return AgentSpec(snapshot, as_plain(params, travels), label=label)


def _tasks(tasks: Any, sweep: Sweep, agents: list[AgentSpec], travels: bool) -> list[TaskSpec]:
    specs: list[TaskSpec] = []
    taken: set[str] = set()
    for task in tasks if isinstance(tasks, list | tuple) else [tasks]:
        own = sweep
        if isinstance(task, str | TaskSpec):
            bases = named_tasks(task) if isinstance(task, str) else [task]
            starts = [(base.name, base.settings, base) for base in bases]
        elif isinstance(task, Mapping):
            settings = dict(task)
            name, own = settings.pop("name", None), sweep | parse_sweep(settings.pop("sweep", {}))
            name = unused(_title(settings, own), taken) if name is None else str(name)
            starts = [(name, settings, TaskSpec(name, {}))]
        else:
            raise ValueError(
                "a task is a name or a dict of the environment's arguments, such as "
                f'{{"graph": graph, "k": 3, "rounds": 200}}, not a {type(task).__name__}'
            )
        for name, settings, base in starts:
            build = functools.partial(_task, base, settings, travels)
            specs += swept_tasks(own, name, settings, agents, build)
            taken.add(name)
    return specs


def _title(settings: dict[str, Any], sweep: Sweep) -> str:
    parts = {key: settings[key] for key in ("graph", "model", "model_options") if key in settings}
    if _is_a_graph(graph := parts.get("graph", "")):
        own = getattr(graph, "name", None)
        size = load_graph(graph, **settings.get("graph_options", {})).n
        parts["graph"] = own if isinstance(own, str) and own else f"{size:,} nodes"
    return task_title(as_plain(parts, False), sweep)


def _is_a_graph(source: Any) -> bool:
    """Whether it is one in memory, and not a name, a path or a family."""
    return not isinstance(source, str | os.PathLike | Snapshot) and not is_family(source)


def _task(
    base: TaskSpec,
    settings: dict[str, Any],
    travels: bool,
    changes: dict[str, Any],
    params: dict[str, Any],
) -> TaskSpec:
    arguments, params = settings | changes, base.params | as_plain(params, travels)
    # A job sends its graph by itself, so neither a graph nor a family need travel.
    if _is_a_graph(graph := arguments.get("graph", "")):
        if (options := arguments.pop("graph_options", {})) or "weights" in arguments:
            loaded = load_graph(graph, **options)
        else:
            loaded, own_probabilities = with_own_probabilities(graph, 0)
            arguments |= {"weights": "graph"} if own_probabilities else {}
        arguments["graph"] = Snapshot(loaded, travels=False, digest=graph_digest(loaded))
    elif callable(graph):
        arguments["graph"] = Snapshot(graph, travels=False)
    task = replace(base, settings=as_plain(arguments, travels), params=params)
    if base.settings and "graph" not in changes:
        return task
    own = task_with_own_weights(task.name, task.settings)
    return replace(task, settings=own.settings, note=own.note)
