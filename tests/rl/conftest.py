import gymnasium as gym
import networkx as nx
import pytest

import im_gym


@pytest.fixture
def planted():
    """Makes a task on 24 nodes in which 5, 13 and 21 each reach a third and the rest reach none.

    Every node has the same degree, so only feedback gives the three away.
    """

    def make(**settings):
        graph = nx.DiGraph()
        graph.add_nodes_from(range(24))
        for u in range(24):
            block = range(u // 8 * 8, u // 8 * 8 + 8)
            graph.add_weighted_edges_from((u, v, 0.9 * (u % 8 == 5)) for v in block if v != u)
        defaults = {"weights": "graph", "k": 3, "rounds": 20}
        graph = im_gym.load_graph(graph, weight="weight")
        return gym.make("im_gym/InfluenceMax-v0", graph=graph, **defaults | settings)

    return make


@pytest.fixture(scope="session")
def _one_thread():
    import torch

    torch.set_num_threads(1)
