"""Every door makes the same `Task`, and a setting is declared once."""

import os
import pickle
import shutil
from collections import Counter
from pathlib import Path

import gymnasium as gym
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from processes import python

import im_gym
from im_gym import Task, bench

pytestmark = pytest.mark.usefixtures("folder")

ROOT = Path(__file__).parents[2]
CHAIN = "source,target,probability\n" + "".join(f"n{u},n{u + 1},1\n" for u in range(9))
TOML = 'repetitions = 1\nrounds = 3\nagents = ["degree"]\n'


def weights_played(results):
    return [task["weights"] for task in results.settings["tasks"].values()]


def test_a_published_task_on_another_graph_plays_its_probabilities_at_every_door(cli):
    Path("p.csv").write_text(CHAIN)
    name, graphs = "kronecker-influencers-v0", ["p.csv", "karate"]
    Path("s.toml").write_text(f"{TOML}tasks = [{name!r}]\n[sweep]\ngraph = {graphs}")
    Path("t.toml").write_text(f"{TOML}[[tasks]]\nbase = {name!r}\nk = 2")
    flags = "--sweep=graph=p.csv,karate", "--rounds=3", "--repetitions=1", "--no-baselines"
    cli("bench", name, "--agent=degree", *flags, "--out=flags")
    cli("bench", "t.toml", *flags, "--out=both")
    for results in (
        bench.run_experiment(bench.load_experiment("s.toml"), "toml"),
        bench.compare("degree", name, sweep={"graph": graphs}, rounds=3, repetitions=1),
        *map(bench.load_results, ["flags", "both"]),
    ):
        assert weights_played(results) == ["graph", "influencers"]
    batch = gym.make_vec("im_gym/InfluenceMaxBatch-v0", 2, task=name, graph="p.csv")
    for env in gym.make(f"im_gym/{name}", graph="p.csv").unwrapped, batch:
        assert {*env.truth.weights} == {1}
    assert {*gym.make(f"im_gym/{name}", graph="p.csv", weights=0.5).unwrapped.truth.weights} == {
        0.5
    }


def test_a_sweep_away_from_a_files_probabilities_and_named_weights(cli):
    Path("p.csv").write_text(CHAIN)
    run = (
        "run",
        "--graph=p.csv",
        "-k2",
        "--rounds=3",
        "--agent=degree",
        "--sweep=graph=p.csv,karate",
    )
    cli(*run)
    assert weights_played(bench.load_results("runs")) == ["graph", "uniform"]
    cli(*run, "--weights=0.3")
    assert weights_played(bench.load_results("runs")) == [0.3, 0.3]


@pytest.mark.parametrize("header", ["source,target,probability\n", "source,target,weight\n", ""])
@pytest.mark.parametrize("slip", ["1.5", "-0.1", ""])
def test_one_bad_probability_is_refused_by_its_line(header, slip, cli):
    rows = [f"n{u},n{u + 1},{slip if u == 17 else 0.25}\n" for u in range(30)]
    Path("p.csv").write_text(header + "".join(rows))
    line = f"line {18 + bool(header)}"
    for door in im_gym.InfluenceMaxEnv, im_gym.suggest:
        with pytest.raises(ValueError, match=line):
            door("p.csv")
    assert line in cli("run", "--graph=p.csv", status=1)


def test_an_edge_with_no_weight_is_refused_unless_other_weights_are_named():
    graph = nx.DiGraph([(u, u + 1, {"weight": 0.25}) for u in range(30)] + [(3, 9, {})])
    for source in graph, im_gym.load_graph(graph):
        with pytest.raises(ValueError, match="has none"):
            im_gym.suggest(source)
        assert {*im_gym.InfluenceMaxEnv(source, weights=0.5).truth.weights} == {0.5}


