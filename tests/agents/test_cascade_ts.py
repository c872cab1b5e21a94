"""cascade-ts as a whole. Its parts have tests of their own."""

import dataclasses

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from im_agents import CascadeTS
from twins import make, play

import im_gym
from im_gym.graphs import community


def regret(env, name="cascade-ts", **params):
    return im_gym.run(env, im_gym.make_agent(name, env.problem, seed=0, **params), 0).regrets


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


def test_on_strong_ties_it_has_less_regret_than_tabular_and_ends_near_the_best():
    env = make(community(300), weights="strong-ties", k=4, rounds=1000)
    own, degree = regret(env), regret(env, "degree")
    assert own.sum() < 0.7 * regret(env, "tabular").sum()
    assert own[700:].sum() < 0.1 * degree[700:].sum()


def test_it_notices_a_change():
    env = make(community(300), weights="influencers", k=3, rounds=400, phases=2)
    late = {forget: regret(env, forget=forget, worlds=32)[300:].sum() for forget in (True, False)}
    assert late[True] < 0.3 * late[False]


def test_where_nothing_changes_it_plays_as_if_it_never_forgot():
    env = make(community(300), weights="influencers", k=3, rounds=300)
    assert regret(env, worlds=16).tolist() == regret(env, worlds=16, forget=False).tolist()


def test_more_feedback_gives_better_estimates():
    graph, errors = community(150), []
    env = make(graph, weights="strong-ties", k=8, feedback="edge")
    agents = [CascadeTS(env.problem, seed=0, feedback=f) for f in ("node", "pairwise", "edge")]
    for _, info in play(env, im_gym.make_agent("random", env.problem, seed=0), 40):
        for agent in agents:
            agent.observe(0, info)
    errors = [np.abs(agent.arc_estimates() - env.truth.weights).mean() for agent in agents]
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize("level", ["node", "steps", "edge"])
def test_each_level_has_a_name_and_finds_the_influencers(level):
    env = make(community(300), weights="influencers", k=3, rounds=200, feedback=level)
    own = regret(env, f"cascade-ts-{level}", worlds=16)
    assert own.tolist() == regret(env, feedback=level, worlds=16).tolist()
    assert own[100:].sum() < 0.2 * regret(env, "degree")[100:].sum()
    assert CascadeTS.feedback == "pairwise"


def test_in_a_short_campaign_the_model_tries_fewer_nodes():
    def tried(horizon):  # With a record, only the long campaign would open with the hubs.
        env = make(community(300), weights="trivalency", rounds=60)
        agents = [
            CascadeTS(env.problem, seed=seed, horizon=horizon, fallback=False) for seed in range(4)
        ]
        return sum(len(np.unique(im_gym.run(env, a, at).seeds)) for at, a in enumerate(agents))

    assert tried(60) < 0.7 * tried(100_000)


def test_it_distrusts_its_model_where_rounds_go_viral():
    rng = np.random.default_rng(0)
    graph = im_gym.Graph(200, [((v + d) % 8, v) for v in range(8, 200) for d in (0, 1)])
    sizes = rng.choice([3, 120], 200, p=[0.85, 0.15])
    events = [
        (cascade, node, time)
        for cascade, size in enumerate(sizes)
        for time, node in enumerate(rng.choice(graph.n, size, replace=False))
    ]
    log = im_gym.load_cascades(
        pd.DataFrame(events, columns=["cascade", "node", "time"]), graph=graph
    )
    replayed = make(graph, model="replay", k=4, model_options={"cascades": log})
    agent = CascadeTS(replayed.problem, seed=0, worlds=8)
    list(play(replayed, agent, 100))
    assert agent.trust < 0.02


@pytest.mark.parametrize("level", ["node", "pairwise"])
def test_a_model_that_forecasts_better_than_the_record_earns_trust(level):
    env = make(community(1000), weights="influencers", k=5)
    agent = CascadeTS(env.problem, seed=0, feedback=level, horizon=200)
    list(play(env, agent, 120))
    assert agent.trust > 0.9


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("level", ["node", "pairwise"])
def test_on_real_contacts_it_keeps_up_with_degree_and_knows_its_reach(level):
    env = gym.make("im_gym/real-conference-v0", rounds=250).unwrapped
    hubs, covered = im_gym.make_agent("degree", env.problem).act(), 0
    for seed in range(4):
        agent = CascadeTS(env.problem, seed=seed, feedback=level)
        seeds = im_gym.run(env, agent, seed, reference=[0]).seeds
        low, high = agent.spread_interval(seeds[-1])
        truth = env.truth.spread(seeds[-1], 5000)[0]
        if seed == 0:
            assert low < truth < high
            late = np.mean([env.truth.spread(each, 300)[0] for each in seeds[150::10]])
            assert late > 0.93 * env.truth.spread(hubs, 300)[0]
        covered += low < truth < high
        assert high < 2.5 * low
    assert covered >= 3  # Of intervals of 90%.


