"""What only the evaluator may know."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ._compat.pickles import Versioned
from ._support import checks
from ._support.storage import cached_array
from ._support.types import Array, Seeds
from .campaign import Campaign, Instance
from .diffusion.hashing import draw_keys
from .diffusion.keyed import LiveArcModel
from .diffusion.simulator import KeyedSimulator, Simulator
from .graphs.indices import node_indices
from .oracles import GroupCaps, monte_carlo_greedy
from .oracles.imm import affordable_imm
from .oracles.sampled_worlds import plan
from .problem import Problem

_REFERENCE_SEED = 20170806
_LARGEST_POLISHED = 20_000


class Truth(Versioned):
    """The hidden instance, for evaluation. It never disturbs the campaign's worlds.

    Attributes:
        campaign: The rounds so far, and the last of them.
    """

    def __init__(self, problem: Problem, simulator: Simulator, weights: Array) -> None:
        self.campaign = Campaign(problem, Instance(simulator, weights))
        self._best: Array | None = None

    @classmethod
    def of(cls, campaign: Campaign) -> "Truth":
        """The truth of `campaign`'s instance, which replays its rounds."""
        truth = cls(campaign.problem, campaign.instance.simulator, campaign.instance.weights)
        truth.campaign = campaign
        return truth

    @property
    def weights(self) -> Array:
        """`(m,)`, read-only, in arc order, after any scaling for LT."""
        return self.campaign.instance.weights

    @property
    def _problem(self) -> Problem:
        return self.campaign.problem

    @property
    def _simulator(self) -> Simulator:
        return self.campaign.instance.simulator

    def spread(
        self, seeds: Seeds, samples: int = 1000, seed: int | None = 0, *, threads: int = 1
    ) -> tuple[float, float]:
        """The mean reward of `seeds` over `samples` worlds, and its standard error.

        Calls with the same `seed` use the same worlds. `threads` never changes the result.
        """
        nodes = node_indices(seeds, self._problem.graph.n)
        keys = draw_keys(np.random.default_rng(seed), checks.integer("samples", samples))
        if checks.integer("threads", threads) > 1 and isinstance(self._simulator, KeyedSimulator):
            with ThreadPoolExecutor(threads) as pool:
                parts = np.array_split(keys, 4 * threads)
                counts = np.concatenate(
                    [*pool.map(self._simulator.counts, parts, [nodes] * len(parts))]
                )
        else:
            counts = self._simulator.counts(keys, nodes)
        error = counts.std(ddof=1) / math.sqrt(samples) if samples > 1 else math.nan
        return float(counts.mean()), float(error)

    def replay(self, seeds: Seeds) -> float:
        """The reward that `seeds` would have had in the last round's world."""
        return self.campaign.replay(node_indices(seeds, self._problem.graph.n))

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
        sampled worlds. Other models get Monte Carlo greedy.
        For built-in models the answer is kept in the user's cache.
        """
        if self._best is None:
            inputs, search = self._search_inputs(), self._search
            self._best = cached_array("references", inputs, search) if inputs else search()
        return self._best.copy()

    def _search(self) -> Array:
        graph, k, constraint = self._problem.graph, self._problem.k, self._problem.constraint
        model, rng = self._simulator.model, np.random.default_rng(_REFERENCE_SEED)
        compiled = isinstance(self._simulator, KeyedSimulator)
        if not hasattr(model, "reverse_sets") or (isinstance(model, LiveArcModel) and not compiled):
            samples = 2000 if compiled else 200
            return monte_carlo_greedy(
                model, graph, k, samples=samples, constraint=constraint, seed=rng
            )
        best = affordable_imm(model, graph.n, k, constraint, rng)
        if isinstance(model, LiveArcModel) and graph.n <= _LARGEST_POLISHED:
            rival = plan(model.table, k, constraint, 4096, rng, best)
            return max(best, rival, key=lambda seeds: self.spread(seeds, 5000, _REFERENCE_SEED + 1))
        return best

    def _search_inputs(self) -> tuple[Any, ...] | None:
        """All that the search depends on, unless some of it is a user's code."""
        caps = self._problem.constraint
        if not isinstance(self._simulator, KeyedSimulator):
            return None
        if caps is not None and type(caps) is not GroupCaps:
            return None
        model = self._simulator.model
        options = {name: value for name, value in vars(model).items() if np.isscalar(value)}
        # The table, not `weights`: a plug-in factory may have built the model from others.
        return type(model).__name__, options, model.table, self._problem.k, caps and vars(caps)
