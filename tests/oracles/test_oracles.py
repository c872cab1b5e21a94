import itertools
import pickle

import numpy as np
import pytest
from twins import exact_spread, make, plain_greedy, random_graph, reach, small_instance

import im_gym
from im_gym import GroupCaps
from im_gym.diffusion import IndependentCascade, LinearThreshold
from im_gym.diffusion.traversal import all_live_arcs
from im_gym.oracles import imm, monte_carlo_greedy, surrogate, surrogate_greedy, top_k
from im_gym.oracles.coverage import max_coverage
from im_gym.oracles.lazy_rows import LazyGreedy
from im_gym.oracles.sampled_worlds import plan
from im_gym.oracles.sketches import marginal_gains, sketch

MODELS = {"ic": IndependentCascade, "lt": LinearThreshold}


def no_neighbours(seeds):
    return all(abs(a - b) > 1 for a, b in itertools.combinations(seeds, 2))


CONSTRAINTS = [None, GroupCaps(np.arange(30) % 3, [1, 0, 3]), no_neighbours]


def coarse_matrix(rng, shape):
    """Sums of eighths are exact in any precision, and tie often."""
    return (rng.integers(0, 9, shape) * (rng.random(shape) < 0.3) / 8).astype(np.float32)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_lazy_greedy_equals_plain_greedy(constraint):
    rng = np.random.default_rng(0)
    for k in 1, 4, 12, 30:
        for p in rng.random((30, 30)) ** 4, coarse_matrix(rng, (30, 30)), np.ones((30, 30)):
            assert surrogate_greedy(p, k, constraint).tolist() == plain_greedy(p, k, constraint)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("cached_rows", [1, 5, 30])
def test_bounds_carried_across_calls_change_no_choice(constraint, cached_rows):
    rng = np.random.default_rng(cached_rows)
    p = coarse_matrix(rng, (30, 30))
    greedy = LazyGreedy(30, 6, constraint, cached_rows * 30 * 6)
    for call in range(120):
        rank = rng.random(30)
        chosen = greedy.select(p.__getitem__, rank)
        assert chosen.tolist() == plain_greedy(p, 6, constraint, rank)
        p[chosen[::2]] = coarse_matrix(rng, (len(chosen[::2]), 30))
        greedy.rows_changed(chosen[::2])
        if call % 3 == 0:
            nudged = np.clip(
                p + rng.choice([-0.125, 0, 0.125], p.shape, p=[0.03, 0.94, 0.03]), 0, 1
            )
            greedy.rows_changed(slice(None), np.maximum(nudged - p, 0).sum(axis=1))
            p[:] = nudged
        if call == 60:
            greedy = pickle.loads(pickle.dumps(greedy))


def test_an_unchanged_matrix_costs_few_evaluations_the_second_time():
    p = (np.random.default_rng(0).random((200, 200)) ** 8).astype(np.float32)
    greedy = LazyGreedy(200, 5, None, 1e9)
    greedy.select(p.__getitem__, np.arange(200.0))
    first = greedy.evaluations
    greedy.select(p.__getitem__, np.arange(200.0))
    assert greedy.evaluations - first < first / 10


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_theorem_1(model, seed):
    graph, _, worlds = small_instance(model, seed)
    p = sum(chance * closure for chance, _, closure in worlds)
    for k in 1, 2, 3:
        sets = list(itertools.combinations(range(graph.n), k))
        spreads = np.array([exact_spread(worlds, seeds) for seeds in sets])
        surrogates = np.array([surrogate(seeds, p) for seeds in sets])
        assert (surrogates <= spreads + 1e-9).all()
        assert 1 / k - 1e-9 <= surrogates.max() / spreads.max() <= 1 + 1e-9


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("constraint", [None, GroupCaps([0, 0, 0, 1, 1, 1]), no_neighbours])
def test_each_oracle_is_near_the_enumerated_optimum(model, seed, constraint):
    graph, weights, worlds = small_instance(model, seed, n=6)
    diffusion, rng = MODELS[model](graph, weights), np.random.default_rng(0)
    sets = [s for s in itertools.combinations(range(6), 2) if not constraint or constraint(list(s))]
    best = max(exact_spread(worlds, seeds) for seeds in sets)
    for seeds in (
        imm(diffusion, 6, 2, epsilon=0.05, constraint=constraint, seed=0),
        monte_carlo_greedy(diffusion, graph, 2, samples=2000, constraint=constraint, seed=0),
        plan(diffusion.table, 2, constraint, 2000, rng),
    ):
        assert tuple(sorted(seeds)) in sets
        assert exact_spread(worlds, seeds) >= 0.85 * best


