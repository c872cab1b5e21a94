import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import im_gym
from im_gym.wrappers import (
    FeedbackObservation,
    GraphObservation,
    MaskedObservation,
    RecordRegret,
    ResampleInstance,
    ScaleReward,
    ScoreAction,
    SequentialAction,
)

ID = "im_gym/InfluenceMax-v0"
BLOCKS = {"blocks": 3, "caps": 1}
ALL = [
    FeedbackObservation,
    RecordRegret,
    ResampleInstance,
    ScaleReward,
    ScoreAction,
    SequentialAction,
]
STACKS = [
    *([wrapper] for wrapper in ALL),
    [ResampleInstance, FeedbackObservation, ScoreAction, ScaleReward, RecordRegret],
    [SequentialAction, RecordRegret, ScaleReward, FeedbackObservation, ResampleInstance],
]


def only_odd(seeds):
    return all(seed % 2 for seed in seeds)


def one_odd(seeds):
    return len(seeds) <= 1 and only_odd(seeds)


def wrap(env, wrappers):
    for wrapper in wrappers:
        env = wrapper(env)
    return env


def karate(**settings):
    defaults = {"graph": "karate", "weights": "weighted-cascade", "k": 3, "rounds": 8}
    return gym.make(ID, **defaults | settings)


def table(env, observation):
    rows = env.observation_space.rows
    return dict(zip(rows, observation.reshape(len(rows), -1), strict=True))


each_stack = pytest.mark.parametrize(
    "stack", STACKS, ids=["+".join(wrapper.__name__ for wrapper in stack) for stack in STACKS]
)


@each_stack
@pytest.mark.parametrize("settings", [{}, {"constraint": BLOCKS, "feedback": "node"}], ids=str)
def test_both_checkers_pass_without_a_warning(stack, settings, check_env):
    env = wrap(karate(**settings), stack)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # Gymnasium says this of any wrapper at all.
        warnings.filterwarnings("ignore", ".*different from the unwrapped version")
        check_env(env)


@each_stack
def test_a_pickle_and_a_spec_continue_alike(stack):
    env = wrap(karate(constraint=only_odd), stack)
    rebuilt = gym.make(env.spec)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(8)]
    for each in (env, rebuilt):
        each.reset(seed=1)
        for action in actions[:4]:  # For SequentialAction this is in mid-round.
            each.step(action)
    copies = rebuilt, pickle.loads(pickle.dumps(env))
    for action in actions[4:]:
        step = env.step(action)
        assert step[0] in env.observation_space
        assert all(data_equivalence(step, copy.step(action), exact=True) for copy in copies)


@pytest.mark.parametrize(
    "stack", [*STACKS, [GraphObservation], [RecordRegret, SequentialAction, MaskedObservation]]
)
@pytest.mark.parametrize("feedback", ["node", "steps", "pairwise", "edge"])
def test_info_keeps_its_keys_shapes_and_types(stack, feedback):
    env = wrap(karate(feedback=feedback, constraint=BLOCKS), stack)
    infos = [env.reset(seed=0)[1], *(env.step(env.action_space.sample())[4] for _ in range(7))]
    layouts = [{key: (value.shape, value.dtype) for key, value in info.items()} for info in infos]
    assert "seeds" in layouts[0]
    assert all(layout == layouts[0] for layout in layouts)


def test_spec_keeps_arguments():
    env = gym.make(RecordRegret(FeedbackObservation(karate(), eigenvectors=2), [9]).spec)
    env.reset(seed=0)
    assert env.observation_space.rows.count("eigenvector") == 2
    assert env.step([9])[4]["regret"] == 0


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [(None, [23, 22, 21]), (BLOCKS, [23, 15, 7]), (only_odd, [23, 21, 19]), (one_odd, [23] * 3)],
)
def test_scores_play_the_best_feasible_nodes(planted, constraint, expected):
    env = ScoreAction(planted(constraint=constraint))
    env.reset(seed=0)
    assert env.step(np.linspace(-1, 1, 24))[4]["seeds"].tolist() == expected


