"""A report shows no paths, people or secrets."""

import functools
import html
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.text import Text

import im_gym
from im_gym import bench

PEOPLE = [f"Quill{name}" for name in ("a", "b", "c", "d", "e", "f")]
FEES = [1000.37 + at for at in range(6)]
PRIVATE = (
    "Quill",
    "client acme",
    "acme",
    "hunter2",
    "sk-mock",
    "987654321",
    "1000.37",
    "1005.37",
    "to 1005",
    "ab12cd34",
)
pytestmark = pytest.mark.usefixtures("unpainted")


class Caller(im_gym.Agent):
    feedback = "node"

    def __init__(
        self, problem, *, seed=None, password="hunter2", says=None, authToken=None, **others
    ):
        super().__init__(problem, seed=seed)
        if says:
            raise ValueError(says.format(password=password, who=problem.graph.labels[-1]))

    def act(self):
        return [0]

    def diagnostics(self):
        return {"calls": 1}


def everything_in(report):
    """The names and the text of all that is meant to be passed on."""
    files = [report, *report.parent.glob("tables/*"), *report.parent.glob("figures/*")]
    return html.unescape("\n".join(f"{file.name}\n{file.read_text('utf-8')}" for file in files))


def leaks(text):
    return [word for word in PRIVATE if word.lower() in text.lower()]


def test_files_fees_and_parameters_of_a_command(cli, folder):
    (home := folder / "client acme").mkdir()
    rows = {
        "edges.csv": ["source,target", *(f"{PEOPLE[0]},{each}" for each in PEOPLE[1:])],
        "fees.csv": ["node,cost", *map("{},{}".format, PEOPLE, FEES)],
        "people.csv": ["id,age", *(f"{each},30" for each in PEOPLE)],
        "ag.py": ["import im_gym", "class A(im_gym.Agent):", "  feedback = 'node'"],
    }
    rows["ag.py"] += ["  def __init__(s, p, seed, **k): pass", "  def act(s): return [0]"]
    for name, lines in rows.items():
        (home / name).write_text("\n".join(lines))
    files = [
        f"--{flag}={home / name}"
        for flag, name in zip(["graph", "costs", "nodes"], rows, strict=False)
    ]
    agent = (
        f"--agent={home / 'ag.py'}:A:api_key=sk-mock,pin=987654321,c=0.25,table={home / 'fees.csv'}"
    )
    cli("run", *files, agent, "--agent=degree", "--budget=3000", "-k2", "--rounds=5")
    text = everything_in(Path("runs/report.html"))
    assert leaks(text) == []
    assert folder.name not in text
    assert "A (api_key=…, pin=…, c=0.25, table=fees.csv)" in text
    assert "sk-mock" in bench.load_results("runs").runs["params"][0]


def test_objects_sweeps_and_failures(tmp_path):
    graph, by_label = nx.path_graph(PEOPLE), dict(zip(PEOPLE, FEES, strict=True))
    task = {"graph": graph, "k": 1, "rounds": 4, "weights": 0.5, "values": by_label}
    tasks = [
        task | {"constraint": im_gym.Budget(FEES, 2000), "groups": np.arange(6) % 2},
        task | {"values": np.array(FEES), "constraint": lambda seeds: seeds != "Quilla"},
        task | {"values": tuple(FEES), "sweep": {"authToken": ["sk-mock-1", "sk-mock-2"]}},
    ]
    given = [
        {"url": "https://me:hunter2@host.example/acme", "id": "ab12cd34ef56gh78ij90kl12"},
        {"start": PEOPLE[:2], "fees": by_label, "contact": "Quilla@mail.example"},
        {"says": "{password} fails for {who!r} in /home/client acme/x.csv"},
        {"says": "no fee for {who}; pwd=987654321 in /home/Jo (acme)/m.bin", "first": PEOPLE[2]},
        {"conn": "user=jo;password=987654321", "accesskey": "sk-mock", "at": "/acme/100%/m.zip"},
        {
            "hf": "hf_aBcDeQuillAbcdefGhijklmn",
            "ratio": "1/3",
            "sort_key": "degree",
            "token_budget": 9,
        },
        {"says": r"no C:\Users\client acme\x.csv for {who}@mail.example"},
    ]
    agents = [functools.partial(Caller, **params) for params in given]
    bench.compare(agents, tasks, repetitions=1, out=tmp_path, keep_going=True, progress=False)
    text = everything_in(bench.write_report(tmp_path))
    assert leaks(text) == []
    assert tmp_path.name not in text
    assert "ValueError: … fails for … in x.csv" in text
    assert "authToken=… (2)" in text
    assert "ratio=1/3, sort_key=degree, token_budget=9" in text


def test_tables_and_figures_for_a_paper_have_the_reports_names(tmp_path):
    agents = [functools.partial(Caller, api_key="sk-mock", at="/client acme/m.zip"), "degree"]
    task = {"graph": "karate", "k": 1, "rounds": 4}
    options = {"sweep": {"authToken": ["hunter2", "987654321"]}, "expected_regret": 5}
    results = bench.compare(agents, task, repetitions=1, out=tmp_path, progress=False, **options)
    private, shown = results.runs["task"][0], "karate, ic, authToken=…"
    assert leaks(private) + leaks(results.runs["agent"][0]) == [
        "hunter2",
        "client acme",
        "acme",
        "sk-mock",
    ]
    tables = bench.write_report(tmp_path).parent / "tables"
    assert results.latex("scores", width="column") == (tables / "scores.tex").read_text()
    figures = [results.plot(), results.plot(x="authToken"), results.plot_growth()]
    figures += [results.plot(private), results.plot(shown), results.plot_diagnostics(private)]
    for figure in figures:
        text = "\n".join(each.get_text() for each in figure.findobj(Text))
        assert leaks(text) == []
        assert "api_key=…, at=m.zip" in text
