"""Minari starts JAX's threads, which must not meet the forks of other tests. So it runs apart."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.integration
EXAMPLE = Path(__file__).parents[2] / "examples" / "record_minari.py"
REPLAY = """
import gymnasium as gym, minari, numpy as np, im_gym
from im_gym.offline import collector
from im_gym.wrappers import RecordRegret, ScoreAction

BASE = {"graph": "karate", "weights": "strong-ties", "k": 4, "rounds": 12, "feedback": "edge"}
BUDGET = {"constraint": {"costs": "degree", "budget": 12}}
COMING = {"rival": "random", "topics": 2, "values": "rare", "reward": "unique"}

def check(name, env):
    env.create_dataset(name)
    dataset = minari.load_dataset(name)
    twin, seeds = dataset.recover_environment(), dataset.storage.get_episode_metadata([0, 1])
    assert dataset.total_steps == 24
    for episode, stored in zip(dataset, seeds, strict=True):
        assert (episode.infos["seeds"][0] == -1).all()
        twin.reset(seed=stored["seed"])
        for t, action in enumerate(episode.actions, 1):
            _, reward, *_, info = twin.step(action)
            assert reward == episode.rewards[t - 1]
            np.testing.assert_equal({key: rows[t] for key, rows in episode.infos.items()}, info)
    return dataset[0].actions

for number, settings in enumerate([{}, BUDGET, COMING]):
    env = collector(gym.make("im_gym/InfluenceMax-v0", **BASE | settings))
    for seed in 0, 1:
        im_gym.run(env, im_gym.make_agent("random", env.unwrapped.problem, seed=seed), seed)
    sizes = {len(set(action)) for action in check(f"bare{number}-v0", env)}
    assert (len(sizes) > 1) == (settings is BUDGET)

env = collector(RecordRegret(ScoreAction(gym.make("im_gym/InfluenceMax-v0", **BASE))))
for _ in range(2):
    env.reset()
    for _ in range(12):
        env.step(env.action_space.sample())
assert check("scores-v0", env).shape == (12, 34)

plain = gym.make("im_gym/InfluenceMax-v0", **BASE)
counted = collector(gym.wrappers.RecordEpisodeStatistics(plain))
counted.reset(seed=0, options={"minari_autoseed": False})
rewards = [counted.step([0, 33])[1] for _ in range(12)]
(episode,) = counted.create_dataset("statistics-v0")
assert episode.rewards.tolist() == rewards == episode.infos["influenced"][1:].sum(1).tolist()
"""


def test_recorded_campaigns_replay_in_the_recovered_environment_and_teach_an_agent(tmp_path):
    example = f"import runpy; runpy.run_path({str(EXAMPLE)!r}, run_name='__main__')"
    environment = os.environ | {"MINARI_DATASETS_PATH": str(tmp_path)}
    command = [sys.executable, "-c", REPLAY + example]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "not in" not in done.stderr  # Minari's warning of a step outside its space.
    before, after = map(float, done.stdout.split("before and after:")[1].split())
    assert after > 1.3 * before