@pytest.mark.parametrize("action", [[1, 2, 3], np.full(24, np.nan), ["a"] * 24, None])
def test_bad_scores_are_refused(planted, action):
    env = ScoreAction(planted())
    env.reset(seed=0)
    with pytest.raises(ValueError, match=r"each of the 24 nodes|NaN"):
        env.step(action)


def test_picks_play_the_same_round_as_the_set():
    plain, env = karate(rounds=2), SequentialAction(karate(rounds=2))
    plain.reset(seed=3)
    env.reset(seed=3)
    for seeds in ([0, 33, 5], [2, 1, 30]):
        for pick in seeds[:-1]:
            observation, *rest = env.step(pick)
            assert rest[:3] == [0, False, False]
            assert rest[3]["seeds"].tolist() == [-1] * 3
        rows = table(env, observation)
        assert set(np.flatnonzero(rows["picked"])) == set(seeds[:-1])
        assert rows["slot"][seeds] == pytest.approx([1 / 3, 2 / 3, 0])
        last, expected = env.step(np.array(seeds[-1])), plain.step(seeds)
        assert last[4].pop("action_mask").all()
        assert data_equivalence(last[1:], expected[1:], exact=True)
        assert np.array_equal(table(env, last[0])["influenced"], expected[0])
    assert last[3]


@pytest.mark.parametrize(
    ("constraint", "allowed"),
    [(None, {*range(24)} - {3}), (BLOCKS, {*range(8, 24)}), (only_odd, {*range(1, 24, 2)} - {3})],
)
def test_masks_follow_picks_and_constraints(planted, constraint, allowed):
    env = SequentialAction(planted(constraint=constraint))
    env.reset(seed=0)
    first = env.action_masks()
    env.step(3)
    assert set(np.flatnonzero(env.action_masks())) == allowed
    env.reset()
    assert np.array_equal(env.action_masks(), first)


@pytest.mark.parametrize(
    ("constraint", "picks", "played"),
    [
        (None, [4, 4, 7], [4, 7, 4]),
        (BLOCKS, [4, 5, 9], [4, 9, 4]),
        (only_odd, [2, 4, 6], [1, 1, 1]),
        (one_odd, [2, 7], [7, 7, 7]),
        ({"blocks": 2, "caps": 1}, [0, 23], [0, 23, 0]),
    ],
)
def test_wasted_picks_and_rounds_that_fill_early(planted, constraint, picks, played):
    env = SequentialAction(planted(constraint=constraint))
    env.reset(seed=0)
    infos = [env.step(pick)[4] for pick in picks]
    assert infos[-1]["seeds"].tolist() == played
    assert not any(info["influenced"].any() for info in infos[:-1])


@pytest.mark.parametrize("pick", [-1, 24, 1.0, True, [1, 2]])
def test_a_bad_pick_is_refused_and_uses_no_slot(planted, pick):
    env = SequentialAction(planted(k=2))
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    env.reset(seed=0)
    with pytest.raises(ValueError, match="from 0 to 23"):
        env.step(pick)
    assert env.step(0)[4]["seeds"].tolist() == [-1, -1]


@pytest.mark.parametrize(
    ("feedback", "credit"), [("pairwise", [2.5, 1, 0, 1]), ("node", [13 / 6, 4 / 3, 0, 4 / 3])]
)
def test_statistics_of_a_known_path(feedback, credit):
    graph = im_gym.Graph(4, [(0, 1), (1, 2)])
    env = gym.make(ID, graph=graph, weights=1.0, k=3, rounds=4, feedback=feedback)
    env = FeedbackObservation(env)
    first, _ = env.reset(seed=0)
    env.step([0, 0])
    rows = table(env, env.step([0, 1, 3])[0])
    assert rows["novelty"] == pytest.approx(np.array([3, 2, 1, 2]) ** -0.5)
    assert 5 ** rows["credit"] - 1 == pytest.approx(credit, abs=1e-5)
    assert rows["exposure"].tolist() == [1, 1, 1, 0.5]
    assert rows["progress"].tolist() == [0.5] * 4
    assert rows["out_degree"].tolist() == [1, 1, 0, 0]
    assert rows["in_degree"].tolist() == [0, 1, 1, 0]
    if feedback == "pairwise":
        assert 5 ** rows["reach"] - 1 == pytest.approx([3, 2, 0, 1], abs=1e-5)
    assert np.array_equal(env.reset()[0], first)


