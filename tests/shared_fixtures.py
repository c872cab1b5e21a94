"""Fixtures that several folders share. `conftest` loads them once it has limited the threads."""

import math
import threading
from functools import partial

import gymnasium as gym
import networkx as nx
import pytest
from click.testing import CliRunner

import im_gym
from im_gym._base import progress
from im_gym.bench import job as jobs
from im_gym.bench import pool
from im_gym.bench.report import canvas, painter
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
        if hasattr(os, "fork"):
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
def figures():
    """A test that looks at the figures of `cli` asks for this. Painting them takes seconds."""


@pytest.fixture
def cli(folder, monkeypatch, request):
    monkeypatch.setattr(progress, "_PATIENCE", math.inf)  # A slow machine must print the same.
    if "figures" not in request.fixturenames:
        request.getfixturevalue("unpainted")

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return invoke


@pytest.fixture
def unpainted(monkeypatch):
    """A report's figures are built, but neither laid out nor painted."""

    def as_file(figure, kind):
        canvas.add_legend(figure)
        return f"{kind} {[axes.get_title() for axes in figure.axes]}".encode()

    monkeypatch.setattr(canvas, "as_file", as_file)
    monkeypatch.setattr(painter, "usable_cores", lambda: 1)


@pytest.fixture(scope="session", autouse=True)
def _built_in_runs_play_here():
    """A worker takes seconds to start, and keeps no built-in run apart from the next anyway."""
    in_a_worker, turn = pool.Worker.play, threading.Lock()

    def play(worker, job, progress, abandoned):
        if not job.is_built_in or job.terms.time_limit:
            return in_a_worker(worker, job, progress, abandoned)
        with turn:
            return pool.Answer(jobs.play(job, progress))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool.Worker, "play", play)
        yield in_a_worker


@pytest.fixture
def workers(_built_in_runs_play_here, monkeypatch):
    """Every run is played in a worker, as it is for users."""
    monkeypatch.setattr(pool.Worker, "play", _built_in_runs_play_here)


@pytest.fixture(params=["gymnasium", pytest.param("sb3", marks=pytest.mark.integration)])
def check_env(request):
    """Each library's checker of environments. Rendering has tests of its own."""
    if request.param == "sb3":
        from stable_baselines3.common.env_checker import check_env
    else:
        from gymnasium.utils.env_checker import check_env
    return partial(check_env, skip_render_check=True)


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
