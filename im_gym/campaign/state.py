"""One campaign: its worlds, its rounds and their feedback."""

import numpy as np

from .._support.jit import kernel
from .._support.types import Array, Info
from ..diffusion.hashing import round_key
from ..problem import Problem
from .instance import Instance
from .rewards import RewardRule, Spread


class Campaign:
    """The current campaign on an instance. It is for evaluation and display, not for agents.

    Attributes:
        problem: The rules that the agent is told.
        instance: The hidden model.
        rule: What a round earns.
        key: Fixes the world of every round. It is `None` until a campaign starts.
        played: The number of rounds so far.
        last_world: The key of the last round's world, or `None` before the first round.
        last_seeds: That round's seeds, padded to k.
    """

    def __init__(self, problem: Problem, instance: Instance) -> None:
        self.problem, self.instance = problem, instance
        self.start(None)

    def start(self, key: int | None) -> None:
        """Forget all rounds, and begin the campaign whose worlds `key` fixes."""
        self.key, self.played = key, 0
        self.rule: RewardRule = Spread()
        self.last_world: int | None = None
        self.last_seeds: list[int] = []

    def play(self, seeds: Array) -> tuple[Array, float, Info]:
        """Play k legal `seeds` in the next world. Returns the observation, reward and feedback."""
        assert self.key is not None, "the campaign has not started"
        world = round_key(self.key, self.played)
        simulator, level = self.instance.simulator, self.problem.feedback
        size, influenced, rows = simulator.cascade(world, seeds, level != "node")
        info = {"seeds": seeds, "influenced": influenced}
        if level != "node":
            info["pairwise"] = rows
        if level == "edge":
            info["edge_observed"] = _arcs_out_of(influenced, self.problem.graph.offsets)
            info["edge_live"] = simulator.live_arcs(world) & info["edge_observed"]
        observation, reward = self.rule.settle(size, influenced)
        self.played += 1
        self.last_world, self.last_seeds = world, seeds.tolist()
        return observation, reward, info

    def reward_of(self, influenced: Array) -> float:
        """What these nodes earn in the last round, however a wrapper scales the reward."""
        return self.rule.replay(int(np.count_nonzero(influenced)), influenced)

    def replay(self, seeds: Array) -> float:
        """What the node indices `seeds` would have earned in the last round."""
        if self.last_world is None:
            raise ValueError("no round has been played since reset; call step before replay")
        size, influenced, _ = self.instance.simulator.cascade(self.last_world, seeds, False)
        return self.rule.replay(size, influenced)


@kernel
def _arcs_out_of(nodes: Array, offsets: Array) -> Array:
    arcs = np.zeros(offsets[-1], np.bool_)
    for node in range(len(nodes)):
        if nodes[node]:
            arcs[offsets[node] : offsets[node + 1]] = True
    return arcs
