"""`Truth`: the hidden weights, expected spreads and best seeds, which no agent may see."""

import math
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._base import checks
from .._base.pickles import Versioned
from .._base.types import Array, Seeds
from ..diffusion.hashing import draw_keys
from ..diffusion.simulator import Simulator
from ..graphs.graph import node_indices
from ..oracles.opim import certified_share
from .campaign import Campaign
from .instance import Instance, Timeline
from .problem import Problem
from .reference import Reference, best_seeds, first_wanted


class Truth(Versioned):
    """The hidden instance, for evaluation. It never disturbs the campaign's worlds.

    Where there are phases or topics, it describes the last round played, or else the first.
    Where there is a rival, spreads count the nodes that are won against that round's rival seeds.
    """

    def __init__(self, problem: Problem, simulator: Simulator, weights: Array) -> None:
        self.campaign = Campaign(problem, Timeline((Instance(simulator, weights),)))
        self._best: dict[Instance, Array] = {}

    @classmethod
    def of(cls, campaign: Campaign) -> "Truth":
        """The truth of `campaign`'s instance, which follows its rounds."""
        truth = object.__new__(cls)
        truth.campaign, truth._best = campaign, {}
        return truth

    @property
    def weights(self) -> Array:
        """`(m,)`, read-only, in arc order, after any scaling for LT."""
        return self.campaign.instance.weights

    @property
    def topic_weights(self) -> Array | None:
        """`(z, m)`, read-only, where there are topics. `weights` is then a mixture of its rows."""
        return self.campaign.instance.topic_weights

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """Each node's own label, which under `shuffle` the problem's graph does not have."""
        return (self.campaign.timeline.graph or self._problem.graph).labels

    @property
    def change_points(self) -> list[int]:
        """The first round, from 0, of each phase but the first."""
        return list(self.campaign.timeline.change_points)

    @property
    def _problem(self) -> Problem:
        return self.campaign.problem

    @property
    def _simulator(self) -> Simulator:
        return self.campaign.instance.simulator

    def spread(
        self, seeds: Seeds, samples: int = 1000, seed: int | None = 0, *, threads: int = 1
    ) -> tuple[float, float]:
        """The mean number of nodes that `seeds` influence in `samples` worlds, and its error.

        Calls with the same `seed` use the same worlds. `threads` never changes the result.
        """
        nodes, count = node_indices(seeds, self._problem.graph.n), self._simulator.counts
        keys = draw_keys(np.random.default_rng(seed), checks.integer("samples", samples))
        if checks.integer("threads", threads) > 1 and self._simulator.compiled:
            with ThreadPoolExecutor(threads) as pool:
                parts = np.array_split(keys, 4 * threads)
                counts = np.concatenate([*pool.map(lambda some: count(some, nodes), parts)])
        else:
            counts = count(keys, nodes)
        error = counts.std(ddof=1) / math.sqrt(samples) if samples > 1 else math.nan
        return float(counts.mean()), float(error)

    def replay(self, seeds: Seeds) -> float:
        """The reward that `seeds` would have had in the last round, in place of those played."""
        return self.campaign.last_round().reward_of(node_indices(seeds, self._problem.graph.n))

    def reachability(self, samples: int = 1000, seed: int | None = 0) -> Array:
        """`(n, n)`: entry (u, v) estimates the probability that u alone influences v."""
        n = self._problem.graph.n
        checks.memory("reachability", 13 * n * n, "Use truth.spread([u]) for the nodes of interest")
        hits, nodes = np.zeros((n, n), np.uint32), np.arange(n)
        for key in draw_keys(np.random.default_rng(seed), checks.integer("samples", samples)):
            hits += self._simulator.cascade(int(key), nodes, True)[2]
        return hits / samples

    def best_seeds(self) -> Array:
        """The reference set that regret is measured against. It is near the best, not proven so.

        Under IC and LT it is IMM's set (epsilon = 0.1, or more if memory is short), improved on
        sampled worlds. Where cascades cover much of a large graph, only those worlds are used.
        Other models get Monte Carlo greedy.
        Where the nodes' values change, as under unique reach, it is the best first set. For
        built-in models the answer is kept in the user's cache.
        """
        return self._best_of_phase(self.campaign.instance).copy()

    def guarantee(self, seeds: Seeds, seed: int | None = 0) -> float | None:
        """A share of the best possible spread that `seeds` reach at least, with probability 0.99.

        The best is that of the task's `k`, constraint and first values. This is OPIM's bound, which
        is cautious: the best seeds themselves often get only 0.8. It is `None` unless the model is
        IC or LT.
        """
        problem, rng = self._problem, np.random.default_rng(seed)
        nodes = node_indices(seeds, problem.graph.n)
        wanted = first_wanted(problem, self.campaign.timeline.graph)
        return certified_share(self._simulator, nodes, problem.k, problem.constraint, wanted, rng)

    def reference(self, seeds: Any = None) -> Reference:
        """The player that regret is measured against. Its `reward()` is that of the last round.

        It plays `best_seeds()`. Under unique reach it plays greedily for the nodes that it has not
        reached itself. `seeds`, a set or an array with a row for each round, replaces that choice.
        """
        n = self._problem.graph.n
        if isinstance(seeds, np.ndarray) and seeds.ndim == 2 and len(seeds):
            seeds = node_indices(seeds.ravel(), n).reshape(seeds.shape)
        elif seeds is not None:
            seeds = node_indices(seeds, n)
        return Reference(self.campaign, self._best_of_phase, seeds)

    def forget_seeds(self) -> None:
        """Search for the reference again, as the problem has changed."""
        self._best = {}

    def _best_of_phase(self, instance: Instance) -> Array:
        if instance in self._best:
            return self._best[instance]
        seeds = best_seeds(instance, self._problem, self.campaign.timeline.graph)
        return self._best.setdefault(instance, seeds) if instance.lasts else seeds
