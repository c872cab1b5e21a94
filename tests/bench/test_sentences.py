"""The report's sentences agree with its tables, whatever the results."""

import copy
import re

import numpy as np
import pytest

from im_gym.bench import compare, write_report
from im_gym.bench.report import catalogue, sentences
from im_gym.bench.report.standing import Standing

TASK = {"graph": "karate", "weights": 0.2, "k": 2, "rounds": 4}
AGENTS = ["degree", "pagerank", "degree-discount", "random", "rows"]
QUICKLY = {"baselines": False, "progress": False, "in_process": True}


@pytest.fixture(scope="module")
def played():
    tasks = [TASK | {"name": f"task{number}"} for number in range(4)]
    return compare(AGENTS, tasks, repetitions=3, **QUICKLY)


def at_random(results, seed):
    """The room above random seeds differs by repetition, so regret and score rank otherwise."""
    rng, runs = np.random.default_rng(seed), results.runs
    runs = runs[runs["repetition"] <= seed % 3].copy()
    instance = runs.groupby(["task", "repetition"]).ngroup()
    room, scores = rng.lognormal(2, 2, 12)[instance], rng.random(len(runs))
    scores = [scores, scores.round(1), 1 - scores / 1000][seed // 3 % 3]
    runs["random_reward"], runs["reward"] = 2.0, 2 + scores * room
    runs["regret"] = (1 - scores) * room * runs["rounds"]
    changed = copy.copy(results)
    vars(changed)["runs"] = runs
    return Standing(changed)


@pytest.mark.parametrize("seed", range(18))
def test_on_random_results(played, seed):
    standing = at_random(played, seed)
    cells, board = catalogue.table(standing, "scores").brief, standing.board.set_index("agent")
    bold = [(cells.rows[row][0], cells.headings[column]) for row, column in cells.best]
    for task in standing.order:
        assert (re.match(r"1st: (\S+)", sentences.headline(standing, task))[1], task) in bold
    for agent in AGENTS:
        text = " ".join(sentences.answer(standing, agent))
        assert re.search(rf"ranks {board['rank'][agent]}\w\w of 5", text)
        lost = 4 - sum(name == agent for name, _ in bold)
        assert (f"trails the best on {lost} of its 4" if lost else "No agent is ahead") in text
        for task, own, top, best in re.findall(
            r"(task\d) \((\S+), against (\S+) for (\S+?)\)", text
        ):
            assert float(own) < float(top)
            assert (best, task) in bold
        rival = board.index[1 if agent == board.index[0] else 0]
        lead = board["score"][agent] - board["score"][rival]
        if abs(lead) > 1e-9:
            said = re.search(rf"It {'leads' if lead > 0 else 'trails'} {rival} by ([\d.]*\d)", text)
            assert 0 < float(said[1]) == pytest.approx(abs(lead), abs=6e-4)


def test_a_sweep_names_its_best_value_and_keeps_its_log_axis_with_a_zero(tmp_path):
    values, task = [0, 0.001, 0.01, 0.1, 1], TASK | {"rounds": 60}
    results = compare(
        ["tabular", "degree"], task, sweep={"c": values}, repetitions=2, out=tmp_path, **QUICKLY
    )
    scores = results.table("sweep").query("agent == 'tabular'").set_index("c")["score"]
    best = f"tabular scores best with c={scores.idxmax():g}"
    opening = write_report(tmp_path).read_text("utf-8").partition('class="answer"')[2]
    assert opening.startswith(f"><p>{best}")
    assert "degree scores best" not in opening
    (axes,) = results.plot(x="c", y="score").axes
    assert axes.get_xscale() == "symlog"
    lines = np.concatenate([line.get_ydata() for line in axes.lines])
    assert np.ptp(axes.get_ylim()) < 2.5 * np.ptp(lines)


def test_a_column_holds_five_agents_in_one_table_and_breaks_no_word(played):
    assert played.latex("leaderboard", width="column").count("\n\\toprule") == 1
    for name in "leaderboard", "summary", "versus", "why", "paired":
        source = played.latex(name, width="column")
        pieces = {*re.findall(r"[A-Za-z]+", re.sub(r"\\[a-z]+", " ", source.replace("\\\\", " ")))}
        whole = {*re.findall(r"[A-Za-z]+", played.latex(name, width=40))}
        assert pieces - whole <= {"t", "b", "l", "r", "tabular"} | {
            p for p in pieces if {*p} <= {*"lr"}
        }
