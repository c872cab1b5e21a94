"""The strongest seeds that can be found for a known model, to measure regret against.

The search uses the best method that the model's simulator offers. Throughout, `wanted` says how
many times each node counts: it is marks, or the whole numbers that `whole_values` gives.
"""

import math

import numpy as np

from .._base import progress
from .._base.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.simulator import Simulator
from ..graphs import Graph
from .constraints import Constraint
from .coverage import LARGE, KeptSets, max_coverage, mean_set_size
from .imm import affordable_imm
from .monte_carlo import simulated_greedy
from .sampled_worlds import plan

SEED = 20170806
_SETS_A_NODE, _MOST_SETS = 200, 2_000_000
_MOST_MEMBERS, _MOST_ARCS_A_SET = 20_000_000, 55_000
_LEVELS = 1 << 20


def whole_values(values: Array) -> Array:
    """Nodes' values in the form that the kernels count: marks, or else whole numbers."""
    if values.dtype == bool:
        return values
    shares: Array = values / values.max()
    return np.rint(shares * _LEVELS).astype(np.int64) if (shares % 1).any() else shares > 0


@progress.step("Searching for the best seeds")
def best_for_spread(
    simulator: Simulator,
    graph: Graph,
    k: int,
    constraint: Constraint | None,
    wanted: Array | None = None,
    seed: int = SEED,
) -> Array:
    """Greedy on reverse sets, or on sampled worlds if that is better; or else by Monte Carlo."""
    rng, reverse_sets = np.random.default_rng(seed), simulator.reverse_sampler(wanted)
    if reverse_sets is None:
        samples = 2000 if simulator.compiled else 200
        return simulated_greedy(simulator, graph, k, samples, constraint, rng, wanted)
    if graph.n > LARGE and simulator.sets_can_be_kept:
        values = np.ones(graph.n) if wanted is None else wanted
        return KeptSets.for_one_plan(reverse_sets, graph.n, rng).best(values, k, constraint)
    if hits := getattr(simulator.model, "reference_hits", 0):
        count = math.ceil(min(hits * graph.n, _MOST_MEMBERS) / mean_set_size(reverse_sets, rng))
        starts, members = reverse_sets(count, rng)
        return max_coverage(starts, members, graph.n, k, constraint)[0]
    if simulator.arc_table and graph.n <= LARGE:
        size = mean_set_size(reverse_sets, np.random.default_rng(seed + 2))
        if size * graph.m / graph.n > _MOST_ARCS_A_SET:  # IMM would take minutes, and add nothing.
            return plan(simulator.arc_table, k, constraint, 2048, rng, wanted=wanted)
    best = affordable_imm(reverse_sets, graph.n, k, constraint, rng)
    if simulator.arc_table and graph.n <= LARGE:
        rival = plan(simulator.arc_table, k, constraint, 4096, rng, best, wanted)
        keys = draw_keys(np.random.default_rng(seed + 1), 5000)
        return max(best, rival, key=lambda seeds: simulator.model.counts(keys, seeds, wanted).sum())
    return best


def best_for_wanted(
    simulator: Simulator,
    graph: Graph,
    k: int,
    constraint: Constraint | None,
    wanted: Array,
    rng: np.random.Generator,
) -> Array:
    """Greedy on a smaller sample, for a reference that plans every round."""
    if simulator.arc_table:
        return plan(simulator.arc_table, k, constraint, 512, rng, wanted=wanted)
    if reverse_sets := simulator.reverse_sampler(wanted):
        count = min(_SETS_A_NODE * np.count_nonzero(wanted), _MOST_SETS)
        starts, members = reverse_sets(count, rng)
        return max_coverage(starts, members, graph.n, k, constraint)[0]
    samples = 400 if simulator.compiled else 100
    return simulated_greedy(simulator, graph, k, samples, constraint, rng, wanted)
