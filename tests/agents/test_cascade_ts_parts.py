"""The parts of cascade-ts, against enumeration."""

import itertools
from collections import Counter

import numpy as np
import pytest
from im_agents.cascade_ts import grid
from im_agents.cascade_ts.causes import nearest_causes, redraw_causes
from im_agents.cascade_ts.evidence import Cascade
from im_agents.cascade_ts.exploration import _add_world, _break_even
from im_agents.cascade_ts.posterior import Posterior
from im_agents.cascade_ts.record import Record
from im_agents.cascade_ts.trust import Trust
from scipy import optimize, stats
from scipy.sparse.csgraph import shortest_path
from twins import all_worlds, make, play

from im_gym import Graph, make_agent

ACYCLIC = Graph(5, [(0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4)])
WEIGHTS, SEEDS = np.array([0.3, 0.2, 0.5, 0.4, 0.3, 0.6, 0.2]), np.array([0, 1])


def counts(graph, weights, info, level, family, key=0):
    """`(2, m)` successes and trials, and the log-odds of LT."""
    cascade, both = Cascade.of(info, level), np.zeros((2, graph.m))
    found = cascade.evidence(
        graph, weights, np.ones(graph.n), lt=family == "lt", by_seed=True, key=key
    )
    both[:, found.arcs] = found.successes, found.trials
    return both, found.log_odds


def depths(graph, live):
    matrix = np.zeros((graph.n, graph.n))
    matrix[tuple(graph.arcs[live].T)] = 1
    return shortest_path(matrix)


def outcomes(level, family):
    """For each distinct feedback: its `info`, its chance, and each arc's chance of being live."""
    found = {}
    for chance, live, closure in all_worlds(ACYCLIC, WEIGHTS, family):
        live, reached = np.asarray(live, bool), closure[SEEDS].any(axis=0)
        steps = np.where(reached, depths(ACYCLIC, live)[SEEDS].min(axis=0), -1).astype(int)
        info = {"seeds": SEEDS, "influenced": reached, "pairwise": closure[SEEDS], "steps": steps}
        key = info["influenced" if level == "node" else level].tobytes()
        _, total, mass = found.get(key, (info, 0, 0))
        found[key] = info, total + chance, mass + chance * live
    return {key: (info, total, mass / total) for key, (info, total, mass) in found.items()}


@pytest.mark.parametrize("family", ["ic", "lt"])
@pytest.mark.parametrize("level", ["node", "steps", "pairwise"])
def test_without_cycles_the_counts_move_each_arc_as_the_posterior_does(level, family):
    drift = np.zeros(ACYCLIC.m)
    for info, chance, posterior in outcomes(level, family).values():
        (successes, trials), _ = counts(ACYCLIC, WEIGHTS, info, level, family)
        moved, exposed = successes - trials * WEIGHTS, info["influenced"][ACYCLIC.sources]
        drift += chance * moved
        assert not trials[~exposed].any()
        if family == "ic" or level != "steps":  # There, a trial is scaled by the failures before.
            # The tolerance covers the small weight that IC keeps for explanations through cycles.
            np.testing.assert_allclose(moved[exposed], (posterior - WEIGHTS)[exposed], atol=0.03)
    np.testing.assert_allclose(drift, 0, atol=0.005)


@pytest.mark.parametrize("level", ["node", "steps", "pairwise"])
def test_without_cycles_the_odds_of_the_families_are_exact(level):
    under_ic = outcomes(level, "ic")
    for key, (info, chance, _) in outcomes(level, "lt").items():
        log_odds = counts(ACYCLIC, WEIGHTS, info, level, "ic")[1]
        assert log_odds == pytest.approx(np.log(chance / under_ic[key][1]), abs=0.05)


@pytest.mark.parametrize("family", ["ic", "lt"])
def test_a_child_takes_no_credit_for_its_only_parent(family):
    graph, weights = Graph(3, [(0, 1), (1, 2), (2, 1)]), np.array([0.1, 0.5, 0.8])
    info = {"seeds": np.array([0]), "influenced": np.ones(3, bool)}
    for key in range(20):
        np.testing.assert_allclose(
            counts(graph, weights, info, "node", family, key)[0], [[1, 1, 0]] * 2
        )


def test_forests_are_drawn_in_proportion_to_their_rates():
    graph = Graph(3, [(0, 1), (0, 2), (1, 2), (2, 1)])
    arcs = (
        np.array([0, 0, 2, 4]),
        np.array([0, 2, 0, 1]),
        np.array([0.1, 0.1 + 0.6, 0.2, 0.2 + 0.5]),
    )
    seeded, seen = np.array([True, False, False]), Counter()
    for key in np.random.default_rng(0).integers(1 << 62, size=4000):
        parents = nearest_causes(graph.sources, graph.targets, np.ones(3, dtype=np.int64), seeded)
        redraw_causes(parents, seeded, np.zeros(3), arcs, key)
        seen[tuple(parents[1:])] += 1
    odds = {(0, 0): 0.1 * 0.2, (0, 1): 0.1 * 0.5, (2, 0): 0.6 * 0.2}
    expected = np.array([*odds.values()]) / sum(odds.values()) * 4000
    assert stats.chisquare([seen[forest] for forest in odds], expected).pvalue > 1e-3


