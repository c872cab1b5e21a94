"""Earlier names and earlier pickled state."""

import copy
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
from gymnasium.utils import EzPickle
from twins import make

import im_gym
from im_gym._compat import pickles
from im_gym._compat.moved import MOVED

RELEASED = {
    "im_gym._bits": "lowest_bit count_bits",
    "im_gym._jit": "kernel summing_kernel",
    "im_gym._plugins": "resolve check_keywords",
    "im_gym._storage": "cache_folder atomic write_text cached_array",
    "im_gym._text": "printable",
    "im_gym._types": "Array Seeds Info Feedback",
    "im_gym._version": "__version__",
    "im_gym.actions": "node_indices",
    "im_gym.bench.bootstrap": "interquartile_mean probability_of_improvement",
    "im_gym.bench.checkpoints": "Checkpoint Checkpoints",
    "im_gym.bench.figures": "draw_regret draw_reward task_figure",
    "im_gym.bench.overviews": "ranking profile score_against_time",
    "im_gym.bench.prepare": "PreparedTask PreparedAgent Plan",
    "im_gym.bench.runner": "run_experiment",
    "im_gym.bench.shipped": "Shipped shipped_for read_shipped write_shipped",
    "im_gym.bench.standing": "task_kind Standing",
    "im_gym.bench.statistics": "interval finished_runs summary leaderboard paired_differences",
    "im_gym.bench.tables": "as_text as_markdown as_latex write_table",
    "im_gym.bench.views": "plot as_text as_html",
    "im_gym.checks": "TooLargeError integer number flag unknown choice memory",
    "im_gym.spaces": "ConstrainedSeeds _ConstrainedBatch padded",
    "im_agents._arc_model": "ArcModel Cascade",
    "im_agents._belief": "Belief",
    "im_agents._inverse": "ExactInverse dense_inverse inverse_diagonal",
    "im_agents._linear": "Basis node_features",
    "im_agents._model_free": "EmpiricalRows Referee",
    "im_agents.cascade_ts.model_free": "EmpiricalRows Referee",
    "im_agents._planning": "ArcAgent Interval Schedule best_response",
    "im_agents._shrinkage": "NodeFactor",
    "im_agents._smoothing": "SmoothedSystems",
    "im_agents._surrogate_agent": "SurrogateAgent",
    "im_agents.cascade_ts": "CascadeTS",
    "im_agents.theory": "GREEDY_RATIO confidence_scale regret_bound scaled_regret theoretical_c",
}


@pytest.mark.parametrize("name", sorted({*RELEASED, *MOVED}))
def test_a_moved_module_keeps_its_names(name):
    module = importlib.import_module(name)
    assert [each for each in RELEASED[name].split() if not hasattr(module, each)] == []


def test_moved_modules_are_attributes_in_a_new_process():
    code = """
import im_agents, im_gym
from im_gym import actions
assert im_gym.checks.TooLargeError is im_gym.toolkit.checks.TooLargeError
assert im_gym.spaces.ConstrainedSeeds and actions.node_indices and im_agents.theory.regret_bound
assert not hasattr(im_gym, "chekcs")
"""
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_the_benchmarks_moved_modules_are_attributes_too():
    code = """
import warnings
from im_gym import bench  # First, since an older Matplotlib warns as it is imported.
warnings.simplefilter("error")
assert bench.statistics.summary and not hasattr(bench, "statistcs")
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_array_is_still_cached_by_a_name_alone():
    cached_array = importlib.import_module("im_gym._storage").cached_array
    assert cached_array("features/mine", lambda: np.arange(2)).tolist() == [0, 1]
    assert cached_array("features/mine", lambda: np.arange(3)).tolist() == [0, 1]
    assert cached_array("features/other", lambda: np.arange(3)).tolist() == [0, 1, 2]


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickles, "FORMAT", pickles.FORMAT + 1)
        stored = pickle.dumps(make())
    with pytest.raises(pickle.UnpicklingError, match="Upgrade im-gym"):
        pickle.loads(stored)


class Rebuilt(im_gym.InfluenceMaxEnv, EzPickle):
    def __init__(self, k):
        im_gym.InfluenceMaxEnv.__init__(self, "karate", k=k)
        EzPickle.__init__(self, k)


class Trimmed(im_gym.InfluenceMaxEnv):
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "log"}


def test_a_subclass_may_pickle_in_its_own_way():
    assert pickle.loads(pickle.dumps(Rebuilt(4))).problem.k == 4
    env = Trimmed("karate", weights=0.3, k=2)
    env.log = lambda: None
    env.reset(seed=0)
    twins = pickle.loads(pickle.dumps(env)), copy.deepcopy(env), env
    assert len({tuple(each.step([0])[1] for _ in range(9)) for each in twins}) == 1
