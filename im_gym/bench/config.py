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

from .._base import checks
from .._base.options import parse_named
from ..diffusion.registry import log_option
from ..env.task import SETTINGS, Task
from ..graphs.load import graph_name, is_family, load_graph
from ..toolkit.agent import built_in_agents
from .experiment import AgentSpec, Experiment, TaskSpec, Tuning, named_tasks
from .inputs import map_code, map_text, named_file
from .objects import plain_name
from .sweeps import Sweep, parse_sweep, swept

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
    agents = [spec for item in _get(table, "agents", []) for spec in _agents(item, path.parent)]
    sweep, items = parse_sweep(_get(table, "sweep", {})), _get(table, "tasks", [])
    tasks = [task for item in items for task in _tasks(item, shared, sweep, agents, path.parent)]
    for task in tasks:
        Task(**task.settings)  # Here, so that an error names the file.
    return Experiment(
        tasks,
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
    given = _paths_beside(given, folder)
    title = "" if "graph" in sweep else source_name(given)
    if not (title or "base" in item or "graph" in sweep):
        raise ValueError('each [[tasks]] needs a graph, or a named task as base = "..."')
    for base in named_tasks(_get(item, "base", "")) if "base" in item else [TaskSpec(title, {})]:
        task = replace(base.changed(given), name=name or base.name)
        yield from swept(task, sweep, agents, partial(_paths_beside, folder=folder))


def _paths_beside(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A task's settings or `params`, with the files that they name found from `folder`."""
    for key in {"model", "reward"} & given.keys():
        _get(given, key, "")
    settings = {key: value for key, value in given.items() if key in SETTINGS}
    settings = map_code(partial(_beside, folder=folder), settings)
    if is_family(graph := _get(given, "graph", "")):
        settings["graph"] = _beside(graph, folder)
    elif "graph" in given:
        settings["graph"] = graph_name(graph, folder) or str(folder / Path(graph).expanduser())
    for table, key in ("graph_options", "nodes"), ("constraint", "costs"):
        file = given[table].get(key) if isinstance(given.get(table), dict) else None
        if isinstance(file, str) and file != "degree":
            settings[table] = given[table] | {key: str(folder / Path(file).expanduser())}
    for key in {"model_options", "params"} & given.keys():
        settings[key] = _files_beside(_get(given, key, {}), folder)
    return settings


def source_name(settings: dict[str, Any]) -> str:
    """What the task's graph is called, or else its model's log. It is empty if there is neither."""
    source = settings.get("graph")
    if source is None and (option := log_option(settings.get("model", "ic"))):
        source = (settings.get("model_options") or {}).get(option)
    elif not (source is None or isinstance(source, str | os.PathLike) or is_family(source)):
        own = getattr(source, "name", None)
        if isinstance(own, str) and own:
            return own
        return f"{load_graph(source, **settings.get('graph_options') or {}).n:,} nodes"
    name = "" if source is None else Path(plain_name(source)).name.strip("<>")
    return name.rpartition(":")[2] if is_family(source) else name


def task_title(settings: dict[str, Any], swept: Iterable[str] = ()) -> str:
    """A name for a task that has none: its graph and its model, unless those are `swept`."""
    model = Path(plain_name(settings.get("model", "ic"))).name.strip("<>")
    parts = {"graph": source_name(settings) or "kronecker", "model": model}
    return ", ".join(part for key, part in parts.items() if key not in swept)


def _agents(item: Any, folder: Path) -> list[AgentSpec]:
    if isinstance(item, str):
        spec = parse_agent(item)
    else:
        _check_keys(" in [[agents]]", item, ["agent", "label", "params", "grid", "tune", "form"])
        if "agent" not in item:
            raise ValueError('each [[agents]] needs agent = "a name, or file.py:Class"')
        parts = _get(item, "params", {}), _get(item, "grid", {}), _get(item, "label", "")
        spec = AgentSpec(_get(item, "agent", ""), *parts, form=_get(item, "form", ""))
    params, grid = _files_beside(spec.params, folder), _files_beside(spec.grid, folder)
    spec = replace(spec, agent=_beside(str(spec.agent), folder), params=params, grid=grid)
    tune = isinstance(item, dict) and _get(item, "tune", False)
    if spec.agent != "all":
        return [spec.tuned() if tune else spec]
    everyone = (replace(spec, agent=name, label=name) for name in built_in_agents())
    return [replace(each.tuned(), label=each.label) if tune else each for each in everyone]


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
    name, values = parse_named(text)
    label = str(values.pop("label", ""))
    grid = {key: value for key, value in values.items() if isinstance(value, list)}
    grid.pop("trained_on", None)  # Its list is one value.
    return AgentSpec(name, {key: values[key] for key in values if key not in grid}, grid, label)
