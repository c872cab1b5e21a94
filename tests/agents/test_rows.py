import gymnasium as gym
import numpy as np
import pytest
from twins import make, play

import im_gym


def test_estimates_move_from_the_degrees_guess_to_a_nodes_own_mean():
    env = make(weights=0.15, k=3, rounds=400)
    agent = im_gym.make_agent("rows", env.problem, seed=0)
    list(play(env, agent, 400))
    (means, deviations), true = agent.node_estimates(), env.truth.reachability(2000).sum(axis=1)
    favourite, untried = agent.plays.argmax(), agent.plays == 0
    assert means[favourite] == pytest.approx(true[favourite], abs=3 * deviations[favourite])
    assert deviations[favourite] < deviations[untried].min()
    assert np.corrcoef(means[untried], env.problem.graph.out_degree[untried])[0, 1] > 0.999


def test_a_first_round_in_which_nothing_spreads_does_not_rule_the_hubs_out():
    env = make("kronecker", weights=0.0, k=5, rounds=200)
    agent = im_gym.make_agent("rows", env.problem, seed=0)
    degrees = [env.problem.graph.out_degree[info["seeds"]] for _, info in play(env, agent, 3)]
    assert np.min(degrees) > np.median(env.problem.graph.out_degree)


@pytest.mark.usefixtures("data_folder")
def test_it_finds_far_better_seeds_than_degree_in_the_office():
    env = gym.make("im_gym/real-workplace-v0").unwrapped
    regrets = {
        name: im_gym.run(env, im_gym.make_agent(name, env.problem, seed=0), seed=0).regrets.sum()
        for name in ("rows", "degree")
    }
    assert regrets["rows"] < 0.6 * regrets["degree"]
