import pickle
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_differing_spaces

from im_gym.wrappers import (
    FeedbackObservation,
    RecordRegret,
    ResampleInstance,
    Sealed,
    SequentialAction,
)

# With the module's name, a fresh worker process finds the id.
ID = "im_gym:im_gym/InfluenceMax-v0"
SETTINGS = {
    "graph": "karate",
    "weights": "weighted-cascade",
    "k": 3,
    "rounds": 4,
    "feedback": "edge",
    "constraint": {"blocks": 3, "caps": 1},
}
WRAPPERS = [ResampleInstance, FeedbackObservation, SequentialAction, RecordRegret]
forks = pytest.mark.skipif(sys.platform != "linux", reason="a fork is safe only on Linux")


def singles(wrappers=()):
    """Two environments at seeds 7 and 8. A first step warms the kernels before any fork."""
    envs = [gym.make(ID, **SETTINGS) for _ in range(2)]
    for wrapper in wrappers:
        envs = [wrapper(env) for env in envs]
    for seed, env in enumerate(envs, 7):
        env.reset()
        env.step(env.action_space.sample())
        env.reset(seed=seed)
    return envs


@pytest.mark.parametrize(
    ("mode", "options", "wrappers"),
    [
        ("sync", {}, []),
        ("sync", {}, WRAPPERS),
        pytest.param("async", {"context": "fork"}, [], marks=forks),
        pytest.param("async", {"context": "fork"}, WRAPPERS, marks=forks),
        ("async", {"context": "spawn"}, []),
    ],
)
def test_gymnasium_vectors_match_single_environments(mode, options, wrappers):
    envs, ended = singles(wrappers), [False, False]
    vector = gym.make_vec(ID, 2, mode, options, wrappers, **SETTINGS)
    try:
        vector.reset(seed=7)
        vector.action_space.seed(0)
        for _ in range(30):
            actions = vector.action_space.sample()
            observations, rewards, _, truncated, infos = vector.step(actions)
            for i, env in enumerate(envs):
                if ended[i]:
                    (observation, info), reward, ended[i] = env.reset(), 0, False
                else:
                    observation, reward, _, ended[i], info = env.step(actions[i])
                assert np.array_equal(observations[i], observation)
                assert (rewards[i], truncated[i]) == (reward, ended[i])
                assert all(np.array_equal(infos[key][i], info[key]) for key in info)
    finally:
        vector.close()


def test_same_step_autoreset_keeps_the_last_feedback():
    env = singles()[0]
    options = {"autoreset_mode": AutoresetMode.SAME_STEP}
    vector = gym.make_vec(ID, 1, "sync", options, **SETTINGS)
    vector.reset(seed=7)
    for _ in range(4):
        info, infos = env.step([0, 12, 33])[4], vector.step(np.array([[0, 12, 33]]))[4]
    assert np.array_equal(infos["final_info"]["pairwise"][0], info["pairwise"])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("DummyVecEnv", {}),
        pytest.param("SubprocVecEnv", {"start_method": "fork"}, marks=forks),
        ("SubprocVecEnv", {}),
    ],
)
@pytest.mark.integration
def test_sb3_vectors_match_single_environments(kind, options):
    from stable_baselines3.common import vec_env
    from stable_baselines3.common.env_util import make_vec_env

    envs, kind = singles(), getattr(vec_env, kind)
    vector = make_vec_env(ID, 2, 7, env_kwargs=SETTINGS, vec_env_cls=kind, vec_env_kwargs=options)
    try:
        vector.reset()
        for _ in range(10):
            actions = np.array([vector.action_space.sample() for _ in envs])
            observations, rewards, dones, infos = vector.step(actions)
            for i, env in enumerate(envs):
                observation, reward, _, truncated, info = env.step(actions[i])
                if truncated:
                    assert np.array_equal(infos[i]["terminal_observation"], observation)
                    observation, _ = env.reset()
                assert np.array_equal(observations[i], observation)
                assert (rewards[i], dones[i]) == (reward, truncated)
                assert data_equivalence({key: infos[i][key] for key in info}, info, exact=True)
    finally:
        vector.close()


def test_batched_samples_are_seeded_and_fit_each_constraint():
    envs = [gym.make(ID, **SETTINGS | {"constraint": {"blocks": b, "caps": 1}}) for b in (2, 3)]
    space = batch_differing_spaces([env.action_space for env in envs])
    space.seed(0)
    samples = [space.sample() for _ in range(20)]
    space.seed(0)
    assert np.array_equal(space.sample(), samples[0])
    assert len(np.unique(samples, axis=0)) == 20
    for sample in samples:
        assert sample in space
        for env, seeds in zip(envs, sample.tolist(), strict=True):
            assert env.unwrapped.problem.constraint(list(set(seeds)))


def test_a_sealed_stack_is_its_own_unwrapped_and_can_be_rebuilt():
    env = Sealed(SequentialAction(gym.make("im_gym/InfluenceMax-v0", graph="karate", k=1)))
    first = env.reset(seed=0)[0], env.step(33)[1]
    for twin in pickle.loads(pickle.dumps(env)), gym.make(env.spec):
        assert twin.unwrapped.action_space == gym.spaces.Discrete(34)
        np.testing.assert_equal((twin.reset(seed=0)[0], twin.step(33)[1]), first)


@pytest.mark.filterwarnings("ignore:.*(unwrapped version|render_mode)")
def test_a_sealed_stack_passes_the_checkers(check_env):
    check_env(Sealed(SequentialAction(gym.make(ID, graph="karate", k=2))))
