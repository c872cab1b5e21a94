"""Turns an experiment into a list of runs. Mistakes in it show here, before anything is played."""

import itertools
import json
import math
import os
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, plugins
from .._base.fingerprint import conditions, fingerprint
from ..diffusion.registry import find_model, log_option
from ..env.episodes import episode_env
from ..env.problem import FEEDBACK_LEVELS, Problem
from ..env.single import InfluenceMaxEnv
from ..env.task import SETTINGS, Origin, Task
from ..env.tasks import env_kind
from ..graphs.load import graph_name, is_family
from ..graphs.own_weights import Finding
from ..toolkit.agent import agent_reference, find_agent, needed_feedback, require_environment
from ..toolkit.loop import trace_bytes
from ..wrappers._base import wrapped
from .experiment import VALIDATION_SEEDS, AgentSpec, Experiment, TaskSpec
from .inputs import Inputs, Named, map_code
from .job import Contents, Job, Terms, agent_seed, default_params
from .objects import graph_digest, import_path, short_name
from .pretraining import Pretraining, data_of

_STORED_BYTES_A_ROUND, _STORED_BYTES_A_SEED = 100, 14  # In Arrow's table and in pandas' together.
_BYTES_A_WORKER, _BYTES_AN_ARC, _BYTES_A_PAIR = 4e8, 300, 12
_COMPUTING = "interval", "worlds", "cache_mb"  # These set a cost, and not the method.
_FEATURES = "features", "arc_features"  # These are data, which a method is given.


class PlannedTask:
    """A task that is loaded, and whose settings are known to work.

    Attributes:
        problem: Of its first instance, with the most feedback that agents may have.
        note: What it makes of its graph's numbers.
        data: What tells its graph and its log from others.
        account: Its settings as results record them. Defaults are written out, and a file is its
            name and a mark of its content, so two machines agree only if they played the same.
    """

    def __init__(self, spec: TaskSpec, first_seed: int, inputs: Inputs, memo: dict[Any, Any]):
        self.name, self.spec, self._memo = spec.name, spec, memo
        seed = first_seed if is_family(spec.settings.get("graph")) else 0
        self.kind = env_kind(spec.settings)
        most = "edge" if self.kind == "bandit" else None
        usual: dict[str, Any] = {"feedback": most, "instance_seed": seed}
        given = Task(**usual | spec.settings)
        options = getattr(find_model(given.model), "task_options", {}) | (given.model_options or {})
        task = replace(given, model_options=options).load(memo)
        if self.kind == "bandit":
            env = InfluenceMaxEnv(task=replace(task, feedback="node", wrappers=None))
            wrapped(env, task.wrappers or [])
            self.problem = replace(env.problem, feedback=task.feedback)
        else:
            self.problem = episode_env(task).problem
        assert task.origin
        self._origin, self.note = task.origin, spec.note or (task.origin.finding or Finding()).note

        attributes, log = {*task.graph.node_data, *task.graph.arc_data}, log_option(task.model)
        settings = {name: getattr(task, name) for name in SETTINGS if name != "graph"}
        settings = map_code(
            lambda text: text if text in attributes else inputs.code(text), settings
        )
        settings["model_options"] = inputs.with_files(settings["model_options"])
        if task.wrappers:
            settings["wrappers"] = inputs.with_files(settings["wrappers"])
        self._task = replace(task, **settings)
        # A log is known by what was given, and once it is read it is only data.
        unread = {name: value for name, value in settings["model_options"].items() if name != log}
        self.parts = inputs.parts(settings | {"model_options": unread, "graph_options": None})
        self.is_built_in = all(part.is_built_in for part in self.parts)
        settings["model_options"] = inputs.with_files(options)
        settings["graph_options"] = inputs.with_files(task.graph_options)
        varying = {"rounds": 0, "instance_seed": 0} | ({"feedback": ""} if most else {})
        self._digest = inputs.digest(settings | varying)
        self._graphs = {id(task.graph): graph_digest(task.graph)}
        self.data, self.instance = data_of(spec.settings), cache(self._instance)
        self.account = self._account(given.graph, settings, inputs)

    def _account(self, source: Any, settings: dict[str, Any], inputs: Inputs) -> dict[str, Any]:
        graph = self._task.graph
        if isinstance(source, str) and is_family(source):
            source = inputs.code(source)
        elif isinstance(source, str | os.PathLike):
            source = graph_name(source) or f"{Path(source).name} #{self._graphs[id(graph)][:8]}"
        elif source is None:
            source = "the log's" if log_option(self._task.model) else "kronecker"
        else:  # Its runs get what was loaded.
            source = inputs.in_memory(source if is_family(source) else graph, stays=True)
        self.source = source
        account = {"graph": source} | settings | {"params": inputs.with_files(self.spec.params)}
        if type(model := account["model"]) is str:
            account["model"] = model.lower()
        left_out = ["fallback_weights", *{"instance_seed"} - self.spec.settings.keys()]
        written = inputs.written(account).items()
        return {key: v for key, v in written if v not in (None, {}) and key not in left_out}

    def admits(self, agent: "PlannedAgent") -> bool:
        """Whether it gives the feedback that the agent needs."""
        return self.kind != "bandit" or self.problem.gives(agent.feedback)

    def _instance(self, seed: int, tuning_rounds: int | None) -> tuple[Task, str]:
        """The task of the run with this seed, and its fingerprint. Tuning gives its own length."""
        task, drawn_by = self._task, self._origin.drawn_by
        if tuning_rounds:
            task = replace(task, rounds=min(max(tuning_rounds, task.phases), task.rounds))
        fixed = "instance_seed" in self.spec.settings and not tuning_rounds
        task = replace(task, instance_seed=task.instance_seed if fixed else seed)
        if is_family(drawn_by):  # It is called here, so that all agents surely meet one graph.
            drawn = task.at(task.instance_seed, memo=self._memo)
            task = replace(drawn, graph_options=None, origin=Origin(None, None))
            checks.integer(f"k, on a graph of {task.graph.n} nodes,", task.k, high=task.graph.n)
        if id(task.graph) not in self._graphs:
            self._graphs[id(task.graph)] = graph_digest(task.graph)
        graph = self._graphs[id(task.graph)], isinstance(drawn_by, str) and drawn_by
        return task, fingerprint(self._digest, graph, task.rounds, task.instance_seed)


