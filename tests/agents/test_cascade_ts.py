from collections import Counter

import numpy as np
import pytest
from im_agents import CascadeTS
from im_agents.cascade_ts.arc_model import ArcModel, Cascade
from im_agents.cascade_ts.causes import nearest_causes, redraw_causes
from im_agents.cascade_ts.shrinkage import NodeFactor
from scipy import stats
from twins import all_worlds, make, play

import im_gym
from im_gym import Graph
from im_gym.graphs import community


def credits(graph, weights, family, seeds, rows, repeats=1):
    """The mean trials and successes that one round gives each arc, and its log-likelihood."""
    model = ArcModel(graph, family, individual=True, ancestry=True)
    model._rate = (weights if family == "lt" else -np.log1p(-weights))[graph.in_arcs]
    cascade = Cascade.of({"seeds": seeds, "pairwise": rows, "influenced": rows.any(axis=0)})
    model.relearn([cascade] * repeats, np.random.default_rng(0))
    return *model._counts[:2, np.argsort(graph.in_arcs)] / repeats, model.log_likelihood / repeats


@pytest.mark.parametrize("family", ["ic", "lt"])
def test_without_cycles_credit_and_likelihood_are_the_posterior(family):
    graph = Graph(5, [(0, 2), (0, 3), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4)])
    weights, seeds = np.array([0.3, 0.2, 0.5, 0.4, 0.3, 0.6, 0.2]), np.array([0, 1])
    groups = {}
    for chance, live, closure in all_worlds(graph, weights, family):
        groups.setdefault(closure[seeds].tobytes(), []).append((chance, live, closure[seeds]))
    for worlds in groups.values():
        total, rows = sum(chance for chance, _, _ in worlds), worlds[0][2]
        exposed = rows.any(axis=0)[graph.sources]
        posterior = sum(chance * live for chance, live, _ in worlds) / total * exposed
        trials, successes, log_likelihood = credits(graph, weights, family, seeds, rows)
        np.testing.assert_array_equal(trials, exposed)
        # Under IC a live arc stands for a Poisson count that is at least 1.
        # The tolerance covers the small weight that IC keeps for explanations through cycles.
        per_success = 1 if family == "lt" else -np.log1p(-weights) / weights
        np.testing.assert_allclose(successes, posterior * per_success, rtol=0.05, atol=1e-9)
        assert log_likelihood == pytest.approx(np.log(total), abs=0.05)


@pytest.mark.parametrize("family", ["ic", "lt"])
def test_a_child_takes_no_credit_for_its_only_parent(family):
    graph = Graph(3, [(0, 1), (1, 2), (2, 1)])
    rows = np.ones((1, 3), dtype=bool)
    trials, successes, _ = credits(
        graph, np.array([0.1, 0.5, 0.8]), family, np.array([0]), rows, 20
    )
    assert trials.tolist() == [1, 1, 0]
    assert successes[2] == 0


def test_forests_are_drawn_in_proportion_to_their_rates():
    graph = Graph(3, [(0, 1), (0, 2), (1, 2), (2, 1)])
    arrays = graph.in_offsets, graph.sources[graph.in_arcs], graph.offsets, graph.targets
    arcs = (
        np.array([0, 0, 2, 4]),
        np.array([0, 2, 0, 1]),
        np.array([0.1, 0.1 + 0.6, 0.2, 0.2 + 0.5]),
    )
    seeded, seen = np.array([True, False, False]), Counter()
    for key in np.random.default_rng(0).integers(1 << 62, size=4000):
        parents = nearest_causes(arrays, np.ones(3, dtype=np.int64), seeded)
        redraw_causes(parents, seeded, np.zeros(3), arcs, key)
        seen[tuple(parents[1:])] += 1
    odds = {(0, 0): 0.1 * 0.2, (0, 1): 0.1 * 0.5, (2, 0): 0.6 * 0.2}
    expected = np.array([*odds.values()]) / sum(odds.values()) * 4000
    assert stats.chisquare([seen[forest] for forest in odds], expected).pvalue > 1e-3


