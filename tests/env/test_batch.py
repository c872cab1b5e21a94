"""The batch against its slow twin: Gymnasium's `SyncVectorEnv` over single environments."""

import copy
import gc
import pickle
import sys
from functools import partial
from pathlib import Path

import cloudpickle
import gymnasium as gym
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from gymnasium.vector import AutoresetMode, VectorEnv

import im_gym
from im_gym import wrappers
from im_gym.diffusion.simulator import Lineup
from im_gym.env.batch import InfluenceMaxBatch
from im_gym.wrappers import (
    BatchFeedbackObservation,
    BatchScoreAction,
    FeedbackObservation,
    ScoreAction,
)

SINGLE, BATCH, COPIES = "im_gym/InfluenceMax-v0", "im_gym/InfluenceMaxBatch-v0", 3
LOG = pd.DataFrame(
    {"cascade": np.arange(60) // 12, "node": np.arange(60) * 7 % 34, "time": range(60)}
)
NEXT_STEP, SAME_STEP = AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP
PLUGIN = f"{Path(__file__).parents[2] / 'examples' / 'plugin_model.py'}:TwoHops"
BASE = {"graph": "karate", "weights": "weighted-cascade", "k": 3, "rounds": 4}
KINDS = [
    *(
        {"model": model, "feedback": level}
        for model in ("ic", "lt", "timed", "threshold")
        for level in ("node", "steps", "pairwise")
    ),
    {"feedback": "edge"},
    {"model": "lt", "feedback": "edge"},
    {"model": "replay", "weights": "uniform", "model_options": {"cascades": LOG}},
    {"model": PLUGIN, "feedback": "edge"},
    {"reward": "unique"},
    {"phases": 3, "rounds": 9, "weights": "influencers"},
    {"constraint": {"blocks": 3, "caps": 1}},
    {"constraint": {"costs": "degree", "budget": 12}},
    {"graph": "kronecker", "k": 70},
    {"k": 1, "rounds": 1},
    {"values": "rare", "reward": "unique"},
    {"reward": "fair", "groups": np.arange(34) % 3, "model": "lt"},
    {"topics": 2, "weights": "linear", "phases": 2, "node_features": np.eye(34, 2)},
    {"topics": 3, "weights": "strong-ties", "values": "rare", "model": PLUGIN},
    {"rival": "random", "feedback": "edge", "reward": "unique"},
    {"rival": "degree", "ties": "agent", "topics": 2, "weights": "strong-ties"},
]


def pair(mode=AutoresetMode.NEXT_STEP, ties=None, /, threads=1, **settings):
    settings = BASE | settings
    own = [partial(FeedbackObservation, eigenvectors=2), partial(ScoreAction, ties=ties)]
    sync = gym.make_vec(SINGLE, COPIES, "sync", {"autoreset_mode": mode}, ties and own, **settings)
    batch = gym.make_vec(BATCH, COPIES, autoreset_mode=mode, threads=threads, **settings)
    if ties:
        batch = BatchScoreAction(BatchFeedbackObservation(batch, eigenvectors=2), ties)
    return sync, batch


def assert_same(ours, theirs):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, tuple | list) or getattr(theirs, "dtype", None) == np.object_:
        for mine, other in zip(ours, theirs, strict=True):
            assert_same(mine, other)
    else:
        np.testing.assert_array_equal(ours, theirs, strict=True)


def assert_play_alike(sync, batch, steps=12, rounded=False):
    sync.action_space.seed(0)
    for _ in range(steps):
        actions = np.array(sync.action_space.sample())
        actions = actions.round() if rounded else actions
        assert_same(batch.step(actions), sync.step(actions))


@pytest.mark.parametrize("ties", [None, "random"], ids=["raw", "wrapped"])
@pytest.mark.parametrize("settings", KINDS)
def test_every_kind_of_campaign_matches(settings, ties):
    sync, batch = pair(NEXT_STEP, ties, **settings)
    assert isinstance(batch, VectorEnv)
    assert batch.observation_space == sync.observation_space
    assert_same(batch.reset(seed=7), sync.reset(seed=7))
    assert batch.np_random_seed == sync.np_random_seed
    assert_play_alike(sync, batch, rounded=True)


