"""Experiments from TOML files, and agents from the command line."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .._support import checks
from .._support.keywords import parse_keywords
from ..diffusion.registry import log_option, takes_weights
from ..execution.identity import map_text, named_file
from ..execution.snapshots import restored
from ..graphs.load import graph_name
from ..graphs.own_weights import own_weights
from .experiment import SETTINGS, AgentSpec, Experiment, TaskSpec, Tuning, map_code, named_tasks
from .running.families import is_family
from .sweeps import Sweep, parse_sweep, swept_tasks

_KINDS: dict[type, str] = {str: "text", dict: "a table", list: "a list", bool: "true or false"}


def load_experiment(path: str | os.PathLike[str]) -> Experiment:
    """Read an experiment from a TOML file. Paths in it are relative to the file."""
    path = Path(path)
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return _experiment(tomllib.loads(re.sub(r"\r\n?", "\n", text)), path)
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not UTF-8 text; save it with that encoding") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _experiment(table: dict[str, Any], path: Path) -> Experiment:
    plain = ["repetitions", "seed", "time_limit", "expected_regret"]
    _check_keys("", table, [*plain, "name", "tasks", "agents", "tuning", "rounds", "sweep"])
    tuning = _get(table, "tuning", {})
    _check_keys(" in [tuning]", tuning, ["budget", "repetitions", "rounds", "per"])
    shared = {"rounds": table["rounds"]} if "rounds" in table else {}
    agents = [_agent(item, path.parent) for item in _get(table, "agents", [])]
    sweep, items = parse_sweep(_get(table, "sweep", {})), _get(table, "tasks", [])
    return Experiment(
        [task for item in items for task in _tasks(item, shared, sweep, agents, path.parent)],
        agents,
        tuning=Tuning(**tuning),
        name=_get(table, "name", path.stem),
        **{key: table[key] for key in plain if key in table},
    )


def _tasks(
    item: Any, shared: dict[str, Any], sweep: Sweep, agents: list[AgentSpec], folder: Path
) -> Iterator[TaskSpec]:
    item = {"base": item} if isinstance(item, str) else item
    _check_keys(" in [[tasks]]", item, ["name", "base", "sweep", *SETTINGS])
    given = shared | {key: item[key] for key in SETTINGS if key in item}
    sweep, name = sweep | parse_sweep(_get(item, "sweep", {})), _get(item, "name", "")
    title = "" if "graph" in sweep else source_name(_paths_beside(given, folder))
    if not (title or "base" in item or "graph" in sweep):
        raise ValueError('each [[tasks]] needs a graph, or a named task as base = "..."')
    locate = partial(_paths_beside, folder=folder)

    def build(base: TaskSpec, changes: dict[str, Any], params: dict[str, Any]) -> TaskSpec:
        own = locate(given | changes)
        # A base names weights, but for its own graph.
        keeps = base.settings and "graph" not in own
        task = TaskSpec("", own) if keeps else task_with_own_weights("", own)
        params = _files_beside(params, folder)
        return replace(task, settings=base.settings | task.settings, params=params)

    for base in named_tasks(_get(item, "base", "")) if "base" in item else [TaskSpec(title, {})]:
        start = name or base.name, base.settings | given
        yield from swept_tasks(sweep, *start, agents, partial(build, base), locate)


def _paths_beside(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A task's settings, with the files that they name taken as relative to `folder`."""
    settings = dict(given)
    if is_family(_get(given, "graph", "")):
        settings["graph"] = _beside(given["graph"], folder)
    elif "graph" in given:
        file = str(folder / Path(given["graph"]).expanduser())
        settings["graph"] = graph_name(given["graph"], folder) or file
    for key in {"model", "reward"} & given.keys():
        _get(given, key, "")
    settings = map_code(lambda reference: _beside(reference, folder), settings)
    if "nodes" in _get(given, "graph_options", {}) and not is_family(given.get("graph")):
        table = folder / Path(_get(given["graph_options"], "nodes", "")).expanduser()
        settings["graph_options"] = given["graph_options"] | {"nodes": str(table)}
    if "model_options" in given:
        settings["model_options"] = _files_beside(_get(given, "model_options", {}), folder)
    return settings