def test_the_posterior_is_that_of_every_combination_of_terms():
    graph = Graph(4, [(0, 1), (0, 2), (0, 3)])
    successes, trials = np.array([2.5, 0, 0]), np.array([4.0, 6, 0])
    posterior = Posterior(graph, individual=True, arcs=True)
    table = grid.TABLES[0, posterior._infer(successes, trials).rows].astype(float)
    terms = np.array([*itertools.product(range(grid.SIZE), repeat=4)])
    p = table[np.arange(3), terms[:, :1] + terms[:, 1:]]
    weight = posterior._sources.weights[terms[:, 0]] * posterior._arcs.weights[terms[:, 1:]].prod(1)
    weight *= (p**successes * (1 - p) ** (trials - successes)).prod(axis=1)
    expected = np.average(p, axis=0, weights=weight)
    np.testing.assert_allclose(posterior.mean_for(successes, trials), expected, rtol=0.01)
    draws = posterior.draw(successes, trials, 10_000, np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=1), expected, rtol=0.03)
    within_cells = np.average((grid.STEP * p * (1 - p)) ** 2 / 12, axis=0, weights=weight)
    covariance = np.cov(p.T, aweights=weight, ddof=0) + np.diag(within_cells)
    np.testing.assert_allclose(np.cov(draws), covariance, rtol=0.15, atol=2e-4)


@pytest.mark.parametrize("unit", ["source", "arc"])
def test_alike_arcs_are_pooled_and_outliers_are_not(unit):
    rng, graph = (
        np.random.default_rng(0),
        Graph(400, [(u, (u + d) % 400) for u in range(400) for d in range(1, 9)]),
    )
    strong = graph.sources % 25 == 0 if unit == "source" else rng.random(graph.m) < 0.04
    trials = np.full(graph.m, 30.0)
    successes = rng.binomial(30, np.where(strong, 0.5, 0.01)).astype(float)
    posterior = Posterior(graph, individual=True, arcs=True)
    posterior.fit(successes, trials, 30)
    assert posterior.mean[~strong].std() < 0.3 * (successes / trials)[~strong].std()
    assert posterior.mean[~strong].mean() == pytest.approx(0.01, rel=0.15)
    assert posterior.mean[strong].mean() == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_what_a_node_reaches_is_sorted_by_the_seeds_that_reach_it_too(seed):
    rng = np.random.default_rng(seed)
    graph = Graph(30, [(u, v) for u, v in rng.integers(30, size=(40, 2)).tolist() if u != v])
    reach, seeds = np.isfinite(depths(graph, np.ones(graph.m, bool))) * 1, np.arange(3)
    free, sole, first = np.zeros(30), np.zeros((30, 3)), np.zeros(3)
    _add_world(graph.sources, graph.targets, seeds, np.ones(30), free, sole, first)
    cover = reach[seeds].sum(axis=0)
    assert free.tolist() == (reach @ (cover == 0)).tolist()
    assert sole.tolist() == (reach @ (reach[seeds] * (cover == 1)).T).tolist()
    assert first.cumsum().tolist() == reach[seeds].cumsum(axis=0).astype(bool).sum(axis=1).tolist()


@pytest.mark.parametrize("payback", [0.5, 10, 1000])
def test_an_index_is_where_a_try_breaks_even(payback):
    worth = np.random.default_rng(0).lognormal(size=64)
    root = optimize.brentq(lambda x: x - 1 - payback * np.maximum(worth - x, 0).mean(), 0, 100)
    assert _break_even(1.0, worth, payback) == pytest.approx(root)


@pytest.mark.parametrize("has_rows", [True, False])
def test_the_records_gains_follow_its_rows_and_its_forecasts_hold(has_rows):
    env = make(weights=0.15, k=3)
    record = Record(env.problem.graph, 3, has_rows=has_rows)
    for _, info in play(env, make_agent("random", env.problem, seed=0), 200):
        record.observe(info)
    gains_of, chosen = record.gains(np.ones(34), 0), []
    for node in np.argsort(-record.fit.mean)[[0, 3, 9]].tolist():
        gains = gains_of(chosen)
        news = [gains[v] - record._rows([v])[0] @ still_news(record, chosen) for v in range(34)]
        assert news == pytest.approx(still_news(record, chosen), abs=1e-4)
        chosen.append(node)
    truth = env.truth.reachability(2000).sum(axis=1) - 1
    assert np.corrcoef(record.fit.mean, truth)[0, 1] > (0.9 if has_rows else 0.8)
    forecast = 3 + record.forecast(np.array(chosen))
    assert forecast == pytest.approx(env.truth.spread(chosen, 5000)[0], rel=0.15)


def still_news(record, chosen):
    ceiling = np.clip(record._meetings[0] / record._meetings[1], 0.5, 1)
    news = np.prod(
        [np.ones(34), *((1 - record._rows([u])[0] / ceiling).clip(0) for u in chosen)], axis=0
    )
    news[chosen] = 0
    return news


@pytest.mark.parametrize("together", [True, False])
def test_the_record_learns_whether_rows_go_together(together):
    """Nodes 0 and 1 each reach half of an audience, which is either the same half or any."""
    graph = Graph(42, [(u, v) for u in (0, 1) for v in range(2, 42)])
    record, rng = Record(graph, 2, has_rows=True), np.random.default_rng(0)
    for _ in range(300):
        rows = np.hstack([np.eye(2), rng.random((2, 40)) < 0.5]).astype(bool)
        rows[1, 2:] = rows[0 if together else 1, 2:]
        record.observe({"seeds": np.arange(2), "pairwise": rows, "influenced": rows.any(axis=0)})
    assert record.forecast(np.arange(2)) == pytest.approx(20 if together else 30, rel=0.06)


def test_each_contradiction_costs_less_than_the_last():
    trust, odds = Trust(10), []
    for _ in range(3):
        trust.contradict()
        odds.append(trust.log_odds)
    assert odds == pytest.approx([4, 1, -1])
