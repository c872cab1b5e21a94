"""A sweep plays what one would have listed by hand, and a family draws a graph a repetition."""

from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from im_gym import bench
from im_gym.wrappers import PartialFeedback

pytestmark = pytest.mark.usefixtures("folder")

TASK = {"graph": "karate", "weights": 0.2, "k": 2, "rounds": 25}
FAMILY = """
import networkx as nx

def ring(rng, n=12):
    return nx.watts_strogatz_graph(n, 4, 0.5, seed=rng)
"""
compare = partial(bench.compare, repetitions=2, in_process=True, progress=False)


def played(results, task=None):
    rounds = results.rounds if task is None else results.rounds.query("task == @task")
    return rounds[["reward", "regret", "seeds"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("task", "name", "values", "by_hand"),
    [
        ({}, "k", [1, 3], {"k": 3}),
        ({}, "model", ["ic", "lt"], {"model": "lt"}),
        ({"model": "timed"}, "deadline", [9.0, 0.3], {"model_options": {"deadline": 0.3}}),
        (
            {"constraint": {"costs": "degree", "budget": 40}},
            "budget",
            [40, 5],
            {"constraint": {"costs": "degree", "budget": 5}},
        ),
        (
            {"wrappers": [PartialFeedback]},
            "share",
            [1.0, 0.1],
            {"wrappers": [{"wrapper": PartialFeedback, "share": 0.1}]},
        ),
    ],
    ids=["k", "model", "model's option", "constraint's key", "wrapper's keyword"],
)
def test_a_swept_setting_plays_as_if_it_were_given(task, name, values, by_hand):
    task = TASK | {"weights": "weighted-cascade"} | task
    swept = compare("tabular", task, sweep={name: values}, repetitions=1)
    assert swept.runs[name].tolist() == values
    first, second = swept.runs["task"]
    assert second.endswith(f", {name}={values[1]}")
    assert played(swept, second) == played(compare("tabular", task | by_hand, repetitions=1))
    assert played(swept, second) != played(swept, first)


@pytest.fixture(scope="module")
def grid():
    agents = {"free": "tabular", "fixed": "tabular:c=0.5", "degree": "degree"}
    return compare(agents, TASK, sweep={"k": [4, 2], "c": np.array([0.01, 3.0])})


def test_a_parameter_goes_to_the_agents_that_take_it_and_do_not_fix_it(grid):
    regrets = grid.runs.query("k == 2").pivot_table("regret", "agent", "c")
    assert (regrets[0.01] != regrets[3.0]).to_dict() == {
        "degree": False,
        "fixed": False,
        "free": True,
    }
    assert regrets[3.0]["free"] == compare("tabular:c=3.0", TASK).runs["regret"].mean()


def test_the_table_and_the_plot_have_the_runs_means(grid):
    means = grid.runs.groupby(["agent", "c", "k"])["regret"].mean()
    table = grid.table("sweep").set_index(["agent", "c", "k"])["regret"]
    assert table.to_dict() == pytest.approx(means.to_dict())
    panels = grid.plot(x="k").axes
    assert [axes.get_title() for axes in panels] == ["karate, ic, c=0.01", "karate, ic, c=3.0"]
    for axes, c in zip(panels, (0.01, 3.0), strict=True):
        lines = {line.get_gid(): line.get_xydata().tolist() for line in axes.lines}
        assert lines == {a: [[k, means[a, c, k]] for k in (2, 4)] for a in means.index.levels[0]}


def test_the_plot_makes_room_for_intervals_until_they_would_flatten_the_lines(grid):
    rows = grid.table("sweep").query("c == 0.01")
    low, high = grid.plot(x="k").axes[0].get_ylim()
    means, room = rows["regret"], (rows["regret"].max() - rows["regret"].min()) / 2
    assert low <= max((means - rows["regret_ci"]).min(), means.min() - room)
    assert high >= min((means + rows["regret_ci"]).max(), means.max() + room)
    assert high - low < 5 * room


def test_a_swept_parameter_is_not_tuned():
    results = compare("tabular:c=[0.1,1.0],sigma=[1.0,2.0]", TASK, sweep={"c": [0.2, 0.3]})
    params = results.runs["params"].str.extract(r'"c": ([\d.]+)')[0].astype(float)
    assert params.equals(results.runs["c"].rename(0))
    assert (results.runs["phase"] == "validation").sum() == 2 * 2 * 2


def test_graphs_are_swept_by_their_labels():
    graphs = {"path": nx.path_graph(9), "club": "karate"}
    results = compare("degree", TASK, sweep={"graph": graphs})
    assert results.runs.groupby("graph")["nodes"].first().to_dict() == {"club": 34, "path": 9}
    assert [text.get_text() for text in results.plot(x="graph").axes[0].get_xticklabels()] == [
        *graphs
    ]


def test_a_family_draws_one_graph_for_each_repetition_and_all_agents():
    def ring(rng, n):
        return nx.watts_strogatz_graph(n, 4, 0.5, seed=rng)

    task, sweep = TASK | {"graph": ring}, {"n": [12, 20]}
    runs = compare(["degree", "random"], task, sweep=sweep).runs
    assert runs["nodes"].equals(runs["n"])
    assert (runs.groupby(["n", "seed"])["graph_checksum"].nunique() == 1).all()
    assert runs["graph_checksum"].nunique() == 4
    later = compare("degree", task, sweep=sweep, seed=1, repetitions=1).runs
    assert {*later["graph_checksum"]} == {*runs.query("seed == 1")["graph_checksum"]}


def test_a_toml_file_and_the_flags_sweep_alike(cli):
    Path("study").mkdir()
    Path("study/graphs.py").write_text(FAMILY)
    Path("study/sizes.toml").write_text(
        'agents = ["degree"]\nrepetitions = 1\nrounds = 5\n[sweep]\nn = [10, 14]\n'
        '[[tasks]]\ngraph = "graphs.py:ring"\nweights = 0.2\nk = 2\n'
    )
    listed = bench.run_experiment(bench.load_experiment("study/sizes.toml"), "listed")
    flags = "--graph study/graphs.py:ring --weights 0.2 --k 2 --rounds 5 --agent degree"
    assert "n=14" in cli("run", *flags.split(), "--sweep", "n=10,14", "--expected-regret")
    assert listed.runs["nodes"].tolist() == [10, 14]
    assert played(bench.load_results("runs")) == played(listed)
    assert "expected_regret" in pd.read_csv("runs/rounds.csv")
    assert Path("runs/figures/sweep-regret-n.pdf").is_file()
    assert "write --sweep k=2,5,10" in cli("run", *flags.split(), "--sweep", "k", status=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sweep": {"kk": [1]}}, "Did you mean 'k'"),
        ({"sweep": {"k": 3}}, "needs a list of values"),
        ({"sweep": {"k": []}}, "needs a list of values"),
        ({"sweep": {"k": [2, 2]}}, "has 2 twice"),
        ({"sweep": {"k": [2, 99]}}, "99"),
        ({"sweep": ["k"]}, "gives each name its values"),
        ({"sweep": {"c": [0.1]}}, "both fixed and swept"),
        ({"sweep": {"rounds": [5]}, "rounds": 9}, "both fixed and swept"),
        ({"sweep": {"k": range(1, 200), "rounds": range(1, 200)}}, "make it smaller"),
        ({"sweep": {"graph": [lambda rng, n: 0]}}, "missing a required argument: 'n'"),
        ({"sweep": {"graph": [lambda rng: 1 / 0]}}, "failed with ZeroDivisionError"),
    ],
)
def test_a_bad_sweep_is_explained_before_anything_is_played(options, message):
    with pytest.raises(ValueError, match=message):
        compare("tabular:c=1.0", TASK, out="out", **options)
    assert not Path("out").exists()
