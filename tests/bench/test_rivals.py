"""A user's agent among the leaderboard's stored rows."""

import copy
import dataclasses

import im_agents
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import im_gym
from im_gym.bench import compare, load_results, write_report
from im_gym.bench import rivals as shipped
from im_gym.bench.report import figures, sentences, statistics
from im_gym.bench.report.standing import Standing, task_kind
from im_gym.env.tasks import SUITES, TASKS
from im_gym.toolkit.agent import registered_agents

TASK = "quick-influencers-v1"


class Hubs(im_gym.Agent):
    feedback = "node"

    def act(self):
        return np.argsort(-self.problem.graph.out_degree, kind="stable")[: self.problem.k]


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranked")
    return compare(Hubs, "quick", repetitions=3, out=folder, progress=False), folder


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """Ships only a few cheap agents, after `change` has had its way with their results."""

    def ship(change=lambda results: None):
        results = copy.deepcopy(shipped.shipped_for(SUITES["quick"]))
        kept = {name: results.agents[name] for name in ("degree", "pagerank", "etcg")}
        results = dataclasses.replace(results, agents=kept)
        change(results)
        monkeypatch.setattr(shipped, "FOLDER", tmp_path / "shelf")
        shipped.write_shipped(shipped.FOLDER / "quick.parquet", results)

    return ship


def played(results):
    return set(results.rounds["agent"])


def test_only_the_users_agent_plays_and_it_meets_the_rivals_worlds(ranked):
    results, _ = ranked
    board = results.leaderboard().set_index("agent")
    assert played(results) == set(board.index[~board["stored"]]) == {"Hubs"}
    assert set(board.index) == {"Hubs", *registered_agents()}
    regret = results.runs.pivot(index=["task", "repetition"], columns="agent", values="regret")
    assert regret["Hubs"].tolist() == regret["degree"].tolist()
    own, stored = (Standing(results).curves("regret")[TASK][name] for name in ("Hubs", "degree"))
    np.testing.assert_allclose(own.cumsum(1)[:, 2::3], stored.cumsum(1)[:, 2::3])


def test_leads_are_paired_over_the_repetitions_means(ranked):
    results, _ = ranked
    scores = statistics.finished_runs(results).set_index(["agent", "repetition", "task"])["score"]
    means, versus = scores.groupby(["agent", "repetition"]).mean(), results.versus()
    for row in versus[versus["lead"].abs() > 1e-9].itertuples():
        test = stats.ttest_rel(means["Hubs"], means[row.rival])
        interval = row.lead - row.lead_ci, row.lead + row.lead_ci
        assert interval == pytest.approx(test.confidence_interval())
        sure = "beats" if test.statistic > 0 else "trails"
        assert row.verdict == (sure if test.pvalue < 0.05 else "undecided")
        signs = np.sign(scores["Hubs"] - scores[row.rival])
        assert row.improvement == pytest.approx((1 + signs.mean()) / 2)
    twin = versus.set_index("rival").loc["degree"]
    assert (twin["verdict"], twin["improvement"]) == ("undecided", 0.5)
    with pytest.raises(ValueError, match="Did you mean 'tabular'"):
        results.versus("tabulra")


def test_the_answer_has_the_rank_the_rivals_and_the_weak_task(ranked):
    results, _ = ranked
    scores, answer = (
        results.leaderboard().set_index("agent")["score"],
        sentences.answer(Standing(results), "Hubs"),
    )
    rank = 1 + (scores > scores["Hubs"]).sum()
    assert answer[1].startswith(f"Overall it ranks {rank}")
    assert answer[2].startswith("It trails cascade-ts")
    beats, ties, trails, weak = answer[3:7]
    assert ("random" in beats, "degree" in ties, "cascade-ts" in trails) == (True,) * 3
    assert f"most on {TASK}" in weak


def test_the_report_opens_with_the_answer_on_a_phone_and_fits_on_paper(ranked, browser):
    results, folder = ranked
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto(write_report(folder).as_uri())
    assert page.inner_text("#answer").startswith("Hubs ranks")
    assert page.locator("#answer").bounding_box()["y"] < 120
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#leaderboard tr.own td").all_inner_texts()[1] == "Hubs"
    assert page.locator("#leaderboard td").all_inner_texts().count("stored") == len(
        results.versus()
    )
    widest = "Math.max(...[...document.images].map(each => each.offsetWidth && each.naturalWidth))"
    assert page.evaluate(widest) == 700
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, within its margins.
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.evaluate(widest) == 700
    assert set(pd.read_csv(folder / "tables" / "profile.csv")["kind"]) == {
        *("other models", "exploration")
    }


