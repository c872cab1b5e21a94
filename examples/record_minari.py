"""Record an agent's campaigns as a Minari data set, and learn from it without playing.

It needs the extra `minari`. The data go to the folder MINARI_DATASETS_PATH, or to ~/.minari.
"""

import gymnasium as gym
import minari
import numpy as np

import im_gym
from im_gym.offline import collector

NAME = "im-gym/kronecker-cts-v0"


def record(campaigns: int = 3) -> None:
    task = gym.make("im_gym/kronecker-influencers-v0", rounds=100, feedback="edge")
    env = collector(task)
    for seed in range(campaigns):
        agent = im_gym.make_agent("cts", env.unwrapped.problem, seed=seed, alpha=0.1, beta=4)
        im_gym.run(env, agent, seed)
    env.create_dataset(NAME, eval_env=task, algorithm_name="cts", description="Edge feedback.")
    env.close()


def learn_offline() -> tuple[float, float]:
    """The true spread of a fresh agent's seeds, before and after it reads the recorded rounds."""
    dataset = minari.load_dataset(NAME)
    env = dataset.recover_environment().unwrapped
    novice, reader = (im_gym.make_agent("cts", env.problem, seed=0, beta=19) for _ in range(2))
    for episode in dataset:
        for t, reward in enumerate(episode.rewards, 1):  # Row 0 of the infos is the reset's.
            reader.observe(reward, {key: rows[t] for key, rows in episode.infos.items()})
    return env.truth.spread(novice.act())[0], env.truth.spread(reader.act())[0]


if __name__ == "__main__":
    if NAME not in minari.list_local_datasets():
        record()
    print("spread before and after:", *np.round(learn_offline(), 1))
