"""Seeds from a log, tested on its later half."""

import json
import os

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import im_gym
from im_gym.advice import logs
from im_gym.advice.goal import Goal

FANS = {"loud": 8, "old": 4, "steady": 3}
GRAPH = im_gym.load_graph(nx.DiGraph([(h, f"{h}{i}") for h in FANS for i in range(FANS[h])]))
METHODS = {"log-greedy", "fitted", "degree", "most-active", "random"}


def cascades(starters):
    """Each starter's fans all follow it, a moment later."""
    rows = []
    for number, hubs in enumerate(starters):
        for hub in hubs:
            rows += [(number, hub, 10 * number)]
            rows += [(number, f"{hub}{at}", 10 * number + 1) for at in range(FANS[hub])]
    return pd.DataFrame(rows, columns=["cascade", "node", "time"])


def reaches(answer):
    return dict(zip(answer.backtest["method"], answer.backtest["reach"], strict=True))


def test_the_figure_is_from_the_later_half_and_the_seeds_from_the_whole():
    log = cascades([["steady"], ["steady"], ["steady", "loud"], ["steady"]] * 10)
    answer = im_gym.suggest(GRAPH, 1, cascades=log)
    assert [*answer.backtest] == ["method", "reach", "low", "high"]
    assert {*answer.backtest["method"]} == METHODS
    assert (answer.method, answer.seeds, answer.spread) == ("log-greedy", ["steady"], 4)
    assert (answer.degree_seeds, answer.degree_spread) == (["loud"], 1 + 8 / 4)
    degree = answer.backtest.set_index("method").loc["degree"]
    half_width = 1.729 * np.std([9, 1, 1, 1] * 5, ddof=1) / np.sqrt(20)  # Student's t of 19.
    assert [degree["low"], degree["high"]] == pytest.approx([3 - half_width, 3 + half_width], 1e-3)
    assert "as they have acted" in answer.assumes
    assert (answer.cautions, answer.guarantee) == ((), None)
    assert "flatters" in repr(answer)


def test_the_later_half_is_later_in_time_whatever_the_rows_order():
    log = cascades([["old"]] * 20 + [["loud"]] * 20)
    log["cascade"] = -log["cascade"]
    answer = im_gym.suggest(GRAPH, 1, cascades=log[::-1])
    assert (reaches(answer)["log-greedy"], reaches(answer)["degree"]) == (1, 9)
    assert answer.seeds == ["loud"]


def test_fitted_answers_the_other_question_with_the_doubt_of_the_fit():
    rng, errors = np.random.default_rng(0), []
    for size in 40, 640:
        rows = [(c, "loud", 0) for c in range(size)]
        rows += [(c, f"loud{i}", 1) for c in range(size) for i in range(8) if rng.random() < 0.5]
        log = pd.DataFrame(rows, columns=["cascade", "node", "time"])
        answer = im_gym.suggest(GRAPH, 1, cascades=log, method="fitted")
        assert "each seed acts" in answer.assumes
        assert answer.spread == pytest.approx(5, abs=0.6)
        errors.append(answer.stderr / np.sqrt(2 / size))  # A cascade's size has the variance 2.
    assert errors == pytest.approx([1, 1], abs=0.6)


@pytest.mark.parametrize("method", sorted(METHODS))
def test_a_named_method_is_used_within_the_limits(method):
    log = cascades([["steady", "old"], ["loud"]] * 20)
    answer = im_gym.suggest(GRAPH, 2, cascades=log, method=method, exclude=["loud", "old"])
    assert answer.method == method
    assert not {"loud", "old"} & {*answer.seeds}
    assert ("steady" in answer.seeds) == (method != "random")
    assert sum(answer.gains) == pytest.approx(answer.spread)


@pytest.mark.parametrize("count", [1, 2, 9])
def test_too_little_data_is_said_first(count):
    answer = im_gym.suggest(GRAPH, 1, cascades=cascades([["old"]] * count))
    assert repr(answer).startswith("Caution: There is too little data")
    assert (answer.backtest is None) == (count == 1)


def test_a_log_in_which_nobody_acts_twice_bears_no_forecast():
    graph = nx.DiGraph([(f"a{c}", f"b{c}") for c in range(40)])
    rows = [(c, f"{who}{c}", 2 * c + at) for c in range(40) for at, who in enumerate("ab")]
    log = pd.DataFrame(rows, columns=["cascade", "node", "time"])
    answer = im_gym.suggest(graph, 2, cascades=log)
    assert answer.cautions[0].startswith("This is no forecast")
    assert answer.interval is None


