"""The strongest seeds that can be found for a known model, to measure regret against."""

from typing import Any, NamedTuple

import numpy as np

from .._support.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.keyed import LiveArcModel
from ..diffusion.replay import ReplayedLog
from ..diffusion.simulator import KeyedSimulator, Simulator
from ..graphs import Graph
from .constraints import Constraint
from .imm import affordable_imm, max_coverage
from .monte_carlo import simulated_greedy
from .sampled_worlds import plan

SEED = 20170806
_LARGEST_POLISHED = 20_000
_SETS_A_NODE, _MOST_SETS = 200, 2_000_000


def best_for_spread(
    simulator: Simulator,
    graph: Graph,
    k: int,
    constraint: Constraint | None,
    wanted: Array | None = None,
    seed: int = SEED,
) -> Array:
    """Under IC and LT, IMM's set or one from sampled worlds. Else IMM, or Monte Carlo greedy.

    If `wanted` is given, only the nodes that it marks count.
    """
    model, rng = simulator.model, np.random.default_rng(seed)
    compiled = isinstance(simulator, KeyedSimulator)
    reversible = hasattr(model, "reverse_sets") and (compiled or wanted is None)
    sampled = model.for_reference() if isinstance(model, ReplayedLog) else model
    if not isinstance(model, ReplayedLog) and (
        not reversible or (isinstance(model, LiveArcModel) and not compiled)
    ):
        samples = 2000 if compiled else 200
        return simulated_greedy(simulator, graph, k, samples, constraint, rng, wanted)
    best = affordable_imm(_Rooted(sampled, wanted), graph.n, k, constraint, rng)
    if isinstance(model, LiveArcModel) and graph.n <= _LARGEST_POLISHED:
        rival = plan(model.table, k, constraint, 4096, rng, best, wanted)
        keys = draw_keys(np.random.default_rng(seed + 1), 5000)
        return max(best, rival, key=lambda seeds: model.counts(keys, seeds, wanted).sum())
    return best


class _Rooted(NamedTuple):
    """A model whose reverse-reachable sets start among the `wanted` nodes, if those are given."""

    model: Any
    wanted: Array | None

    def reverse_sets(self, count: int, rng: np.random.Generator) -> Any:
        return self.model.reverse_sets(count, rng, *([] if self.wanted is None else [self.wanted]))


def best_for_wanted(
    simulator: Simulator,
    graph: Graph,
    k: int,
    constraint: Constraint | None,
    wanted: Array,
    rng: np.random.Generator,
) -> Array:
    """Greedy for the nodes that `wanted` marks, on a smaller sample, as it runs every round."""
    model, compiled = simulator.model, isinstance(simulator, KeyedSimulator)
    if isinstance(model, ReplayedLog):
        count = min(_SETS_A_NODE * int(wanted.sum()), _MOST_SETS)
        sets = model.for_reference().reverse_sets(count, rng, wanted)
        return max_coverage(*sets, graph.n, k, constraint)[0]
    if compiled and isinstance(model, LiveArcModel):
        # Late in a campaign many gains tie, and regret must not depend on the CPU.
        return plan(model.table, k, constraint, 512, rng, wanted=wanted, stable=True)
    return simulated_greedy(simulator, graph, k, 400 if compiled else 100, constraint, rng, wanted)
