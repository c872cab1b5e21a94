"""Turns an experiment into a list of runs. Mistakes in it show here, before anything is played."""

import itertools
import json
import uuid
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..._support import checks, plugins
from ..._support.fingerprint import conditions, fingerprint
from ..._support.types import Feedback
from ...agent import entry_point, find_agent, needed_feedback
from ...diffusion.registry import find_model, own_graph
from ...env import InfluenceMaxEnv
from ...execution.identity import Code, Keywords, graph_digest, snapshot_code
from ...execution.job import Job, Setting, agent_seed, default_params
from ...execution.snapshots import describe_snapshot, restored
from ...graphs import load_graph
from ...graphs.load import GENERATED, graph_name
from ...loop import trace_bytes
from ...problem import FEEDBACK_LEVELS, Problem
from ...wrappers.listed import wrapped
from ..experiment import VALIDATION_SEEDS, AgentSpec, Experiment, TaskSpec, map_code
from .accounts import agent_account, task_account
from .families import Family, is_family

_STORED_BYTES_A_ROUND, _STORED_BYTES_A_SEED = 100, 14  # In Arrow's table and in pandas' together.
_COMPUTING = "interval", "worlds", "cache_mb"  # These set a cost, and not the method.
_FEATURES = "features", "arc_features"  # These are data, which a method is given.


class PreparedTask:
    """A task whose graph is loaded and whose settings are known to work.

    Args:
        spec: The task.
        tuning_rounds: The length of a validation run.
        seed: That of the first repetition.
        families: Those that other tasks have met, so that each graph is drawn once.

    Attributes:
        account: Its settings as results record them: with the defaults, and with a mark of the
            content of each file in place of its folder.
    """

    def __init__(
        self,
        spec: TaskSpec,
        tuning_rounds: int | None,
        *,
        seed: int = 0,
        families: dict[Any, Family] | None = None,
    ) -> None:
        self.name, self.spec = spec.name, spec
        arguments = dict(spec.settings)
        model = arguments.pop("model", "ic")
        factory, named = find_model(restored(model)), isinstance(model, str) and ":" not in model
        given = getattr(factory, "task_options", {}) | dict(arguments.pop("model_options", 0) or {})
        brought = None if "graph" in arguments else own_graph(factory, restored(given))
        source = brought[0] if brought else restored(arguments.pop("graph", "kronecker"))
        limit = checks.choice("feedback level", arguments.pop("feedback", "edge"), FEEDBACK_LEVELS)
        self._options = options = arguments.pop("graph_options", {})
        self._family: Family | None = None
        if is_family(source):
            key = source if isinstance(source, str) else id(source)
            self._family = ({} if families is None else families).setdefault(key, Family(source))
            graph = self._family.draw(arguments.get("instance_seed", seed), restored(options))
        else:
            source = graph_name(source) or source
            plugins.check_keywords("graph_options", load_graph, options)
            graph = load_graph(source, **options)
        code = {
            "<model>": Code.of(f"{factory.__module__}:{factory.__qualname__}" if named else model)
        }
        if spec.note:  # It says which weights are played, so the environment need not warn.
            arguments.setdefault("weights", "uniform")
        trial = restored(arguments | {"model_options": given, "feedback": "node"})
        wrappers = trial.pop("wrappers", [])
        env = InfluenceMaxEnv(graph, factory, **trial)
        wrapped(env, wrappers)
        problem, attributes = env.problem, {*graph.node_data, *graph.arc_data}
        self.problem = replace(problem, feedback=cast(Feedback, limit))

        def sent_along(reference: str) -> str:
            if reference in attributes:
                return reference
            code[stand_in := f"<code {len(code)}>"] = Code.of(reference)
            return stand_in

        arguments = map_code(sent_along, arguments) | {"model": "<model>"}
        # Each run finds a graph's own probabilities again. Any warning has been given, once.
        own = "weights" not in arguments and env._recipe.weights == "graph"
        if not own:
            arguments.setdefault("weights", "uniform")
        arguments |= {"k": self.problem.k, "rounds": self.problem.rounds}
        sent: tuple[Any, dict[str, Any], str] = graph, {}, graph_digest(graph)
        if isinstance(source, str) and source in GENERATED and "nodes" not in options:
            sent = source, options, fingerprint(source, options)
        self.setting = Setting(*sent, code, Keywords.of(given), arguments, snapshot_code(arguments))
        rounds = max(tuning_rounds or problem.rounds, arguments.get("phases", 1))
        shortened = {"rounds": min(rounds, problem.rounds)}
        others = {key: value for key, value in arguments.items() if key != "instance_seed"}
        self.validation = replace(self.setting, arguments=others | shortened)
        self._drawn: dict[tuple[int, bool], Setting] = {}
        self.account = task_account(spec, self.setting) | {"feedback": limit}
        self.account |= {"weights": "graph"} if own else {}

    def setting_of(self, seed: int, *, tuning: bool) -> Setting:
        """That of the run with this seed. A family's graph is drawn for it."""
        setting = self.validation if tuning else self.setting
        if self._family and (seed, tuning) not in self._drawn:
            instance_seed = setting.arguments.get("instance_seed", seed)
            graph = self._family.draw(instance_seed, restored(self._options))
            checks.integer(f"k, on a graph of {graph.n} nodes,", self.problem.k, high=graph.n)
            drawn = replace(setting, graph=graph, graph_digest=graph_digest(graph))
            self._drawn[seed, tuning] = drawn
        return self._drawn.get((seed, tuning), setting)


