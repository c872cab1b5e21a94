import inspect
import pickle

import numpy as np
import pytest
from twins import make, planted, play

import im_gym
from im_gym import Graph, GroupCaps
from im_gym.bench import AgentSpec
from im_gym.toolkit import WORLDS
from im_gym.toolkit.agent import find_agent, registered_agents

AGENTS = sorted(registered_agents())
OWN_SETTING = "gt-ucb", "online-greedy", "sw-cucb"  # test_rivals.py has those.
LEARNERS = sorted(set(AGENTS) - {"random", "degree", "degree-discount", "pagerank", *OWN_SETTING})
every_agent = pytest.mark.parametrize("name", AGENTS)
OTHER_VALUES = {
    "adaptive": False,
    "alpha": 9.0,
    "arc_features": np.random.default_rng(0).random((156, 3)),
    "draws": 2,
    "gamma": 0.1,
    "learn_prior": False,
    "model": "ic",
    "omega": 30.0,
    "rate": 50.0,
    "scale": 0.1,
    "step": 0.5,
    "updates": "running",
    "window": 20,
    "ancestry": False,
    "arcs": False,
    "feedback": "steps",
    "forget": False,
    "horizon": 3,
    "beta": 9.0,
    "bonus": 0.3,
    "c": 3.0,
    "candidates": 4,
    "d": 2,
    "damping": 0.0,
    "epsilon": 0.6,
    "explore": False,
    "fallback": False,
    "family": "lt",
    "features": np.random.default_rng(0).random((34, 3)),
    "individual": False,
    "interval": 9,
    "iterations": 1,
    "lam": 5.0,
    "lam2": 3.0,
    "oracle": lambda p, k, constraint: [1],
    "p": 1.0,
    "plays": 1,
    "q": 0.99,
    "rule": "exact",
    "sigma": 9.0,
    "sweep": False,
    "worlds": 3,
}
SETTINGS = {
    "fallback": {"model": "threshold"},
    "forget": {"weights": "influencers", "graph": "kronecker", "phases": 2, "rounds": 400},
}
# Where the defaults would hide the effect on so small a task.
BASES = {
    "iterations": {"lam2": 1.0},
    "plays": {"plays": 3},
    "rule": {"lam2": 1.0},
    "sweep": {"lam": 1.0},
}


def parameters(name):
    """All but `cache_mb`, which must change nothing."""
    return sorted(
        set(inspect.signature(find_agent(name)).parameters) - {"problem", "seed", "cache_mb"}
    )


def seeds_played(name, env, seed=0, **params):
    return im_gym.run(
        env, im_gym.make_agent(name, env.problem, seed=seed, **params), 0, reference=[0]
    ).seeds


@pytest.mark.parametrize("name", LEARNERS)
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_learner_finds_the_planted_set_that_degree_misses(name, model):
    env = planted(model=model, rounds=600, feedback=find_agent(name).feedback)
    assert set(im_gym.make_agent("degree", env.problem).act()) == {2, 3}
    params = (
        {"features": np.eye(34)[:, :4][np.r_[0:4, env.problem.graph.sources]]}
        if name == "imlinucb"
        else {}
    )
    late = np.sort(seeds_played(name, env, **params)[-100:])
    assert (late == [0, 1]).all(axis=1).mean() > 0.8


@every_agent
def test_the_same_seeds_give_the_same_run_even_across_a_pickle(name):
    env = make(weights=0.2, k=3, rounds=50, feedback="edge")
    whole = seeds_played(name, env, seed=5)
    env.reset(seed=0)
    agent = im_gym.make_agent(name, env.problem, seed=5)
    halves = [info["seeds"] for _, info in play(env, agent, 25)]
    halves += [info["seeds"] for _, info in play(*pickle.loads(pickle.dumps((env, agent))), 25)]
    np.testing.assert_array_equal(halves, whole)


