import itertools
import math
import pickle

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from twins import live_contacts, spread_by_contacts

import im_gym
from im_gym.bench import compare
from im_gym.oracles.coverage import max_coverage

# Two windows of 10 with an empty one between them, ties at 2 and at 25, and a repeated pair.
TINY = [(1, 2, 1), (0, 1, 2), (1, 3, 2), (1, 3, 4), (3, 2, 5), (2, 0, 25), (0, 3, 25), (3, 1, 27)]


def log_of(rows, directed):
    frame = pd.DataFrame(rows, columns=["source", "target", "time"])
    return im_gym.load_contacts(frame, directed=directed)


def random_log(seed, directed):
    rng = np.random.default_rng(seed)
    sources = rng.integers(12, size=150)
    targets = (sources + rng.integers(1, 12, 150)) % 12
    return log_of(np.column_stack([sources, targets, rng.integers(-15, 40, 150)]), directed)


def make(log, order="random", window=10, **settings):
    options = {"contacts": log, "window": window, "order": order}
    env = im_gym.InfluenceMaxEnv(model="contacts", model_options=options, **{"k": 2} | settings)
    env.reset(seed=0)
    return env


def exact_chances(directed, weight, seeds):
    """Each node's chance to hear from `seeds`, over every outcome of every window."""
    chances = np.zeros(4)
    for window in TINY[:5], TINY[5:]:
        for passes in itertools.product([0, 1], repeat=len(window)):
            rows = [(t, u, v) for u, v, t in itertools.compress(window, passes)]
            rows = sorted(rows if directed else rows + [(t, v, u) for t, u, v in rows])
            chance = math.prod(weight if each else 1 - weight for each in passes) / 2
            chances[list(spread_by_contacts(rows, seeds))] += chance
    return chances


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_every_feedback_is_the_slow_twins(directed, seed):
    log = random_log(seed, directed)
    env = make(log, weights=lambda g, rng: rng.random(g.m) * 0.6, k=3, feedback="edge")
    arcs = [*map(tuple, log.graph.arcs.tolist())]
    weights, rng = dict(zip(arcs, env.truth.weights, strict=True)), np.random.default_rng(seed)
    for _ in range(60):
        seeds = rng.integers(12, size=3).tolist()
        _, reward, _, _, info = env.step(seeds)
        rows = live_contacts(log, 10, weights, env.truth.campaign.last.world)
        heard = spread_by_contacts(rows, seeds)
        assert (reward, {*np.flatnonzero(info["influenced"])}) == (len(heard), heard)
        for node, row in zip(seeds, info["pairwise"], strict=True):
            assert {*np.flatnonzero(row)} == spread_by_contacts(rows, [node])
        live = {(u, v) for _, u, v in rows if u in heard}
        assert {*itertools.compress(arcs, info["edge_live"])} == live
        steps = info["steps"]
        assert {*np.flatnonzero(steps >= 0)} == heard
        assert {v for u, v in live if steps[v] == steps[u] + 1} == heard - {*seeds}


@pytest.mark.parametrize("directed", [True, False])
def test_forward_and_reverse_sampling_agree_with_enumeration(directed):
    env = make(log_of(TINY, directed), weights=0.6)
    exact = np.array([exact_chances(directed, 0.6, [u]) for u in range(4)])
    np.testing.assert_allclose(env.truth.reachability(20_000), exact, atol=0.015)
    model = env.truth.campaign.instance.simulator.model
    for root in range(4):
        _, members = model.reverse_sets(20_000, np.random.default_rng(0), np.arange(4) == root)
        found = np.bincount(members, minlength=4) / 20_000
        np.testing.assert_allclose(found, exact[:, root], atol=0.015)
    pairs = itertools.combinations(range(4), 2)
    best = max(exact_chances(directed, 0.6, pair).sum() for pair in pairs)
    assert exact_chances(directed, 0.6, env.truth.best_seeds()).sum() > 0.97 * best


def test_the_word_moves_only_forward_in_time():
    env = make(log_of([(1, 2, 1), (0, 1, 2), (1, 3, 2)], True), weights=1.0)
    assert env.step([0, 1])[4]["pairwise"].tolist() == [[1, 1, 0, 0], [0, 1, 1, 1]]


@pytest.mark.parametrize(
    ("rounds", "windows"), [(7, [0, 0, 0, 1, 1, 2, 2]), (3, [0, 1, 2]), (2, [0, 1]), (1, [0])]
)
@pytest.mark.parametrize("phases", [1, 2])
def test_calendar_order_spreads_the_rounds_over_the_windows(rounds, windows, phases):
    log = log_of([(0, 3, 1), (1, 3, 11), (2, 3, 51)], True)
    phases = min(phases, rounds)
    weights = 1 - 1e-12 * np.arange(3 * phases).reshape(phases, 3)
    env = make(log, "calendar", weights=weights, k=3, rounds=rounds, phases=phases)
    assert [env.step([0, 1, 2])[4]["pairwise"][:, 3].argmax() for _ in windows] == windows
    np.testing.assert_array_equal(env.truth.weights, weights[-1])
    assert env.truth.reference().schedule()[:, 0].tolist() == windows


