"""Searches a model for the best seeds, and estimates what they reach."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .._base import progress
from .._base.kernels import in_threads
from .._base.types import Array
from ..diffusion.hashing import draw_keys
from ..diffusion.simulator import Simulator
from ..diffusion.traversal import count_added
from ..graphs import Graph
from ..oracles import Budget
from ..oracles.coverage import KeptSets, coverage_gains, mean_set_size
from ..oracles.greedy import Gains, better_buy, greedy, swapped
from ..oracles.reference import best_for_spread
from ..oracles.sampled_worlds import plan
from ..oracles.sketches import marginal_gains, sketch
from .goal import Goal

_PILOT_SETS, _LARGE_SET = 200, 150
_ARCS_TO_SAMPLE, _MEMBERS_TO_SAMPLE, _SETS_A_NODE = 4e8, 2e6, 1000
_NODES_TO_SEARCH, _LEAST_CALLS, _MOST_CALLS = 2e6, 20, 300
_JUDGING_WORLDS, _MEMBERS_TO_KEEP = 4000, 2e7
_NOTHING = 0.005  # Of a usual node's worth. Less would be printed as 0.00.


@progress.step("Choosing the seeds")
def best_in_model(simulator: Simulator, goal: Goal, rng: np.random.Generator) -> Array:
    """Greedy's seeds, or under a budget any better ones that a short search finds."""
    limits, wanted, n = (goal.k, goal.constraint), goal.uneven, goal.graph.n
    if simulator.arc_table and getattr(simulator.model, "reverse_sets_branch", False):
        members = simulator.model.reverse_sets(_PILOT_SETS, rng, wanted)[1]
        if len(members) > _PILOT_SETS * _LARGE_SET:  # Then sampled worlds are quicker.
            worlds = int(np.clip(_ARCS_TO_SAMPLE / goal.graph.m, 64, 4096))
            seeds = plan(simulator.arc_table, *limits, worlds, rng, wanted=wanted)
            return best_buy(simulator, seeds, goal, rng)
    draw = simulator.reverse_sampler(wanted)
    if goal.has_budget and draw and simulator.arc_table and simulator.sets_can_be_kept:
        # A small budget buys a small spread, for which IMM's guarantee needs a vast sample.
        count = min(2 * _SETS_A_NODE * n, _MEMBERS_TO_KEEP / mean_set_size(draw, rng))
        gains_of = KeptSets(draw, math.ceil(count), n, rng).gains(goal.worth)
        return spent_better(gains_of, np.array(greedy(gains_of, *limits)), goal)
    seeds = best_for_spread(simulator, goal.graph, *limits, wanted, int(rng.integers(1 << 62)))
    return best_buy(simulator, seeds, goal, rng)


def best_buy(
    simulator: Simulator, seeds: Array, goal: Goal, rng: np.random.Generator, lead: float = 1
) -> Array:
    """`seeds`, unless the budget surely buys over `lead` times their spread in another way."""
    if not goal.has_budget or not simulator.reverse_sampler(goal.uneven):
        return seeds
    rival = spent_better(sampled_gains(simulator, goal, rng), seeds, goal)
    if rival is seeds:
        return seeds
    count = simulator.counter(draw_keys(rng, _JUDGING_WORLDS), goal.wanted)
    more = simulated((count(rival) - lead * count(seeds))[None, :, None])
    return rival if more.spread > 0 and more.is_sure else seeds


def sampled_gains(simulator: Simulator, goal: Goal, rng: np.random.Generator) -> Gains:
    """The gains in a model that has reverse sets."""
    draw, n = simulator.reverse_sampler(goal.uneven), goal.graph.n
    assert draw
    count = math.ceil(min(_SETS_A_NODE * n, _MEMBERS_TO_SAMPLE / mean_set_size(draw, rng)))
    starts, members = draw(count, rng)
    return coverage_gains(starts, members, n, np.full(count, goal.worth.sum() / count))


