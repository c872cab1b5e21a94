import pickle
import zipfile

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import ARS, QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO, SAC, TD3
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import im_gym
from im_gym.sb3 import NodeDQNPolicy, SB3Agent
from im_gym.wrappers import FeedbackObservation, ScoreAction, SequentialAction

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("_one_thread")]

SMALL = {"buffer_size": 1}


def karate(**settings):
    defaults = {"graph": "karate", "weights": "weighted-cascade", "k": 3, "rounds": 12}
    return gym.make("im_gym/InfluenceMax-v0", **defaults | settings)


def played_through_wrappers(model, env, see=lambda observation: observation):
    observation, _ = env.reset(seed=5)
    played, state, truncated = [], None, False
    while not truncated:
        masked = isinstance(model, MaskablePPO)
        options = {"action_masks": env.get_wrapper_attr("action_masks")()} if masked else {}
        action, state = model.predict(see(observation), state, deterministic=True, **options)
        observation, _, _, truncated, info = env.step(action)
        if info["seeds"][0] >= 0:
            played.append(info["seeds"].tolist())
    return played


def played_as_agent(env, seed=0, **params):
    agent = SB3Agent(env.unwrapped.problem, seed=seed, **params)
    return im_gym.run(env.unwrapped, agent, seed=5, reference=[0]).seeds.tolist()


@pytest.mark.parametrize(
    ("algorithm", "policy", "settings", "wrappers"),
    [
        (PPO, "MlpPolicy", {}, [FeedbackObservation]),
        (
            PPO,
            "MlpPolicy",
            {"use_sde": True},
            [lambda env: ScoreAction(env, "lowest")],
        ),  # All tie at first.
        (SAC, "MlpPolicy", SMALL, [ScoreAction, lambda env: FeedbackObservation(env, 3)]),
        (TD3, "MlpPolicy", SMALL, [FeedbackObservation, ScoreAction]),
        (ARS, "MlpPolicy", {"zero_policy": False}, [ScoreAction]),
        (DQN, "MlpPolicy", SMALL, [SequentialAction]),
        (DQN, NodeDQNPolicy, SMALL, [FeedbackObservation, SequentialAction]),
        (QRDQN, "MlpPolicy", SMALL, [SequentialAction]),
        (MaskablePPO, "MlpPolicy", {}, [SequentialAction, FeedbackObservation]),
        (RecurrentPPO, "MlpLstmPolicy", {}, [SequentialAction]),
    ],
)
@pytest.mark.parametrize("feedback", ["node", "edge"])
def test_plays_as_the_model_does_in_its_wrappers(
    tmp_path, algorithm, policy, settings, wrappers, feedback
):
    plain = wrappers == [FeedbackObservation]
    env = karate(feedback=feedback, constraint=None if plain else {"blocks": 3, "caps": 1})
    for wrapper in wrappers:
        env = wrapper(env)
    model = algorithm(policy, env, seed=0, **settings)
    model.save(tmp_path / "model.zip")
    expected = [set(seeds) for seeds in played_through_wrappers(model, env)]
    for source in (model, str(tmp_path / "model.zip")):
        assert [set(seeds) for seeds in played_as_agent(env, model=source)] == expected


def test_normalised_observations(tmp_path):
    env = ScoreAction(FeedbackObservation(karate()))
    normalizer = VecNormalize(DummyVecEnv([lambda: env]))
    model = PPO("MlpPolicy", normalizer, n_steps=64, seed=0).learn(64)
    model.save(file := tmp_path / "model.zip")
    normalizer.save(tmp_path / "normalizer.pkl")
    expected = played_through_wrappers(model, env, normalizer.normalize_obs)
    assert played_as_agent(env, model=model) == expected
    assert played_as_agent(env, model=file, normalizer=tmp_path / "normalizer.pkl") == expected
    with pytest.raises(ValueError, match="normalizer="):
        played_as_agent(env, model=file)


