import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from im_gym.bench import AgentSpec, Experiment, TaskSpec, run_experiment, statistics, write_report
from im_gym.bench.figures import styles_for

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
    row = statistics.summary(results).set_index(["task", "agent"]).loc["<b>ic", NAMES[0]]
    expected = stats.ttest_1samp(regret[NAMES[0]], 0).confidence_interval()
    assert (row.regret - row.regret_ci, row.regret + row.regret_ci) == pytest.approx(expected)
    pair = statistics.paired_differences(results).iloc[-1]
    expected = stats.ttest_rel(regret[pair.agent], regret[pair.against]).confidence_interval()
    assert (
        pair.difference - pair.difference_ci,
        pair.difference + pair.difference_ci,
    ) == pytest.approx(expected)
    board = statistics.leaderboard(results)
    assert board["agent"].tolist() == [NAMES[1], NAMES[0], NAMES[2]]
    assert board["score"].iloc[[0, 2]].tolist() == pytest.approx([1, 0], abs=0.15)


def test_the_leaderboards_interval_is_welchs():
    a, b = np.array([1.0, 2, 4, 8]), np.array([3.0, 3.5, 5])
    low, high = stats.ttest_ind(a, -b, equal_var=False).confidence_interval()
    assert statistics._mean_of_means([a, b]) == pytest.approx(((low + high) / 4, (high - low) / 4))
    assert math.isnan(statistics.interval([3.0])[1])


def test_names_stay_text_in_every_table(stored):
    folder = stored[1].parent
    text = {
        kind: (folder / "tables" / f"leaderboard.{kind}").read_text("utf-8")
        for kind in ("csv", "md", "tex")
    }
    assert set(pd.read_csv(io.StringIO(text["csv"]))["agent"]) == {*NAMES[:2], "'=SUM(A1)"}
    assert "&lt;img" in text["md"]
    assert r"\_a\_b 100% \$x^\$ \|&amp;" in text["md"]
    assert r"\_a\_b 100\% \$x\textasciicircum{}\$ \textbar{}\&" in text["tex"]
    figures = sorted(path.name for path in (folder / "figures").iterdir())
    assert figures == [f"regret-b-ic{end}" for end in ("-2.pdf", "-2.png", ".pdf", ".png")]


def test_the_page_is_self_contained_and_shows_names_as_text(stored, browser):
    page, requests = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(stored[1].as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [stored[1].as_uri()]
    assert page.title().startswith("</title><script>")
    assert set(NAMES) <= set(page.locator("#leaderboard td").all_inner_texts())
    assert page.locator("script, b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert "top degree" in page.inner_text("#task-1")


def test_each_agent_has_a_colour_of_its_own():
    assert len({style["color"] for style in styles_for(map(str, range(16))).values()}) == 16
