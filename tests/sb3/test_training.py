from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO, SAC, TD3
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import DummyVecEnv
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import im_gym
from im_gym.sb3 import (
    BatchVecEnv,
    MaskableNodePolicy,
    NodeDQNPolicy,
    NodePolicy,
    RegretCallback,
    SB3Agent,
)
from im_gym.wrappers import (
    BatchRecordRegret,
    FeedbackObservation,
    RecordRegret,
    ResampleInstance,
    ScaleReward,
    ScoreAction,
    SequentialAction,
)

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("_one_thread")]

PPO_SETTINGS = {"n_steps": 24, "batch_size": 96, "n_epochs": 4, "learning_rate": 3e-3}
DQN_SETTINGS = {"learning_rate": 2e-3, "target_update_interval": 100, "train_freq": 1}
FAIR_SCORES = partial(ScoreAction, ties="random")
NODE_WISE = [
    (PPO, NodePolicy, FAIR_SCORES),
    (A2C, NodePolicy, SequentialAction),
    (MaskablePPO, MaskableNodePolicy, SequentialAction),
    (DQN, NodeDQNPolicy, SequentialAction),
]


def mean_reward(env, agent, **params):
    agent = im_gym.make_agent(agent, env.unwrapped.problem, seed=0, **params)
    return im_gym.run(env, agent, seed=1000, reference=[0]).rewards.mean()


@pytest.mark.parametrize(
    ("algorithm", "wrapper", "settings", "steps"),
    [
        (PPO, gym.Wrapper, PPO_SETTINGS | {"gamma": 0}, 3000),
        (
            PPO,
            FAIR_SCORES,
            PPO_SETTINGS | {"gamma": 0, "policy_kwargs": {"log_std_init": -1}},
            3000,
        ),
        (MaskablePPO, SequentialAction, PPO_SETTINGS | {"gamma": 0.7}, 5000),
        (DQN, SequentialAction, DQN_SETTINGS | {"gamma": 0.7, "exploration_fraction": 0.6}, 8000),
    ],
    ids=["PPO", "PPO-scores", "MaskablePPO", "DQN"],
)
def test_learns_the_planted_set(planted, algorithm, wrapper, settings, steps):
    envs = make_vec_env(lambda: ScaleReward(wrapper(planted())), 8, seed=0)
    model = algorithm("MlpPolicy", envs, seed=0, **settings).learn(steps)
    # The planted three reach 21.9 nodes, and two of them about 15.6.
    assert mean_reward(planted(rounds=200), "random") < 6.5
    assert mean_reward(planted(rounds=50), SB3Agent, model=model) > 18


