"""What the posterior and the record say of spreads."""

from collections.abc import Iterator

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array

from .belief import Belief, Model
from .record import Record

DRAWS = 100
_LEAST_WORLDS, _MOST_WORLDS = 200, 4000
_NEARLY_FULL = 0.8
_WIDENING = 0.15  # Fractional counts leave the posterior a little too sure.
_LEAST_ERROR, _GUESS_ERROR = 0.1, 0.4  # As logarithms of what the seeds reach beyond themselves.


def drawn_weights(
    graph: Graph, belief: Belief, context: Array | None, count: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Draws from the posterior, each `(m,)` and fit for the family that it goes by."""
    lt, mean = belief.verdict.threshold, belief.suited(belief.estimates(), context)
    nearly_full = lt and np.bincount(graph.targets, mean, graph.n) > _NEARLY_FULL
    for number in range(count):
        weights = belief.posterior.draw_jointly(belief.successes, belief.trials, rng)
        weights = belief.mixed(weights, context)
        if lt and number % 2:  # LT's weights are often made to sum to 1, which no free draw does.
            totals = np.bincount(graph.targets, weights, graph.n)
            weights /= np.where(nearly_full, totals, 1)[graph.targets]
        yield belief.suited(weights, None)


def node_spreads(models: list[Model], rng: np.random.Generator) -> Array:
    """`(models, n)`: the spread of each node alone."""
    n = models[0].graph.n
    count = min(400 * n, 100_000)
    members = (model.reverse_sets(count, rng)[1] for model in models)
    return np.array([np.bincount(each, minlength=n) * n / count for each in members])


def modelled_spreads(
    models: Iterator[Model], rounds: int, seeds: Array, rng: np.random.Generator
) -> Array:
    """Each has more worlds than there were `rounds`, so that simulating adds little."""
    worlds = min(max(4 * rounds, _LEAST_WORLDS), _MOST_WORLDS)
    logs = np.log([m.counts(rng.integers(1 << 63, size=worlds), seeds).mean() for m in models])
    return np.asarray(np.exp(logs + _WIDENING * (logs - np.median(logs))))


def recorded_spreads(record: Record, seeds: Array, rng: np.random.Generator) -> Array:
    """`(DRAWS,)`. The doubt is greater for what is only guessed from degrees."""
    reach, deviation = (each[seeds] for each in record.reaches())
    guessed = _GUESS_ERROR * np.sum(reach / np.sqrt(1 + record.plays[seeds]))
    error = np.hypot(np.linalg.norm(deviation), guessed) / max(reach.sum(), 0.1)
    others = record.forecast(seeds) - len(seeds)
    return len(seeds) + max(others, 0.1) * np.exp(min(error, 2) * rng.standard_normal(DRAWS))


def allowing_for(spreads: Array, seeds: int, bias: float, rng: np.random.Generator) -> Array:
    """Ten draws for each of `spreads`, whose like have been out by the factor exp(`bias`)."""
    noise = rng.standard_normal((2, 10, len(spreads)))
    others = np.maximum(spreads - seeds, 0) * np.exp(_LEAST_ERROR * noise[0])
    return np.ravel((seeds + others) * np.exp(bias * (0.75 + 0.5 * noise[1])))
