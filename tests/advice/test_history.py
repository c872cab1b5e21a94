"""Learning from a real campaign's rounds."""

import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from im_agents import NodeCascadeTS

import im_gym
from im_gym.advice.history import read_history
from im_gym.cli import main
from im_gym.graphs import community
from im_gym.oracles import top_k

GRAPH = im_gym.load_graph(nx.DiGraph(["ab", "bc", "dc", "de", ("NA", "a")]))


def written(rows):
    Path("history.csv").write_text("round,seed,reached\n" + rows.replace(" ", "\n") + "\n")
    return "history.csv"


def spelled(rounds):
    name = dict(enumerate(GRAPH.labels)) | {-1: "?"}
    return [
        {name[node]: name[seed] for node, seed in zip(each.nodes, each.credited, strict=True)}
        for each in rounds
    ]


@pytest.mark.filterwarnings("error")
def test_files_and_frames_are_read_alike_in_any_order():
    file = written("2,NA, 1,a,b 1,d, 1,,c 1,a,b ,, 1,a,d")
    frame = pd.read_csv(file, keep_default_na=False, na_values=[""])
    for source in file, frame, frame[["reached", "round", "seed"]]:
        rounds = read_history(source, GRAPH)
        assert spelled(rounds) == [{"a": "a", "b": "a", "c": "?", "d": "d"}, {"NA": "NA"}]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,a,b 5,a,", "gap in the rounds: 2 to 4"),
        ("1,a,b 1,a,zed", r"not in the graph, such as 'zed' \(line 3\)"),
        ("1,a,e", "no path from a seed .* 'e' in round 1"),
        ("1,a,b 1,a,c 1,d,c", "credited to several seeds"),
    ],
)
def test_doubts_get_a_stated_treatment(said, rows, message):
    assert len(im_gym.suggest(GRAPH, 1, history=written(rows)).seeds) == 1
    assert re.search(message, said())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,zed,b", "line 2 has 'zed' as a seed"),
        ("1,a,b 2,,b", r"round 2 \(line 3\) names no seed"),
        ("x,a,b", "'x' as its round"),
        ("1.5,a,b", "'1.5' as its round"),
        (",a,b", "'' as its round"),
        ("1,a;b,c", "'a;b' as a seed.*Give each seed a row"),
        ("1,a,p 1,a,q 1,a,r 1,a,s", "most of its reached nodes"),
    ],
)
def test_mistakes_name_their_line(rows, message):
    with pytest.raises(ValueError, match=message):
        im_gym.suggest(GRAPH, 1, history=written(rows))


def test_a_history_needs_its_columns_and_may_have_no_rounds():
    with pytest.raises(ValueError, match="columns round, seed and reached"):
        im_gym.suggest(GRAPH, 1, history=pd.DataFrame({"round": [1], "node": ["a"]}))
    for empty in written(""), pd.DataFrame(columns=["round", "seed", "reached"]):
        assert im_gym.suggest(GRAPH, 2, history=empty).seeds == im_gym.suggest(GRAPH, 2).seeds


@pytest.mark.filterwarnings("ignore:.*no path")
def test_a_node_with_no_path_teaches_nothing_but_counts_as_reached():
    plain = im_gym.suggest(GRAPH, 1, history=written("1,a,b"))
    assert im_gym.suggest(GRAPH, 1, history=written("1,a,b 1,a,e")) == plain
    history = written("1,a,b 1,a,e 1,a,c 1,a,NA")
    answer = im_gym.suggest(GRAPH, 1, history=history, reward="unique")
    assert (answer.seeds, answer.spread) == (["d"], 1)


def test_given_probabilities_are_a_first_guess_that_rounds_overturn():
    graph = nx.DiGraph([(hub, f"{hub}{at}") for hub in "xy" for at in range(12)])
    guess = np.repeat([0.6, 0.1], 12)
    early = im_gym.suggest(graph, 1, weights=guess, history=written("1,x0,"), rounds=2)
    assert (early.seeds, early.spread) == (["x"], pytest.approx(1 + 12 * 0.6, abs=1))
    rows = [f"{t},x, " + " ".join(f"{t},y,y{(t + at) % 12}" for at in range(6)) for t in range(20)]
    late = im_gym.suggest(graph, 1, weights=guess, history=written(" ".join(rows)), rounds=21)
    assert (late.seeds, late.spread) == (["y"], pytest.approx(7, abs=0.7))
    assert late.stderr < early.stderr / 2


