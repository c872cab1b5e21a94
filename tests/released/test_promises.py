"""What users rely on from each release. Each folder here was recorded by `recordings.py`."""

import gzip
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import recordings
from im_agents import CascadeTS
from twins import downloads

import im_gym
from im_gym import bench
from im_gym.diffusion.hashing import draw_keys
from im_gym.diffusion.traversal import count_reached
from im_gym.env.spaces import padded
from im_gym.env.tasks import TASKS
from im_gym.oracles.sampled_worlds import plan
from im_gym.toolkit import ArcAgent, planning

RELEASES = {
    file.parent: json.loads(file.read_text())
    for file in sorted(Path(__file__).parent.glob("*/expected.json"))
}
# These agents have another method by now, so their choices need only be as good as they were.
NEW_METHOD_SINCE = {
    "7e545df": ("cascade-ts", "cascade-ts-lt", "cascade-ts-threshold"),
    "c35f2db": (
        "imfb-running",
        "cascade-ts",
        "cascade-ts-edge",
        "cascade-ts-node",
        "cascade-ts-steps",
        "cascade-ts-threshold",
    ),
    "b2d110d": ("cascade-ts-threshold", "cascade-ts-unique"),
}


def each(kind):
    cases = [
        pytest.param(
            folder,
            name,
            value,
            id=f"{folder.name}-{name}",
            marks=[pytest.mark.integration] * name.startswith("sb3"),
        )
        for folder, expected in RELEASES.items()
        for name, value in expected.get(kind, {}).items()
    ]
    return pytest.mark.parametrize(("folder", "name", "expected"), cases)


def unpickle(folder, name):
    return pickle.loads(gzip.decompress((folder / "pickles" / f"{name}.pickle.gz").read_bytes()))


@each("rounded worlds")
def test_a_published_task_has_the_same_rounds_on_any_system(request, folder, name, expected):
    if downloads(TASKS[name].settings):
        request.getfixturevalue("data_folder")
    assert recordings.world_digest(name, "<f4") == expected


@each("worlds")
@pytest.mark.skipif(sys.platform != "linux", reason="a weight's last digit follows the C library")
def test_a_published_task_keeps_its_worlds(request, folder, name, expected):
    if downloads(TASKS[name].settings):
        request.getfixturevalue("data_folder")
    assert recordings.world_digest(name) == expected


def test_every_task_has_its_worlds_recorded():
    assert set(TASKS) == {task for expected in RELEASES.values() for task in expected["worlds"]}


def choices(env, agent, recorded, alike):
    """Play the recorded rounds. Returns each choice of the agent, and whether it is `alike`."""
    chosen = []
    for seeds, reward, replayed in recorded:
        now = padded(np.asarray(agent.act()), len(seeds)).tolist()
        chosen.append((now, now == seeds or alike(agent, now, seeds)))
        _, earned, _, _, info = env.step(seeds)
        agent.observe(earned, info)
        assert (earned, env.unwrapped.truth.replay([0, 33])) == (reward, replayed)
    return chosen


@pytest.fixture
def ties(monkeypatch):
    """Whether two sets are as good by the agent's own lights, so that a CPU's rounding decides."""
    plans = []

    def watched(table, k, constraint, worlds, rng, incumbent, wanted, pool):
        plans.append((table, np.ones(len(table[0]) - 1, bool) if wanted is None else wanted))
        return plan(table, k, constraint, worlds, rng, incumbent, wanted, pool)

    def tie(agent, *sets):
        sets = [np.array([node for node in seeds if node >= 0]) for seeds in sets]
        if hasattr(agent, "upper_bounds"):
            now, then = (agent.upper_bounds(s).max(axis=0).sum(dtype=float) for s in sets)
            return now == pytest.approx(then, rel=1e-6)
        if not plans:
            return False
        (table, wanted), keys = plans[-1], draw_keys(np.random.default_rng(0), 4000)
        now, then = (count_reached(table, keys, seeds, wanted).mean() for seeds in sets)
        return now == pytest.approx(then, rel=0.02)  # The planner's own sample is no finer.

    monkeypatch.setattr(planning, "plan", watched)
    return tie


@each("estimates")
def test_a_pickled_agent_has_what_it_had_learned(folder, name, expected):
    _, agent = unpickle(folder, name)
    assert recordings.sketch(recordings.estimates(agent)) == pytest.approx(expected, rel=1e-3)


