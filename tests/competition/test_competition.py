import pickle
import runpy
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec
from PIL import Image
from twins import hash31, make, race

import im_gym
from im_gym import Graph
from im_gym.competition import parallel_env, play

pytestmark = pytest.mark.integration

BASE = {"graph": "karate", "weights": 0.25, "k": 2, "rounds": 12, "feedback": "edge"}
RICH = {"weights": "strong-ties", "topics": 2, "phases": 2, "reward": "unique", "values": "rare"}
TIES = ["random", "agent", "rival"]


@pytest.mark.parametrize("settings", [{}, RICH, {"constraint": {"costs": "degree", "budget": 9}}])
@pytest.mark.parametrize("players", [1, 2, 3])
@pytest.mark.filterwarnings("error", "ignore:unknown option of reset")  # The test passes one.
def test_pettingzoos_own_tests_pass(players, settings):
    parallel_api_test(parallel_env(players, **BASE | settings), num_cycles=30)
    parallel_seed_test(lambda: parallel_env(players, **BASE | settings))


@pytest.mark.filterwarnings("ignore::UserWarning")  # It would rather have no dict observations.
def test_it_converts_to_turns():
    api_test(parallel_to_aec(parallel_env(**BASE)), num_cycles=30)


@pytest.mark.parametrize("settings", [{}, RICH, {"model": "lt", "rescale": True}])
@pytest.mark.parametrize("ties", TIES)
def test_the_first_seat_is_a_single_environment_with_a_rival(ties, settings):
    env = parallel_env(ties=ties, **BASE | settings)
    single = make(rival=[0, 33], ties=ties, **BASE | settings)
    assert env.reset(seed=0)[1]["player_0"]["rival_seeds"].tolist() == [-1, -1]
    assert env.problem == single.problem
    for node in range(12):
        env = pickle.loads(pickle.dumps(env))
        step = env.step({"player_0": [node, 32], "player_1": [0, 33]})
        own = tuple(part["player_0"] for part in step)
        assert data_equivalence(own, single.step([node, 32]), exact=True)
        assert step[0]["player_1"] in env.observation_space("player_1")
    assert env.agents == []


@pytest.mark.parametrize("ties", TIES)
def test_three_seats_share_out_the_nodes_as_the_slow_race_does(ties):
    env, single = parallel_env(3, ties=ties, **BASE), make(**BASE)
    env.reset(seed=0)
    for seeds in np.random.default_rng(0).integers(6, size=(12, 3, 2)):
        _, rewards, _, _, infos = env.step(dict(zip(env.agents, seeds, strict=True)))
        together = single.step([0]) and single.truth.campaign.last

        def winner(node, sides, world=together.world):
            by_lot = max(sides, key=lambda each: hash31(world, ~(34 * each + node)))
            return {"random": by_lot, "agent": min(sides), "rival": max(sides)}[ties]

        live = together.instance.simulator.live_arcs(together.world)
        holder = race(single.problem.graph, live, seeds, winner)[0]
        for side, info in enumerate(infos.values()):
            np.testing.assert_array_equal(info["influenced"], holder == side)
            np.testing.assert_array_equal(info["rival_seeds"], np.delete(seeds, side, 0).ravel())
        assert sum(rewards.values()) == together.reward_of(seeds.ravel())
    told = [env.problem_of(seat).ties for seat in env.possible_agents]
    assert told == [ties, "random", {"agent": "rival", "rival": "agent"}.get(ties, ties)]


def test_a_lot_is_fair_to_every_seat():
    env = parallel_env(3, graph=Graph(1, []), k=1, rounds=1500)
    assert play(env, ["degree"] * 3, 0).mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.04)


def test_a_seated_agent_hears_the_last_seeds_and_no_more_than_it_declares():
    class Copycat(im_gym.Agent):
        feedback = "node"

        def prepare(self, upcoming):
            self.seeds = upcoming["rival_seeds"].clip(0)

        def act(self):
            return self.seeds

        def observe(self, reward, info):
            assert set(info) == {"seeds", "influenced", "rival_seeds"}

    env = parallel_env(ties="agent", **BASE)
    rewards = play(env, [Copycat, im_gym.make_agent("degree", env.problem_of("player_1"))], 0)
    assert rewards.shape == (12, 2)
    assert rewards[0, 1] > 0
    assert not rewards[1:, 1].any()