class PreparedAgent:
    """An agent whose class is found and whose keywords are known.

    Attributes:
        candidates: The parameters that tuning chooses among; one set if there is no grid.
        account: What results record of it, as for a task.
    """

    def __init__(self, spec: AgentSpec, budget: int) -> None:
        self.spec = spec
        self._class = agent_class = find_agent(restored(spec.agent))
        self.feedback = needed_feedback(agent_class, spec.params)
        if "feedback" in spec.grid:
            raise ValueError(
                f"{spec.label} cannot tune its feedback. Enter it once for each level."
            )
        checks.choice("feedback level", self.feedback, FEEDBACK_LEVELS)
        plugins.check_keywords(str(spec.agent), agent_class, spec.params | spec.grid)
        named = isinstance(spec.agent, str) and ":" not in spec.agent
        self.code = Code.of(entry_point(str(spec.agent)).value if named else spec.agent)
        self.defaults = default_params(agent_class)
        self.candidates = [Keywords.of(params) for params in spec.candidates(budget)]
        self.account = agent_account(spec, self.code, agent_class)

    def form(self, problem: Problem) -> str:
        """`published`, `tuned` or `altered`; or empty, if its class claims no source."""
        agent_class, published = self._class, vars(self._class).get("published")
        if self.spec.form or len(self.candidates) > 1:
            return self.spec.form or "tuned"
        if not isinstance(published, Mapping):
            return ""
        params, neutral = self.candidates[0].values, {*_COMPUTING, *_FEATURES}
        usual: Any = {key: self.defaults.get(key) for key in params if key not in neutral}
        given: Any = {"feedback": agent_class.feedback} | self.defaults | params
        same = all(np.array_equal(given.get(k), v) for k, v in (usual | {**published}).items())
        features = *map(params.get, _FEATURES), problem.node_features, problem.arc_features
        stand_ins = getattr(agent_class, "needs_features", False) and all(
            each is None for each in features
        )
        return "published" if same and not stand_ins else "altered"


class Run(NamedTuple):
    """One agent on one instance. It has no `job` while it waits on tuning, or if it is barred."""

    record: dict[str, Any]
    agent: PreparedAgent
    job: Job | None = None


