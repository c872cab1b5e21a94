"""The search for the best seeds on a known instance, for the reference and for the best rival."""

import warnings
from functools import partial
from types import SimpleNamespace

import numpy as np

from .._support.storage import cached_array
from .._support.types import Array
from ..graphs import Graph
from ..oracles import Budget, GroupCaps, imm
from ..oracles.reference import SEED, best_for_spread, whole_values
from ..problem import Problem
from .instance import Instance
from .rewards import Tally

_SLACK_FOR_ONE_ROUND = 0.2


def first_wanted(problem: Problem, graph: Graph | None) -> Array | None:
    """The rule's first values, as the oracles count them. It is `None` if all are alike."""
    values = Tally(problem, graph).values
    return None if values is None or np.ptp(1.0 * values) == 0 else whole_values(values)


def best_seeds(instance: Instance, problem: Problem, graph: Graph | None) -> Array:
    """For the reward rule's first values. `graph` has the attributes that the rule may read."""
    simulator, limit, wanted = instance.simulator, problem.constraint, first_wanted(problem, graph)
    if not instance.lasts:
        return best_for_one_round(instance, problem, wanted, np.random.default_rng(SEED))
    search = partial(best_for_spread, simulator, problem.graph, problem.k, limit, wanted)
    if caveat := getattr(simulator.model, "reference_caveat", ""):
        warnings.warn(caveat, stacklevel=4)
    # A user's code has no fingerprint, so its answer cannot be kept.
    if simulator.built_in and (limit is None or type(limit) in (Budget, GroupCaps)):
        inputs = simulator.model.describe(), problem.k, limit and vars(limit), wanted
        return cached_array("references", inputs, search)
    return search()


def best_for_one_round(
    instance: Instance, problem: Problem, wanted: Array | None, rng: np.random.Generator
) -> Array:
    """IMM on a quarter of its usual sample, for a reference that plans against a rival anew."""
    model = SimpleNamespace(reverse_sets=instance.simulator.reverse_sampler(wanted))
    n, k, constraint = problem.graph.n, problem.k, problem.constraint
    return imm(model, n, k, epsilon=_SLACK_FOR_ONE_ROUND, constraint=constraint, seed=rng)
