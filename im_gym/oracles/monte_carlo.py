"""Influence maximization for any model, by simulation alone."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np

from .._support import checks
from .._support.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.protocol import Model
from ..diffusion.simulator import KeyedSimulator, Simulator, simulator_for
from ..graphs import Graph
from .constraints import Constraint, top_k

_SCREENING_SHARE = 25

Value = Callable[[list[int]], float]


def monte_carlo_greedy(
    model: Model,
    graph: Graph,
    k: int,
    *,
    samples: int = 200,
    constraint: Constraint | None = None,
    seed: int | np.random.Generator | None = None,
) -> Array:
    """Lazy greedy on the mean spread over `samples` worlds, then one pass of swaps.

    On a graph of more than 20 (k + 5) nodes, about that many compete: those of highest degree,
    and those that spread most alone in a smaller sample. The swaps make up for part of what
    lazy evaluation misses where the spread is not submodular.
    """
    k, samples = checks.integer("k", k, high=graph.n), checks.integer("samples", samples)
    rng = np.random.default_rng(seed)
    simulator = simulator_for(model, graph.n, graph.m)
    candidates = list(range(graph.n))
    if graph.n > 2 * (half := 10 * (k + 5)):
        screen = _mean_spread(simulator, draw_keys(rng, -(-samples // _SCREENING_SHARE)))
        alone = np.array([screen([node]) for node in candidates])
        leaders = [top_k(alone, half), top_k(graph.out_degree, half), top_k(alone, k, constraint)]
        candidates = np.unique(np.concatenate(leaders)).tolist()
    value = _mean_spread(simulator, draw_keys(rng, samples))
    chosen, runners_up = lazy_greedy(value, candidates, k, constraint)
    return np.array(_swap(value, chosen, runners_up[: 2 * k], constraint), dtype=np.int64)


def _mean_spread(simulator: Simulator, keys: Array) -> Value:
    if isinstance(simulator, KeyedSimulator):
        return lambda seeds: float(simulator.counts(keys, np.array(seeds)).mean())
    worlds = [simulator.world(key) for key in keys.tolist()]
    return lambda seeds: float(
        np.mean([np.count_nonzero(simulator.spread(world, np.array(seeds))) for world in worlds])
    )


def lazy_greedy(
    value: Value, candidates: Iterable[int], k: int, constraint: Constraint | None
) -> tuple[list[int], list[int]]:
    """Greedy's picks for a submodular `value`, and the other nodes by their last known gain."""
    heap = [(-np.inf, node, -1) for node in sorted(candidates)]
    chosen: list[int] = []
    current = 0.0
    while heap and len(chosen) < k:
        loss, node, step = heapq.heappop(heap)
        if step == len(chosen):
            chosen.append(node)
            current -= loss
        elif constraint is None or constraint([*chosen, node]):
            heapq.heappush(heap, (current - value([*chosen, node]), node, len(chosen)))
    return chosen, [node for _, node, _ in sorted(heap)]


def _swap(
    value: Value, chosen: list[int], others: list[int], constraint: Constraint | None
) -> list[int]:
    best = value(chosen)
    for slot in reversed(range(len(chosen))):
        for node in others:
            trial = [*chosen[:slot], node, *chosen[slot + 1 :]]
            allowed = node not in chosen and (constraint is None or constraint(trial))
            if allowed and (spread := value(trial)) > best:
                chosen, best = trial, spread
    return chosen
