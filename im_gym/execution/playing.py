"""Plays one job: builds its environment and agent, runs them, and measures the yardsticks."""

import json
import random
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from .._support import streams
from .._support.storage import cached_array
from .._support.types import Array
from ..agent import Agent, find_agent, make_agent, needed_feedback
from ..campaign import Campaign
from ..env import InfluenceMaxEnv
from ..graphs import Graph, load_graph
from ..loop import run
from ..oracles import top_k
from ..toolkit import Audience
from ..wrappers.listed import wrapped
from .expectation import expected_rewards, sampled_worlds
from .identity import map_text
from .job import Job, Outcome, agent_seed, default_params
from .snapshots import restored

_WORLDS_FOR_LAST_SEEDS = 200


class Stage(NamedTuple):
    """All that a job's run needs.

    Attributes:
        env: The environment itself, and `outer` the same inside the task's wrappers.
        reference: Its seeds: one set, or a row for each round if they change.
        campaign: Names what all agents' runs on this instance share.
    """

    env: InfluenceMaxEnv
    outer: gym.Env[Any, Any]
    graph: Graph
    agent_class: Any
    params: dict[str, Any]
    reference: Array
    campaign: tuple[str, str | None]

    def new_agent(self, seed: int) -> Agent:
        """The agent of the run with this seed."""
        return make_agent(self.agent_class, self.env.problem, agent_seed(seed), **self.params)


def set_stage(job: Job, scratch: Path) -> Stage:
    """Find the job's code and files on this machine, and build its environment."""
    setting = job.setting
    agent_class = find_agent(job.agent.locate(scratch))
    params = job.params.locate(scratch)
    level = needed_feedback(agent_class, params)
    code = {text: each.locate(scratch) for text, each in setting.plugins.items()}
    arguments = restored(map_text(lambda key, text: code.get(text, text), setting.arguments))
    arguments = {"instance_seed": job.seed} | arguments
    graph = load_graph(setting.graph, seed=arguments["instance_seed"], **setting.graph_options)
    arguments["model_options"] = setting.model_options.locate(scratch)
    wrappers = arguments.pop("wrappers", [])
    env = InfluenceMaxEnv(graph, feedback=level, **arguments)
    # A plug-in may depend on anything, so its runs share their yardsticks on one occasion only.
    campaign = job.campaign, None if setting.is_built_in else job.occasion
    reference = cached_array("references", campaign, lambda: _reference(env, job.seed))
    return Stage(env, wrapped(env, wrappers), graph, agent_class, params, reference, campaign)


def play(job: Job, scratch: Path, progress: Callable[[int], None]) -> Outcome:
    """Play `job`. `progress` hears 0 when the agent's time begins, and then each round."""
    stage = set_stage(job, scratch)
    env, graph, reference = stage.env, stage.graph, stage.reference
    progress(0)
    start = time.perf_counter()
    agent = stage.new_agent(job.seed)
    setup = time.perf_counter() - start
    trace = run(stage.outer, agent, job.seed, reference=reference, on_round=progress)
    # After the agent, so that a campaign too long for the time limit is not played in full first.
    floors = cached_array("floors", stage.campaign, lambda: _floors(env, job.seed))
    own, best = _expected_rewards(stage, job, trace.seeds)
    facts: dict[str, Any] = {
        "feedback": needed_feedback(stage.agent_class, stage.params),
        "defaults": default_params(stage.agent_class),
        "nodes": graph.n,
        "arcs": graph.m,
        "graph_checksum": graph.checksum,
        "reference_seeds": _as_text(graph, np.atleast_2d(reference)[:1])[0],
        "random_reward": float(floors[0]),
        "degree_reward": float(floors[1]),
        "setup_seconds": setup,
        "nodes_tried": len(np.unique(trace.seeds)),
        "last_worth": float(own[-1] / best[-1]) if best[-1] > 0 else None,
    }
    if env.truth.campaign.problem.groups is not None:
        facts["group_shares"] = _group_shares(env, job.seed, trace.seeds)
        facts["reference_shares"] = _group_shares(env, job.seed, np.atleast_2d(reference))
    expected = best - own if job.worlds else None
    return Outcome(trace, _as_text(graph, trace.seeds), facts, expected_regrets=expected)


def seed_global_generators(job: Job) -> None:
    """Code that draws from these would else get the same draws in every fork, others each time."""
    seed = agent_seed(job.seed)
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


def _reference(env: InfluenceMaxEnv, seed: int) -> Array:
    if env.truth.campaign.tally.rule.constant and env.truth.campaign.timeline.steady:
        return env.truth.best_seeds()
    env.reset(seed=seed)
    return env.truth.reference().schedule()


def _campaign(env: InfluenceMaxEnv, seed: int) -> Campaign:
    """A new one, in the worlds that the agent met."""
    env.reset(seed=seed)
    played = env.truth.campaign
    campaign = Campaign(replace(played.problem, feedback="node"), played.timeline)
    campaign.start(played.key)
    return campaign


def _floors(env: InfluenceMaxEnv, seed: int) -> Array:
    """The mean rewards of random feasible sets and of top degree, in the campaign's worlds."""
    by_chance, by_degree = _campaign(env, seed), _campaign(env, seed)
    problem, rng = by_chance.problem, np.random.default_rng([seed, streams.RANDOM_FLOOR])
    limits, audience, totals = (problem.k, problem.constraint), Audience(problem), np.zeros(2)
    hubs = top_k(problem.graph.out_degree, *limits)
    for _ in range(problem.rounds):
        _, reward, info = by_degree.play(hubs)
        totals += by_chance.play(top_k(rng.random(problem.graph.n), *limits))[1], reward
        if audience.observe(info | by_degree.upcoming()):
            hubs = top_k(audience.preferring(problem.graph.out_degree), *limits)
    return totals / problem.rounds


def _expected_rewards(stage: Stage, job: Job, seeds: Array) -> tuple[Array, Array]:
    """The agent's and the reference's: in each round if the job asks, and else in the last."""
    rounds = range(0 if job.worlds else len(seeds) - 1, len(seeds))
    compiled = stage.env.truth.campaign.instance.simulator.compiled
    # A plug-in is slow, so unless it is asked it runs in no more worlds than the campaign had.
    usual = _WORLDS_FOR_LAST_SEEDS if compiled else min(_WORLDS_FOR_LAST_SEEDS, len(seeds))
    worlds = sampled_worlds(job.seed, job.worlds or usual)

    def means(rows: Array) -> Array:
        return expected_rewards(_campaign(stage.env, job.seed), np.atleast_2d(rows), worlds, rounds)

    shared = stage.campaign, len(worlds), rounds.start, rounds.stop
    return means(seeds), cached_array("floors", shared, lambda: means(stage.reference))


def _group_shares(env: InfluenceMaxEnv, seed: int, seeds: Array) -> str:
    """As JSON: the mean share of each group that a row of `seeds` a round reaches."""
    campaign = _campaign(env, seed)
    rounds = range(campaign.problem.rounds)
    hits = sum(campaign.play(seeds[t % len(seeds)])[2]["influenced"] for t in rounds)
    names, group, sizes = np.unique(np.asarray(campaign.problem.groups), False, True, True)
    shares = np.bincount(group, hits) / sizes / len(rounds)
    return json.dumps(dict(zip(map(str, names), shares.round(5).tolist(), strict=True)))


def _as_text(graph: Graph, seeds: Array) -> list[str]:
    """Each row's labels, as a JSON list."""
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    return [encode([graph.labels[node] for node in row]) for row in seeds.tolist()]
