import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial import distance

from im_gym.bench import AgentSpec, Experiment, TaskSpec, run_experiment, write_report
from im_gym.bench.report import statistics
from im_gym.bench.report.figures import styles_for
from im_gym.bench.report.overviews import free_offsets

NAMES = ["<img src=x onerror=alert(1)>", "_a_b 100% $x^$ |&", "=SUM(A1)"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    settings = {"graph": "karate", "k": 2, "rounds": 40, "weights": "weighted-cascade"}
    tasks = [TaskSpec("../<b>ic", settings), TaskSpec("<b>ic", settings | {"model": "lt"})]
    agents = [
        AgentSpec(a, label=n) for a, n in zip(["tabular", "degree", "random"], NAMES, strict=True)
    ]
    results = run_experiment(Experiment(tasks, agents, 4, name="</title><script>"), folder)
    return results, write_report(folder)


def test_intervals_scores_and_paired_differences_match_scipy(stored):
    results, _ = stored
    rounds = results.rounds[results.rounds["task"] == "<b>ic"]
    regret = rounds.pivot_table("regret", "repetition", "agent", "sum", observed=True)
    row = results.table("summary").set_index(["task", "agent"]).loc["<b>ic", NAMES[0]]
    expected = stats.ttest_1samp(regret[NAMES[0]], 0).confidence_interval()
    assert (row.regret - row.regret_ci, row.regret + row.regret_ci) == pytest.approx(expected)
    pair = results.table("paired").iloc[-1]
    expected = stats.ttest_rel(regret[pair.agent], regret[pair.against]).confidence_interval()
    assert (
        pair.difference - pair.difference_ci,
        pair.difference + pair.difference_ci,
    ) == pytest.approx(expected)
    board = results.table("leaderboard")
    assert board["agent"].tolist() == [NAMES[1], NAMES[0], NAMES[2]]
    assert board["score"].iloc[[0, 2]].tolist() == pytest.approx([1, 0], abs=0.15)


@pytest.mark.filterwarnings("ignore:Precision loss")  # Top degree scores 1 each time.
def test_the_leaderboards_interval_is_over_the_repetitions_means(stored):
    means = statistics.finished_runs(stored[0]).groupby(["agent", "repetition"])["score"].mean()
    for row in stored[0].table("leaderboard").itertuples():
        expected = stats.ttest_1samp(means[row.agent], 0).confidence_interval()
        assert (row.score - row.score_ci, row.score + row.score_ci) == pytest.approx(expected)
    assert math.isnan(statistics.interval([3.0])[1])


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
@pytest.mark.parametrize("repetitions", [3, 10])
def test_the_leaderboards_intervals_cover_95_percent(correlation, repetitions):
    rng, trials = np.random.default_rng(repetitions), 2000
    means, deviations = np.array([0.2, 0.5, 0.9, 0.7]), np.array([0.05, 0.2, 0.1, 0.02])
    shared, own = (rng.normal(size=(trials, repetitions, tasks)) for tasks in (1, 4))
    scores = means + deviations * (correlation**0.5 * shared + (1 - correlation) ** 0.5 * own)
    centres, widths = np.transpose([statistics.across_tasks(table) for table in scores])
    assert 0.93 <= np.mean(abs(centres - means.mean()) <= widths) <= 0.97


@pytest.mark.usefixtures("unpainted")
def test_a_task_without_a_score_is_named(tmp_path):
    settings = {"graph": "karate", "k": 2, "rounds": 5}
    tasks = [TaskSpec("dead", settings | {"weights": 0}), TaskSpec("live", settings)]
    results = run_experiment(Experiment(tasks, [AgentSpec("degree")], 2), tmp_path)
    live = results.table("summary").set_index("task").loc["live"]
    assert results.table("leaderboard")["score"][0] == pytest.approx(live["score"])
    assert "On dead, the reference is no better than random" in write_report(tmp_path).read_text()


@pytest.mark.usefixtures("unpainted")
def test_agents_that_tie_have_one_order_in_the_page_and_in_the_pairs(tmp_path):
    task = TaskSpec("club", {"graph": "karate", "k": 2, "rounds": 5})
    agents = [AgentSpec("degree", label="b"), AgentSpec("degree", label="a")]
    results = run_experiment(Experiment([task], agents, 2), tmp_path)
    assert results.table("paired")[["agent", "against"]].to_numpy().tolist() == [["a", "b"]]
    page = write_report(tmp_path).read_text("utf-8")
    assert "1st: b" in page
    assert "more regret by" in page


def test_names_stay_text_in_every_table(stored):
    folder = stored[1].parent
    text = {
        kind: (folder / "tables" / f"leaderboard.{kind}").read_text("utf-8")
        for kind in ("csv", "md", "tex")
    }
    assert set(pd.read_csv(io.StringIO(text["csv"]))["agent"]) == {*NAMES[:2], "'=SUM(A1)"}
    assert "&lt;img" in text["md"]
    assert r"\_a\_b 100% \$x^\$ \|&amp;" in text["md"]
    assert r"\_a\_b 100\% \$x\textasciicircum{}\$ \textbar{}\&" in stored[0].latex("leaderboard")
    assert text["tex"] == stored[0].latex("leaderboard", width="column")
    figures = sorted(path.name for path in (folder / "figures").glob("regret-*"))
    assert figures == [f"regret-b-ic{end}" for end in ("-2.pdf", "-2.png", ".pdf", ".png")]


def test_the_page_is_self_contained_and_shows_names_as_text(stored, browser):
    page, requests = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(stored[1].as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [stored[1].as_uri()]
    assert page.title().startswith("</title><script>")
    assert set(NAMES) <= set(page.locator("#leaderboard td").all_inner_texts())
    assert page.locator("script, b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.click(".task > summary")
    assert "top degree" in page.inner_text("#task-1")


def test_each_agent_has_a_colour_of_its_own():
    assert len({style["color"] for style in styles_for(map(str, range(16))).values()}) == 16


def test_labels_of_crowded_points_do_not_overlap():
    points = np.random.default_rng(0).normal(0, 6, (20, 2))
    labels = points + free_offsets(points)
    assert distance.pdist(labels).min() > 11.9
    assert distance.cdist(labels, points).min() > 8.9