class PlannedAgent:
    """An agent whose class is found and whose keywords are known.

    Attributes:
        code: Its class, or the text that names it. `source` is what is known of that.
        candidates: The parameters that tuning chooses among; one set if there is no grid.
        account: What results record of it, as for a task. A built-in agent counts by its version.
    """

    def __init__(self, spec: AgentSpec, budget: int, inputs: Inputs, kind: str) -> None:
        self.spec, self._class = spec, find_agent(spec.agent)
        require_environment(self._class, spec.agent, kind)
        self.feedback = needed_feedback(self._class, spec.params) if kind == "bandit" else "reward"
        if "feedback" in spec.grid:
            raise ValueError(
                f"{spec.label} cannot tune its feedback. Enter it once for each level."
            )
        checks.choice("feedback level", self.feedback, FEEDBACK_LEVELS)
        named = isinstance(spec.agent, str)
        title = spec.agent if named else short_name(spec.agent)
        plugins.check_keywords(str(title), self._class, spec.params | spec.grid)
        self.code = inputs.code(agent_reference(str(spec.agent))) if named else spec.agent
        (self.source,) = inputs.parts(self.code)
        self.defaults = default_params(self._class)
        self.candidates: list[dict[str, Any]] = inputs.with_files(spec.candidates(budget))
        files = getattr(self._class, "input_files", ())
        for key, params in itertools.product(files, self.candidates):
            if type(path := params.get(key)) is str:  # It would be `Named` if it were there.
                raise FileNotFoundError(f"there is no file {path}, which is the {key} of {title}")
        self.follows_values = getattr(self._class, "follows_values", False)
        self.trained_on = spec.params.get("trained_on") or getattr(self._class, "trained_on", ())
        given = [item for params in self.candidates for item in params.items()]
        self.loads_a_model = any(
            value is not None
            and (key in files or (isinstance(value, Named) and key not in _FEATURES))
            for key, value in given
        )
        self.parts = [self.source, *inputs.parts(self.candidates)]
        # A built-in class that is given as an object is known by its name alone.
        self.digest = fingerprint(self.source.digest, inputs.code("im_agents:__name__").digest)
        self.is_built_in = all(part.is_built_in for part in self.parts)
        version = f", version {getattr(self._class, 'version', 1)}"
        fixed = {key: value for key, value in self.defaults.items() if key not in spec.grid}
        self.account = {
            "agent": self.source.account + version * (named and self.source.is_built_in),
            "params": inputs.written(fixed | inputs.with_files(spec.params)),
            "grid": inputs.written(inputs.with_files(spec.grid)),
        }

    def form(self, problem: Problem) -> str:
        """`published`, `tuned` or `altered`; or empty, if its class claims no source."""
        agent_class, published = self._class, vars(self._class).get("published")
        if self.spec.form or len(self.candidates) > 1:
            return self.spec.form or "tuned"
        if not isinstance(published, Mapping):
            return ""
        params, neutral = self.candidates[0], {*_COMPUTING, *_FEATURES}
        usual: Any = {key: self.defaults.get(key) for key in params if key not in neutral}
        given: Any = {"feedback": getattr(agent_class, "feedback", None)} | self.defaults | params
        same = all(np.array_equal(given.get(k), v) for k, v in (usual | {**published}).items())
        features = *map(params.get, _FEATURES), problem.node_features, problem.arc_features
        stand_ins = getattr(agent_class, "needs_features", False) and all(
            each is None for each in features
        )
        return "published" if same and not stand_ins else "altered"


