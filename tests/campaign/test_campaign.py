import numpy as np
import pytest
from twins import make

import im_gym
from im_gym.campaign import RewardRule, state
from im_gym.wrappers import RecordRegret, ScaleReward


def test_the_campaign_keeps_its_own_record_of_the_last_round():
    env = make(weights=0.3, k=3)
    _, reward, _, _, info = env.step([4, 9])
    info["seeds"][:] = 0
    campaign = env.campaign
    assert (campaign.played, campaign.last_seeds, campaign.last_reward) == (1, [4, 9, 4], reward)
    env.reset()
    assert (campaign.played, campaign.last_world, campaign.last_seeds) == (0, None, [])


def test_a_truth_follows_resets_until_the_instance_changes():
    env = make(weights="trivalency", k=2)
    truth = env.truth
    env.reset(seed=4)
    reward = env.step([0, 33])[1]
    assert truth.replay([0, 33]) == reward
    env.reset(options={"instance_seed": 1})
    env.step([5])
    assert not np.array_equal(env.truth.weights, truth.weights)
    assert truth.replay([0, 33]) == reward


class Doubled(RewardRule):
    def settle(self, size, influenced):
        return influenced.astype(np.int8), 2.0 * size

    def replay(self, size, influenced):
        return 2.0 * size


def test_the_rule_alone_decides_rewards_and_regrets(monkeypatch):
    def play():
        env = make(weights=0.2, k=2, rounds=20)
        logged = RecordRegret(ScaleReward(env), [0, 33])
        trace = im_gym.run(
            logged, im_gym.make_agent("random", env.problem, 0), 1, reference=[0, 33]
        )
        return np.array([*trace.rewards, *trace.regrets, logged.step([7])[4]["regret"]])

    with pytest.warns(UserWarning, match="campaign ended"):
        plain = play()
    monkeypatch.setattr(state, "Spread", Doubled)
    with pytest.warns(UserWarning, match="campaign ended"):
        assert play().tolist() == (2 * plain).tolist()


def test_a_new_instance_that_cannot_be_drawn_leaves_the_old_one_whole():
    draws = iter([0.2, 7.0])
    env = make(weights=lambda graph, rng: np.full(graph.m, next(draws)), k=1)
    with pytest.raises(ValueError, match="weights"):
        env.reset(options={"instance_seed": 1})
    assert env.step([0])[1] == env.truth.replay([0])
    assert env.problem is env.campaign.problem
