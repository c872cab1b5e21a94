"""From an experiment's descriptions to jobs. Mistakes show here, before anything runs."""

import uuid
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._support import checks, plugins
from .._support.fingerprint import conditions, fingerprint
from .._support.types import Feedback
from ..agent import entry_point, find_agent, needed_feedback
from ..diffusion.registry import find_model
from ..diffusion.replay import read_log
from ..env import InfluenceMaxEnv
from ..execution.held import Held, opened
from ..execution.identity import Code, Keywords, graph_digest, held_code
from ..execution.job import Job, Setting, default_params
from ..graphs import load_graph
from ..graphs.load import GENERATED, graph_name
from ..loop import trace_bytes
from ..problem import FEEDBACK_LEVELS
from .config import is_replay
from .experiment import AgentSpec, Experiment, TaskSpec

_STORED_BYTES_A_ROUND, _STORED_BYTES_A_SEED = 100, 14  # In Arrow's table and in pandas' together.
_COMPUTING = "interval", "worlds", "cache_mb"  # These set a cost, and not the method.


class PreparedTask:
    """A task whose graph is loaded and whose settings are known to work."""

    def __init__(self, spec: TaskSpec, tuning_rounds: int | None) -> None:
        self.name = spec.name
        arguments = dict(spec.settings)
        if is_replay(arguments):
            arguments = _with_log_defaults(arguments)
        source, model = opened(arguments.pop("graph", "kronecker")), arguments.pop("model", "ic")
        limit = checks.choice("feedback level", arguments.pop("feedback", "edge"), FEEDBACK_LEVELS)
        source, options = graph_name(source) or source, arguments.pop("graph_options", {})
        plugins.check_keywords("graph_options", load_graph, options)
        graph = load_graph(source, **options)
        factory, named = find_model(opened(model)), isinstance(model, str) and ":" not in model
        code = Code.of(f"{factory.__module__}:{factory.__qualname__}" if named else model)
        if spec.note:  # It says which weights are played, so the environment need not warn.
            arguments.setdefault("weights", "uniform")
        problem = InfluenceMaxEnv(graph, factory, feedback="node", **opened(arguments)).problem
        self.problem = replace(problem, feedback=cast(Feedback, limit))
        model_options = Keywords.of(dict(arguments.pop("model_options", None) or {}))
        arguments.setdefault("weights", "uniform")  # Any warning has been given, once.
        arguments |= {"k": self.problem.k, "rounds": self.problem.rounds}
        sent: tuple[Any, dict[str, Any], str] = graph, {}, graph_digest(graph)
        if isinstance(source, str) and source in GENERATED:
            sent = source, options, fingerprint(source, options)
        self.setting = Setting(*sent, code, model_options, arguments, held_code(arguments))
        rounds = max(tuning_rounds or problem.rounds, arguments.get("phases", 1))
        shortened = {"rounds": min(rounds, problem.rounds)}
        others = {key: value for key, value in arguments.items() if key != "instance_seed"}
        self.validation = replace(self.setting, arguments=others | shortened)


def _with_log_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """A task replays a log on its own graph, and holds half of it out for the reference."""
    options: dict[str, Any] = {"holdout": 0.5, **(settings.get("model_options") or {})}
    if "graph" not in settings:
        log = read_log(opened(options.get("cascades")), None, options.get("reading"))
        settings = settings | {"graph": log.graph}
    return settings | {"model_options": options}


class PreparedAgent:
    """An agent whose class is found and whose keywords are known.

    Attributes:
        candidates: The parameters that tuning chooses among; one set if there is no grid.
        form: How it relates to its source.
    """

    def __init__(self, spec: AgentSpec, budget: int) -> None:
        self.spec = spec
        agent_class = find_agent(opened(spec.agent))
        self.feedback = needed_feedback(agent_class, spec.params)
        if "feedback" in spec.grid:
            raise ValueError(
                f"{spec.label} cannot tune its feedback. Enter it once for each level."
            )
        checks.choice("feedback level", self.feedback, FEEDBACK_LEVELS)
        plugins.check_keywords(str(spec.agent), agent_class, spec.params | spec.grid)
        point = (
            None if isinstance(spec.agent, Held) or ":" in spec.agent else entry_point(spec.agent)
        )
        self.code = Code.of(f"{point.module}:{point.attr}" if point else spec.agent)
        self.defaults = default_params(agent_class)
        self.candidates = [Keywords.of(params) for params in spec.candidates(budget)]
        self.form = spec.form or _form(agent_class, spec, len(self.candidates) > 1)


def _form(agent_class: Any, spec: AgentSpec, tuned: bool) -> str:
    """`published`, `tuned` or `altered`; or empty, if its class claims no source."""
    published = vars(agent_class).get("published")
    if tuned or not isinstance(published, Mapping):
        return "tuned" if tuned else ""
    defaults, params = default_params(agent_class), spec.candidates(1)[0]
    usual: Any = {key: defaults.get(key) for key in params if key not in _COMPUTING} | dict(
        published
    )
    given: Any = {"feedback": agent_class.feedback} | defaults | params
    same = all(np.array_equal(given.get(key), value) for key, value in usual.items())
    return "published" if same else "altered"


class Plan:
    """Every pair of an experiment's tasks and agents, and the job for any run of theirs.

    Unless they are `reusable`, the jobs are like no others. That is for a process whose imports
    nobody can vouch for.
    """

    def __init__(self, experiment: Experiment, *, reusable: bool = True) -> None:
        agents = [PreparedAgent(spec, experiment.tuning.budget) for spec in experiment.agents]
        tasks = [PreparedTask(spec, experiment.tuning.rounds) for spec in experiment.tasks]
        self.pairs = [(task, agent) for task in tasks for agent in agents]
        self._time_limit, self._occasion = experiment.time_limit, uuid.uuid4().hex
        self._conditions = conditions() | ({} if reusable else {"occasion": self._occasion})
        self._check_memory(experiment.repetitions)

    def _check_memory(self, repetitions: int) -> None:
        stored = 0
        for task, agent in self.pairs:
            if not task.problem.gives(agent.feedback):
                continue
            problem = replace(task.problem, feedback=agent.feedback)
            problem.check_memory()
            size = trace_bytes(problem.rounds, problem.k)
            checks.memory(f"A run of {problem.rounds:,} rounds", size, "Play fewer rounds")
            stored += problem.rounds * (_STORED_BYTES_A_ROUND + _STORED_BYTES_A_SEED * problem.k)
        checks.memory(
            "The table of all runs' rounds", stored * repetitions, "Play fewer rounds or runs"
        )

    def job(self, setting: Setting, agent: PreparedAgent, params: Keywords, seed: int) -> Job:
        """The run of `agent` with `params`."""
        # This process may have imported a user's class before it was edited, with other defaults.
        defaults = agent.defaults if agent.code.is_built_in else {}
        shared = self._conditions, self._time_limit, self._occasion
        return Job(setting, agent.code, params, defaults, seed, *shared)