def hidden_stars(blocks, **settings):
    """Cliques of 6, in each of which one node, drawn anew for each instance, reaches the rest."""
    arcs = [(u, v) for u in range(6 * blocks) for v in range(u // 6 * 6, u // 6 * 6 + 6)]

    def weights(graph, rng):
        stars = 6 * np.arange(blocks) + rng.integers(6, size=blocks)
        return np.isin(graph.sources, stars).astype(float)

    graph = im_gym.Graph(6 * blocks, arcs)
    return gym.make("im_gym/InfluenceMax-v0", graph=graph, weights=weights, k=2, **settings)


@pytest.mark.parametrize(
    ("algorithm", "policy", "settings", "blocks"),
    [(MaskablePPO, MaskableNodePolicy, PPO_SETTINGS, 8), (DQN, NodeDQNPolicy, DQN_SETTINGS, 3)],
    ids=["MaskablePPO-larger-graph", "DQN"],
)
def test_a_node_wise_policy_learns_to_search_unseen_instances(algorithm, policy, settings, blocks):
    def make():
        env = ResampleInstance(hidden_stars(3, rounds=15))
        return ScaleReward(SequentialAction(FeedbackObservation(env)))

    model = algorithm(policy, make_vec_env(make, 8, seed=0), gamma=0.5, seed=0, **settings)
    model.learn(6000)
    envs = [hidden_stars(blocks, rounds=5 * blocks, instance_seed=seed) for seed in range(3)]
    # Two stars reach 12 nodes, one 7, and random seeds about 3.6.
    assert np.mean([mean_reward(env, SB3Agent, model=model) for env in envs]) > 8


@pytest.mark.parametrize(
    ("algorithm", "policy", "wrapper"),
    [*((each, "MlpPolicy", FAIR_SCORES) for each in (A2C, SAC, TD3)), *NODE_WISE],
)
def test_trains_saves_loads_and_predicts(planted, tmp_path, algorithm, policy, wrapper):
    env = wrapper(FeedbackObservation(planted(constraint={"blocks": 3, "caps": 1})))
    on_policy = algorithm in (A2C, PPO, MaskablePPO)
    settings = {"n_steps": 64} if on_policy else {"buffer_size": 200, "batch_size": 16}
    model = algorithm(policy, env, seed=0, **settings)
    before = model.policy.parameters_to_vector()
    model.learn(110).save(tmp_path / "model.zip")
    loaded = algorithm.load(tmp_path / "model.zip")
    assert not np.array_equal(model.policy.parameters_to_vector(), before)
    assert np.array_equal(loaded.policy.parameters_to_vector(), model.policy.parameters_to_vector())
    observation, _ = env.reset(seed=1)
    action, _ = loaded.predict(observation, deterministic=True)
    assert action in env.action_space
    assert np.array_equal(action, model.predict(observation, deterministic=True)[0])


@pytest.mark.parametrize(("algorithm", "policy", "wrapper"), NODE_WISE)
def test_a_node_wise_policy_does_not_grow_with_n(algorithm, policy, wrapper):
    def size(blocks, width):
        env = wrapper(FeedbackObservation(hidden_stars(blocks)))
        settings = {"buffer_size": 1} if algorithm is DQN else {"n_steps": 64}
        model = algorithm(policy, env, policy_kwargs={"width": width}, **settings)
        return len(model.policy.parameters_to_vector())

    assert size(2, 8) == size(200, 8) < size(2, 16)


def test_renumbering_nodes_renumbers_their_scores(planted):
    model = DQN(NodeDQNPolicy, SequentialAction(planted()), buffer_size=1, seed=0)
    rng = np.random.default_rng(0)
    rows, order = torch.tensor(rng.random((3, 24))), rng.permutation(24)
    with torch.no_grad():
        scores, moved = model.q_net(torch.stack([rows.ravel(), rows[:, order].ravel()])).numpy()
    assert moved == pytest.approx(scores[order], abs=1e-6)
    assert moved != pytest.approx(scores, abs=1e-3)


def test_a_node_wise_policy_refuses_what_it_cannot_do(planted):
    with pytest.raises(ValueError, match="ScoreAction or SequentialAction"):
        PPO(NodePolicy, planted())
    with pytest.raises(ValueError, match="width"):
        PPO(NodePolicy, ScoreAction(planted()), policy_kwargs={"net_arch": [8]})


def test_regret_reaches_tensorboard(planted, tmp_path):
    env, callback = RecordRegret(SequentialAction(planted())), RegretCallback()
    model = PPO("MlpPolicy", env, n_steps=60, batch_size=60, tensorboard_log=str(tmp_path), seed=0)
    model.learn(120, callback=callback)
    events = EventAccumulator(str(tmp_path / "PPO_1")).Reload()
    regrets = np.reshape(callback.regrets, (2, 20))
    assert regrets.mean() > 10
    assert [e.value for e in events.Scalars("regret/round")] == pytest.approx(regrets.mean(axis=1))
    assert events.Scalars("regret/total")[-1].value == regrets.sum()
    with pytest.raises(ValueError, match="RecordRegret"):
        PPO("MlpPolicy", planted()).learn(1, callback=RegretCallback())


def test_a_batch_logs_the_regret_that_single_environments_do():
    def regrets(envs):
        callback = RegretCallback()
        PPO("MlpPolicy", envs, n_steps=8, batch_size=8, n_epochs=1, seed=0).learn(16, callback)
        return callback.regrets

    task = {"graph": "karate", "weights": 0.2, "k": 2, "rounds": 5}
    batch = BatchRecordRegret(gym.make_vec("im_gym/InfluenceMaxBatch-v0", 2, **task))
    singles = DummyVecEnv([lambda: RecordRegret(im_gym.InfluenceMaxEnv(**task))] * 2)
    logged = regrets(BatchVecEnv(batch))
    assert logged == regrets(singles)
    assert len(logged) == 16
    assert sum(logged) > 0
