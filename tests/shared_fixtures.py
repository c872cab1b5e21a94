"""Fixtures that several folders share. `conftest` loads them once it has limited the threads."""

import gymnasium as gym
import networkx as nx
import pytest
from click.testing import CliRunner

import im_gym
from im_gym.cli import main

AGENTS = """
import os, sys, time
import numpy as np
import helper

class Mine:
    feedback = "node"
    def __init__(self, problem, *, seed=None, node=0, pause=0.0):
        self.n, self.node, self.pause = problem.graph.n, node, pause
        self.rng = np.random.default_rng(seed)
        helper.BUILT.append(self)
    def act(self):
        time.sleep(self.pause)
        return [self.node + helper.SHIFT + len(helper.BUILT) - 1, int(self.rng.integers(self.n))]
    def observe(self, reward, info):
        assert set(info) == {"seeds", "influenced"}

class Chatty(Mine):
    def observe(self, reward, info):
        print("chatter")

class Raises(Mine):
    def act(self):
        return 1 / 0

class Dies(Mine):
    def act(self):
        os._exit(3)

class Hangs(Mine):
    def act(self):
        os.fork()  # A child must not keep the run alive either.
        while True:
            time.sleep(1)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with a user's agents in mine.py, which imports helper.py."""
    (tmp_path / "mine.py").write_text(AGENTS)
    (tmp_path / "helper.py").write_text("SHIFT = 0\nBUILT = []\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "nothing")  # So that sys.path is restored afterwards.
    return tmp_path


@pytest.fixture
def cli(folder):
    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return invoke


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