def test_alike_nodes_are_pooled_and_outliers_are_not():
    rng = np.random.default_rng(0)
    truth, exposure = np.where(np.arange(1000) < 30, 0.4, 0.01), np.full(1000, 100.0)
    successes = rng.poisson(truth * exposure).astype(float)
    factor = NodeFactor(np.full(1000, 5), 0.1)
    for _ in range(20):
        factor.fit(successes, exposure)
    assert factor.mean[30:].std() < 0.3 * (successes / exposure)[30:].std()
    assert factor.mean[30:].mean() == pytest.approx(0.01, rel=0.1)
    assert factor.mean[:30].mean() == pytest.approx(0.4, rel=0.1)
    draws = np.array([factor.sample(rng) for _ in range(200)])
    np.testing.assert_allclose(draws.mean(axis=0)[:30], factor.mean[:30], rtol=0.06)


@pytest.mark.parametrize(
    ("model", "family"), [("ic", "ic"), ("lt", "lt"), ("timed", "union"), ("threshold", "union")]
)
def test_the_model_is_recognised(model, family):
    env = make("kronecker", model=model, weights="weighted-cascade", k=8)
    agent = CascadeTS(env.problem, seed=0, worlds=8)
    list(play(env, agent, 100))
    assert agent.family_weights().get(family, 0) > 0.99
    if family != "union":
        assert np.corrcoef(agent.arc_estimates(), env.truth.weights)[0, 1] > 0.9
        assert agent.arc_estimates().mean() == pytest.approx(env.truth.weights.mean(), rel=0.15)


@pytest.mark.parametrize("model", ["ic", "lt", "timed", "threshold"])
def test_it_has_less_regret_than_dilinucb_and_degree(model):
    env = make(community(500), model=model, weights="influencers", k=4, rounds=300)
    regret = {
        name: im_gym.run(env, im_gym.make_agent(name, env.problem, seed=0), 0).regrets.sum()
        for name in ("cascade-ts", "dilinucb", "degree")
    }
    assert regret["cascade-ts"] < 0.75 * min(regret["dilinucb"], regret["degree"])


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_model_is_recognised_on_a_dense_two_way_graph(model):
    env = make("facebook", model=model, instance_seed=1001)
    agent = CascadeTS(env.problem, seed=0, worlds=4)
    list(play(env, agent, 130 if model == "lt" else 20))
    assert agent.family_weights()[model] > 0.99


def test_a_family_that_was_ruled_out_returns_if_the_winner_is_contradicted():
    lt, ic = (make(model=model, weights="weighted-cascade", k=4) for model in ("lt", "ic"))
    agent = CascadeTS(lt.problem, seed=0, worlds=4)
    list(play(lt, agent, 300))
    assert agent.family_weights() == {"lt": 1}
    list(play(ic, agent, 100))
    assert agent.family_weights() == {"ic": 1}


class Broadcaster:
    """Node 20 reaches a third of the nodes, with no regard to the arcs, and others a random one."""

    def __init__(self, graph, weights):
        self.n = graph.n

    def sample(self, rng):
        self.audience = (
            np.eye(self.n, dtype=bool) | np.eye(self.n, dtype=bool)[rng.permutation(self.n)]
        )
        self.audience[20] |= rng.random(self.n) < 1 / 3
        return self

    def spread(self, seeds):
        return self.audience[seeds].any(axis=0)


def test_it_learns_where_the_arcs_explain_nothing():
    env = make(model=Broadcaster, k=2)
    late = [20 in info["seeds"] for _, info in play(env, CascadeTS(env.problem, seed=0), 200)]
    assert np.mean(late[100:]) > 0.8


@pytest.mark.parametrize("name", ["cascade-ts", "dilinucb"])
def test_node_estimates_approach_the_truth_and_change_no_choice(name):
    runs = []
    for look in False, True:
        env = make(weights=0.15, k=3)
        agent = im_gym.make_agent(name, env.problem, seed=0)
        runs.append([])
        for t, (_, info) in enumerate(play(env, agent, 150)):
            runs[-1].append(info["seeds"].tolist())
            if look and t in (0, 149):
                estimate, uncertainty = agent.node_estimates()
    assert runs[0] == runs[1]
    favourite = runs[0][-1][0]
    assert estimate[favourite] == pytest.approx(env.truth.spread([favourite], 5000)[0], rel=0.25)
    assert 0 < uncertainty[favourite] < 1
