"""PyTorch Geometric's own objects as graphs."""

import networkx as nx
import numpy as np
import pytest
import torch
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.datasets import KarateClub
from torch_geometric.utils import from_networkx

import im_gym
from im_gym import Graph, load_graph

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("error::UserWarning")]

ENDS, VALUES = torch.tensor([[1, 0], [2, 1]]), torch.tensor([0.75, 0.25], requires_grad=True)
PLAIN = Graph(4, [(0, 1), (1, 2)])
WEIGHTED = PLAIN.with_weights(np.array([0.25, 0.75]))


def test_a_data_set_keeps_its_arcs_and_attributes():
    data = KarateClub()[0]
    graph = load_graph(data)
    assert graph.arcs.tolist() == load_graph("karate").arcs.tolist()
    assert graph.node_data["y"].tolist() == data.y.tolist()
    assert graph.node_data["x"].shape == (34, 34)


@pytest.mark.parametrize("name", ["edge_weight", "weight"])
def test_weights_are_found_and_played(name):
    data = Data(edge_index=ENDS, num_nodes=4, **{name: VALUES})
    assert load_graph(data) == WEIGHTED
    assert load_graph(data, weight=False) == PLAIN
    assert im_gym.InfluenceMaxEnv(data, k=1).truth.weights.tolist() == [0.25, 0.75]


def test_a_single_edge_attr_of_fractions_needs_a_word():
    data = Data(edge_index=ENDS, num_nodes=4, edge_attr=VALUES[:, None])
    with pytest.raises(ValueError, match=r'weight="edge_attr".*weight=False'):
        load_graph(data)
    assert load_graph(data, weight="edge_attr") == WEIGHTED
    assert load_graph(data, weight=False).arc_data["edge_attr"].tolist() == [[0.25], [0.75]]


def test_other_forms():
    assert load_graph(Data(edge_index=ENDS)).n == 3
    assert load_graph(ENDS[:, [0, 1, 1]]).m == 2
    assert load_graph(Data(edge_index=ENDS, num_nodes=4), directed=False).m == 4
    assert load_graph(Batch.from_data_list([Data(edge_index=ENDS, num_nodes=4)] * 2)).n == 8
    sparse = Data(x=torch.eye(4).to_sparse(), edge_index=ENDS, edge_attr=torch.ones(2, 3))
    assert load_graph(sparse).arc_data["edge_attr"].shape == (2, 3)
    assert load_graph(from_networkx(nx.karate_club_graph())).node_data["club"][0] == "Mr. Hi"


def test_every_door_takes_it():
    data = Data(edge_index=ENDS, num_nodes=4, edge_weight=torch.tensor([1.0, 0.999]))
    assert im_gym.suggest(data, 1).seeds == [0]
    results = im_gym.bench.compare("degree", {"graph": data, "k": 1, "rounds": 5}, repetitions=1)
    assert results.runs["reward"].tolist() == [3]


def test_what_is_no_plain_graph_is_refused():
    several = HeteroData()
    several["user", "follows", "user"].edge_index = ENDS
    for data in several, Data(x=torch.eye(2)):
        with pytest.raises(ValueError, match="has no edge_index"):
            load_graph(data)
    with pytest.raises(ValueError, match="no attribute 'trust'"):
        load_graph(Data(edge_index=ENDS), weight="trust")