@pytest.mark.parametrize("seed", range(3))
def test_gains_and_replays_of_a_log_are_those_of_a_plain_search(seed):
    rng = np.random.default_rng(seed)
    plain = nx.gnp_random_graph(15, 0.25, seed=seed, directed=True)
    rows = [(c, v, rng.integers(5)) for c in range(12) for v in rng.permutation(15)[:8]]
    log = im_gym.load_cascades(pd.DataFrame(rows, columns=["cascade", "node", "time"]), graph=plain)
    worth = rng.integers(4, size=15) * 1.0

    def reach(seeds):
        for cascade in range(12):
            when = {v: t for c, v, t in rows if c == cascade}
            live = nx.DiGraph((u, v) for u, v in plain.subgraph(when).edges if when[u] < when[v])
            found = set(seeds).union(*(nx.descendants(live, s) for s in seeds if s in live))
            yield worth[[*found]].sum()

    episodes, goal = logs.CascadeLog(log, coarse=False), Goal(log.graph, 3, None, worth)
    assert episodes.replayer(goal, rng)(np.array([3, 7])).ravel().tolist() == [*reach([3, 7])]
    gains = [np.mean([*reach([3, 7, v])]) - np.mean([*reach([3, 7])]) for v in range(15)]
    assert episodes.gains(goal, rng)([3, 7]) == pytest.approx(gains)


def contacts():
    """Each day, a chain passes the word on in time, and a hub's contacts come too late for it."""
    rows = []
    for day in range(8):
        pairs = [("hub", "x"), ("hub", "y"), *zip("abcd", "bcde", strict=True)]
        rows += [(a, b, 86_400 * day + at) for at, (a, b) in enumerate(pairs)]
    rows += [("late", f"z{at}", 86_400 * 7) for at in range(9)]
    return pd.DataFrame(rows, columns=["source", "target", "time"])


def test_contacts_need_no_graph_and_degree_may_not_see_the_future(command):
    answer = im_gym.suggest(k=1, contacts=contacts(), weights=1.0)
    assert (answer.seeds, answer.spread) == (["a"], 5)
    assert reaches(answer)["degree"] == 3  # The hub's, and not that of one who turns up later.
    contacts().to_csv("log.csv", index=False)
    printed = json.loads(command("--contacts", "log.csv", "-k", "1", "--format", "json").stdout)
    assert {row["method"] for row in printed["backtest"]} == METHODS
    assert "it is a guess" in printed["assumes"]
    short = im_gym.suggest(k=1, contacts=contacts(), weights=1.0, model_options={"window": 1e7})
    assert "window=SECONDS" in short.cautions[0]


def test_a_replay_needs_no_weights(command):
    log = cascades([["steady"]] * 40)
    log.to_csv("log.csv", index=False)
    pd.DataFrame(np.array(GRAPH.labels)[GRAPH.arcs], columns=["from", "to"]).to_csv(
        "edges.csv", index=False
    )
    words = "--graph", "edges.csv", "-k", "1", "--model", "replay"
    assert "log-greedy" in command(*words, "--cascades", "log.csv").stdout
    assert "needs a log" in command(*words, status=1).stderr
    with pytest.raises(ValueError, match="or weights, but not both"):
        im_gym.suggest(GRAPH, 1, model="replay", cascades=log, weights=0.1)
    for weights in None, "uniform":
        options = {"model": "replay", "model_options": {"cascades": log}, "weights": weights}
        answer = im_gym.suggest(GRAPH, 1, **options)
        assert (answer.seeds, answer.spread) == (["steady"], 4)
        assert answer.backtest.equals(im_gym.suggest(GRAPH, 1, cascades=log).backtest)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "degree", "graph": GRAPH}, "how to choose from a log"),
        ({"method": "greedy", "graph": GRAPH}, "Did you mean 'log-greedy'"),
        ({"cascades": cascades([["old"]]), "contacts": contacts()}, "not both"),
        ({"cascades": cascades([["old"]])}, "Give a graph"),
        ({}, "give a graph"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        im_gym.suggest(k=1, **arguments)


@pytest.mark.skipif(not os.environ.get("IM_GYM_DATA"), reason="needs the public data")
def test_on_a_real_log_the_seeds_beat_top_degree_in_cascades_that_they_have_not_seen():
    log = im_gym.load_cascades("christianity")
    seen, unseen = log.split(0.5)
    answer = im_gym.suggest(log.graph, 10, cascades=seen)
    truth = im_gym.InfluenceMaxEnv(model="replay", model_options={"cascades": unseen}).truth
    own, by_degree = (
        truth.spread(log.graph.to_indices(seeds), 4000)[0]
        for seeds in (answer.seeds, answer.degree_seeds)
    )
    assert own > by_degree + 1
    assert answer.spread == pytest.approx(own, rel=0.25)


@pytest.mark.filterwarnings("ignore:The log's times are coarse")
def test_cascades_that_are_over_within_one_recorded_day_still_count():
    log = cascades([["steady"]] * 40)
    answer = im_gym.suggest(GRAPH, 1, cascades=log.assign(time=log["cascade"]))
    assert (answer.seeds, answer.spread, answer.cautions) == (["steady"], 4, ())
    assert "times are coarse" in answer.assumes


def test_the_forecast_counts_the_final_seeds_own_worth():
    log, values = cascades([["old"]] * 20 + [["steady"]] * 20), dict.fromkeys(GRAPH.labels, 1)
    answer = im_gym.suggest(
        GRAPH, 1, cascades=log, values=values | {"steady": 50}, method="most-active"
    )
    assert (answer.seeds, answer.spread) == (["steady"], 50)


def test_one_cascade_gives_no_tight_interval():
    answer = im_gym.suggest(GRAPH, 1, cascades=cascades([["old"]]), method="fitted")
    assert answer.stderr >= answer.spread
    assert answer.interval[1] <= GRAPH.n
