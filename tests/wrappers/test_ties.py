import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

import im_gym
from im_gym.wrappers import BatchScoreAction, FeedbackObservation, ScoreAction

LEVEL = np.ones(34)


def karate(**settings):
    return im_gym.InfluenceMaxEnv("karate", weights=0.3, k=3, **settings)


def steps(env, seed, count=20, scores=LEVEL):
    env.reset(seed=seed)
    return [env.step(scores)[4] for _ in range(count)]


def seeds_of(infos):
    return [info["seeds"].tolist() for info in infos]


def test_ties_are_random_by_default_in_an_environment_and_in_a_batch():
    drawn = seeds_of(steps(ScoreAction(karate(), "random"), 0))
    assert seeds_of(steps(ScoreAction(karate()), 0)) == drawn
    batch = BatchScoreAction(gym.make_vec("im_gym/InfluenceMaxBatch-v0", 1, graph="karate", k=3))
    assert [seeds[0] for seeds in seeds_of(steps(batch, 0, scores=LEVEL[None]))] == drawn


def test_the_lowest_win_on_request():
    assert seeds_of(steps(ScoreAction(karate(), "lowest"), 0)) == [[0, 1, 2]] * 20


def test_random_ties_are_fair_and_never_beat_a_higher_score():
    scores = np.r_[np.zeros(4), np.ones(29), 2]
    played = np.array(seeds_of(steps(ScoreAction(karate(), "random"), 0, 1500, scores)))
    counts = np.bincount(played.ravel())
    assert (counts[:4].sum(), counts[33]) == (0, 1500)
    assert stats.chisquare(counts[4:33]).pvalue > 0.001


def test_the_seed_fixes_random_ties_and_the_worlds_stay():
    caps = {"blocks": 3, "caps": 1}
    env, plain = ScoreAction(karate(constraint=caps), "random"), karate(constraint=caps)
    infos = steps(env, 4)
    assert seeds_of(infos) == seeds_of(steps(env, 4)) != seeds_of(steps(env, 5))
    plain.reset(seed=4)
    for info in infos:
        np.testing.assert_array_equal(plain.step(info["seeds"])[4]["pairwise"], info["pairwise"])


@pytest.mark.parametrize("policy", ["MlpPolicy", "NodePolicy"])
@pytest.mark.integration
def test_a_saved_policy_keeps_the_rule_that_it_was_trained_with(tmp_path, policy):
    from stable_baselines3 import PPO

    from im_gym import sb3

    env = karate()
    model = PPO(getattr(sb3, policy, policy), ScoreAction(FeedbackObservation(env)), seed=0)
    model.policy.load_from_vector(0 * model.policy.parameters_to_vector())
    model.save(tmp_path / "level.zip")

    def played(**params):
        agent = sb3.SB3Agent(env.problem, model=tmp_path / "level.zip", **params)
        return [agent.act().tolist() for _ in range(3)]

    assert played(seed=1) == played(seed=1) != played(seed=2)
    assert played(ties="lowest") == [[0, 1, 2]] * 3


def test_an_unknown_rule_is_refused():
    with pytest.raises(ValueError, match="random"):
        ScoreAction(karate(), ties="randon")
