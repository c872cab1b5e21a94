"""What the posterior says of spreads."""

from collections.abc import Iterator

import numpy as np

from im_gym import Graph
from im_gym.diffusion import IndependentCascade, LinearThreshold
from im_gym.toolkit import Array

from .belief import Belief

_DRAWS_FOR_NODES, _DRAWS_FOR_A_SET = 24, 100
_LEAST_WORLDS, _MOST_WORLDS = 200, 4000
_NEARLY_FULL = 0.8
_WIDENING = 0.15  # Fractional counts leave the posterior a little too sure.


def drawn_weights(
    graph: Graph, belief: Belief, count: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Draws from the posterior, each `(m,)` and fit for the family that it goes by."""
    lt, counts = belief.verdict.threshold, (belief.successes, belief.trials)
    nearly_full = lt and np.bincount(graph.targets, belief.estimates(), graph.n) > _NEARLY_FULL
    for number in range(count):
        weights = belief.posterior.draw_jointly(*counts, rng)
        if lt and number % 2:  # LT's weights are often made to sum to 1, which no free draw does.
            totals = np.bincount(graph.targets, weights, graph.n)
            weights /= np.where(nearly_full, totals, 1)[graph.targets]
        yield belief.suited(weights)


def _models(
    graph: Graph, belief: Belief, count: int, rng: np.random.Generator
) -> Iterator[IndependentCascade | LinearThreshold]:
    family = LinearThreshold if belief.verdict.threshold else IndependentCascade
    return (family(graph, weights) for weights in drawn_weights(graph, belief, count, rng))


def node_spreads(graph: Graph, belief: Belief, rng: np.random.Generator) -> Array:
    """`(draws, n)`: the spread of each node alone."""
    count, models = min(400 * graph.n, 100_000), _models(graph, belief, _DRAWS_FOR_NODES, rng)
    members = (model.reverse_sets(count, rng)[1] for model in models)
    return np.array([np.bincount(each, minlength=graph.n) * graph.n / count for each in members])


def set_spreads(graph: Graph, belief: Belief, seeds: Array, rng: np.random.Generator) -> Array:
    """`(draws,)`. Each has more worlds than there were rounds, so that simulating adds little."""
    worlds = min(max(4 * belief.rounds, _LEAST_WORLDS), _MOST_WORLDS)
    models = _models(graph, belief, _DRAWS_FOR_A_SET, rng)
    logs = np.log([m.counts(rng.integers(1 << 63, size=worlds), seeds).mean() for m in models])
    widened = np.exp(logs + _WIDENING * (logs - np.median(logs)))
    return np.asarray(widened.clip(len(np.unique(seeds)), graph.n))
