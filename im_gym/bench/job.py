"""A job is one run: a task, an agent, its parameters and a seed. `play` gives its outcome."""

import contextlib
import hashlib
import inspect
import json
import pickle
import random
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from threadpoolctl import threadpool_limits

from .._base.types import Array
from ..env.episodes import episode_env
from ..env.single import InfluenceMaxEnv
from ..env.task import Task
from ..toolkit.agent import find_agent, make_agent, needed_feedback
from ..toolkit.loop import Trace, run
from ..wrappers._base import wrapped
from .episodes import Episodes
from .objects import pickled
from .pretraining import Pretraining
from .yardsticks import Published, Yardsticks


class Contents(NamedTuple):
    """The part of a job that may hold a user's code. The task is loaded."""

    task: Task
    agent: Any
    params: dict[str, Any]


class Terms(NamedTuple):
    """What all jobs of an experiment share.

    Attributes:
        conditions: im-gym's source and its libraries' versions, which a worker must match.
        occasion: Differs each time that an experiment is started.
    """

    conditions: dict[str, str]
    occasion: str
    time_limit: float | None


@dataclass(frozen=True, eq=False)
class Job:
    """A run, complete enough to send to a machine that shares no disk.

    Attributes:
        contents: Pickled while it travels, so that only the process that plays it imports its code.
        worlds: On how many sampled worlds to measure each round's expected regret, if on any.
        id: The fingerprint of all that is known to decide its numbers.
        campaign: That of its instance and worlds, which all agents share.
        is_built_in: Whether it runs no code of a user's. A file that a keyword names may hold some.
        imports: The top-level modules that it is known to need.
        pretraining: What is known of its agent's, before that is built.
        published: Its yardsticks, if the package has them.
    """

    contents: Contents | bytes
    seed: int
    rounds: int
    worlds: int
    id: str
    campaign: str
    is_built_in: bool
    imports: frozenset[str]
    terms: Terms
    pretraining: Pretraining
    published: Published | None = None

    def packed(self) -> "Job":
        """The same, to send."""
        return replace(self, contents=pickled(self.contents, has_code=not self.is_built_in))


class Outcome(NamedTuple):
    """A finished run.

    Attributes:
        seeds: Each round's labels, as a JSON list.
        facts: What holds for all rounds.
        expected_regrets: Of each round, if the job asked for them.
    """

    trace: Trace
    seeds: list[str]
    facts: dict[str, Any]
    expected_regrets: Array | None


class Failure(NamedTuple):
    """Why a run has no outcome."""

    message: str
    traceback: str = ""


class Stage:
    """A bandit's job on this machine, with its environment.

    Attributes:
        agent: The one that has played.
    """

    def __init__(self, job: Job, contents: Contents) -> None:
        self._job, (task, agent, self._params) = job, contents
        self.agent_class = find_agent(agent)
        self.feedback = needed_feedback(self.agent_class, self._params, task.problem())
        self._set_up(task.at(task.instance_seed))

    def _set_up(self, task: Task) -> None:
        job = self._job
        # A wrapper may need to see the nodes, and `run` keeps them from the agent.
        level = "node" if task.wrappers and self.feedback == "reward" else self.feedback
        self.env: Any = InfluenceMaxEnv(task=replace(task, feedback=level, wrappers=None))
        self._outer: gym.Env[Any, Any] = wrapped(self.env, task.wrappers or [])
        self._yardsticks = Yardsticks(self.env, job.seed, job.campaign, job.published)

    def trace(self, progress: Callable[[int], object], until: int | None = None) -> Trace:
        """Play all rounds, or so many. `progress` hears 0 when the agent's time begins."""
        job, yardsticks = self._job, self._yardsticks
        # Left to `run`, the search comes after the agent's first round. On a new machine, workers
        # then compile for different agents side by side, and do not all wait for the search.
        plain = job.is_built_in and not job.terms.time_limit and self._outer is self.env
        later = plain and yardsticks.is_one_search
        seed, reference = job.seed, None if later else yardsticks.reference
        env = self._outer if until is None else gym.wrappers.TimeLimit(self._outer, until)
        progress(0)
        start = time.perf_counter()
        self.agent = make_agent(
            self.agent_class, self.env.problem, agent_seed(seed), **self._params
        )
        self._setup = time.perf_counter() - start
        timeline = self.env.truth.campaign.timeline
        trace = run(env, self.agent, seed, reference=reference, on_round=progress)
        if self.env.truth.campaign.timeline is not timeline:
            raise ValueError(
                "a wrapper drew another instance, for which the reference was not chosen. Leave "
                "it out: each repetition has an instance of its own."
            )
        return trace

    def measured(self, trace: Trace) -> tuple[Array, Array, dict[str, Any], Array | None]:
        """The reference's first seeds, the floors, further facts, and any expected regrets."""
        yardsticks, worlds = self._yardsticks, self._job.worlds
        floors, (own, best) = yardsticks.floors(), yardsticks.expected_rewards(trace.seeds, worlds)
        reference = np.atleast_2d(yardsticks.reference)
        facts: dict[str, Any] = {"setup_seconds": self._setup}
        facts["last_worth"] = float(own[-1] / best[-1]) if best[-1] > 0 else None
        if self.env.truth.campaign.problem.groups is not None:
            facts["group_shares"] = yardsticks.group_shares(trace.seeds)
            facts["reference_shares"] = yardsticks.group_shares(reference)
        return reference[:1], floors, facts, best - own if worlds else None