def test_each_file_is_read_once(cli, said):
    Path("g.csv").write_text(CHAIN.replace("probability", "chance"))
    Path("costs.csv").write_text("node,cost\n" + "".join(f"n{u},{u + 1}\n" for u in range(10)))
    rows = [(f"n{u}", f"n{u + 1}", 86_400 * day + u) for day in range(9) for u in range(9)]
    pd.DataFrame(rows, columns=["source", "target", "time"]).to_csv("log.csv", index=False)
    shared = "--agent=degree", "--rounds=3", "--repetitions=2", "--sweep=k=1,2"
    cli("run", "--graph=g.csv", "--budget=9", "--costs=costs.csv", *shared)
    cli("run", "--contacts=log.csv", "--weights=0.5", *shared)
    files = Counter(line.split()[1] for line in said().splitlines())
    assert files == {"g.csv": 1, "costs.csv": 1, "log.csv": 1}


def test_a_task_serves_the_environment_and_the_benchmark():
    task = Task("karate", weights=0.2, k=2, rounds=5, feedback="node")
    env = im_gym.InfluenceMaxEnv(task=task, k=3)
    assert (env.problem.k, env.problem.feedback, {*env.truth.weights}) == (3, "node", {0.2})
    runs = bench.compare(["degree", "tabular"], task, repetitions=1).runs
    assert runs["status"].tolist() == ["done", "ineligible"]
    with pytest.raises(ValueError, match="Did you mean 'rounds'"):
        im_gym.InfluenceMaxEnv(round=3)


def test_a_family_draws_the_same_graphs_in_the_environment_and_the_benchmark():
    settings = {"graph": nx.gnp_random_graph, "graph_options": {"n": 30, "p": 0.2}, "rounds": 2}
    checksums = bench.compare("degree", settings, repetitions=2).runs["graph_checksum"].tolist()
    env = pickle.loads(pickle.dumps(im_gym.InfluenceMaxEnv(**settings)))
    first = env.problem.graph.checksum
    env.reset(options={"instance_seed": 1})
    assert [first, env.problem.graph.checksum] == checksums
    assert len(np.unique(checksums)) == 2


PROBE = """
import runpy, pathlib, im_gym
from click.testing import CliRunner
from im_gym import bench
from im_gym.cli import main

def played(results):
    return [task["mood"] for task in results.settings["tasks"].values()]

task = dict(graph="karate", rounds=2)
flags = "run --graph karate --rounds 2 --agent newcomer --mood 7".split()
CliRunner().invoke(main, flags, catch_exceptions=False)
pathlib.Path("s.toml").write_text('agents = ["all"]\\n[[tasks]]\\ngraph = "karate"\\nmood = 8')
experiment = bench.load_experiment("s.toml")
compared = bench.compare("newcomer", task, sweep={"mood": [1, 2]}, repetitions=1, in_process=True)
tables = runpy.run_path("tables.py")["with_tables"]
places = (f"<!-- generated: {kind} -->\\n<!-- end -->" for kind in ("settings", "agents"))
page = tables("".join(places))
print(played(bench.load_results("runs")), experiment.tasks[0].settings["mood"], played(compared))
print("| `mood` | `0` | How it feels. |" in page, "| `newcomer` | node | node 0 |" in page)
print("newcomer" in [agent.label for agent in experiment.agents])
"""
NEWCOMER = """
from im_gym import Agent
from im_gym.toolkit import Listing

class Newcomer(Agent):
    listing = Listing("newcomer", "node 0", "ours", "1")
    feedback = "node"
    def act(self): return [0]
"""


def test_a_new_setting_is_one_field_and_a_new_agent_one_file_and_one_line(folder):
    for source, name in ("im_gym", "im_gym"), ("agents", "im_agents"):
        shutil.copytree(ROOT / source, name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "docs" / "tables.py", folder)
    file, last = next(Path("im_gym").rglob("task.py")), "    origin: Origin | None ="
    field = '    mood: int = setting(0, "How it feels.")\n'
    file.write_text(file.read_text("utf-8").replace(last, field + last), "utf-8")
    Path("im_agents/newcomer.py").write_text(NEWCOMER)
    with Path("im_agents/__init__.py").open("a") as exports:
        exports.write("from .newcomer import Newcomer as Newcomer\n")
    ended = python("-c", PROBE, env=os.environ | {"PYTHONPATH": str(folder)})
    assert ended.stdout.split("\n") == ["[7] 8 [1, 2]", "True True", "True", ""], ended.stderr
