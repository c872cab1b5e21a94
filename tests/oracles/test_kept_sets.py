"""The planner for large graphs, beside a plain greedy on the same sets and beside the others."""

import numpy as np
import pytest

import im_gym
from im_gym.graphs import community
from im_gym.oracles import Budget, coverage, opim, reference
from im_gym.oracles.coverage import KeptSets
from im_gym.oracles.greedy import greedy

GRAPH = community(150, 6, seed=1)
MODEL = im_gym.diffusion.IndependentCascade(GRAPH, np.full(GRAPH.m, 0.12))


@pytest.mark.parametrize("budget", [None, Budget(1 + np.arange(GRAPH.n) % 4, 9)])
def test_it_is_greedy_on_sets_that_count_with_their_roots(budget):
    drawn, values = [], np.random.default_rng(0).random(GRAPH.n)

    def recorded(count, rng):
        starts, members = MODEL.reverse_sets(count, rng)
        drawn.extend(each.tolist() for each in np.split(members, starts[1:-1]))
        return starts, members

    kept = KeptSets(recorded, 3000, GRAPH.n, np.random.default_rng(0))
    times = np.bincount([each[0] for each in drawn])

    def gains(chosen):
        found = np.zeros(GRAPH.n)
        for each in drawn:
            found[each] += values[each[0]] / times[each[0]] * {*each}.isdisjoint(chosen)
        return found

    for _ in range(2):
        assert kept.best(values, 6, budget).tolist() == greedy(gains, 6, budget)
    gains_of = kept.gains(values)
    for chosen in [3, 70], [3, 70, 9], [70, 9], [], [9], [3]:
        others = np.setdiff1d(range(GRAPH.n), chosen)
        assert gains_of(chosen)[others] == pytest.approx(gains(chosen)[others])


@pytest.fixture
def _all_are_large(monkeypatch):
    for module in coverage, reference:
        monkeypatch.setattr(module, "LARGE", 0)


def test_it_does_as_well_as_the_planners_for_small_graphs(request):
    def figures():
        seeds = im_gym.suggest(GRAPH, 5, weights=0.12).seeds
        env = im_gym.InfluenceMaxEnv(GRAPH, "ic", 0.12, k=2, rounds=8, reward="unique")
        traces = [im_gym.run(env, im_gym.make_agent("degree", env.problem), s) for s in range(12)]
        return env.truth.spread(seeds, 20_000)[0], np.mean(
            [np.sum(t.rewards + t.regrets) for t in traces]
        )

    spread, reached = figures()
    request.getfixturevalue("_all_are_large")
    assert figures() == (pytest.approx(spread, rel=0.01), pytest.approx(reached, rel=0.05))


@pytest.mark.usefixtures("_all_are_large")
def test_the_answer_is_the_same_on_any_number_of_threads(monkeypatch):
    answers = []
    for threads in "1", "2":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        answers.append((im_gym.suggest(GRAPH, 5), opim(MODEL, GRAPH.n, 5, seed=0).tolist()))
    assert answers[0] == answers[1]


def test_a_rival_on_a_large_graph_is_planned_against_as_on_a_small_one(request):
    def reference_seeds():
        env = im_gym.InfluenceMaxEnv(GRAPH, "ic", 0.12, k=3, rival="degree", ties="rival")
        return reference.best_for_spread(env.truth._simulator, GRAPH, 3, None).tolist()

    small = reference_seeds()
    request.getfixturevalue("_all_are_large")
    assert reference_seeds() == small


def test_where_imm_would_be_slow_sampled_worlds_alone_do_as_well(monkeypatch):
    simulator = im_gym.InfluenceMaxEnv(GRAPH, "ic", 0.25).truth.campaign.instance.simulator
    usual = reference.best_for_spread(simulator, GRAPH, 5, None)
    monkeypatch.setattr(reference, "_MOST_ARCS_A_SET", 20)
    monkeypatch.setattr(reference, "affordable_imm", None)
    quick, keys = reference.best_for_spread(simulator, GRAPH, 5, None), np.arange(20_000) << 32
    assert simulator.counts(keys, quick).mean() > 0.99 * simulator.counts(keys, usual).mean()