class _EpisodeStage(Stage):
    """The same for `select` and `discover`."""

    def _set_up(self, task: Task) -> None:
        job, self.env = self._job, episode_env(task)
        self._episodes = Episodes(self.env, job.seed, agent_seed(job.seed), job.campaign)
        self._reference = self._episodes.reference()

    def trace(self, progress: Callable[[int], object], until: int | None = None) -> Trace:
        progress(0)
        trace = self._episodes.play(self.agent_class, self._params, until, progress)
        self.agent = self._episodes.policy
        return replace(trace, regrets=self._reference[:until, 0] - trace.rewards)

    def measured(self, trace: Trace) -> tuple[Array, Array, dict[str, Any], Array | None]:
        facts = {"setup_seconds": 0.0, "last_worth": None}
        return self._reference[:1, 1:].astype(np.int64), self._episodes.floors(), facts, None


def stage_of(job: Job) -> Stage:
    """Unpack `job`, and make its environment."""
    packed = job.contents
    contents: Contents = pickle.loads(packed) if isinstance(packed, bytes) else packed
    return (Stage if contents.task.kind == "bandit" else _EpisodeStage)(job, contents)


def play(job: Job, progress: Callable[[int], None]) -> Outcome:
    """Play `job`. `progress` hears 0 when the agent's time begins, and then each round."""
    stage = stage_of(job)
    graph, labels = stage.env.truth.campaign.problem.graph, stage.env.truth.labels
    trace = stage.trace(progress)
    # After the agent, so that a campaign too long for the time limit is not played in full first.
    reference, floors, facts, expected_regrets = stage.measured(trace)
    facts |= {
        "feedback": stage.feedback,
        "defaults": default_params(stage.agent_class),
        "nodes": graph.n,
        "arcs": graph.m,
        "graph_checksum": graph.checksum,
        "reference_seeds": _as_text(labels, reference)[0],
        "random_reward": float(floors[0]),
        "degree_reward": float(floors[1]),
        "nodes_tried": len(np.unique(trace.seeds[trace.seeds >= 0])),
    }
    facts |= job.pretraining.facts(getattr(stage.agent, "trained_on", ()))
    return Outcome(trace, _as_text(labels, trace.seeds), facts, expected_regrets)


def _as_text(labels: Sequence[Any], seeds: Array) -> list[str]:
    """Each row's labels, as a JSON list. An episode that got no seed has -1."""
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    text = cache(lambda *row: encode([labels[node] for node in row if node >= 0]))
    return [text(*row) for row in seeds.tolist()]


def agent_seed(seed: int) -> int:
    """Not the worlds' own seed, from which an agent's generator would foresee them."""
    return int(hashlib.sha256(json.dumps(["agent", seed]).encode()).hexdigest()[:7], 16)


def default_params(agent_class: Any) -> dict[str, Any]:
    """The defaults of an agent's parameters that are numbers, flags or text."""
    return {
        parameter.name: parameter.default
        for parameter in inspect.signature(agent_class).parameters.values()
        if isinstance(parameter.default, bool | int | float | str) and parameter.name != "seed"
    }


def seed_global_generators(job: Job) -> None:
    """Code that draws from these would else get the same draws in every fork, others each time."""
    seed = agent_seed(job.seed)
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


@contextlib.contextmanager
def as_in_a_worker(job: Job) -> Iterator[None]:
    """One BLAS thread and seeded global generators, all put back afterwards."""
    with contextlib.ExitStack() as undo:
        undo.enter_context(threadpool_limits(1))
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            undo.enter_context(torch.random.fork_rng(devices=[]))
        seed_global_generators(job)
        yield
