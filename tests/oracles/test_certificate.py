"""OPIM's bound and seeds, against the enumeration of every world and every set."""

import itertools

import networkx as nx
import numpy as np
import pytest

import im_gym
from im_gym.diffusion import IndependentCascade
from im_gym.oracles import Budget, opim

N, K = 7, 2


def exact_spreads(graph, weights, model, values):
    """For each set of one or two nodes."""
    if model == "ic":
        choices = [[([arc], p), ([], 1 - p)] for arc, p in enumerate(weights)]
    else:
        inward = [np.flatnonzero(graph.targets == node) for node in range(N)]
        choices = [
            [([a], weights[a]) for a in own] + [([], 1 - weights[own].sum())] for own in inward
        ]
    sets = [each for size in (1, K) for each in itertools.combinations(range(N), size)]
    spreads = dict.fromkeys(sets, 0.0)
    for world in itertools.product(*choices):
        steps = np.eye(N, dtype=int)
        steps[*graph.arcs[[arc for arcs, _ in world for arc in arcs]].T] = 1
        reach, chance = np.linalg.matrix_power(steps, N) > 0, np.prod([p for _, p in world])
        for seeds in sets:
            spreads[seeds] += chance * (values @ reach[[*seeds]].any(axis=0))
    return spreads


def instance(seed):
    graph = im_gym.load_graph(nx.gnm_random_graph(N, 9, seed=seed, directed=True))
    shares = np.random.default_rng(seed).uniform(0.2, 1, graph.m)
    return graph, shares / graph.in_degree[graph.targets]


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("limited", [False, True])
def test_the_guarantee_holds_and_is_not_empty(model, limited):
    graph, weights = instance(limited + 1)
    values, costs = (np.arange(N) % 3 + 1.0 if limited else np.ones(N)), np.arange(N) + 1
    budget = Budget(costs, 7) if limited else None
    env = im_gym.InfluenceMaxEnv(graph, model, weights, k=K, constraint=budget, values=values)
    spreads = exact_spreads(graph, weights, model, values)
    allowed = {seeds: x for seeds, x in spreads.items() if not budget or budget([*seeds])}
    for seeds, spread in [*allowed.items()][::3]:
        share = spread / max(allowed.values())
        assert 0.75 * share < env.truth.guarantee(seeds) <= share


def test_other_models_have_no_guarantee():
    assert im_gym.InfluenceMaxEnv("karate", "timed", k=2).truth.guarantee([0, 33]) is None


@pytest.mark.parametrize("seed", range(3))
def test_opim_finds_seeds_with_its_share_and_repeats(seed):
    graph, weights = instance(seed)
    model, spreads = (
        IndependentCascade(graph, weights),
        exact_spreads(graph, weights, "ic", np.ones(N)),
    )
    seeds = opim(model, N, K, epsilon=0.01, seed=seed)
    assert spreads[*sorted(seeds)] > 0.85 * max(spreads.values())
    assert seeds.tolist() == opim(model, N, K, epsilon=0.01, seed=seed).tolist()
    assert opim(model, N, K, constraint=lambda chosen: max(chosen) < 2, seed=seed).max() < 2


def test_the_guarantee_stays_tight_where_one_cascade_covers_most_nodes():
    truth = im_gym.InfluenceMaxEnv("community-600", weights=0.2, k=2).truth
    assert truth.spread([0, 1], 200)[0] < 500  # So that "no more than everyone" is no tight bound.
    assert truth.guarantee(truth.best_seeds()) > 0.85
