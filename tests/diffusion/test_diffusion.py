from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from twins import exact_spread, make, random_graph, reach, small_instance

import im_gym
from im_gym.diffusion import ComplexContagion, IndependentCascade, LinearThreshold, TimedCascade
from im_gym.diffusion.hashing import HASH_RANGE, hash31, round_key
from im_gym.toolkit import kernel

LIVE_ARC_MODELS = {"ic": IndependentCascade, "lt": LinearThreshold}
both_models = pytest.mark.parametrize("model", LIVE_ARC_MODELS)


@kernel
def hashes(key, tokens):
    return np.array([hash31(key, token) for token in tokens])


@both_models
@pytest.mark.parametrize("seed", range(3))
def test_spreads_and_marginals_match_enumeration(model, seed):
    graph, weights, worlds = small_instance(model, seed)
    truth = make(graph, model=model, weights=weights, k=2).truth
    for seeds in [0], [1, 3], [0, 2, 4]:
        mean, error = truth.spread(seeds, samples=100_000)
        assert abs(mean - exact_spread(worlds, seeds)) <= 4 * error + 1e-9
    exact = sum(chance * closure for chance, _, closure in worlds)
    np.testing.assert_allclose(truth.reachability(20_000), exact, atol=0.015)


@both_models
def test_joint_frequencies_of_the_rows_match_enumeration(model):
    graph, weights, worlds = small_instance(model, 4)
    rounds, seeds = 30_000, [0, 1, 3]
    env = make(graph, model=model, weights=weights, k=3, rounds=rounds)
    seen = Counter(env.step(seeds)[4]["pairwise"].tobytes() for _ in range(rounds))
    expected = Counter()
    for chance, _, closure in worlds:
        expected[closure[seeds].tobytes()] += chance * rounds
    assert len(expected) > 5
    assert set(seen) <= set(expected)
    assert stats.chisquare([seen[rows] for rows in expected], [*expected.values()]).pvalue > 1e-3


@both_models
@pytest.mark.parametrize("k", [1, 7, 16, 17, 150])
def test_rows_are_reachability_over_the_live_arcs(model, k):
    graph = random_graph(150, 3000, k)
    env = make(graph, model=model, weights=0.07, k=k, feedback="edge", rescale=model == "lt")
    env.action_space.seed(0)
    for _ in range(2):
        observation, reward, _, _, info = env.step(env.action_space.sample())
        rows = [reach(graph, info["edge_live"], [seed]) for seed in info["seeds"]]
        np.testing.assert_array_equal(info["pairwise"], rows)
        np.testing.assert_array_equal(info["influenced"], np.any(rows, axis=0))
        np.testing.assert_array_equal(info["edge_observed"], info["influenced"][graph.sources])
        assert not (info["edge_live"] & ~info["edge_observed"]).any()
        assert reward == observation.sum() == env.truth.replay(info["seeds"])


def test_rows_are_right_on_a_long_chain():
    chain = im_gym.load_graph(nx.path_graph(300))
    assert make(chain, weights=1.0, k=3).step([0, 150, 299])[4]["pairwise"].all()


@pytest.mark.parametrize("idle", [0, 5000])
def test_rows_are_right_where_sweeps_do_not_settle(idle):
    """Idle nodes make the rows sparse, which are filled another way."""
    graph = im_gym.Graph(200 + idle, [(u + 1, u) for u in range(199)] + [(0, 120)])
    seeds = [*range(0, 200, 10), 0]
    rows = [reach(graph, np.ones(graph.m, bool), [seed]) for seed in seeds]
    np.testing.assert_array_equal(make(graph, weights=1.0, k=21).step(seeds)[4]["pairwise"], rows)


@both_models
def test_vector_code_agrees_with_the_scalar_hash(model):
    graph = random_graph(40, 700, 0)
    weights = np.random.default_rng(0).random(graph.m) / graph.in_degree[graph.targets]
    world = LIVE_ARC_MODELS[model](graph, weights).sample(np.random.default_rng(1))
    if model == "ic":
        live = hashes(world.key, np.arange(graph.m)) / HASH_RANGE < weights
    else:
        live = np.zeros(graph.m, dtype=bool)
        for node, chance in enumerate(hashes(world.key, np.arange(graph.n)) / HASH_RANGE):
            arcs = np.flatnonzero(graph.targets == node)
            live[arcs[np.cumsum(weights[arcs]) > chance][:1]] = True
    assert live.any()
    np.testing.assert_array_equal(world.live_arcs(), live)