@pytest.mark.parametrize("order", ["random", "calendar"])
@pytest.mark.parametrize(
    "settings",
    [
        {"feedback": "edge"},
        {"reward": "unique", "weights": 0.05},
        {"phases": 3},
        {"constraint": {"costs": "degree", "budget": 18}, "feedback": "steps"},
    ],
    ids=["edge", "unique", "drift", "budget"],
)
def test_every_kind_of_campaign_runs_renders_pickles_and_batches(order, settings):
    options = {"contacts": random_log(0, False), "window": 10, "order": order}
    settings = {"model": "contacts", "model_options": options, "k": 2, "rounds": 12} | settings
    env = im_gym.InfluenceMaxEnv(**settings, render_mode="ansi")
    trace = im_gym.run(env, im_gym.make_agent("random", env.problem, seed=0), seed=0)
    assert "Round 12 of 12" in env.render()
    batch = gym.make_vec("im_gym/InfluenceMaxBatch-v0", 2, **settings)
    batch.reset(seed=0)
    assert [batch.step([seeds] * 2)[1][0] for seeds in trace.seeds] == trace.rewards.tolist()
    copy = pickle.loads(pickle.dumps(env))
    copy.reset(seed=0)
    assert [copy.step(seeds)[1] for seeds in trace.seeds] == trace.rewards.tolist()


def test_a_given_graph_keeps_only_the_contacts_along_its_arcs(said):
    graph = im_gym.Graph([3, "x", 1, 0], [(3, 2), (0, 2)])
    env = make(log_of(TINY, False), "calendar", graph=graph, weights=1.0, k=1, rounds=2)
    assert "4 of the log's 8 contacts follow no arc" in said()
    assert env.step([3])[4]["influenced"].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 0}, "window, in seconds, must be a finite number above 0"),
        ({"window": "a day"}, "window, in seconds, must be"),
        ({"window": 1e-320}, "too short"),
        ({"order": "calender"}, "Did you mean 'calendar'"),
        ({"graph": im_gym.Graph("ab", [(0, 1)])}, "8 of the log's 8 contacts follow no arc"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        make(log_of(TINY, True), **settings)


def test_a_missing_log_is_named():
    with pytest.raises(ValueError, match="needs a log"):
        im_gym.InfluenceMaxEnv(model="contacts")


def test_the_command_toml_and_compare_give_the_same_numbers(cli, folder):
    frame = pd.DataFrame(TINY, columns=["from", "to", "when"])
    frame.to_csv("log.csv", index=False)
    options = {"contacts": frame, "window": 10, "reading": {"directed": False}}
    task = {"model": "contacts", "model_options": options, "weights": 0.5, "k": 1, "rounds": 40}
    results = compare("degree", task, repetitions=1, progress=False)
    assert "kronecker" not in results.runs["task"][0]
    flags = "--model-options window=10 --weights 0.5 -k 1 --rounds 40 --agent degree --undirected"
    assert "both ways" in cli("run", "--contacts", "log.csv", *flags.split())
    (folder / "study.toml").write_text(
        'agents = ["degree"]\nrepetitions = 1\n[[tasks]]\nmodel = "contacts"\nweights = 0.5\n'
        "k = 1\nrounds = 40\n"
        'model_options = {contacts = "log.csv", window = 10, reading = {directed = false}}'
    )
    cli("bench", "study.toml")
    for out in "runs", "results":
        assert im_gym.bench.load_results(out).runs["reward"][0] == results.runs["reward"][0]
    assert "leave out --model" in cli("run", "--contacts", "log.csv", "--model", "lt", status=1)


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("name", ["workplace", "conference", "college-messages"])
def test_no_fixed_set_beats_a_real_reference(name):
    env = gym.make(f"im_gym/real-{name}-v0").unwrapped
    graph, simulator = env.problem.graph, env.truth.campaign.instance.simulator
    best, keys = env.truth.best_seeds(), np.random.default_rng(1).integers(1 << 63, size=3000)
    sets = simulator.model.reverse_sets(100_000, np.random.default_rng(2))
    for rival in max_coverage(*sets, graph.n, 5, None)[0], np.argsort(-graph.out_degree)[:5]:
        lead = simulator.counts(keys, rival) - simulator.counts(keys, best)
        assert lead.mean() <= 3 * lead.std() / math.sqrt(len(keys))


@pytest.mark.parametrize(("model", "log"), [("contacts", "contacts"), ("replay", "cascades")])
def test_a_reading_option_cannot_replace_the_graph(model, log):
    frame = pd.DataFrame(
        {"post": [1, 1], "user": [0, 1], "from": [0, 1], "to": [1, 0], "t": [1, 2]}
    )
    options = {log: frame, "reading": {"graph": im_gym.Graph(2, [(1, 0)])}}
    with pytest.raises(ValueError, match="parameter of reading: 'graph'"):
        im_gym.InfluenceMaxEnv(im_gym.Graph(2, [(0, 1)]), model=model, model_options=options, k=1)
