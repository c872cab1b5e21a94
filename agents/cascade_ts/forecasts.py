"""What the posterior and the record say of spreads."""

from collections.abc import Iterable, Iterator

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Array

from .belief import Belief, Model
from .record import Record
from .trust import Trust

DRAWS = 100
_LEAST_WORLDS, _MOST_WORLDS = 200, 4000
_NEARLY_FULL = 0.8
_DISAGREEMENT, _RECORD_WIDENING = 0.27, 1.2
# Shares of the record's recent bias, which new seeds may not have.
_CORRECTED, _LEFT_IN_DOUBT = 2 / 3, 1 / 2
_WITHOUT_ROWS = 1.2  # Credit that is only inferred leaves both forecasts too sure.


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


def node_spreads(models: Iterable[Model], n: int, rng: np.random.Generator) -> Array:
    """`(2, n)`: the mean spread of each node alone, and its variance between the models."""
    count = min(100 * n, 100_000)
    members = (model.reverse_sets(count, rng)[1] for model in models)
    shares = np.array([np.bincount(each, minlength=n) / count for each in members])
    sampling = np.mean(shares * (1 - shares), axis=0) / count
    return np.array(
        [n * shares.mean(axis=0), n**2 * (shares.var(axis=0) - sampling).clip(sampling / 4)]
    )


def spreads(
    seeds: Array,
    models: Iterable[Model],
    rounds: int,
    record: Record | None,
    trust: Trust,
    rng: np.random.Generator,
) -> Array:
    """Draws of what the distinct `seeds` spread to, by the `trust` that the model has earned."""
    # More worlds than there were rounds, so that simulating adds little.
    worlds = min(max(4 * rounds, _LEAST_WORLDS), _MOST_WORLDS)
    sizes = [model.counts(rng.integers(1 << 63, size=worlds), seeds).mean() for model in models]
    base = len(seeds) - 0.5  # Errors are factors on the others reached, who may be none.
    logs = np.log(np.array(sizes) - base)
    middle = np.median(logs)
    errors = logs - middle
    if record:
        share, bias = trust.earned, trust.bias()
        recorded = np.log(record.forecast(seeds) + 0.5) + _CORRECTED * bias
        doubt = np.linalg.norm(record.fit.deviation[seeds]) / record.fit.mean[seeds].sum()
        own = (1 - share) * np.hypot(_RECORD_WIDENING * min(doubt, 1), _LEFT_IN_DOUBT * bias)
        apart, luck = middle - recorded, rng.standard_t(4, (20, len(logs)))
        errors = share * errors + np.hypot(own, _DISAGREEMENT * apart) * luck
        middle = recorded + share * apart
    logs = middle + errors * (1 if record and record.has_rows else _WITHOUT_ROWS)
    return np.ravel(base + np.exp(logs.clip(max=50)))