def test_a_model_whose_rewards_alone_were_normalised_needs_no_normalizer(tmp_path):
    env = ScoreAction(FeedbackObservation(karate()))
    scaled = VecNormalize(DummyVecEnv([lambda: env]), norm_obs=False)
    model = PPO("MlpPolicy", scaled, n_steps=64, seed=0).learn(64)
    model.save(file := tmp_path / "model.zip")
    assert played_as_agent(env, model=file) == played_as_agent(env, model=model)


def test_a_model_without_an_action_wrapper_still_obeys_a_constraint():
    model = PPO("MlpPolicy", karate(), seed=0)
    env = karate(constraint=lambda seeds: all(seed % 5 == 1 for seed in seeds))
    assert set(np.ravel(played_as_agent(env, model=model, deterministic=False)) % 5) == {1}


def test_sampling_depends_on_the_agents_seed_alone():
    env = karate()
    model = PPO("MlpPolicy", SequentialAction(env), seed=0)
    state = torch.get_rng_state()
    first = played_as_agent(env, 1, model=model, deterministic=False)
    assert torch.equal(torch.get_rng_state(), state)
    torch.rand(1)
    assert played_as_agent(env, 1, model=model, deterministic=False) == first
    assert played_as_agent(env, 2, model=model, deterministic=False) != first


def test_pickles_in_mid_campaign_without_the_environment():
    env = karate()
    model = MaskablePPO("MlpPolicy", SequentialAction(FeedbackObservation(karate())), n_steps=64)
    agent = SB3Agent(env.unwrapped.problem, seed=0, model=model.learn(64), deterministic=False)
    env.reset(seed=0)
    _, reward, _, _, info = env.step(agent.act())
    agent.observe(reward, info)
    data = pickle.dumps(agent)
    assert b"Truth" not in data
    copy = pickle.loads(data)
    assert [copy.act() for _ in range(3)] == [agent.act() for _ in range(3)]


def test_mistakes_name_their_remedy(planted, tmp_path):
    model = PPO("MlpPolicy", FeedbackObservation(karate()))
    (tmp_path / "text.zip").write_text("not a model")
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    for env, params, message in [
        (karate(), {}, "needs model="),
        (karate(), {"model": 3}, "model.save"),
        (karate(), {"model": tmp_path / "missing.zip"}, "model.save"),
        (karate(), {"model": tmp_path / "text.zip"}, "model.save"),
        (karate(), {"model": tmp_path / "empty.zip"}, "model.save"),
        (karate(), {"model": model, "normalizer": tmp_path / "text.zip"}, "VecNormalize.save"),
        (karate(), {"model": PPO("MlpPolicy", "CartPole-v1")}, "observations of an im-gym"),
        (karate(feedback="node"), {"model": model}, 'feedback="pairwise"'),
        (planted(), {"model": model}, "trained on 34 nodes"),
    ]:
        with pytest.raises(ValueError, match=message):
            SB3Agent(env.unwrapped.problem, **params)


@pytest.mark.parametrize("flat", [True, False])
def test_an_agent_sees_topics_and_values_as_its_training_did(flat):
    settings = {"weights": "strong-ties", "topics": 2, "k": 2, "rounds": 8}
    settings |= {"values": "rare"} if flat else {}  # SB3 allows no key of that name.
    env = im_gym.InfluenceMaxEnv("karate", **settings)
    trained = FeedbackObservation(env) if flat else env
    model = PPO("MlpPolicy" if flat else "MultiInputPolicy", trained, seed=0)
    (observation, _), played = trained.reset(seed=0), []
    for _ in range(8):
        observation, *_, info = trained.step(model.predict(observation, deterministic=True)[0])
        played.append({*info["seeds"]})
    trace = im_gym.run(env, SB3Agent(env.problem, model=model), 0, reference=[0])
    assert [*map(set, trace.seeds)] == played
    with pytest.raises(ValueError, match="other topics or values"):
        SB3Agent(im_gym.InfluenceMaxEnv("karate").problem, model=model)