def test_it_learns_each_topic_apart():
    graph = im_gym.load_graph("karate")
    weights = np.array([graph.sources == 0, graph.sources == 33]) * 0.8 + 0.01
    env = make(graph, weights=weights, topics=2, k=1, rounds=200)
    agent = CascadeTS(env.problem, seed=0)
    im_gym.run(env, agent, 0)
    for context, best in ([1, 0], 0), ([0, 1], 33):
        agent.prepare({"context": context})
        assert agent.arc_estimates()[graph.sources == best].mean() == pytest.approx(0.81, abs=0.1)
        assert agent.arc_estimates()[graph.sources == 33 - best].mean() < 0.4


def test_features_tell_it_of_arcs_that_it_has_not_seen():
    env = make("community-600", weights="linear", k=5)
    blind = dataclasses.replace(env.problem, arc_features=None)
    agents = [CascadeTS(problem, seed=0) for problem in (env.problem, blind)]
    for reward, info in play(env, agents[0], 30):
        agents[1].observe(reward, info)
    seeing, unseeing = (np.corrcoef(a.arc_estimates(), env.truth.weights)[0, 1] for a in agents)
    assert seeing > max(0.8, unseeing + 0.3)


def test_it_does_not_repeat_a_try_while_its_feedback_is_on_the_way():
    env = make(community(300), weights="influencers", k=3, rounds=200)
    agent = CascadeTS(env.problem, seed=0)
    assert len(np.unique([agent.act() for _ in range(20)])) > 15


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_intervals_mostly_cover_the_truth_and_narrow(model):
    covered, widths = [], {10: [], 80: []}
    for seed, weights in enumerate(["uniform", "weighted-cascade", "influencers", "trivalency"]):
        env = make(community(100), model=model, weights=weights, k=4, instance_seed=seed)
        agent = CascadeTS(env.problem, seed=0, worlds=8)
        sets = np.random.default_rng(seed).choice(100, (3, 4))
        for t, _ in enumerate(play(env, agent, 80), 1):
            for seeds in sets if t in widths else ():
                low, high = agent.spread_interval(seeds)
                covered.append(low <= env.truth.spread(seeds, 20_000)[0] <= high)
                widths[t].append(np.log(high / low))
    assert np.mean(covered) > 0.83
    assert np.mean(widths[80]) < min(0.8 * np.mean(widths[10]), 0.51)
    with pytest.raises(ValueError, match=r"node.*\b100\b|\b100\b.*node"):
        agent.spread_interval([100])


@pytest.mark.parametrize("level", ["node", "pairwise"])
@pytest.mark.parametrize(("before", "after"), [(0.1, 0.02), (0.02, 0.1)])
def test_it_follows_a_change_of_all_weights_alike(level, before, after):
    graph = im_gym.graphs.load_graph("kronecker")
    weights = np.outer([before, after], np.ones(graph.m))
    env = make(graph, weights=weights, k=5, phases=2, rounds=300)
    means = []
    for seed in range(4):  # A campaign sees only some 200 successes, so one alone is 8% off.
        agent = CascadeTS(env.problem, seed=seed, feedback=level, worlds=8)
        im_gym.run(env, agent, seed, reference=[0])
        means.append(agent.arc_estimates().mean())
    assert np.mean(means) == pytest.approx(after, rel=0.15)


def test_it_learns_from_rounds_that_it_did_not_choose():
    env = make("kronecker", weights=0.15, k=3)
    agent = CascadeTS(env.problem, seed=0)
    for reward, info in play(env, im_gym.make_agent("random", env.problem, seed=0), 150):
        agent.observe(reward, info)
    assert agent.family_weights()["ic"] > 0.99
    assert agent.arc_estimates().mean() == pytest.approx(0.15, rel=0.1)
    assert agent.spread_interval([]) == (0, 0)


@pytest.mark.parametrize(
    ("rounds", "options", "opening"),
    [(99, {}, 0), (300, {}, 3), (9000, {}, 5), (300, {"explore": False}, 0), (300, None, 0)],
)
def test_the_record_opens_a_long_campaign_unless_there_is_a_prior(rounds, options, opening):
    env = make(weights=0.1, k=2, rounds=rounds)
    options = {"prior": env.truth.weights} if options is None else options
    agent = CascadeTS(env.problem, seed=0, **options)
    planned = [bool(agent._planner._plans) for _ in play(env, agent, 7)]
    assert planned.index(True) == opening
