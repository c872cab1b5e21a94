"""From an experiment's descriptions to jobs. Mistakes show here, before anything runs."""

import hashlib
import inspect
import os
from pathlib import Path
from typing import Any

from .. import _plugins, checks
from ..agent import find_agent
from ..diffusion.registry import find_model
from ..env import InfluenceMaxEnv
from ..execution.job import Code, Job, installed_digest
from ..execution.sources import Files, digest, loose_file, package_digest, simulation_digest
from ..graphs import Graph, load_graph
from ..graphs.load import GENERATED
from ..problem import FEEDBACK_LEVELS
from .experiment import AgentSpec, TaskSpec


def _code(reference: str, target: Any) -> tuple[Code, str]:
    """`reference` with its files, and a fingerprint of its source."""
    path = loose_file(reference, target)
    files = Files.read(path) if path else None
    name = reference.rpartition(":")[2] if ":" in reference or not files else target.__name__
    code = Code(f"{path}:{name}" if files else reference, files)
    return code, digest(name, files and files.digest(), package_digest(target))


class PreparedTask:
    """A task whose graph is loaded and whose settings are known to work."""

    def __init__(self, spec: TaskSpec) -> None:
        self.name = spec.name
        self.settings = dict(spec.settings)
        source, model = self.settings.pop("graph", "kronecker"), self.settings.pop("model", "ic")
        options = self.settings.pop("graph_options", {})
        _plugins.check_keywords("graph_options", load_graph, options)
        graph = load_graph(source, **options)
        # A generated graph travels by name, since each repetition draws its own.
        self.graph: Graph | str = source
        self.graph_options, graph_digest = options, digest(source, options)
        if source not in GENERATED:
            self.graph, self.graph_options = graph, {}
            weights = b"" if graph.weights is None else graph.weights.tobytes()
            content = hashlib.sha256(repr(graph.labels).encode() + weights).hexdigest()
            graph_digest = digest(graph.checksum, content)
        problem = InfluenceMaxEnv(graph, model, **self.settings).problem
        self.settings |= {"k": problem.k, "rounds": problem.rounds}
        self.model, model_digest = _code(model, find_model(model))
        self.digest = digest(simulation_digest(), graph_digest, model_digest)


class PreparedAgent:
    """An agent whose class is found and whose keywords are known."""

    def __init__(self, spec: AgentSpec) -> None:
        self.spec = spec
        agent_class = find_agent(spec.agent)
        self.feedback = checks.choice("feedback level", agent_class.feedback, FEEDBACK_LEVELS)
        _plugins.check_keywords(spec.agent, agent_class, spec.params | spec.grid)
        self.code, self.digest = _code(spec.agent, agent_class)
        self.installed = installed_digest(agent_class)
        parameters = inspect.signature(agent_class).parameters.values()
        self.defaults = {
            parameter.name: parameter.default
            for parameter in parameters
            if isinstance(parameter.default, bool | int | float | str) and parameter.name != "seed"
        }
        values = [*spec.params.values(), *(v for grid in spec.grid.values() for v in grid)]
        self._files = {
            value: Files.read(Path(value))
            for value in values
            if isinstance(value, str) and os.path.isfile(value)
        }

    def job(
        self,
        task: PreparedTask,
        params: dict[str, Any],
        seed: int,
        rounds: int | None,
        time_limit: float | None,
    ) -> Job:
        """This agent's run on `task`, shortened to `rounds` if that is given."""
        settings = task.settings | {"rounds": min(rounds or 1 << 62, task.settings["rounds"])}
        files = {
            k: self._files[v] for k, v in params.items() if isinstance(v, str) and v in self._files
        }
        described = self.defaults | params | {key: file.digest() for key, file in files.items()}
        campaign = digest(task.digest, settings, seed)
        return Job(
            digest(campaign, self.digest, described),
            campaign,
            self.installed,
            task.graph,
            task.graph_options,
            task.model,
            settings,
            self.code,
            params,
            files,
            seed,
            time_limit,
        )