def test_the_users_curve_stands_out_of_a_grey_crowd(ranked):
    axes = ranked[0].plot("quick-lt-v1").axes[0]
    lines = axes.lines
    assert max(lines, key=lambda line: line.get_linewidth()).get_gid() == "Hubs"
    # The crowd is one line, with a gap after each of its curves.
    curves = sum(np.isnan(line.get_ydata()).sum() or 1 for line in lines)
    assert curves == len(registered_agents()) + 1
    others = [agent for agent in ranked[0].leaderboard()["agent"] if agent != "Hubs"]
    ours = [agent for agent in others if agent.startswith("cascade-ts")]
    leaders = [agent for agent in others if agent not in ours[1:]][:4]
    runs = ranked[0].runs.query("task == 'quick-lt-v1' and agent != 'Hubs'")
    winner = runs.groupby("agent")["regret"].mean().idxmin()
    named = {line.get_gid() for line in lines} - {"the other agents"}
    assert named == {"Hubs", *leaders, "degree", winner}
    assert len({line.get_color() for line in lines}) == len(named) + 1


def test_the_worst_of_the_crowd_does_not_set_the_scale():
    axes = figures.new_figure(1, 1, width=None)[1][0]
    regrets = {"mine": np.ones((3, 50)), "worst": np.full((3, 50), 20.0)}
    figures.draw_rounds(axes, regrets, {"mine": {"color": "C0"}, "worst": figures._GREY}, "regret")
    assert 50 < axes.get_ylim()[1] < 0.2 * max(np.nanmax(line.get_ydata()) for line in axes.lines)


def test_a_replay_plays_the_rivals_to_the_same_scores(cli, shelf):
    shelf()
    arguments = "bench", TASK, "--agent", "mine.py:Mine", "--repetitions", "2"
    assert "stored" in cli(*arguments)
    stored = load_results("results")
    assert "stored" not in cli(*arguments, "--replay")
    replayed = load_results("results")
    assert (played(stored), len(played(replayed))) == ({"Mine"}, 4)
    pd.testing.assert_frame_equal(stored.leaderboard().iloc[:, :4], replayed.leaderboard())
    assert stored.runs["form"].tolist() == replayed.runs["form"].tolist()


def test_by_default_the_rows_are_the_whole_leaderboards(cli, shelf):
    shelf()
    cli("bench", "quick")
    runs = load_results("results").runs
    assert (runs["stored"].all(), len(runs)) == (True, 3 * 3 * 10)


@pytest.mark.parametrize("change", [{"rounds": 20}, {"seed": 9}, {"baselines": False}])
def test_other_rounds_or_seeds_get_no_stored_rows(change):
    results = compare(Hubs, TASK, repetitions=2, progress=False, **change)
    assert set(results.runs["agent"]) == {"Hubs"}


def test_later_seeds_get_their_own_stored_rows():
    runs = compare(Hubs, TASK, repetitions=2, seed=8, progress=False).runs.set_index("agent")
    assert runs["regret"]["Hubs"].tolist() == runs["regret"]["degree"].tolist()


def test_a_task_that_only_has_the_name_gets_no_stored_rows():
    task = TASKS[TASK].settings | {"name": TASK, "k": 4}
    assert set(compare(Hubs, task, repetitions=1, progress=False).runs["agent"]) == {"Hubs"}


def test_the_command_says_why_six_baselines_play(cli):
    output = cli("bench", TASK, "--rounds", "5", "--repetitions", "1")
    assert "a few baselines play instead" in output
    assert len(played(load_results("results"))) == 6


def test_an_agent_that_is_named_plays_beside_the_leaderboards_setting(shelf):
    shelf()
    agents = {"degree": "degree", "pagerank": "pagerank:damping=0.123"}
    board = compare(agents, TASK, repetitions=1, progress=False).leaderboard()
    expected = {"degree": False, "pagerank": False, "pagerank (leaderboard)": True, "etcg": True}
    assert dict(zip(board["agent"], board["stored"], strict=True)) == expected


def test_another_version_of_an_agent_is_played(shelf, monkeypatch):
    shelf()
    monkeypatch.setattr(im_agents.PageRankAgent, "version", 99)
    assert played(compare(Hubs, TASK, repetitions=1, progress=False)) == {"Hubs", "pagerank"}


@pytest.mark.parametrize(
    ("fact", "value"), [("graph_checksum", "other"), ("random_reward", 1.0), ("rewards", [1] * 50)]
)
def test_rivals_replay_an_instance_that_differs_here(shelf, fact, value, capfd, monkeypatch):
    if fact == "random_reward":  # A floor can differ only if it is measured here.
        monkeypatch.setattr(shipped.ShippedRuns, "published", lambda *_: None)
    shelf(lambda results: results.instances[TASK][1].update({fact: value}))
    results = compare(Hubs, TASK, repetitions=2, progress=False)
    rivals = results.runs[results.runs["agent"] != "Hubs"]
    assert (rivals["stored"] == (rivals["seed"] == 0)).all()
    assert (rivals["status"] == "done").all()
    assert "partly stored" in repr(results)
    assert "the rivals play those here" in capfd.readouterr().err


def test_the_core_suite_has_seven_kinds_of_task():
    kinds = pd.Series([task_kind(TASKS[name].settings) for name in SUITES["core"]]).value_counts()
    assert kinds.to_dict() == {"exploration": 3, "other models": 3, "real data": 2} | dict.fromkeys(
        ["change", "unique reach", "constraints", "little feedback"], 1
    )
