"""What results record of each task and agent: all that was played, in words that travel.

Defaults are written out, and a file is its name and a mark of its content. So two machines give
one account if, and only if, they played the same thing.
"""

from pathlib import Path
from typing import Any

from ...execution.identity import Code, Keywords, map_text
from ...execution.job import Setting, default_params
from ...graphs.load import graph_name
from ..experiment import AgentSpec, TaskSpec
from .families import is_family

_DEFAULTS = {"reward": "spread", "phases": 1, "rescale": False}


def task_account(spec: TaskSpec, setting: Setting) -> dict[str, Any]:
    """The environment's arguments, and any `params` that a sweep gives the agents."""
    given, code = spec.settings, {name: each.account for name, each in setting.plugins.items()}
    arguments = map_text(lambda key, text: code.get(text, text), setting.arguments)
    if isinstance(model := given.get("model", "ic"), str) and ":" not in model:
        arguments["model"] = model.lower()
    graph = given.get("graph", "kronecker" if isinstance(setting.graph, str) else "the log's")
    if isinstance(graph, str) and is_family(graph):
        graph = Code.of(graph).account
    elif isinstance(graph, str):
        graph = graph_name(graph) or f"{Path(graph).name} #{setting.graph_digest[:8]}"
    tables = {
        "graph_options": Keywords.of(given.get("graph_options", {})).account,
        "model_options": setting.model_options.account,
        "params": Keywords.of(spec.params).account,
    }
    account = {"graph": graph} | arguments | {key: table for key, table in tables.items() if table}
    account = {key: value for key, value in account.items() if value is not None}
    return account | {key: value for key, value in _DEFAULTS.items() if key not in account}


def agent_account(spec: AgentSpec, code: Code, agent_class: Any) -> dict[str, Any]:
    """Its code, its fixed parameters and its grid. A built-in agent's code counts by version."""
    defaults = default_params(agent_class)
    version = f", version {getattr(agent_class, 'version', 1)}" if code.is_built_in else ""
    params = {key: value for key, value in defaults.items() if key not in spec.grid}
    return {
        "agent": code.account + version,
        "params": params | Keywords.of(spec.params).account,
        "grid": Keywords.of(spec.grid).account,
    }