def source_name(settings: dict[str, Any]) -> str:
    """What the task's graph is called, or else its model's log. It is empty if there is neither."""
    source = settings.get("graph")
    if source is None and (option := log_option(restored(settings.get("model", "ic")))):
        source = _get(settings, "model_options", {}).get(option)
    name = "" if source is None else Path(str(source)).name.strip("<>")
    return name.rpartition(":")[2] if is_family(source) else name


def task_title(settings: dict[str, Any], swept: Iterable[str] = ()) -> str:
    """A name for a task that has none: its graph and its model, unless those are `swept`."""
    model = Path(str(settings.get("model", "ic"))).name.strip("<>")
    parts = {"graph": source_name(settings) or "kronecker", "model": model}
    return ", ".join(part for key, part in parts.items() if key not in swept)


def swept(task: TaskSpec, sweep: Sweep, agents: list[AgentSpec]) -> list[TaskSpec]:
    """The tasks that `sweep` makes of one whose settings are plain data."""
    for name in sweep.keys() & task.swept.keys():
        raise ValueError(f"{name} is swept twice; leave out one")

    def build(changes: dict[str, Any], params: dict[str, Any]) -> TaskSpec:
        changed = replace(task, settings=task.settings | changes, params=task.params | params)
        if "graph" not in changes:
            return changed
        own = task_with_own_weights("", changed.settings)
        return replace(changed, settings=own.settings, note=own.note)

    return [*swept_tasks(sweep, task.name, task.settings, agents, build)]


def task_with_own_weights(name: str, settings: dict[str, Any]) -> TaskSpec:
    """The task, with its file's probabilities if `settings` name no weights, and a note of that."""
    named = isinstance(settings.get("graph"), str) and not is_family(settings["graph"])
    if (
        "weights" in settings
        or not named
        or not takes_weights(restored(settings.get("model", "ic")))
    ):
        return TaskSpec(name, settings)
    options = _get(settings, "graph_options", {})
    own = own_weights(settings["graph"], options)
    if own.used:
        settings = settings | {"weights": "graph"}
    if own.options != options:
        settings = settings | {"graph_options": own.options}
    return TaskSpec(name, settings, note=own.note)


def _agent(item: Any, folder: Path) -> AgentSpec:
    if isinstance(item, str):
        spec = parse_agent(item)
    else:
        _check_keys(" in [[agents]]", item, ["agent", "label", "params", "grid", "tune"])
        if "agent" not in item:
            raise ValueError('each [[agents]] needs agent = "a name, or file.py:Class"')
        parts = _get(item, "params", {}), _get(item, "grid", {}), _get(item, "label", "")
        spec = AgentSpec(_get(item, "agent", ""), *parts)

    params, grid = _files_beside(spec.params, folder), _files_beside(spec.grid, folder)
    spec = replace(spec, agent=_beside(str(spec.agent), folder), params=params, grid=grid)
    return spec.tuned() if isinstance(item, dict) and _get(item, "tune", False) else spec


def _files_beside(keywords: dict[str, Any], folder: Path) -> Any:
    """`keywords`, with each text that names a file in `folder` made a path to it."""
    return map_text(
        lambda key, text: str(folder / text) if named_file(key, str(folder / text)) else text,
        keywords,
    )


def _beside(reference: str, folder: Path) -> str:
    """`file.py:name`, with the file taken as relative to `folder`."""
    location, _, name = reference.rpartition(":")
    if location.endswith(".py"):
        return f"{folder / Path(location).expanduser()}:{name}"
    beside = folder / f"{location}.py"
    return f"{beside}:{name}" if location and beside.is_file() else reference


def _check_keys(where: str, table: Any, known: Iterable[str]) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"expected a name or a table{where}, not {table!r}")
    for key in table:
        checks.choice(f"key{where}", key, known)


def _get(table: dict[str, Any], key: str, default: Any) -> Any:
    value = table.get(key, default)
    if not isinstance(value, type(default)):
        raise ValueError(f"{key} must be {_KINDS[type(default)]}, not {value!r}")
    return value


def parse_agent(text: str) -> AgentSpec:
    """Read `NAME` or `NAME:key=value,key=value`. A value in [brackets] is a grid to tune."""
    name, *rest = re.split(r":(?=\s*\w+\s*=)", text, maxsplit=1)
    values = parse_keywords(rest[0]) if rest else {}
    label = str(values.pop("label", ""))
    grid = {key: value for key, value in values.items() if isinstance(value, list)}
    return AgentSpec(name, {key: values[key] for key in values if key not in grid}, grid, label)