def test_the_seed_fixes_a_match_and_gives_each_seat_its_own_draws():
    env = parallel_env(ties="agent", **BASE)
    first, again, other = (play(env, ["random", "random"], seed) for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).any()
    assert first[:, 1].any()  # With the same draws, it would lose every tie.


def test_a_new_graph_brings_new_spaces_and_a_frame_shows_the_first_seat():
    env = parallel_env(**BASE | {"weights": 1.0, "render_mode": "ansi"})
    env.reset(options={"instance_seed": 1, "graph": Graph(5, [(0, 1), (2, 3), (3, 4)])})
    assert env.action_space("player_1").nvec.tolist() == [5, 5]
    env.step({"player_0": [0], "player_1": [2]})
    assert "taken by the rival: 3" in env.render()


def test_mistakes_are_named_and_change_nothing():
    for settings, message in [
        ({"rival": "degree"}, "leave out rival"),
        ({"players": 0}, "players must be"),
        ({"ties": "first"}, "rule for ties"),
        ({"model": "timed"}, 'Use model="ic" or "lt"'),
    ]:
        with pytest.raises(ValueError, match=message):
            parallel_env(**BASE | settings)
    env, legal = parallel_env(**BASE | {"rounds": 1}), {"player_0": [0], "player_1": [1]}
    with pytest.raises(gym.error.ResetNeeded):
        env.step(legal)
    env.reset()
    with pytest.raises(ValueError, match="each of the seats"):
        env.step({"player_0": [0]})
    with pytest.raises(ValueError, match="for player_1, the seed 34"):
        env.step(legal | {"player_1": [34]})
    assert all(env.step(legal)[3].values())
    with pytest.raises(ValueError, match="2 agents"):
        play(env, ["degree"])
    with pytest.raises(ValueError, match='feedback="edge"'):
        play(parallel_env(graph="karate"), ["cts", "degree"])


def test_without_pettingzoo_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    for name in "im_gym.competition", "im_gym.competition.env":
        monkeypatch.delitem(sys.modules, name)
    with pytest.raises(ModuleNotFoundError, match=r'pip install "\.\[pettingzoo\]"'):
        __import__("im_gym.competition")


def test_the_round_robin_draws_a_picture(tmp_path, monkeypatch):
    script, file = Path(__file__).parents[2] / "examples" / "round_robin.py", tmp_path / "a.png"
    monkeypatch.setenv("MPLBACKEND", "agg")
    flags = ["--rounds", "25", "--instances", "1", "--out", str(file)]
    monkeypatch.setattr(sys, "argv", [script.name, *flags])
    table = runpy.run_path(str(script), run_name="__main__")["table"]
    assert table[0, 4] > table[4, 0] > 0  # rival-ts against random.
    with Image.open(file) as picture:
        assert np.ptp(picture) > 0


def test_the_spaces_stay_the_same_objects_and_follow_the_instance():
    game = parallel_env(graph="kronecker", k=3, constraint={"costs": "degree", "budget": 9})
    spaces = game.action_space("player_1"), game.observation_space("player_1")
    game.reset(seed=0, options={"instance_seed": 4})
    assert game.action_space("player_1") is spaces[0]
    assert game.observation_space("player_1") is spaces[1]
    assert all(game.problem.constraint([*{*spaces[0].sample()}]) for _ in range(50))


def test_a_seeded_action_space_stays_seeded_on_a_graph_of_another_size():
    def samples():
        game = parallel_env(graph="karate", k=3)
        game.action_space("player_0").seed(0)
        game.reset(options={"instance_seed": 1, "graph": "kronecker"})
        return [game.action_space("player_0").sample().tolist() for _ in range(5)]

    assert samples() == samples()


@pytest.mark.filterwarnings("ignore:PettingZoo in TorchRL")
def test_torchrl_rolls_out_a_whole_game():
    from torchrl.envs import PettingZooWrapper

    game = parallel_env(graph="karate", weights=0.2, k=2, rounds=4)
    after = PettingZooWrapper(game, categorical_actions=True).rollout(20)["next", "player"]
    assert after["reward"].shape == (4, 2, 1)
    assert after["reward"][..., 0].tolist() == after["info", "influenced"].sum(-1).tolist()