class Plan:
    """The runs of an experiment.

    Unless they are `reusable`, their jobs are like no others. That is for a process whose imports
    nobody can vouch for.

    Attributes:
        pairs: Every task with every agent.
        trials: For each pair, the validation runs of each candidate, if there is a choice.
        settings: The account of each of the `tasks` and `agents`, by its name.
    """

    def __init__(self, experiment: Experiment, *, reusable: bool = True) -> None:
        tuning, families = experiment.tuning, dict[Any, Family]()
        agents = [PreparedAgent(spec, tuning.budget) for spec in experiment.agents]
        tasks = [
            PreparedTask(spec, tuning.rounds, seed=experiment.seed, families=families)
            for spec in experiment.tasks
        ]
        self.experiment, self.pairs = experiment, list[tuple[PreparedTask, PreparedAgent]]()
        for task, agent in itertools.product(tasks, agents):
            spec = agent.spec.on(task.spec)
            swept = agent if spec == agent.spec else PreparedAgent(spec, tuning.budget)
            self.pairs.append((task, swept))
        self.settings = {
            "tasks": {task.name: task.account for task in tasks},
            "agents": {agent.spec.label: agent.account for agent in agents},
        }
        self._occasion = uuid.uuid4().hex
        self._conditions = conditions() | ({} if reusable else {"occasion": self._occasion})
        self._check_memory(experiment.repetitions)
        self.trials = [self._trials(task, agent) for task, agent in self.pairs]

    def _trials(self, task: PreparedTask, agent: PreparedAgent) -> list[list[Run]]:
        repetitions = range(self.experiment.tuning.repetitions)
        choice = len(agent.candidates) > 1 and task.problem.gives(agent.feedback)
        return [
            [self._run(task, agent, params, r, "validation") for r in repetitions]
            for params in (agent.candidates if choice else [])
        ]

    def test_runs(self, chosen: list[Keywords | None]) -> list[Run]:
        """Each pair with its `chosen` parameters. A stopped experiment has whole repetitions."""
        return [
            self._run(task, agent, params, repetition, "test")
            for repetition in range(self.experiment.repetitions)
            for (task, agent), params in zip(self.pairs, chosen, strict=True)
        ]

    def _run(
        self, task: PreparedTask, agent: PreparedAgent, params: Any, repetition: int, phase: str
    ) -> Run:
        tuning = phase == "validation"
        seed = self.experiment.seed + repetition + (VALIDATION_SEEDS if tuning else 0)
        setting = task.setting_of(seed, tuning=tuning)
        record = {
            "task": task.name,
            "agent": agent.spec.label,
            "repetition": repetition,
            "phase": phase,
            "feedback": agent.feedback,
            "form": agent.form(task.problem),
            "params": as_json(agent.defaults | (params.values if params else agent.spec.params)),
            "rounds": setting.arguments["rounds"],
            "seed": seed,
            "agent_seed": agent_seed(seed),
            "agent_source": agent.code.digest,
            "id": None,
            "log": None,
            "stored": False,
        }
        if not task.problem.gives(agent.feedback):
            return Run(record | {"status": "ineligible"}, agent)
        worlds = 0 if tuning else self.experiment.expectation_worlds
        return Run(record, agent, params and self.job(setting, agent, params, seed, worlds))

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
        size = stored * repetitions
        checks.memory("The table of all runs' rounds", size, "Play fewer rounds or runs")

    def job(
        self, setting: Setting, agent: PreparedAgent, params: Keywords, seed: int, worlds: int = 0
    ) -> Job:
        """The run of `agent` with `params`."""
        # This process may have imported a user's class before it was edited, with other defaults.
        defaults = agent.defaults if agent.code.is_built_in else {}
        shared = self._conditions, self.experiment.time_limit, self._occasion
        return Job(setting, agent.code, params, defaults, seed, *shared, worlds)


def as_json(value: Any) -> str:
    """`value` as results store it, with a short description of each object in memory."""
    return json.dumps(value, default=describe_snapshot)
