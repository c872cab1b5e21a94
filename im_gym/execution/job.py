"""One run: all that it needs, and how it is played."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._storage import cached_array
from .._types import Array
from ..agent import find_agent, make_agent
from ..env import InfluenceMaxEnv
from ..graphs import Graph, load_graph
from ..loop import Trace, run
from ..oracles import top_k
from .sources import Files, digest, package_digest, simulation_digest


@dataclass(frozen=True)
class Code:
    """A reference to an agent or model, with the user's files if it is not installed."""

    reference: str
    files: Files | None = None

    def locate(self, scratch: Path) -> str:
        """A reference that works on this machine."""
        if self.files is None:
            return self.reference
        return f"{self.files.place(scratch)}:{self.reference.rpartition(':')[2]}"


@dataclass(frozen=True)
class Job:
    """A run, complete enough to send to a machine that shares no disk.

    Attributes:
        id: A fingerprint of everything that decides its numbers.
        campaign: The same without the agent.
        installed: A fingerprint of the installed code, which the worker must match.
    """

    id: str
    campaign: str
    installed: str
    graph: Graph | str
    graph_options: dict[str, Any]
    model: Code
    settings: dict[str, Any]
    agent: Code
    params: dict[str, Any]
    param_files: dict[str, Files]
    seed: int
    time_limit: float | None


@dataclass(frozen=True)
class Outcome:
    """A finished run: its rounds, its seeds as labels, and facts that hold for all rounds."""

    trace: Trace
    seeds: list[str]
    facts: dict[str, Any]


def agent_seed(seed: int) -> int:
    """Not the worlds' own seed, from which an agent's generator would foresee them."""
    return int(digest("agent", seed)[:7], 16)


def installed_digest(agent_class: Any) -> str:
    """A fingerprint of the installed code that a run of `agent_class` uses."""
    return digest(simulation_digest(), package_digest(agent_class))


def play(job: Job, scratch: Path, progress: Callable[[int], None]) -> Outcome:
    """Play `job`. `progress` hears 0 when the agent's time begins, and then each round."""
    agent_class = find_agent(job.agent.locate(scratch))
    if installed_digest(agent_class) != job.installed:
        raise ValueError(
            "the worker has other code for im-gym or the agent than the experiment began with. "
            "Install the same version everywhere, and run the command again."
        )
    settings: dict[str, Any] = job.settings | {
        "model": job.model.locate(scratch),
        "instance_seed": job.seed,
    }
    graph = load_graph(job.graph, seed=job.seed, **job.graph_options)
    env = InfluenceMaxEnv(graph, feedback=agent_class.feedback, **settings)
    reference = cached_array(f"references/{job.campaign}", env.truth.best_seeds)
    floors = cached_array(f"references/{job.campaign}-floors", lambda: _floors(env, job.seed))
    params = job.params | {key: str(files.place(scratch)) for key, files in job.param_files.items()}
    progress(0)
    start = time.perf_counter()
    agent = make_agent(agent_class, env.problem, seed=agent_seed(job.seed), **params)
    setup = time.perf_counter() - start
    trace = run(env, agent, job.seed, reference=reference, on_round=progress)
    facts = {
        "nodes": graph.n,
        "arcs": graph.m,
        "graph_checksum": graph.checksum,
        "reference_seeds": _as_text(graph, reference[None])[0],
        "random_reward": float(floors[0]),
        "degree_reward": float(floors[1]),
        "setup_seconds": setup,
    }
    return Outcome(trace, _as_text(graph, trace.seeds), facts)


def _floors(env: InfluenceMaxEnv, seed: int) -> Array:
    """The mean rewards of random feasible sets and of top degree, in the campaign's worlds."""
    problem, rng = env.problem, np.random.default_rng([seed, 2])
    hubs = top_k(problem.graph.out_degree, problem.k, problem.constraint)
    env.reset(seed=seed)
    rewards = []
    for _ in range(problem.rounds):
        chance = top_k(rng.random(problem.graph.n), problem.k, problem.constraint)
        rewards.append((env.step(chance)[1], env.truth.replay(hubs)))
    return np.asarray(np.mean(rewards, axis=0))


def _as_text(graph: Graph, seeds: Array) -> list[str]:
    """Each row's labels, as a JSON list."""
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    return [encode([graph.labels[node] for node in row]) for row in seeds.tolist()]