def spent_better(gains_of: Gains, seeds: Array, goal: Goal) -> Array:
    """`seeds` themselves, unless the budget buys more in another way."""
    if not goal.has_budget:
        return seeds
    k, limit, best = goal.k, goal.constraint, (first := seeds.tolist())
    if isinstance(limit, Budget):
        calls = int(np.clip(_NODES_TO_SEARCH / goal.graph.n, _LEAST_CALLS, _MOST_CALLS))
        best = better_buy(gains_of, first, k, limit, calls)
    best = swapped(gains_of, best, k, limit)
    return seeds if best is first else np.array(best)


def worth_buying(gains: Array, goal: Goal) -> Array:
    """Marks for the seeds to keep: under a budget, the first and all that add something."""
    kept: Array = gains > _NOTHING * np.median(goal.worth[goal.worth > 0])
    kept[0] = True
    return kept | (not goal.has_budget)


_ARCS_TO_TEST, _NODES_TO_SKETCH, _ARCS_TO_DRAW = 3e8, 5_000_000, 2e7
_PILOT_WORLDS, _LEAST_WORLDS, _MOST_WORLDS, _PLUG_IN_WORLDS = 16, 400, 20_000, 400
_UPPER = 0.95  # The intervals are of 90%.


class Estimate(NamedTuple):
    """A mean, its standard error, and the degrees of freedom of that if they are few.

    It cannot lie below `least` or above `most`.
    """

    spread: float
    stderr: float
    freedom: float | None = None
    least: float = 0.0
    most: float = math.inf

    @property
    def interval(self) -> tuple[float, float]:
        """Of 90%."""
        width = ndtri(_UPPER) if self.freedom is None else stdtrit(self.freedom, _UPPER)
        half = float(width * self.stderr)
        low, high = max(self.spread - half, self.least), min(self.spread + half, self.most)
        return float(min(low, self.spread)), float(max(high, self.spread))

    def of_seeds(self, seeds: Array, goal: Goal) -> "Estimate":
        """The same, for `seeds` that reach at least themselves and at most everyone."""
        return self._replace(least=float(goal.worth[seeds].sum()), most=float(goal.worth.sum()))

    @property
    def is_sure(self) -> bool:
        """Whether a difference is more than luck."""
        low, high = self._replace(least=-math.inf).interval
        return low > 0 or high < 0

    def __str__(self) -> str:
        return "{:,.2f} (90% interval {:,.2f} to {:,.2f})".format(self.spread, *self.interval)


