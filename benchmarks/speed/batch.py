"""Steps a second of the batch and of `SyncVectorEnv`, at 64 copies, in CPU time."""

import time
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from _measure import agree, race, show, target

from im_gym import wrappers

COPIES, STEPS = 64, 200
SCORES = {"FeedbackObservation": {}, "ScoreAction": {"ties": "lowest"}}
MASKS = {"FeedbackObservation": {}, "SequentialAction": {}, "RecordRegret": {}}


def play(envs: Any, actions: list[Any]) -> float:
    return float(sum(envs.step(each)[1].sum() for each in actions))


def compare(
    name: str, stack: Any = None, threads: int = 1, resample: bool = False, **settings: Any
) -> dict[str, Any]:
    """`stack` maps the wrappers' names to their keywords. Only the first reset is not timed."""
    own = [wrappers.ResampleInstance] * resample
    batch = gym.make_vec(
        "im_gym/InfluenceMaxBatch-v0", COPIES, threads=threads, resample=resample, **settings
    )
    for wrapper, keywords in (stack or {}).items():
        own.append(partial(getattr(wrappers, wrapper), **keywords))
        batch = getattr(wrappers, f"Batch{wrapper}")(batch, **keywords)
    sync = gym.make_vec("im_gym/InfluenceMax-v0", COPIES, "sync", wrappers=own, **settings)
    for envs in sync, batch:
        envs.reset(seed=0)
    sync.action_space.seed(0)
    actions = [np.array(sync.action_space.sample()) for _ in range(STEPS)]
    runners = {"sync": partial(play, sync, actions), "batch": partial(play, batch, actions)}
    times = race(runners, clock=time.process_time if threads == 1 else time.perf_counter)
    agree(name, times["sync"][1] == times["batch"][1])
    rates = {key: COPIES * STEPS / seconds for key, (seconds, _) in times.items()}
    shown = {key: f"{rate:,.0f}" for key, rate in rates.items()}
    return {"task": name, **shown, "ratio": f"{rates['batch'] / rates['sync']:.1f}"}


if __name__ == "__main__":
    shared = [
        compare("kronecker, raw"),
        compare("kronecker, scores", SCORES),
        compare("kronecker, scores, random ties", SCORES | {"ScoreAction": {"ties": "random"}}),
        compare("kronecker, masks and regret", MASKS),
    ]
    drawn = [
        compare("an instance each, raw", resample=True),
        compare("an instance each, scores", SCORES, resample=True),
    ]
    others = [
        compare("an instance each, scores, new every 50 rounds", SCORES, resample=True, rounds=50),
        compare("community, an instance each", resample=True, graph="community"),
        *(compare(f"community, {n} threads", threads=n, graph="community") for n in (1, 2)),
    ]
    show(shared + drawn + others)
    target(shared, "ratio", least=8)
    target(drawn, "ratio", least=5)
