"""`play`: lets ordinary agents take the seats of a competition."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.types import Array
from ..agent import Agent, make_agent
from ..problem import FEEDBACK, INFO_KEYS


def play(env: Any, agents: Sequence[Any], seed: int | None = None) -> Array:
    """Reset `env` with `seed`, and play an episode. Returns the rewards, `(rounds, players)`.

    Each agent gets no more feedback than it declares. Its `prepare` hears what is shown of the
    coming round, in which `rival_seeds` are the others' last seeds.

    Args:
        env: What `parallel_env` returns, or a PettingZoo wrapper of that.
        agents: One for each seat, in order: an agent, or a name or class that `make_agent` takes.
        seed: Fixes the worlds, and the draws of the agents that are made here.
    """
    seats = env.possible_agents
    if isinstance(agents, str) or not isinstance(agents, Sequence) or len(agents) != len(seats):
        raise ValueError(f"give a list of {len(seats)} agents, one for each seat")
    _, infos = env.reset(seed=seed)
    problems = {seat: env.unwrapped.problem_of(seat) for seat in seats}
    own_seeds = np.random.SeedSequence(seed).generate_state(len(seats)).tolist()
    players: dict[str, Agent] = {}
    hidden, rewards = {}, []
    for seat, given, own_seed in zip(seats, agents, own_seeds, strict=True):
        made = not isinstance(given, str | type)
        players[seat] = agent = given if made else make_agent(given, problems[seat], own_seed)
        problems[seat].require(agent.feedback, type(agent).__name__)
        hidden[seat] = {*FEEDBACK} - {*INFO_KEYS[agent.feedback]}
    while env.agents:
        for seat, agent in players.items():
            if hasattr(agent, "prepare"):
                agent.prepare({key: np.array(infos[seat][key]) for key in problems[seat].upcoming})
        _, earned, _, _, infos = env.step({seat: agent.act() for seat, agent in players.items()})
        for seat, agent in players.items():
            seen = {key: value for key, value in infos[seat].items() if key not in hidden[seat]}
            agent.observe(earned[seat], seen)
        rewards.append([earned[seat] for seat in seats])
    return np.array(rewards)