def test_arcs_within_a_world_and_worlds_across_rounds_are_independent():
    tokens = np.arange(2048)
    draws = np.array([hashes(round_key(7, t), tokens) for t in range(2048)]) / HASH_RANGE
    assert stats.kstest(draws.ravel()[::7], "uniform").pvalue > 1e-3
    cells = (draws * 16).astype(int)
    for table in cells, cells.T:
        for lag in 1, 2, 16, 256, 1024:
            pairs = table[:, :-lag] * 16 + table[:, lag:]
            assert stats.chisquare(np.bincount(pairs.ravel())).pvalue > 1e-4
        # No pair at any distance is correlated, and the number of live arcs is binomial.
        correlations = np.corrcoef(table)[np.triu_indices(2048, 1)] * np.sqrt(2048)
        assert np.abs(correlations).max() < 6
        assert correlations.std() == pytest.approx(1, abs=0.01)
        assert (table == 0).sum(axis=1).var() == pytest.approx(2048 * 15 / 256, rel=0.12)


@both_models
def test_reverse_sets_estimate_the_spread(model):
    graph, weights, worlds = small_instance(model, 2)
    starts, members = LIVE_ARC_MODELS[model](graph, weights).reverse_sets(
        100_000, np.random.default_rng(0)
    )
    assert np.diff(starts).min() == 1
    exact = [exact_spread(worlds, [u]) for u in range(graph.n)]
    np.testing.assert_allclose(np.bincount(members) * graph.n / 100_000, exact, atol=0.03)


def test_timed_is_a_shortest_path_search():
    graph = random_graph(40, 200, 1)
    model = TimedCascade(graph, np.full(graph.m, 0.5), deadline=1.0)
    cut_short = 0
    for seed in range(10):
        world = model.sample(np.random.default_rng(seed))
        delays = -np.log((hashes(world.key, ~np.arange(graph.m)) + 0.5) / HASH_RANGE)
        live = world.live_arcs()
        timed = nx.empty_graph(graph.n, nx.DiGraph)
        timed.add_weighted_edges_from(zip(*graph.arcs[live].T, delays[live], strict=True))
        for seeds, reached in ([3, 9], world.spread([3, 9])), ([9], world.pairwise([3, 9])[1]):
            assert set(np.flatnonzero(reached)) == set(
                nx.multi_source_dijkstra_path_length(timed, seeds, 1.0)
            )
        cut_short += world.spread([3]).sum() < reach(graph, live, [3]).sum()
    assert cut_short


def test_timed_arrivals_along_a_path_are_gamma_distributed():
    path = im_gym.Graph(4, [(0, 1), (1, 2), (2, 3)])
    env = make(path, model="timed", weights=0.8, k=1, model_options={"deadline": 1.5})
    mean, error = env.truth.spread([0], samples=100_000)
    exact = 1 + sum(0.8**hops * stats.gamma.cdf(1.5, hops) for hops in (1, 2, 3))
    assert abs(mean - exact) < 4 * error


def test_threshold_is_the_least_fixed_point_of_counting_exposures():
    graph = random_graph(40, 300, 2)
    model = ComplexContagion(graph, np.full(graph.m, 0.3))
    for seed in range(10):
        world = model.sample(np.random.default_rng(seed))
        needs = 1 + (hashes(world.key, ~np.arange(graph.n)) < HASH_RANGE / 2)
        for seeds, found in ([0, 1, 2], world.spread([0, 1, 2])), ([1], world.pairwise([0, 1])[1]):
            reached = np.isin(np.arange(graph.n), seeds)
            for _ in range(graph.n):
                exposing = world.live_arcs() & reached[graph.sources]
                reached |= np.bincount(graph.targets[exposing], minlength=graph.n) >= needs
            np.testing.assert_array_equal(found, reached)


def test_under_threshold_a_set_reaches_more_than_its_members():
    env = make(im_gym.Graph(3, [(0, 2), (1, 2)]), model="threshold", weights=1.0, k=2)
    assert env.truth.spread([0, 1]) == (3, 0)
    assert env.truth.spread([0], samples=20_000)[0] == pytest.approx(1.5, abs=0.02)


@pytest.mark.usefixtures("data_folder")
@both_models
@pytest.mark.parametrize("name", ["facebook-listed", "facebook", "email-eu-core"])
@pytest.mark.integration
def test_mean_spreads_match_cynetdiff(name, model):
    from array import array

    pytest.importorskip("cynetdiff", reason="CyNetDiff has no wheel for Windows")
    from cynetdiff.models import IndependentCascadeModel, LinearThresholdModel

    env = make(name, model=model)
    graph, weights = env.problem.graph, array("f", env.truth.weights * (1 - 1e-6))
    arrays = array("I", graph.offsets[:-1].tolist()), array("I", graph.targets.tolist())
    if model == "ic":
        peer = IndependentCascadeModel(*arrays, activation_probs=weights, rng=0)
    else:
        peer = LinearThresholdModel(*arrays, influence=weights, rng=0)
    seeds = np.argsort(-graph.out_degree)[:50:5].tolist()
    peer.set_seeds(seeds)
    counts = []
    for _ in range(600):
        peer.reset_model()
        peer.advance_until_completion()
        counts.append(peer.get_num_activated_nodes())
    mean, error = env.truth.spread(seeds, samples=4000)
    assert abs(mean - np.mean(counts)) < 4 * np.hypot(error, stats.sem(counts))