@pytest.mark.parametrize("ties", [None, "lowest", "random"])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("threads", [1, 2])
def test_copies_out_of_step_match(mode, ties, threads):
    sync, batch = pair(mode, ties, threads, phases=2, rounds=5, weights="influencers")
    assert_same(batch.reset(seed=[5, 1, 9]), sync.reset(seed=[5, 1, 9]))
    assert_play_alike(sync, batch, 2)
    mask = np.array([False, True, False])
    assert_same(*(envs.reset(options={"reset_mask": mask}) for envs in (batch, sync)))
    assert_play_alike(sync, batch, 14, rounded=True)
    batch.close()


@pytest.mark.parametrize("ties", [None, "random"])
def test_another_instance_and_a_pickle_match(ties):
    sync, batch = pair(NEXT_STEP, ties, threads=2, graph="kronecker", weights="influencers")
    assert_same(*(envs.reset(seed=1, options={"instance_seed": 4}) for envs in (batch, sync)))
    assert_play_alike(sync, batch, 2)
    assert_play_alike(sync, pickle.loads(pickle.dumps(batch)))


def test_without_autoreset_an_ended_campaign_must_be_reset():
    _, batch = pair(AutoresetMode.DISABLED, rounds=1)
    with pytest.raises(gym.error.ResetNeeded):
        batch.step([[0]] * COPIES)
    batch.reset(seed=0)
    assert batch.step([[0]] * COPIES)[3].all()
    with pytest.raises(gym.error.ResetNeeded, match="reset_mask"):
        batch.step([[0]] * COPIES)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        (np.array([[0, 1, 2], [0, 1, 34], [0, 1, 2]]), "in copy 1"),
        (np.array([[0, 1, 2], [0, 1, 2], [0, -1, 2]]), "in copy 2"),
        (np.full((3, 3), 0.5), "in copy 0"),
        ([[0], [1]], "each of the 3 copies"),
        (None, "each of the 3 copies"),
    ],
)
def test_an_illegal_action_is_named_and_changes_nothing(actions, message):
    sync, batch = pair()
    assert_same(batch.reset(seed=0), sync.reset(seed=0))
    with pytest.raises(ValueError, match=message):
        batch.step(actions)
    assert_play_alike(sync, batch)


def test_wrappers_of_the_wrong_kind_name_the_right_one():
    with pytest.raises(ValueError, match="BatchScoreAction"):
        ScoreAction(pair()[1])
    with pytest.raises(ValueError, match="use ScoreAction"):
        BatchScoreAction(pair()[0])


def test_only_the_batch_has_a_vector_entry_point():
    ours = {name: spec for name, spec in gym.registry.items() if name.startswith("im_gym/")}
    assert [name for name, spec in ours.items() if spec.vector_entry_point] == [BATCH]


@pytest.mark.parametrize("ties", [None, "random"])
@pytest.mark.integration
def test_sb3s_view_matches_dummy_vec_env(ties):
    from stable_baselines3.common.vec_env import DummyVecEnv

    from im_gym.sb3 import BatchVecEnv

    sync, batch = pair(NEXT_STEP, ties)
    ours, theirs = BatchVecEnv(batch), DummyVecEnv([lambda env=env: env for env in sync.envs])
    ours.seed(3), theirs.seed(3)
    assert_same(ours.reset(), theirs.reset())
    for _ in range(10):
        actions = np.array(sync.action_space.sample())
        assert_same(ours.step(actions), theirs.step(actions))
        assert_same(ours.reset_infos, theirs.reset_infos)


@pytest.mark.integration
def test_a_model_trained_on_a_batch_plays_as_an_agent():
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import VecMonitor

    from im_gym.sb3 import BatchVecEnv, NodePolicy, SB3Agent

    envs = VecMonitor(BatchVecEnv(pair(NEXT_STEP, "random")[1]))
    model = PPO(NodePolicy, envs, n_steps=8, batch_size=24, seed=0).learn(48)
    assert [episode["l"] for episode in model.ep_info_buffer] == [4] * 12
    env = gym.make(SINGLE, **BASE)
    trace = im_gym.run(env, SB3Agent(env.unwrapped.problem, seed=0, model=model), seed=0)
    assert trace.seeds.shape == (4, 3)