@pytest.mark.parametrize(
    ("name", "key"),
    [(name, key) for name in AGENTS for key in parameters(name) if "cascade-ts-" not in name],
)
def test_every_parameter_has_an_effect(name, key):
    settings = {"model": "ic", "weights": 0.25, "k": 6, "rounds": 60, "feedback": "edge"}
    env = make(**settings | SETTINGS.get(key, {}))
    base = BASES.get(key, {})
    other = {("lt-linucb", "rule"): "coin"}.get((name, key), OTHER_VALUES.get(key))
    other = np.linspace(0, 0.9, env.problem.graph.m) if key == "prior" else other
    other = find_agent(name).grid[key][-1] if other is None else other
    base = {"lt-linucb": {}, "sw-cucb": {"window": 99}}.get(name, base)
    changed = seeds_played(name, env, **base | {key: other})
    assert (changed != seeds_played(name, env, **base)).any()


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in AGENTS for key in parameters(name)]
)
@pytest.mark.parametrize("wrong", [-1, float("nan"), "many"])
def test_a_wrong_parameter_is_named(name, key, wrong):
    with pytest.raises(ValueError, match=rf"^{key}\b|^unknown .*\b{key}\b|\b{key} must"):
        im_gym.make_agent(name, make(feedback="edge").problem, **{key: wrong})


@every_agent
@pytest.mark.parametrize(
    "settings",
    [
        {"graph": Graph(1, []), "k": 1},
        {"graph": Graph(6, []), "k": 2},
        {"graph": Graph(9, [(0, 1), (1, 0), (3, 4), (4, 5)]), "k": 1, "weights": 1.0},
        {"graph": Graph(5, [(0, 1), (1, 2), (2, 0)]), "k": 5, "model": "lt", "weights": 1.0},
        {"graph": "kronecker", "k": 70, "weights": 0.0, "rounds": 6},
        {"k": 4, "constraint": GroupCaps(np.arange(34) % 3, [1, 0, 2]), "model": "timed"},
        {
            "k": 4,
            "constraint": lambda seeds: sum(seeds) < 20 and 0 not in seeds,
            "model": "threshold",
        },
    ],
    ids=["one node", "no arcs", "disconnected", "k = n", "k above 64", "caps", "knapsack"],
)
@pytest.mark.filterwarnings("error")
def test_odd_tasks_are_played_legally(name, settings):
    env = make(**{"rounds": 25, "weights": 0.4, "feedback": "edge"} | settings)
    assert seeds_played(name, env).shape == (env.problem.rounds, env.problem.k)


@pytest.mark.parametrize(("name", "level"), [("cucb", "pairwise"), ("dilinucb", "node")])
def test_too_little_feedback_is_an_error(name, level):
    needed = find_agent(name).feedback
    with pytest.raises(ValueError, match=f'feedback="{needed}"'):
        find_agent(name)(make(feedback=level).problem)


def test_wrong_names_get_suggestions():
    problem = make().problem
    with pytest.raises(ValueError, match="Did you mean 'dilinucb'"):
        im_gym.make_agent("dilinucv", problem)
    with pytest.raises(ValueError, match="Did you mean 'sigma'"):
        im_gym.make_agent("im_agents:DILinUCB", problem, sigmaa=1)


@pytest.mark.parametrize(
    ("name", "params", "alternative"),
    [
        ("tabular", {}, "dilinucb"),
        ("laplacian", {"rule": "exact"}, 'rule="paper"'),
        ("dilinucb", {"oracle": print}, "built-in oracle"),
    ],
)
def test_quadratic_memory_is_refused_before_it_is_allocated(name, params, alternative):
    problem = make(Graph(200_000, [(0, 1)])).problem
    with pytest.raises(MemoryError, match=rf"needs \d+ GB.*{alternative}"):
        im_gym.make_agent(name, problem, **params)


@every_agent
def test_every_point_of_the_default_grid_can_be_played(name):
    problem, spec = make(feedback="edge", k=2).problem, AgentSpec(name).tuned()
    points = spec.candidates(99)
    tuned = parameters(name) and not name.startswith("cascade-ts")  # It plays its defaults.
    assert len(points) == (8 if tuned else 1)
    assert all(len(im_gym.make_agent(name, problem, **point).act()) for point in points)


def test_agents_that_sample_share_one_planning_budget():
    signatures = [inspect.signature(find_agent(name)).parameters for name in AGENTS]
    assert {each["worlds"].default for each in signatures if "worlds" in each} == {WORLDS}