def test_losing_the_credit_is_no_proof_that_an_arc_is_dead():
    """Two seeds share all their followers. One is strong, and both always lose half of the ties."""
    graph = im_gym.Graph(42, [(seed, node) for seed in (0, 1) for node in range(2, 42)])
    problem, rng = im_gym.Problem(graph, 2, 100, feedback="node"), np.random.default_rng(0)
    agent = NodeCascadeTS(problem, seed=0, family="ic")
    for _ in range(100):
        live = rng.random((2, 40)) < [[0.6], [0.2]]
        winner = (live * rng.random((2, 40))).argmax(axis=0)
        credited = [0, 1, *np.where(live.any(axis=0), winner, -1)]
        agent.observe(
            0, {"seeds": [0, 1], "influenced": np.array(credited) >= 0, "credited": credited}
        )
    agent.review()
    # Read as pairwise rows, the credit would give 0.54 and 0.14; unread, the same for both.
    assert agent.arc_estimates().reshape(2, 40).mean(axis=1) == pytest.approx([0.6, 0.2], abs=0.03)


def test_fifty_rounds_through_files_clearly_beat_top_degree():
    bare = community(300, 6, seed=3)
    names = [f"user {node}" for node in range(bare.n)]
    pd.DataFrame(np.array(names)[bare.arcs], columns=["source", "target"]).to_csv(
        "edges.csv", index=False
    )
    graph = im_gym.load_graph("edges.csv")
    env = im_gym.InfluenceMaxEnv(graph, "ic", "influencers", k=5, rounds=50, instance_seed=3)
    env.reset(seed=0)
    rows, own, by_degree, rng = [], 0.0, 0.0, np.random.default_rng(0)
    words = [
        "suggest",
        "--graph",
        "edges.csv",
        "--k",
        "5",
        "--history",
        "history.csv",
        "--format",
        "json",
    ]
    for number in range(1, 51):
        pd.DataFrame(rows, columns=["round", "seed", "reached"]).to_csv("history.csv", index=False)
        printed = CliRunner().invoke(main, words, catch_exceptions=False).stdout
        seeds = json.loads(printed)["seeds"]
        _, reward, _, _, info = env.step(graph.to_indices(seeds))
        own, by_degree = own + reward, by_degree + env.truth.replay(top_k(graph.out_degree, 5))
        rows += [(number, seed, None) for seed in seeds]
        for node in np.flatnonzero(info["influenced"]):
            slot = rng.choice(np.flatnonzero(info["pairwise"][:, node]))
            rows.append((number, seeds[slot] if rng.random() < 0.8 else None, graph.labels[node]))
    assert own > 1.5 * by_degree
    assert CliRunner().invoke(main, words).stdout == printed
    answer, true = json.loads(printed), env.truth.spread(graph.to_indices(seeds), 5000)[0]
    assert answer["spread"] == pytest.approx(true, abs=3 * answer["stderr"])


def test_a_history_of_a_few_alike_hubs_does_not_make_loners_look_best():
    """Among the hubs, those with more arcs happen to reach fewer."""
    graph = nx.DiGraph(
        [(hub, f"{hub}{at}") for size, hub in enumerate("xyz") for at in range(20 + size)]
    )
    graph.add_node("loner")
    reached = {"x": 6, "y": 4, "z": 2}
    rows = [
        f"{t},{h},{h}{(t + at) % 20}" for t in range(80) for h in "xyz" for at in range(reached[h])
    ]
    assert im_gym.suggest(graph, 2, history=written(" ".join(rows)), rounds=81).seeds == ["x", "y"]


def test_attribution_leaves_large_cascades_their_size():
    graph, rng, rows = community(200, 8, seed=0), np.random.default_rng(0), []
    env, seeds = (
        im_gym.InfluenceMaxEnv(graph, "ic", 0.3, k=5, feedback="edge"),
        top_k(graph.out_degree, 5),
    )
    agent = NodeCascadeTS(env.problem, seed=0, family="ic")
    env.reset(seed=0)
    for number in range(60):
        info, credited = env.step(seeds)[4], np.full(graph.n, -1)
        credited[seeds], arcs = seeds, rng.permutation(graph.arcs[info["edge_live"]])
        for tail, head in arcs[np.argsort(info["steps"][arcs[:, 0]], kind="stable")]:
            credited[head] = credited[tail if credited[head] < 0 else head]
        agent.observe(0, info | {"credited": credited})
        rows += [(number, credited[node], node) for node in np.flatnonzero(credited >= 0)]
    agent.review()
    true = env.truth.spread(seeds, 4000)[0]
    learned = im_gym.InfluenceMaxEnv(graph, "ic", agent.arc_estimates(), k=5).truth
    assert learned.spread(seeds)[0] == pytest.approx(true, rel=0.03)
    answer = im_gym.suggest(
        graph, 5, history=pd.DataFrame(rows, columns=["round", "seed", "reached"])
    )
    assert answer.degree_spread == pytest.approx(true, abs=3 * answer.degree_stderr)
    assert answer.degree_stderr < 0.02 * true