def test_the_memory_guard_counts_the_arcs(monkeypatch):
    monkeypatch.setenv("IM_GYM_MEMORY_GB", "0.02")
    dense = {"graph": nx.complete_graph(100), "weights": 0.01, "k": 1}
    assert InfluenceMaxBatch(2000, feedback="pairwise", **dense).num_envs == 2000
    with pytest.raises(MemoryError, match="fewer copies, or less feedback"):
        InfluenceMaxBatch(2000, feedback="edge", **dense)


DRAWN = {"graph": "kronecker", "weights": "strong-ties", "rounds": 3}
BUDGET = {"constraint": {"costs": "degree", "budget": 14}}
MASKED = "FeedbackObservation", "RecordRegret", "SequentialAction", "MaskedObservation"


def stacked(names=(), mode=NEXT_STEP, resample=False, threads=1, **settings):
    """The same wrappers, named from the inside out, on single environments and on a batch."""
    settings = BASE | settings
    own = [wrappers.ResampleInstance] * resample + [getattr(wrappers, name) for name in names]
    sync = gym.make_vec(SINGLE, COPIES, "sync", {"autoreset_mode": mode}, own, **settings)
    options = {"autoreset_mode": mode, "resample": resample, "threads": threads}
    batch = gym.make_vec(BATCH, COPIES, **options, **settings)
    for name in names:
        batch = getattr(wrappers, f"Batch{name}")(batch)
    return sync, batch


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"threads": 2, "model": "lt", "mode": SAME_STEP},
        {"model": "threshold", "feedback": "steps"},
        {"model": PLUGIN, "feedback": "edge", "graph": "karate"},
        {"values": "rare", "reward": "unique", "mode": SAME_STEP},
        {
            "topics": 2,
            "phases": 2,
            "weights": "linear",
            "node_features": lambda g, r: r.random(g.n),
        },
        {"rival": "degree", "feedback": "edge"},
    ],
)
def test_copies_that_draw_their_instances_match(settings):
    sync, batch = stacked(["FeedbackObservation"], resample=True, **DRAWN | settings)
    assert_same(batch.reset(seed=7), sync.reset(seed=7))
    assert_play_alike(sync, batch, 2)
    mask = np.array([False, True, False])
    assert_same(*(envs.reset(options={"reset_mask": mask}) for envs in (batch, sync)))
    assert_play_alike(sync, batch := pickle.loads(cloudpickle.dumps(batch)), 7)
    assert len({truth.weights.tobytes() for truth in batch.get_attr("truth")}) == COPIES
    assert_same(*(envs.reset(options={"instance_seed": 4}) for envs in (batch, sync)))
    assert_play_alike(sync, batch, 6)


def test_each_copy_may_name_its_instance_of_a_task():
    task, seeds = "kronecker-influencers-v0", [4, 0, 9]
    makers = [partial(gym.make, f"im_gym/{task}", instance_seed=s, rounds=3) for s in seeds]
    made = gym.make_vec(BATCH, COPIES, task=task, instance_seed=seeds, rounds=3)
    moved = gym.make_vec(BATCH, COPIES, task=f"im_gym/{task}", rounds=3)
    for batch, options in (made, None), (moved, {"instance_seed": np.array(seeds)}):
        sync = gym.vector.SyncVectorEnv(makers)
        assert_same(batch.reset(seed=1, options=options), sync.reset(seed=1))
        assert batch.get_attr("problem") == sync.get_attr("problem")
        assert_play_alike(sync, copy.copy(batch), 6)
    assert_same(*(envs.reset(seed=2, options={"instance_seed": 3}) for envs in (made, sync)))
    assert_play_alike(sync, made, 3)


def test_only_models_of_one_class_and_one_type_of_arrays_share_a_kernel():
    usual, other, frozen, threshold = (
        im_gym.InfluenceMaxEnv("karate", model).truth.campaign.instance.simulator
        for model in ("ic", "ic", "ic", "threshold")
    )
    frozen.model.table[0].flags.writeable = False
    assert [Lineup([usual, each]).usable for each in (other, frozen, threshold)] == [1, 0, 0]


