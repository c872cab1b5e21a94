"""What users wait for. It prints the table of the manual's page on performance.

python benchmarks/speed/waiting.py [PYTHON]

PYTHON is the interpreter of another install, which is then timed beside this one.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from _measure import PAPER_TASKS, make, peak_gb, race, show

TRIVIAL = """
class Trivial:
    feedback = "node"
    def __init__(self, problem, *, seed=None): self.seeds = [problem.graph.out_degree.argmin()]
    def act(self): return self.seeds
    def observe(self, reward, info): pass
"""


def microseconds(env: Any, actions: Any) -> float:
    env.reset(seed=0)
    seconds = race({"": lambda: [env.step(action) and None for action in actions]})[""][0]
    return 1e6 * seconds / len(actions)


def wrappers() -> dict[str, float]:
    import numpy as np

    from im_gym import InfluenceMaxEnv
    from im_gym.wrappers import FeedbackObservation, GraphObservation, ScoreAction

    found = {}
    for graph in "kronecker", "wiki-vote":
        bare = partial(InfluenceMaxEnv, graph, rounds=10**9)
        scores = np.random.default_rng(0).uniform(-1, 1, (200, bare().problem.graph.n)).astype("f")
        step = microseconds(bare(), np.argsort(-scores)[:, :10].copy())
        wrapped = microseconds(ScoreAction(FeedbackObservation(bare()), ties="random"), scores)
        found[f"a bare step on `{graph}`, µs"] = step
        found[f"with scores and feedback on `{graph}`, in bare steps"] = wrapped / step
    env = GraphObservation(InfluenceMaxEnv("facebook", weights=0.005, rounds=10**9))
    seeds = np.random.default_rng(0).integers(4039, size=(200, 10))
    return found | {"a step under `GraphObservation` on `facebook`, µs": microseconds(env, seeds)}


def batches() -> dict[str, float]:
    import gymnasium as gym
    import numpy as np

    found = {}
    for graph in "kronecker", "community", "facebook":
        settings = {"graph": graph, "rounds": 10**9}
        batch = gym.make_vec("im_gym:im_gym/InfluenceMaxBatch-v0", 64, **settings)
        sync = gym.make_vec("im_gym:im_gym/InfluenceMax-v0", 64, "sync", **settings)
        sync.action_space.seed(0)
        actions = [np.array(sync.action_space.sample()) for _ in range(10)]
        ratio = microseconds(sync, actions) / microseconds(batch, actions)
        found[f"64 copies on `{graph}`: the batch's lead over `SyncVectorEnv`"] = ratio
    return found


def peers() -> dict[str, float]:
    import _peers

    found = {}
    for task in PAPER_TASKS:
        env = make(task, rounds=10**9)
        seeds, lt = env.truth.best_seeds(), task.endswith("lt")
        runners = {
            p: partial(p(env, lt, seeds.tolist()), 200) for p in (_peers.cynetdiff, _peers.pynetim)
        }
        fastest = 1e6 * min(seconds for seconds, _ in race(runners, 3).values()) / 200
        found[f"`{task}`: a step's lead over the faster peer"] = fastest / microseconds(
            env, [seeds] * 200
        )
    return found


def learning() -> dict[str, float]:
    import im_gym

    def milliseconds(task: str) -> float:
        env = make(task)
        agents = (im_gym.make_agent("cascade-ts", env.problem, seed=0) for _ in range(2))
        return min(1e3 * im_gym.run(env, each, 0, reference=[0]).seconds.mean() for each in agents)

    tasks = "core-influencers", "core-lt", "core-unique", "real-workplace", "real-conference"
    return {f"a round of `cascade-ts` on `{task}-v0`, ms": milliseconds(task) for task in tasks}


def growth() -> dict[str, float]:
    import im_gym

    def seconds(n: int, agent: str, reference: Any, **settings: Any) -> float:
        graph = im_gym.graphs.community(n, settings.pop("degree"), seed=0)
        env = im_gym.InfluenceMaxEnv(graph, rounds=4, feedback="edge", **settings)
        player = im_gym.make_agent(agent, env.problem, seed=0)
        return race({"": partial(im_gym.run, env, player, 0, reference=reference)}, 1)[""][0]

    rival = partial(seconds, agent="rival-ts", reference=[0], degree=8, rival="degree")
    unique = partial(seconds, agent="degree", reference=None, degree=44, reward="unique")
    rival(200), unique(200)
    return {
        "`rival-ts` on 20,000 nodes, over its time on 2,000": rival(20_000) / rival(2000),
        "unique reach, likewise": unique(20_000) / unique(2000),
        "the same on 40,000 nodes, over its time on 4,000": unique(40_000) / unique(4000),
    }


def advice() -> dict[str, float]:
    import im_gym

    small, budget = im_gym.graphs.community(5000, 10, seed=0), {"costs": "degree", "budget": 20}
    buying = race({"": partial(im_gym.suggest, small, constraint=budget)}, 2)[""][0]
    return {"`suggest` with a budget, on 5,000 nodes, s": buying}


def large_advice() -> dict[str, float]:
    import im_gym

    im_gym.suggest(im_gym.graphs.community(30_000, 10, seed=0), 5)
    graph = im_gym.graphs.community(1_000_000, 10, seed=0)
    seconds = race({"": partial(im_gym.suggest, graph, 50)}, 1)[""][0]
    return {"`suggest`, 50 seeds among a million, s": seconds, "its peak, GB": peak_gb()}


def commands() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trivial.py").write_text(TRIVIAL)
        settings = {"cwd": folder, "env": os.environ | {"IM_GYM_CACHE": f"{folder}/cache"}}

        def seconds(line: str) -> float:
            start, words = time.perf_counter(), [sys.executable, "-m", "im_gym", *line.split()]
            subprocess.run(words, check=True, capture_output=True, **settings)
            return time.perf_counter() - start

        join = "bench core --agent trivial.py:Trivial --out core"
        return {
            "the demo, compiling included, s": seconds("demo --out cold"),
            "the demo after that, s": seconds("demo --out warm"),
            "a trivial agent joins `core`, s": seconds(join),
            "the same again, s": seconds(join),
            "`im-gym report` on that folder, s": seconds("report core"),
            "`im-gym play`, s": min(seconds("play --no-open") for _ in range(2)),
        }


ON_ONE_CORE = wrappers, peers, learning
PARTS = *ON_ONE_CORE, batches, growth, advice, large_advice, commands


def measured(python: str, part: Callable[[], Any]) -> dict[str, float]:
    """In a process of its own. The installs take turns, so that a busy spell hits both."""
    settings = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    words = [python, __file__, "--part", part.__name__]
    return dict(json.loads(subprocess.check_output(words, env=settings).splitlines()[-1]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--part"]:
        if (asked := globals()[sys.argv[2]]) not in ON_ONE_CORE:
            del os.environ["OMP_NUM_THREADS"]
        print(json.dumps(asked()))
        sys.exit()
    pythons, rows = (
        dict(zip(["figure", "other"], [sys.executable, *sys.argv[1:]], strict=False)),
        [],
    )
    for part in PARTS:
        columns = {name: measured(python, part) for name, python in pythons.items()}
        for what in columns["figure"]:
            rows.append(
                {"what": what} | {name: f"{own[what]:.3g}" for name, own in columns.items()}
            )
    show(rows)
