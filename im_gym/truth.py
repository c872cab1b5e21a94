"""What only the evaluator may know."""

import contextlib
import hashlib
import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from . import checks
from ._storage import cached_array, source_digest
from ._types import Array, Seeds
from .actions import node_indices
from .diffusion.hashing import draw_keys
from .diffusion.keyed import LiveArcModel
from .diffusion.simulator import KeyedSimulator, Simulator
from .oracles import GroupCaps, imm, monte_carlo_greedy
from .oracles.sampled_worlds import plan
from .problem import Problem

_REFERENCE_SEED = 20170806
_LARGEST_POLISHED = 20_000


class Truth:
    """The hidden instance, for evaluation. It never disturbs the campaign's worlds.

    Attributes:
        weights: `(m,)`, read-only, in arc order, after any scaling for LT.
    """

    def __init__(self, problem: Problem, simulator: Simulator, weights: Array) -> None:
        self.weights = weights
        self._problem, self._simulator = problem, simulator
        self._best: Array | None = None
        self._last_world: int | None = None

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
        if self._last_world is None:
            raise ValueError("no round has been played since reset; call step before replay")
        nodes = node_indices(seeds, self._problem.graph.n)
        return float(self._simulator.cascade(self._last_world, nodes, False)[0])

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
            name = self._cache_name()
            self._best = cached_array(name, self._search) if name else self._search()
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
        best = self._reverse_sample(rng)
        if isinstance(model, LiveArcModel) and graph.n <= _LARGEST_POLISHED:
            rival = plan(model.table, k, constraint, 4096, rng, best)
            return max(best, rival, key=lambda seeds: self.spread(seeds, 5000, _REFERENCE_SEED + 1))
        return best

    def _reverse_sample(self, rng: np.random.Generator) -> Array:
        """IMM's set, at the smallest epsilon whose sample fits in memory."""
        problem = self._problem
        search = partial(
            imm,
            self._simulator.model,
            problem.graph.n,
            problem.k,
            constraint=problem.constraint,
            seed=rng,
        )
        for epsilon in 0.1, 0.2, 0.4:
            with contextlib.suppress(checks.TooLargeError):
                return search(epsilon=epsilon)
        return search(epsilon=0.8)

    def _cache_name(self) -> str | None:
        """A name for all that the search depends on, unless some of it is a user's code."""
        problem, model = self._problem, self._simulator.model
        caps = problem.constraint
        if not isinstance(self._simulator, KeyedSimulator) or type(caps) not in (
            type(None),
            GroupCaps,
        ):
            return None
        options = {name: value for name, value in vars(model).items() if np.isscalar(value)}
        code = Path(__file__).parent
        sources = source_digest(
            [Path(__file__), *code.glob("oracles/*.py"), *code.glob("diffusion/*.py")]
        )
        digest = hashlib.sha256(repr((sources, problem.k, type(model).__name__, options)).encode())
        # The table, not `weights`: a plug-in factory may have built the model from others.
        for array in self._simulator.model.table[:4]:
            digest.update(array.data)
        if isinstance(caps, GroupCaps):
            digest.update(caps.groups.tobytes() + caps.caps.tobytes())
        return f"references/{digest.hexdigest()[:32]}"