def test_each_copy_keeps_to_the_costs_of_its_own_graph():
    batch = InfluenceMaxBatch(8, resample=True, k=3, **DRAWN | BUDGET)
    batch.reset(seed=0)
    for _ in range(12):
        batch.step(batch.action_space.sample())
    costs = np.array([problem.constraint.costs for problem in batch.get_attr("problem")])
    node = np.flatnonzero((costs[0] <= 14) & (costs[1] > 14))[0]
    with pytest.raises(ValueError, match=r"in copy 1, .* break the constraint"):
        batch.step([[node]] * 8)


@pytest.mark.parametrize("mode", [NEXT_STEP, SAME_STEP])
@pytest.mark.parametrize(
    ("names", "settings"),
    [
        (["RecordRegret"], {}),
        (["RecordRegret"], {"reward": "unique"}),
        (["RecordRegret"], {"values": "rare", "phases": 2, "weights": "strong-ties"}),
        (["RecordRegret"], {"rival": "random"}),
        (["ScoreAction", "RecordRegret"], {"resample": True, "weights": "strong-ties"}),
        (["SequentialAction"], {"values": "rare", "rival": [0]}),
        (["SequentialAction", "RecordRegret"], {"constraint": lambda seeds: sum(seeds) < 20}),
        (["SequentialAction", "FeedbackObservation"], BUDGET),
        (MASKED, {}),
        (MASKED, BUDGET | {"k": 4}),
    ],
)
def test_regret_and_masks_match(names, settings, mode):
    sync, batch = stacked(names, mode, **{"rounds": 3} | settings)
    assert (batch.observation_space, batch.action_space) == (
        sync.observation_space,
        sync.action_space,
    )
    assert_same(batch.reset(seed=3), sync.reset(seed=3))
    assert_play_alike(sync, batch, 4)
    mask = np.array([False, True, False])
    assert_same(*(envs.reset(options={"reset_mask": mask}) for envs in (batch, sync)))
    assert_play_alike(sync, pickle.loads(cloudpickle.dumps(batch)), 26)


def test_masks_follow_each_copys_graph_into_its_final_round():
    names = ["SequentialAction", "MaskedObservation"]
    sync, batch = stacked(names, SAME_STEP, resample=True, **DRAWN | BUDGET)
    assert_same(batch.reset(seed=3), sync.reset(seed=3))
    assert_play_alike(sync, batch, 24)
    assert_same(batch.call("action_masks"), sync.call("action_masks"))


def test_regret_may_be_measured_against_given_seeds():
    batch = wrappers.BatchRecordRegret(InfluenceMaxBatch(2, **BASE), reference=[0])
    batch.reset(seed=[0, 0])
    _, rewards, *_, info = batch.step([[0], [0, 33]])
    assert info["regret"].tolist() == [0, rewards[0] - rewards[1]] != [0, 0]


def test_a_time_limit_and_attributes_match():
    sync, batch = stacked(["ScoreAction"], max_episode_steps=2)
    assert_same(batch.reset(seed=0), sync.reset(seed=0))
    assert_play_alike(sync, batch, 7)
    for name in "action_space", "observation_space", "problem", "np_random_seed", "render_mode":
        assert batch.get_attr(name) == sync.get_attr(name)
    with pytest.raises(AttributeError, match="move together"):
        batch.call("reset")


def test_an_unseeded_reset_tells_the_seeds_that_repeat_it():
    first, again = (InfluenceMaxBatch(COPIES, **BASE) for _ in range(2))
    first.reset()
    again.reset(seed=first.np_random_seed)
    assert_play_alike(first, again, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"task": "core-short"}, "Did you mean 'core-short-v0'"),
        ({"task": "extended-late-v0"}, 'make_vec."im_gym/extended-late-v0"'),
        ({"instance_seed": [1, 2]}, "a list of 3"),
        ({"instance_seed": [1, 2, -3]}, "instance_seed must be an integer"),
        ({"instance_seed": [1, 2, 3], "resample": True}, "leave out the list"),
        ({"resample": "yes"}, "resample must be"),
        ({"max_episode_steps": 0}, "max_episode_steps must be"),
    ],
)
def test_a_bad_argument_is_named_once(arguments, message, monkeypatch):
    monkeypatch.setattr(sys, "unraisablehook", (late := []).append)
    with pytest.raises(ValueError, match=message):
        InfluenceMaxBatch(COPIES, **arguments)
    gc.collect(0)
    InfluenceMaxBatch.__new__(InfluenceMaxBatch).close()  # As Gymnasium 1.1 does with the remains.
    assert not late


