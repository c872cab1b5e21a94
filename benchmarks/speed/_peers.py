"""The peers' simulators, on an environment's own graph and weights."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

Simulate = Callable[[int], float]
"""Runs so many cascades, and returns their mean size."""


def _weights(env: Any) -> Any:
    return env.truth.weights * (1 - 1e-6)  # So that LT sums stay within 1 in single precision.


def cynetdiff(env: Any, lt: bool, seeds: list[int]) -> Simulate:
    from cynetdiff.models import IndependentCascadeModel, LinearThresholdModel

    graph, weights = env.problem.graph, array("f", _weights(env))
    arrays = array("I", graph.offsets[:-1].tolist()), array("I", graph.targets.tolist())
    if lt:
        model = LinearThresholdModel(*arrays, influence=weights, rng=0)
    else:
        model = IndependentCascadeModel(*arrays, activation_probs=weights, rng=0)
    model.set_seeds(seeds)

    def simulate(count: int) -> float:
        total = 0
        for _ in range(count):
            model.reset_model()
            model.advance_until_completion()
            total += model.get_num_activated_nodes()
        return total / count

    return simulate


def pynetim_graph(env: Any) -> Any:
    from pynetim import IMGraph

    arcs = [tuple(arc) for arc in env.problem.graph.arcs.tolist()]
    return IMGraph(arcs, _weights(env).tolist(), directed=True, renumber=False)


def pynetim(env: Any, lt: bool, seeds: list[int]) -> Simulate:
    from pynetim import IndependentCascadeModel, LinearThresholdModel

    model = (LinearThresholdModel if lt else IndependentCascadeModel)(
        pynetim_graph(env), set(seeds)
    )
    return lambda count: float(model.run_monte_carlo_diffusion(count, random_seed=0))


def ndlib(env: Any, seeds: list[int]) -> Simulate:
    """IC only: NDlib's threshold model has no weights on arcs."""
    import networkx as nx
    from ndlib.models import ModelConfig, epidemics

    arcs = [tuple(arc) for arc in env.problem.graph.arcs.tolist()]
    model, config = (
        epidemics.IndependentCascadesModel(nx.DiGraph(arcs), seed=0),
        ModelConfig.Configuration(),
    )
    config.add_model_initial_configuration("Infected", seeds)
    for arc, weight in zip(arcs, env.truth.weights.tolist(), strict=True):
        config.add_edge_configuration("threshold", arc, weight)
    model.set_initial_status(config)

    def once() -> int:
        model.reset(seeds)
        while (counts := model.iteration(node_status=False)["node_count"])[1]:
            pass
        return int(counts[2])

    return lambda count: float(np.mean([once() for _ in range(count)]))