class Run(NamedTuple):
    """One agent on one instance. It has no `job` while it waits on tuning, or if it is barred."""

    record: dict[str, Any]
    task: PlannedTask
    agent: PlannedAgent
    job: Job | None = None


class Plan:
    """The runs of an experiment.

    Those that are played `in_process` are like no others, as nobody can vouch for its imports.

    Attributes:
        pairs: Every task with every agent.
        trials: For each pair, the validation runs of each candidate, if there is a choice.
        header: What the results file says of the experiment.
    """

    def __init__(self, experiment: Experiment, *, in_process: bool = False) -> None:
        self.experiment, self.inputs = experiment, Inputs(travel=not in_process)
        budget, memo = experiment.tuning.budget, dict[Any, Any]()
        kind, *others = {env_kind(task.settings) for task in experiment.tasks}
        if others:
            raise ValueError("an experiment's tasks must share one env; play each in its own")
        if experiment.expected_regret and kind != "bandit":
            raise ValueError("expected regret is measured on the bandit only; leave it out")
        agents = [PlannedAgent(spec, budget, self.inputs, kind) for spec in experiment.agents]
        self.tasks = [PlannedTask(t, experiment.seed, self.inputs, memo) for t in experiment.tasks]
        self.pairs = [
            (task, PlannedAgent(agent.spec.on(task.spec), budget, self.inputs, kind))
            if any(map(agent.spec.follows, task.spec.params))
            else (task, agent)
            for task, agent in itertools.product(self.tasks, agents)
        ]
        self._terms = Terms(conditions(), uuid.uuid4().hex, experiment.time_limit)
        self._conditions = self._terms.conditions, in_process and self._terms.occasion
        self._check_memory(experiment.repetitions)
        self.trials = [self._trials(task, agent) for task, agent in self.pairs]
        self.header = self._header(agents)
        self._test_runs: dict[tuple[int, int], list[Run]] = {}  # By pair and candidate.

    def _header(self, agents: list[PlannedAgent]) -> dict[str, Any]:
        def given(task: PlannedTask) -> dict[str, Any]:
            spec, graph = task.spec, task.spec.settings.get("graph", "")
            own = {} if isinstance(graph, str | os.PathLike | None) else {"graph": task.source}
            parts = {"settings": spec.settings | own, "note": task.note, "base": spec.base}
            return {"name": spec.name} | parts | {"swept": spec.swept, "params": spec.params}

        parts = {"tasks": [*map(given, self.tasks)], "agents": [vars(a.spec) for a in agents]}
        tuning = {"tuning": vars(self.experiment.tuning)}
        experiment = self.inputs.written(vars(self.experiment) | parts | tuning)
        return {
            "experiment": experiment,
            "settings": {
                "tasks": {task.name: task.account for task in self.tasks},
                "agents": {agent.spec.label: agent.account for agent in agents},
            },
            "objects": {o.account: import_path(o.value) for o in self.inputs.objects.values()},
        }

    def _trials(self, task: PlannedTask, agent: PlannedAgent) -> list[list[Run]]:
        repetitions = range(self.experiment.tuning.repetitions)
        choice = len(agent.candidates) > 1 and task.admits(agent)
        return [
            [self.run(task, agent, params, r, "validation") for r in repetitions]
            for params in (agent.candidates if choice else [])
        ]

    def test_runs(self, record_of: Callable[[Run], dict[str, Any]]) -> list[Run]:
        """Each pair with the parameters whose validation runs did best, if that is known yet.

        Repetitions come one by one, so that a stopped experiment has whole ones.
        """
        repetitions = range(self.experiment.repetitions)
        runs = []
        for number, params in enumerate(self._chosen(record_of)):
            if (key := (number, id(params))) not in self._test_runs:
                pair = self.pairs[number]
                self._test_runs[key] = [self.run(*pair, params, r, "test") for r in repetitions]
            runs.append(self._test_runs[key])
        return [own[repetition] for repetition in repetitions for own in runs]

    def _chosen(self, record_of: Callable[[Run], dict[str, Any]]) -> list[dict[str, Any] | None]:
        by_suite = self.experiment.tuning.per == "suite"
        totals: dict[Any, Any] = {}
        # A sweep makes several agents of one entrant.
        groups = [json.dumps([a.spec.label, a.account]) for _, a in self.pairs] if by_suite else []
        groups = groups or [*map(str, range(len(self.pairs)))]
        for group, trials in zip(groups, self.trials, strict=True):
            losses = [sum(_loss(record_of(run), by_suite) for run in trial) for trial in trials]
            if losses:
                totals[group] = totals.get(group, 0) + np.array(losses)
        sums = (totals.get(group, np.zeros(1)) for group in groups)
        return [
            None if np.isnan(each).any() else agent.candidates[each.argmin()]
            for (_, agent), each in zip(self.pairs, sums, strict=True)
        ]

    def run(
        self, task: PlannedTask, agent: PlannedAgent, params: Any, repetition: int, phase: str
    ) -> Run:
        """That of `agent` with `params`, which are `None` while tuning has not chosen them."""
        experiment, tuning = self.experiment, phase == "validation"
        seed = experiment.seed + repetition + (VALIDATION_SEEDS if tuning else 0)
        shortened = (experiment.tuning.rounds or task.problem.rounds) if tuning else None
        instance, digest = task.instance(seed, shortened)
        shown = agent.defaults | (agent.spec.params if params is None else params)
        record = {
            "task": task.name,
            "agent": agent.spec.label,
            "repetition": repetition,
            "phase": phase,
            "feedback": needed_feedback(agent, {}, task.problem),
            "form": agent.form(task.problem),
            "params": self.as_json(shown),
            "rounds": instance.rounds,
            "seed": seed,
            "agent_seed": agent_seed(seed),
            "agent_source": agent.source.digest,
            "id": None,
            "log": None,
            "stored": False,
        }
        pretraining = Pretraining(agent.trained_on, agent.loads_a_model, task.data)
        record |= pretraining.facts()
        if not task.admits(agent):
            return Run(record | {"status": "ineligible"}, task, agent)
        if params is None:
            return Run(record, task, agent)
        # Equal code under two names may lie in two folders, and find other files beside it.
        campaign = fingerprint(self._conditions, digest, seed, task.is_built_in or task.name)
        # This process may have imported a user's class before it was edited, with other defaults.
        keywords = self.inputs.digest(shown if agent.is_built_in else params)
        worlds = 0 if tuning else experiment.expectation_worlds
        own = agent.digest, agent.is_built_in or agent.spec.label, keywords, worlds
        job = Job(
            Contents(instance, agent.code, params),
            seed,
            instance.rounds,
            worlds,
            id=fingerprint(campaign, *own),
            # A plug-in may depend on anything, so its yardsticks hold on this occasion only.
            campaign=campaign if task.is_built_in else campaign + self._terms.occasion,
            is_built_in=task.is_built_in and agent.is_built_in,
            imports=frozenset[str]().union(*(p.imports for p in (*task.parts, *agent.parts))),
            terms=self._terms,
            pretraining=pretraining,
        )
        return Run(record, task, agent, job)

    def as_json(self, params: dict[str, Any]) -> str:
        """As a run's record has them: a file by the text given, and an object by some words."""
        return json.dumps(
            self.inputs.written(params, lambda p: str(p) if isinstance(p, str) else p.account)
        )

    def _check_memory(self, repetitions: int) -> None:
        stored = 0
        for task, agent in self.pairs:
            if not task.admits(agent):
                continue
            problem = replace(task.problem, feedback=agent.feedback)
            problem.check_memory()
            size = trace_bytes(problem.rounds, problem.k)
            checks.memory(f"A run of {problem.rounds:,} rounds", size, "Play fewer rounds")
            stored += problem.rounds * (_STORED_BYTES_A_ROUND + _STORED_BYTES_A_SEED * problem.k)
        size = stored * repetitions
        checks.memory("The table of all runs' rounds", size, "Play fewer rounds or runs")

    def bytes_a_run(self) -> float:
        """A generous guess at what a worker needs, for an agent with a table of all pairs."""
        graphs, limit = [task.problem.graph for task in self.tasks], 1e9 * checks.memory_limit()
        sizes = (_BYTES_AN_ARC * g.m + min(_BYTES_A_PAIR * g.n**2, limit) for g in graphs)
        return _BYTES_A_WORKER + max(sizes)


def _loss(record: dict[str, Any], relative: bool) -> float:
    """A run's regret, or that as a share of random seeds'. It is NaN while the run is pending."""
    if record["status"] != "done":
        return math.nan if record["status"] == "pending" else math.inf
    regret = float(record["regret"])
    by_chance = regret + record["rounds"] * (record["reward"] - record["random_reward"])
    return regret if not relative else regret / by_chance if by_chance > 1e-6 else 0.0
