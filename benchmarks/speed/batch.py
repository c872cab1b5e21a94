"""Steps a second of the batch and of `SyncVectorEnv`, at 64 copies."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from _measure import agree, race, show, target

from im_gym import wrappers

COPIES, STEPS = 64, 200


def play(envs: Any, actions: list[Any]) -> float:
    envs.reset(seed=0)
    return float(sum(envs.step(each)[1].sum() for each in actions))


def compare(name: str, ties: Any = None, threads: int = 1, **settings: Any) -> dict[str, Any]:
    own = [wrappers.FeedbackObservation, partial(wrappers.ScoreAction, ties=ties)] if ties else []
    sync = gym.make_vec("im_gym/InfluenceMax-v0", COPIES, "sync", wrappers=own, **settings)
    batch = gym.make_vec("im_gym/InfluenceMaxBatch-v0", COPIES, threads=threads, **settings)
    if ties:
        batch = wrappers.BatchScoreAction(wrappers.BatchFeedbackObservation(batch), ties)
    sync.action_space.seed(0)
    actions = [np.array(sync.action_space.sample()) for _ in range(STEPS)]
    times = race({"sync": partial(play, sync, actions), "batch": partial(play, batch, actions)})
    agree(name, times["sync"][1] == times["batch"][1])
    rates = {key: COPIES * STEPS / seconds for key, (seconds, _) in times.items()}
    shown = {key: f"{rate:,.0f}" for key, rate in rates.items()}
    return {"task": name, **shown, "ratio": f"{rates['batch'] / rates['sync']:.1f}"}


if __name__ == "__main__":
    rows = [
        compare("kronecker, raw"),
        compare("kronecker, wrapped", "lowest"),
        compare("kronecker, wrapped, random ties", "random"),
    ]
    large = [
        compare(f"community, {count} threads", threads=count, graph="community") for count in (1, 2)
    ]
    show(rows + large)
    target(rows, "ratio", least=8)
