"""Several campaigns on one instance, as arrays. `Campaign` is the same for one."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._support.types import Array, Info
from ..campaign import Timeline
from ..diffusion.hashing import round_keys
from ..diffusion.simulator import KeyedSimulator, Simulator
from ..problem import Problem


class Campaigns:
    """The state of each copy.

    Attributes:
        keys: `(copies,)`, each fixing a campaign's worlds.
        played: `(copies,)`, the rounds so far.
        seen: `(copies, n)` int8, the last observation.
    """

    def __init__(self, problem: Problem, timeline: Timeline, copies: int, threads: int) -> None:
        self.problem, self._timeline, self._threads = problem, timeline, threads
        self.keys, self.played = np.zeros((2, copies), np.int64)
        self.seen = np.zeros((copies, problem.graph.n), np.int8)
        self._pools: dict[int, ThreadPoolExecutor] = {}  # By process: threads die in a fork.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pools": {}}

    def start(self, copy: int, key: int) -> None:
        """Forget a copy's rounds."""
        self.keys[copy], self.played[copy], self.seen[copy] = key, 0, 0

    def play(self, copies: Array | slice, seeds: Array) -> tuple[Array, Info]:
        """Play a row of legal `seeds` in each of `copies`. Returns their rewards and feedback."""
        played = self.played[copies]
        worlds, phases = round_keys(self.keys[copies], played), self._timeline.phases
        if len(phases) == 1:
            info, sizes = self._feedback(phases[0].simulator, worlds, seeds)
        else:
            info, sizes = {}, np.empty(len(seeds), np.int64)
            phase_of = np.searchsorted(self._timeline.change_points, played, side="right")
            for phase in np.unique(phase_of):
                own = phase_of == phase
                part, sizes[own] = self._feedback(phases[phase].simulator, worlds[own], seeds[own])
                for key, values in part.items():
                    info.setdefault(key, np.empty((len(own), *values.shape[1:]), values.dtype))
                    info[key][own] = values
        if self.problem.reward == "unique":
            sizes = np.count_nonzero(info["influenced"] > self.seen[copies], axis=1)
            self.seen[copies] |= info["influenced"]
        else:
            self.seen[copies] = info["influenced"].view(np.int8)
        self.played[copies] += 1
        return sizes.astype(np.float64), info

    def _feedback(self, simulator: Simulator, worlds: Array, seeds: Array) -> tuple[Info, Array]:
        graph, level, count = self.problem.graph, self.problem.feedback, len(seeds)
        pairwise = self.problem.gives("pairwise")
        reached = np.zeros((count, graph.n), bool)
        rows = np.zeros((count, self.problem.k * pairwise, graph.n), bool)
        info = {"seeds": seeds, "influenced": reached} | ({"pairwise": rows} if pairwise else {})
        if isinstance(simulator, KeyedSimulator):
            sizes = self._in_threads(simulator.model.cascades, worlds, seeds, reached, rows)
        else:
            for at, world in enumerate(worlds.tolist()):
                _, reached[at], rows[at] = simulator.cascade(world, seeds[at], pairwise)
            sizes = np.count_nonzero(reached, axis=1)
        if level == "edge":
            info["edge_observed"] = observed = reached[:, graph.sources]
            info["edge_live"] = observed & [simulator.live_arcs(key) for key in worlds.tolist()]
        if level in ("steps", "edge"):
            pairs = zip(worlds.tolist(), seeds, strict=True)
            info["steps"] = np.array([simulator.steps(graph, *p, level == "steps") for p in pairs])
        return info, sizes

    def _in_threads(self, kernel: Any, *arrays: Array) -> Array:
        if self._threads == 1:
            return np.asarray(kernel(*arrays))
        if os.getpid() not in self._pools:
            self._pools = {os.getpid(): ThreadPoolExecutor(self._threads)}
        shares = (np.array_split(array, self._threads) for array in arrays)
        return np.concatenate([*self._pools[os.getpid()].map(kernel, *shares)])

    def close(self) -> None:
        """End the threads."""
        if pool := self._pools.pop(os.getpid(), None):
            pool.shutdown()
