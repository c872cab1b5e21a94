import gymnasium as gym
import networkx as nx
import numpy as np
import pytest

import im_gym
from im_gym.wrappers import (
    FeedbackObservation,
    GraphObservation,
    GraphObserver,
    MaskedObservation,
    RecordRegret,
    ResampleInstance,
    SequentialAction,
)


def make(**settings):
    defaults = {"graph": "karate", "weights": "influencers", "k": 2, "rounds": 5}
    return gym.make("im_gym/InfluenceMax-v0", **defaults | settings)


def grown(rng):
    return nx.barabasi_albert_graph(int(rng.integers(20, 40)), 2, seed=rng)


@pytest.mark.parametrize("reward", ["spread", "unique"])
def test_the_graph_observation_and_the_observer_show_the_flat_rows(reward):
    flat, env = FeedbackObservation(make(reward=reward)), GraphObservation(make(reward=reward))
    observer = GraphObserver(env.unwrapped.problem)
    flat.reset(seed=0), env.reset(seed=0)
    for seeds in ([0, 33], [5], [0, 2]):
        seen, *_, info = env.step(seeds)
        observer.observe(info)
        assert np.array_equal(seen["nodes"].T.ravel(), flat.step(seeds)[0])
        np.testing.assert_equal(observer.observation(), seen)
    assert env.columns == flat.observation_space.rows
    assert {*map(tuple, seen["edge_index"].T)} == {*nx.karate_club_graph().to_directed().edges}


@pytest.mark.parametrize("family", [grown, [nx.path_graph(9), "karate", "kronecker"]])
def test_a_family_gives_the_campaigns_of_its_graphs(family):
    env = MaskedObservation(
        GraphObservation(RecordRegret(SequentialAction(ResampleInstance(make(), graphs=family))))
    )
    sizes = []
    for seed in [*range(12), 0]:
        seen, _ = env.reset(seed=seed)
        graph, number = env.unwrapped.problem.graph, env.get_wrapper_attr("instance_seed")
        sizes.append(graph.n)
        assert seen in env.observation_space
        assert env.action_space.n == graph.n
        assert np.array_equal(seen["obs"]["edge_index"].T, graph.arcs)
        plain = make(graph=graph, instance_seed=number)
        plain.reset(seed=seed)
        env.step(0)
        assert np.array_equal(env.step(8)[4]["pairwise"], plain.step([0, 8])[4]["pairwise"])
    assert len(set(sizes)) >= 3
    assert sizes[0] == sizes[-1]


def test_padding_keeps_the_shape_over_graphs_of_one_size():
    family = [nx.path_graph(34), "karate"]
    env = GraphObservation(ResampleInstance(make(), graphs=family), pad_arcs=200)
    space, seen = env.observation_space, [env.reset(seed=seed)[0] for seed in range(8)]
    assert all(each in space for each in seen)
    assert {each["edge_mask"].sum() for each in seen} == {66, 156}
    with pytest.raises(ValueError, match="156 arcs, so raise pad_arcs"):
        GraphObservation(make(), pad_arcs=100)


@pytest.mark.parametrize("family", [[], "karate", nx.path_graph(5)])
def test_a_family_is_a_list_or_a_function(family):
    with pytest.raises(ValueError, match="list of graphs"):
        ResampleInstance(make(), graphs=family)


def test_a_graph_that_is_too_small_leaves_the_instance():
    env = make(k=4)
    with pytest.raises(ValueError, match="on a graph of 3 nodes"):
        env.reset(options={"instance_seed": 1, "graph": im_gym.Graph(3, [(0, 1)])})
    assert env.unwrapped.problem.graph.n == 34


def test_a_padded_family_stacks_in_a_vector_whatever_the_first_graph():
    def wrap(env):
        family = ResampleInstance(env, graphs=lambda rng: nx.gnp_random_graph(60, 0.1, seed=rng))
        return GraphObservation(family, pad_arcs=600)

    envs = gym.make_vec("im_gym/InfluenceMax-v0", 2, "sync", wrappers=[wrap], k=3, rounds=2)
    envs.reset(seed=0)
    for _ in range(5):
        assert envs.step(envs.action_space.sample())[0] in envs.observation_space


def test_what_does_not_suit_a_drawn_graph_is_said():
    weighted = nx.path_graph(6)
    nx.set_edge_attributes(weighted, 0.9, "weight")
    drawn = ResampleInstance(gym.make("im_gym/InfluenceMax-v0", k=2), graphs=[weighted])
    assert {*drawn.unwrapped.truth.weights} == {0.9}
    env = ResampleInstance(make(), graphs=lambda rng: nx.gnp_random_graph(40, 0.2, seed=rng))
    with pytest.raises(ValueError, match="built for another graph"):
        im_gym.run(env, im_gym.make_agent("degree", env.unwrapped.problem), seed=0)
    with pytest.raises(ValueError, match="eigenvectors, on a graph of 6 nodes"):
        FeedbackObservation(make(), 8).reset(options={"instance_seed": 1, "graph": weighted})
