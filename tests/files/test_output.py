"""What `suggest` writes, im-gym reads back, and each command says what it read."""

import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import im_gym
from im_gym.cli import main
from im_gym.files import read as read_table
from im_gym.graphs.node_tables import EXCLUDED

LABELS = [
    "Łukasz",
    "山田\u3000花子",
    "a\u200db",
    "two\rlines",
    "#tag",
    "=1+1",
    "007",
    "_x0041_",
    "a,b",
]


@pytest.fixture(autouse=True)
def _stars(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stars = nx.DiGraph([(label, f"fan {at}") for at, label in enumerate(LABELS)])
    data = {"directed": True, "nodes": [{"id": node} for node in stars]}
    data["links"] = [{"source": u, "target": v} for u, v in stars.edges]
    Path("stars.json").write_text(json.dumps(data))


def read_back(path):
    graph = im_gym.load_graph("stars.json")
    return sorted(graph.to_labels(read_table(path, EXCLUDED, graph)))


SUGGEST = ["suggest", "--graph", "stars.json", "--k", str(len(LABELS)), "--weights", "1"]


@pytest.mark.parametrize("name", ["seeds.csv", "seeds.json", "seeds.xlsx"])
def test_labels_survive_our_own_files(name):
    assert CliRunner().invoke(main, [*SUGGEST, "--out", name]).exit_code == 0
    assert read_back(name) == sorted(LABELS)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_labels_survive_any_console(form):
    command = [sys.executable, "-m", "im_gym", *SUGGEST, "--format", form, "--out", "seeds.csv"]
    settings = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.run(command, env=settings, capture_output=True, check=True).stdout
    assert read_back("seeds.csv") == sorted(LABELS)
    if form != "table":
        Path("printed").write_bytes(printed)
        assert read_back("printed") == sorted(LABELS)


def test_a_command_says_one_line_for_each_file():
    Path("edges.csv").write_text("from,to\na,b\nb,c\n")
    Path("costs.csv").write_text("price,name,city\n1,a,Oslo\n2,b,Rome\n3,c,Rome\n")
    Path("history.csv").write_text("round,seed,reached\n1,a,b\n")
    words = "suggest --graph edges.csv --k 1 --costs costs.csv --budget 3 --history history.csv"
    output = CliRunner().invoke(main, words.split()).output
    said = sorted(line for line in output.splitlines() if line.startswith("Read "))
    assert [line.split()[1] for line in said] == ["costs.csv", "edges.csv", "history.csv"]
    assert all(word in said[0] for word in ("'name'", "'price'", "'city'", "3 rows"))


def test_options_for_an_absent_file_are_refused():
    result = CliRunner().invoke(main, [*SUGGEST, "--reading", "history:skip=1"])
    assert result.exit_code != 0
    assert "no such file is given" in result.output
