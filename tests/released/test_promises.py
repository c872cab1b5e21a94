"""What users rely on from each release. Each folder here was recorded by `recordings.py`."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import recordings

import im_gym
from im_gym.graphs.datasets import DATASETS
from im_gym.tasks import TASKS
from im_gym.toolkit import ArcAgent

RELEASES = {
    file.parent: json.loads(file.read_text())
    for file in sorted(Path(__file__).parent.glob("*/expected.json"))
}


def each(kind):
    cases = [
        pytest.param(folder, name, value, id=f"{folder.name}-{name}")
        for folder, expected in RELEASES.items()
        for name, value in expected.get(kind, {}).items()
    ]
    return pytest.mark.parametrize(("folder", "name", "expected"), cases)


def unpickle(folder, name):
    return pickle.loads(gzip.decompress((folder / "pickles" / f"{name}.pickle.gz").read_bytes()))


@each("worlds")
def test_a_published_task_keeps_its_worlds(request, folder, name, expected):
    if TASKS[name].settings["graph"] in DATASETS:
        request.getfixturevalue("data_folder")
    assert recordings.world_digest(name) == expected


def test_every_task_has_its_worlds_recorded():
    assert set(TASKS) == {task for expected in RELEASES.values() for task in expected["worlds"]}


def agreement(env, agent, recorded):
    """Play the recorded rounds, and count those whose seeds the agent would have chosen too."""
    same = 0
    for seeds, reward, replayed in recorded:
        same += np.asarray(agent.act()).tolist() == seeds
        _, earned, _, _, info = env.step(seeds)
        agent.observe(earned, info)
        assert (earned, env.unwrapped.truth.replay([0, 33])) == (reward, replayed)
    return same


@each("campaigns")
@pytest.mark.filterwarnings("ignore:tied scores")
def test_a_pickled_campaign_goes_on(folder, name, expected):
    env, agent = unpickle(folder, name)
    if name.startswith("cascade-ts") or isinstance(agent, ArcAgent):
        same = agreement(env, agent, expected[:5])
        same += agreement(*pickle.loads(pickle.dumps((env, agent))), expected[5:])
        # A CPU's rounding breaks the planner's ties. cascade-ts has another method by now.
        assert same >= 8 or name.startswith("cascade-ts")
    else:
        played = recordings.go_on(env, agent, 5)
        played += recordings.go_on(*pickle.loads(pickle.dumps((env, agent))), 5)
        assert played == expected
    env.reset(seed=0, options={"instance_seed": 5})
    assert env.step([0])[1] >= 1


def test_a_released_cascade_ts_keeps_what_it_had_learned():
    folder = Path(__file__).parent / "7e545df"
    for name, then in json.loads((folder / "cascade-ts.json").read_text()).items():
        _, agent = unpickle(folder, name)
        assert agent.family_weights() == pytest.approx(then["families"], abs=0.01)
        now, fresh = agent.arc_estimates(), type(agent)(agent.problem).arc_estimates()
        errors = [np.abs(each - then["arcs"]).mean() for each in (now, fresh)]
        assert errors[0] < 0.3 * errors[1]


@each("wrapped")
def test_pickled_wrappers_go_on(folder, name, expected):
    env = unpickle(folder, name)
    assert recordings.go_on_wrapped(env) == expected
    assert env.reset(seed=0)[0] in env.observation_space


@each("models")
@pytest.mark.filterwarnings("ignore:tied scores")
def test_a_saved_model_plays_as_it_did(folder, name, expected):
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import DQN, PPO

    file = folder / "models" / f"{name}.zip"
    algorithm = {"dqn": DQN, "maskable": MaskablePPO}.get(name, PPO)
    assert recordings.played_by(file) == expected
    assert recordings.played_by(algorithm.load(file)) == expected


class Logged(im_gym.InfluenceMaxEnv):
    def __setstate__(self, state):
        vars(self).update(state, log=[])


class AsLogged(pickle.Unpickler):
    def find_class(self, module, name):
        return Logged if name == "InfluenceMaxEnv" else super().find_class(module, name)


@pytest.mark.parametrize("folder", [each for each in RELEASES if (each / "pickles").exists()])
def test_a_subclass_that_restores_its_own_state_goes_on(folder):
    with gzip.open(folder / "pickles" / "cucb.pickle.gz") as file:
        env, agent = AsLogged(file).load()
    assert env.unwrapped.log == []
    assert recordings.go_on(env, agent) == RELEASES[folder]["campaigns"]["cucb"]
