import inspect
import pickle

import numpy as np
import pytest
from twins import make, planted, play

import im_gym
from im_gym import Graph, GroupCaps
from im_gym.agent import find_agent, registered_agents

AGENTS = sorted(registered_agents())
LEARNERS = sorted(set(AGENTS) - {"random", "degree", "degree-discount", "pagerank"})
every_agent = pytest.mark.parametrize("name", AGENTS)
OTHER_VALUES = {
    "alpha": 9.0,
    "ancestry": False,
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
    ("name", "key"), [(name, key) for name in AGENTS for key in parameters(name)]
)
def test_every_parameter_has_an_effect(name, key):
    model = "threshold" if key == "fallback" else "ic"
    env = make(model=model, weights=0.25, k=6, rounds=60, feedback="edge")
    base = BASES.get(key, {})
    changed = seeds_played(name, env, **base | {key: OTHER_VALUES[key]})
    assert (changed != seeds_played(name, env, **base)).any()


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in AGENTS for key in parameters(name)]
)
@pytest.mark.parametrize("wrong", [-1, float("nan"), "many"])
def test_a_wrong_parameter_is_named(name, key, wrong):
    with pytest.raises(ValueError, match=key):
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