@each("campaigns")
def test_a_pickled_campaign_goes_on(folder, name, expected, ties):
    env, agent = unpickle(folder, name)
    plans = isinstance(agent, ArcAgent | CascadeTS)
    if plans or hasattr(agent, "upper_bounds"):
        chosen = choices(env, agent, expected[:5], ties)
        chosen += choices(*pickle.loads(pickle.dumps((env, agent))), expected[5:], ties)
        (now, alike), then = zip(*chosen, strict=True), [seeds for seeds, *_ in expected]
        if name in NEW_METHOD_SINCE.get(folder.name, ()):
            worths = [sum(env.unwrapped.truth.spread(s)[0] for s in sets) for sets in (now, then)]
            assert worths[0] > 0.95 * worths[1]
        else:  # After a tie, a planner's later samples may differ.
            assert sum(alike) >= (8 if plans else 10)
    else:
        played = recordings.go_on(env, agent, 5)
        played += recordings.go_on(*pickle.loads(pickle.dumps((env, agent))), 5)
        assert played == expected
    env.reset(seed=0, options={"instance_seed": 5})
    assert env.step([0])[1] >= 1


def test_a_released_cascade_ts_keeps_what_it_had_learned():
    folder = Path(__file__).parent / "7e545df"
    for name, then in json.loads((folder / "cascade-ts.json").read_text()).items():
        _, agent = unpickle(folder, name)
        assert agent.family_weights() == pytest.approx(then["families"], abs=0.01)
        now, fresh = agent.arc_estimates(), type(agent)(agent.problem).arc_estimates()
        errors = [np.abs(each - then["arcs"]).mean() for each in (now, fresh)]
        assert errors[0] < 0.3 * errors[1]


@each("wrapped")
def test_pickled_wrappers_go_on(folder, name, expected):
    env = unpickle(folder, name)
    assert recordings.go_on_wrapped(env) == expected
    assert env.reset(seed=0)[0] in env.observation_space


@each("batches")
def test_a_pickled_batch_goes_on(folder, name, expected):
    assert recordings.go_on_batched(unpickle(folder, name)) == expected


def assert_close(now, then):
    if isinstance(then, dict):  # A later release may show more.
        now, then = [now[key] for key in then], [*then.values()]
    if isinstance(then, list) or getattr(then, "dtype", None) == np.object_:
        for mine, recorded in zip(now, then, strict=True):
            assert_close(mine, recorded)
    elif then is None:
        assert now is None
    else:
        np.testing.assert_allclose(now, then, rtol=1e-6)


@pytest.mark.parametrize("release", ["7e545df", "c35f2db", "b2d110d"])
def test_every_pickled_wrapper_shows_what_it_would_have(release):
    for env, actions, expected in unpickle(Path(__file__).parent / release, "stacks"):
        for each in pickle.loads(pickle.dumps(env)), env:
            assert_close(recordings.go_on_stacked(each, actions), expected)


@each("observers")
def test_a_pickled_observer_goes_on(folder, name, expected):
    assert recordings.go_on_observing(*unpickle(folder, name)) == expected


@each("competitions")
@pytest.mark.integration
def test_a_pickled_competition_goes_on(folder, name, expected):
    assert recordings.go_on_competing(unpickle(folder, name)) == expected


@each("values")
def test_a_pickled_value_has_its_content(folder, name, expected):
    assert recordings.content(unpickle(folder, name)) == expected


@pytest.mark.parametrize("release", ["c35f2db", "b2d110d"])
def test_results_open_whole(release, tmp_path, unpainted):
    folder = Path(__file__).parent / release
    for results in bench.load_results(folder / "results"), unpickle(folder, "results"):
        assert results.rounds.to_numpy().tolist() == RELEASES[folder]["rounds"]
        assert results.leaderboard()["agent"].tolist() == ["tabular", "random"]
    shutil.copytree(folder / "mixed", tmp_path / "mixed")
    board = bench.load_results(tmp_path / "mixed").leaderboard().dropna().to_numpy().tolist()
    for row, then in zip(board, RELEASES[folder]["leaderboard"], strict=True):
        assert row[: len(then)] == pytest.approx(then)
    assert "FailsOnce" in bench.write_report(tmp_path / "mixed").read_text("utf-8")


@each("models")
@pytest.mark.integration
def test_a_saved_model_plays_as_it_did(folder, name, expected):
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import DQN, PPO

    file = folder / "models" / f"{name}.zip"
    algorithm = {"dqn": DQN, "maskable": MaskablePPO}.get(name, PPO)
    assert recordings.played_by(file) == expected
    assert recordings.played_by(algorithm.load(file)) == expected


class Logged(im_gym.InfluenceMaxEnv):
    def __setstate__(self, state):
        vars(self).update(state, log=[])


class AsLogged(pickle.Unpickler):
    def find_class(self, module, name):
        return Logged if name == "InfluenceMaxEnv" else super().find_class(module, name)


@pytest.mark.parametrize("folder", [each for each in RELEASES if (each / "pickles").exists()])
def test_a_subclass_that_restores_its_own_state_goes_on(folder):
    with gzip.open(folder / "pickles" / "cucb.pickle.gz") as file:
        env, agent = AsLogged(file).load()
    assert env.unwrapped.log == []
    assert recordings.go_on(env, agent) == RELEASES[folder]["campaigns"]["cucb"]