@pytest.mark.parametrize(
    "settings",
    [{"weights": 1.0}, {"graph": im_gym.Graph(2, []), "k": 2}, {"model": "threshold"}],
    ids=str,
)
def test_observations_stay_in_bounds(settings):
    env = FeedbackObservation(karate(**settings), eigenvectors=2)
    env.reset(seed=0)
    assert all(env.step([0])[0] in env.observation_space for _ in range(8))


def test_the_order_of_wrappers_does_not_matter():
    wrappers = [FeedbackObservation, ScaleReward, ResampleInstance, SequentialAction]
    one, other = wrap(karate(), wrappers), wrap(karate(), wrappers[::-1])
    assert data_equivalence(one.reset(seed=0), other.reset(seed=0), exact=True)
    for pick in range(12):
        assert data_equivalence(one.step(pick), other.step(pick), exact=True)


def test_regret_is_the_run_loops_whatever_the_reward():
    env = karate()
    trace = im_gym.run(env, im_gym.make_agent("random", env.unwrapped.problem, seed=0), seed=4)
    env = wrap(env, [ScaleReward, SequentialAction, RecordRegret])
    for _ in range(2):
        env.reset(seed=4)
        steps = [env.step(pick) for pick in trace.seeds.ravel()]
        assert [step[4]["regret"] for step in steps[2::3]] == trace.regrets.tolist()
        assert [step[1] for step in steps[2::3]] == (trace.rewards / 34).tolist()
        assert steps[-1][4]["cumulative_regret"] == trace.regrets.sum() != 0


def test_the_seed_fixes_a_sequence_of_new_instances():
    env = ResampleInstance(karate(weights="uniform"))

    def weights(seed):
        drawn = []
        for each in (seed, None, None):
            env.reset(seed=each)
            drawn.append(env.unwrapped.truth.weights.tobytes())
        return drawn

    assert weights(0) == weights(0)
    assert len({*weights(0), *weights(1)}) == 6
    env.reset(options={"instance_seed": 7})
    named = karate(weights="uniform", instance_seed=7).unwrapped
    assert env.instance_seed == 7
    assert np.array_equal(env.unwrapped.truth.weights, named.truth.weights)


def test_features_and_regret_follow_a_new_instance():
    env = gym.make(ID, weights="influencers", k=2)
    env = wrap(env, [ResampleInstance, FeedbackObservation, RecordRegret])
    for seed in range(2):
        observation, _ = env.reset(seed=seed)
        degrees = np.log1p(env.unwrapped.problem.graph.out_degree)
        assert table(env, observation)["out_degree"] == pytest.approx(degrees / degrees.max())
        best = env.unwrapped.truth.best_seeds()
        assert [env.step(best)[4]["regret"] for _ in range(5)] == [0] * 5


@pytest.mark.parametrize(
    ("stack", "message"),
    [
        ([ScoreAction, SequentialAction], "not both"),
        ([SequentialAction, ScoreAction], "not both"),
        ([FeedbackObservation, FeedbackObservation], "apply it once"),
        ([lambda env: FeedbackObservation(env, eigenvectors=35)], "from 0 to 34"),
        ([lambda env: gym.wrappers.FrameStackObservation(env, 2), SequentialAction], "Remove"),
        ([lambda env: gym.make_vec(env.spec), ScaleReward], r"wrappers=\["),
        ([lambda env: RecordRegret(env, [34])], "out of range"),
    ],
)
def test_mistakes_name_their_remedy(stack, message):
    with pytest.raises(ValueError, match=message):
        wrap(karate(), stack)


@pytest.mark.parametrize("name", ["dilinucb", "cucb", "cascade-ts", "etcg"])
def test_an_agent_learns_nothing_from_a_reset_or_a_single_pick(name):
    env = SequentialAction(karate(feedback="edge"))
    agent = im_gym.make_agent(name, env.unwrapped.problem, seed=0)
    before = pickle.dumps(agent)
    agent.observe(0.0, env.reset(seed=0)[1])
    agent.observe(0.0, info=env.step(3)[4])
    assert pickle.dumps(agent) == before