def added_by_seeds(
    simulators: list[Simulator], goal: Goal, sets: list[Array], rng: np.random.Generator
) -> list[Array]:
    """For each set, `(simulators, worlds, seeds)`: what each seed adds to those before it.

    All sets meet the same worlds.
    """
    each = -(-affordable(simulators[0], goal.graph, sets[0], rng) // len(simulators))
    drawn = [(simulator, draw_keys(rng, each)) for simulator in simulators]

    def added(seeds: Array) -> Array:
        return np.asarray(goal.unit * np.array([_added(*p, seeds, goal.wanted) for p in drawn]))

    return in_threads(added, sets) if simulators[0].compiled else [*map(added, sets)]


def simulated(added: Array) -> Estimate:
    """For a model that is taken to be right."""
    totals = added.sum(axis=2)
    return Estimate(float(totals.mean()), float(totals.std(ddof=1) / np.sqrt(totals.size)))


def lead_between(added: Array, rival: Array) -> Estimate:
    """How much more the first reach. Several simulators are draws of an unknown model."""
    leads = added.sum(axis=2) - rival.sum(axis=2)
    if len(leads) == 1:
        return simulated(leads[..., None])
    return Estimate(float(leads.mean()), float(leads.mean(axis=1).std(ddof=1)))


def with_refits(
    estimates: list[Estimate],
    sets: list[Array],
    refits: Iterable[Simulator],
    goal: Goal,
    rng: np.random.Generator,
) -> list[Estimate]:
    """Add the doubt about a fit. `refits` come in pairs, each of the two halves of the data."""
    keys = draw_keys(rng, _LEAST_WORLDS)
    means = [[each.counter(keys, goal.wanted)(seeds).mean() for seeds in sets] for each in refits]
    if not means:  # One cascade cannot show how far off its fit is.
        return [Estimate(each.spread, each.spread) for each in estimates]
    # The gap between two halves has four times the variance of a fit to the whole.
    gaps = goal.unit * np.subtract(means[::2], means[1::2])
    doubts = np.sqrt(np.mean(gaps**2, axis=0)) / 2
    return [
        Estimate(each.spread, float(np.hypot(each.stderr, doubt)), len(gaps))
        for each, doubt in zip(estimates, doubts, strict=True)
    ]


def reach_alone(
    simulators: list[Simulator], goal: Goal, seeds: Array, rng: np.random.Generator
) -> Array:
    """What each seed reaches by itself, roughly."""
    worlds = affordable(simulators[0], goal.graph, seeds, rng) // max(len(seeds), 10)
    each = -(-worlds // len(simulators))
    counters = (simulator.counter(draw_keys(rng, each), goal.wanted) for simulator in simulators)
    means = [[count(seed).mean() for seed in seeds[:, None]] for count in counters]
    return np.asarray(goal.unit * np.mean(means, axis=0))


def chances(
    simulators: list[Simulator], graph: Graph, seeds: Array, rng: np.random.Generator
) -> Array:
    """`(n,)`: how often each node is reached, roughly."""
    worlds = int(np.clip(_ARCS_TO_DRAW / (graph.n + graph.m), 20, _PLUG_IN_WORLDS))
    times = np.zeros(graph.n)
    for at, key in enumerate(draw_keys(rng, worlds).tolist()):
        times += simulators[at % len(simulators)].cascade(key, seeds, False)[1]
    return times / worlds


def in_order_of_gain(
    simulators: list[Simulator], seeds: Array, wanted: Array, rng: np.random.Generator
) -> Array:
    """Greedy's order, as far as it is cheap to find: other models' seeds come in it already."""
    tables = [each.arc_table for each in simulators if each.arc_table]
    if not tables:
        return seeds
    worlds = np.clip(_NODES_TO_SKETCH // (len(wanted) + 200 * len(seeds)), 20, 2000)
    keys = np.array_split(draw_keys(rng, max(worlds, len(tables))), len(tables))
    parts = [sketch(table, own, seeds, wanted) for table, own in zip(tables, keys, strict=True)]
    bits = np.concatenate([part[0] for part in parts], axis=1)
    scale = np.concatenate([part[1] for part in parts])

    def gains_of(chosen: list[int]) -> Array:
        return marginal_gains(bits, scale, np.array(chosen, np.int64))

    return seeds[greedy(gains_of, len(seeds))]


def affordable(simulator: Simulator, graph: Graph, seeds: Array, rng: np.random.Generator) -> int:
    """In how many worlds `seeds` can be played in about a second."""
    if not simulator.compiled:
        return _PLUG_IN_WORLDS
    size = simulator.counts(draw_keys(rng, _PILOT_WORLDS), seeds).mean()
    arcs = size * (16 + graph.m / graph.n) * (1 if simulator.arc_table else len(seeds))
    return int(np.clip(_ARCS_TO_TEST / arcs, _LEAST_WORLDS, _MOST_WORLDS))


def _added(simulator: Simulator, keys: Array, seeds: Array, wanted: Array) -> Array:
    """`(worlds, seeds)`."""
    if simulator.arc_table:
        return count_added(simulator.arc_table, keys, seeds, wanted)
    # A plug-in's worlds may be large, so it keeps one at a time.
    parts = [keys] if simulator.compiled else keys[:, None]
    counters, ends = (simulator.counter(part, wanted) for part in parts), range(1, len(seeds) + 1)
    sizes = np.hstack([[count(seeds[:end]) for end in ends] for count in counters])
    return np.diff(sizes.T, prepend=0)