def test_mistakes_with_picks_are_named_and_change_nothing():
    sync, batch = stacked(["SequentialAction"])
    assert_same(batch.reset(seed=0), sync.reset(seed=0))
    for picks, message in ([0, 34, 0], "in copy 1"), ([[0]] * 3, "one node index for each"):
        with pytest.raises(ValueError, match=message):
            batch.step(picks)
    assert_play_alike(sync, batch, 4)
    with pytest.raises(ValueError, match="not both"):
        BatchScoreAction(batch)
    with pytest.raises(ValueError, match="apply that first"):
        wrappers.BatchMaskedObservation(batch.unwrapped)


@pytest.mark.integration
def test_sb3_gets_episode_statistics_spaces_and_instances_of_single_copies():
    from im_gym.sb3 import BatchVecEnv

    batch = stacked(["ScoreAction"], weights="strong-ties")[1]
    envs = BatchVecEnv(gym.wrappers.vector.RecordEpisodeStatistics(batch))
    assert envs.get_attr("action_space", [0, 2]) == [batch.single_action_space] * 2
    assert envs.get_attr("num_envs", 0) == [COPIES]
    assert not envs.has_attr("action_masks")
    envs.set_options([{"instance_seed": seed} for seed in (5, 6, 5)])
    envs.reset()
    assert len({truth.weights.tobytes() for truth in envs.get_attr("truth")}) == 2
    for _ in range(2):
        steps = [envs.step(batch.action_space.sample()) for _ in range(4)]
        assert not any("episode" in info for step in steps[:3] for info in step[3])
        returns = [info["episode"]["r"] for info in steps[3][3]]
        assert returns == sum(step[1] for step in steps).tolist()


@pytest.mark.integration
def test_maskable_ppo_trains_on_a_batch_within_its_masks():
    from sb3_contrib import MaskablePPO

    from im_gym.sb3 import BatchVecEnv, MaskableNodePolicy

    batch = stacked(MASKED[:3], **BUDGET)[1]
    model = MaskablePPO(MaskableNodePolicy, BatchVecEnv(batch), n_steps=16, batch_size=48, seed=0)
    buffer = model.learn(48).rollout_buffer
    masks = buffer.action_masks.reshape(48, 34)
    assert not masks[:, [0, 33]].any()
    assert masks[np.arange(48), buffer.actions.astype(int).ravel()].all()


@pytest.mark.integration
def test_sb3_takes_normalised_observations_of_copies_that_end_apart():
    from im_gym.sb3 import BatchVecEnv

    def ends(wrap):
        budget = {"costs": "degree", "budget": 12}
        batch = gym.make_vec(
            "im_gym/InfluenceMaxBatch-v0", 3, graph="karate", k=3, rounds=2, constraint=budget
        )
        envs = BatchVecEnv(wrap(wrappers.BatchSequentialAction(BatchFeedbackObservation(batch))))
        envs.seed(0)
        envs.reset()
        picks = np.random.default_rng(0).integers(34, size=(40, 3))
        return np.array([envs.step(each)[1:3] for each in picks])

    plain = ends(lambda batch: batch)
    assert np.isin(plain[:, 1].sum(axis=1), [1, 2]).any()
    np.testing.assert_array_equal(ends(gym.wrappers.vector.NormalizeObservation), plain)


def test_by_default_cores_share_the_steps_that_are_worth_it_and_change_nothing(monkeypatch):
    monkeypatch.setattr("im_gym.env.copies.usable_cores", lambda: 2)
    for seconds, shared in (1e9, False), (1e-9, True):
        monkeypatch.setattr("im_gym.env.copies._SECONDS_A_THREAD", seconds)
        sync, batch = pair(threads=None)
        assert_same(batch.reset(seed=1), sync.reset(seed=1))
        assert_play_alike(sync, batch, 4)
        assert bool(batch.unwrapped.campaigns._models._pools) == shared
        batch.close()