def test_oracles_agree_on_a_graph_that_needs_screening():
    env = make("community", weights="influencers", k=5)
    graph = env.problem.graph
    model = IndependentCascade(graph, env.truth.weights)
    best = env.truth.spread(env.truth.best_seeds(), 5000)[0]
    assert env.truth.spread(top_k(graph.out_degree, 5))[0] < 0.5 * best
    for seeds in (
        imm(model, graph.n, 5, seed=0),
        monte_carlo_greedy(model, graph, 5, seed=0),
        plan(model.table, 5, None, 256, np.random.default_rng(0)),
    ):
        assert 0.95 * best < env.truth.spread(seeds, 5000)[0] < 1.01 * best


def test_imm_draws_four_times_the_sets_for_half_the_epsilon():
    class Counting(IndependentCascade):
        def reverse_sets(self, count, rng):
            self.last = count
            return super().reverse_sets(count, rng)

    model, counts = Counting(random_graph(60, 300, 0), 0.1), []
    for epsilon in 0.1, 0.05:
        imm(model, 60, 3, epsilon=epsilon, seed=0)
        counts.append(model.last)
    assert counts[1] / counts[0] == pytest.approx(4, rel=0.15)


def test_max_coverage_is_plain_greedy():
    holds = np.random.default_rng(0).random((30, 30)) < 0.1
    starts = np.concatenate([[0], holds.sum(axis=1).cumsum()])
    seeds, covered = max_coverage(starts, np.nonzero(holds)[1].astype(np.uint32), 30, 5, None)
    assert seeds.tolist() == plain_greedy(holds.T.astype(float), 5)
    assert covered == holds[:, seeds].any(axis=1).sum()


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.9])
def test_sketches_are_exact_up_to_512_nodes(weight):
    graph = random_graph(60, 240, 0)
    table, keys = IndependentCascade(graph, weight).table, np.arange(4) + 99
    candidates = np.random.default_rng(0).permutation(60)[:25]
    lives = [all_live_arcs(table, key) for key in keys]

    def spread(seeds):
        return np.mean([reach(graph, live, seeds).sum() for live in lives])

    expected = [spread([candidates[3], node]) - spread([candidates[3]]) for node in candidates]
    np.testing.assert_allclose(
        marginal_gains(
            *sketch(table, keys, candidates, np.ones(len(table[0]) - 1, bool)), np.array([3])
        ),
        expected,
    )


def test_larger_sketches_are_unbiased():
    graph = make("community").problem.graph
    model, keys = (
        IndependentCascade(graph, 0.12),
        np.random.default_rng(0).integers(1 << 62, size=300),
    )
    bits, scale = sketch(model.table, keys, np.arange(0, 2000, 100), np.ones(2000, bool))
    assert scale.min() > 1
    exact = [model.counts(keys, np.array([node])).mean() for node in range(0, 2000, 100)]
    np.testing.assert_allclose(marginal_gains(bits, scale, np.empty(0, int)), exact, atol=0.5)


@pytest.mark.parametrize("p", [np.ones((2, 3)), np.full((2, 2), np.nan), -np.ones((2, 2))])
def test_a_wrong_matrix_is_refused(p):
    with pytest.raises(ValueError, match="square matrix of probabilities"):
        surrogate_greedy(p, 1)


@pytest.mark.parametrize(("start", "member"), [(0, -1), (0, 5), (1, 0)])
def test_wrong_reverse_sets_are_refused(start, member):
    class Wrong:
        def reverse_sets(self, count, rng):
            return np.arange(start, start + count + 1), np.full(count, member)

    with pytest.raises(ValueError, match="reverse_sets"):
        imm(Wrong(), 5, 2)


@pytest.mark.parametrize("model", ["timed", "threshold"])
@pytest.mark.parametrize("limit", ["function", "caps", "one hub", "budget"])
def test_a_shortlist_is_of_nodes_that_may_play(model, limit):
    """170 stars of 9 nodes are ruled out, or all but one. Of the five hubs that are left, the
    three largest share their leaves."""
    leaves = [175 + 8 * hub + np.arange(8) for hub in range(170)]
    leaves += [2000 + np.arange(6)] * 3 + [2010 + np.arange(5), 2020 + np.arange(5)]
    graph = im_gym.Graph(2025, [(hub, leaf) for hub, own in enumerate(leaves) for leaf in own])
    large = np.arange(graph.n) < 170
    constraint = {
        "function": lambda seeds: not large[seeds].any(),
        "caps": im_gym.GroupCaps(large, {True: 0, False: 3}),
        "one hub": im_gym.GroupCaps(large, {True: 1, False: 3}),
        "budget": im_gym.Budget(np.where(large, 3.1, 1), 3),
    }[limit]
    options = {"timed": {"deadline": 99.0}, "threshold": {"sceptics": 0.0}}[model]
    settings = {"weights": 1.0, "k": 3, "constraint": constraint, "model_options": options}
    truth = im_gym.InfluenceMaxEnv(graph, model, **settings).truth
    assert truth.spread(truth.best_seeds(), 2)[0] == (22 if limit == "one hub" else 19)
