"""The brief tells a manager whom to pick, what to expect, and how that compares."""

import itertools
import re
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import im_gym
from im_gym.advice.wording import about_the_data
from im_gym.oracles import Budget
from im_gym.oracles.coverage import coverage_gains
from im_gym.oracles.greedy import swapped


def text_of(answer):
    parser, parts = HTMLParser(), []
    parser.handle_data = parts.append
    parser.feed(answer.to_html().partition("<body>")[2])
    return re.sub(r"[ \n]+", " ", "".join(parts))


def opening(answer):
    return text_of(answer).partition("The seeds, and why")[0]


def stars(*sizes):
    """Hub i is `h{i}`, and surely reaches its own followers."""
    arcs = [(f"h{hub}", f"f{hub}-{v}") for hub, size in enumerate(sizes) for v in range(size)]
    return pd.DataFrame(arcs, columns=["source", "target"]).assign(probability=1.0)


@pytest.mark.parametrize(
    "columns",
    [
        {"name": ["Wen Reed", "山田\u3000太郎"]},
        {"First Name": ["Wen", "山田\u3000太郎"], "surname": ["Reed", None]},
    ],
)
def test_picks_are_called_by_name(columns):
    table = pd.DataFrame({"id": ["h0", "h1"]} | columns)
    answer = im_gym.suggest(stars(4, 3, 1), 2, nodes=table)
    assert "Approach 2 people: Wen Reed (h0); 山田\u3000太郎 (h1)." in opening(answer)
    assert "Expect to reach 9.0 of the 11 people. That is 2.0 for the seeds" in opening(answer)
    assert "these are also the people who have the most ties" in opening(answer)
    answer.save("seeds.csv")
    answer.save("seeds.csv")
    assert pd.read_csv("seeds.csv")["name"][0] == "Wen Reed"


def test_under_a_budget_the_alternative_spends_it_as_well_as_a_simple_rule_can():
    arcs = stars(9, 7, 7, 2)
    arcs["probability"] = arcs["source"].map({"h0": 0.1, "h1": 1, "h2": 0, "h3": 1})
    fees = pd.DataFrame({"id": ["h0", "h1", "h2", "h3"], "fee": [100, 50, 50, 40]})
    answer = im_gym.suggest(arcs, 3, nodes=fees, constraint={"costs": "fee", "budget": 100})
    assert answer.degree_seeds == ["h0"]
    for words in (
        "Approach 2 people, at a cost of 90",
        "This beats the best alternative by 2.0",
        "the people who have the most ties for the money",
        "That is 2 people at a cost of 100, for a reach of 9.0",
    ):
        assert words in opening(answer)
    assert "They may cost 100 in all" in text_of(answer)


@pytest.mark.parametrize("seed", range(20))
def test_no_affordable_swap_improves_the_picks(seed):
    rng = np.random.default_rng(seed)
    sets, budget = rng.random((200, 30)) < rng.random(30) / 8, Budget(rng.integers(1, 20, 30), 40)
    starts = np.append(0, sets.sum(axis=1).cumsum())
    gains_of = coverage_gains(starts, sets.nonzero()[1], 30, np.ones(200))
    seeds = swapped(gains_of, np.argsort(budget.costs)[:4].tolist(), 5, budget)
    assert budget(seeds)
    for out, new in itertools.product([*seeds, None], range(30)):
        other = [*{*seeds, new} - {out}]
        if budget(other) and len(other) <= 5:
            assert sets[:, other].any(axis=1).sum() <= sets[:, seeds].any(axis=1).sum()


def test_a_history_shows_each_round_and_what_changed():
    arcs = stars(6, 6, 6, 6).drop(columns="probability")
    rows = [(r, "h0", f"f0-{v}") for r in range(1, 13) for v in range(3 + r % 3)]
    rows += [(r, seed, None) for r in range(1, 13) for seed in ("h1", "h3")]
    history = pd.DataFrame(rows, columns=["round", "seed", "reached"])
    page = text_of(im_gym.suggest(arcs, 2, history=history, exclude=["h3"]))
    for words in (
        "Kept: h0.",
        "Brought in: h2.",
        "Dropped: h1, who is expected to add less.",
        "Dropped: 1 person whom the limits no longer allow.",
        "For the first time 1377 2381 3360",
        "Others reached a round h0124.0",
    ):
        assert words in page
    assert "h3" not in page
    assert "backtest" not in page


@pytest.mark.parametrize("source", ["graph", "contacts"])
@pytest.mark.parametrize("twice", [0.1, 0.18])
def test_referrals_give_no_numbers_though_some_were_referred_twice(source, twice):
    rng, people = np.random.default_rng(0), np.arange(2, 400)
    referred = np.concatenate([people, rng.choice(people, int(twice * 400))])
    rows = pd.DataFrame({"from": rng.integers(referred), "to": referred})
    rows = rows.assign(time=5000 * referred) if source == "contacts" else rows
    answer = im_gym.suggest(k=3, **{source: rows})
    assert answer.interval is None
    page = text_of(answer)
    assert "Read the list as a ranking" in page
    assert not re.search("Expect to|Adds|Reaches about|Who is reached|Would it have", page)


def test_what_the_console_says_of_the_data_is_on_the_page_without_names(tmp_path):
    (history := tmp_path / "past.csv").write_text("round,seed,reached\n1,h0,f0-1\n1,h0,O'Zed\n")
    with pytest.warns(UserWarning, match="Quill"):
        answer = im_gym.suggest(stars(4, 3), 1, history=history, exclude=["Quill", "h1"])
    page = text_of(answer)
    assert re.search(
        "past.csv as a history: .* 1 reached labels are not in the network. They", page
    )
    assert "is not in the network. Left out of exclude" in page
    assert not re.search(f"Zed|Quill|{re.escape(str(tmp_path))}|\\barcs?\\b", page)


def test_an_apostrophe_is_no_quotation():
    said = "5 of the log's 9 contacts follow no arc, such as 'A', \"O'B\". The nodes' list stays."
    assert about_the_data(said) == "5 of the log's 9 contacts follow no tie. The nodes' list stays."


@pytest.mark.parametrize("values", [None, "worth"])
def test_the_parts_add_up_and_no_interval_is_impossible(values):
    rng, graph = np.random.default_rng(1), nx.karate_club_graph()
    ties = np.array(graph.edges)[rng.integers(78, size=900)]
    days = np.where(np.arange(900) < 800, rng.integers(3, size=900), 3 + rng.integers(9, size=900))
    log = pd.DataFrame({"a": ties[:, 0], "b": ties[:, 1], "time": 86400 * (days + rng.random(900))})
    table = pd.DataFrame({"id": range(34), "worth": rng.random(34) / 30})
    answer = im_gym.suggest(k=4, contacts=log, weights=0.2, nodes=table, values=values)
    worth = table["worth"] if values else pd.Series(1, table.index)
    part = answer._audience
    assert part.chances @ worth[[*part.graph.labels]] == pytest.approx(answer.spread)
    assert worth[answer.seeds].sum() <= answer.interval[0] <= answer.spread <= answer.interval[1]
    assert values or answer.backtest["low"].min() >= 4
    page = text_of(answer)
    others = re.search(r"and ([\d.]+) for others", page)[1]
    tested = re.search(rf"{answer.method}The people [^.]+\. [\d.]+ ([\d.]+)", page)[1]
    assert float(others) == pytest.approx(
        float(tested), abs=1.01 * 0.1 ** len(others.split(".")[1])
    )
    assert "window of 1 day" in page
    assert not re.search("replay of the log|fitted to the log", opening(answer))
    assert not re.search(
        r"\d 0\.0 ", page.partition("The seeds, and why")[2].partition("Reach by")[0]
    )


def test_credit_that_went_only_to_barred_seeds_is_not_denied():
    history = pd.DataFrame({"round": 1, "seed": "h0", "reached": ["f0-0", "f0-1"]})
    page = text_of(im_gym.suggest(stars(3, 2), 1, history=history, exclude=["h0"]))
    assert "Those who reached others may no longer be approached" in page


def test_unique_reach_counts_and_shows_only_new_people():
    answer = im_gym.suggest(stars(4, 1), 1, reward="unique", reached=["h0", "f0-0"])
    assert "Expect to reach 3.0 of the 5 people not yet reached. The average" in opening(answer)
    assert "f0-0" not in answer._audience.graph.labels


def test_buy_none_is_followed_by_no_seed():
    answer = im_gym.suggest(stars(2, 2), 1, eligible=["f0-0"], reward="unique", reached=["f0-0"])
    assert answer.seeds == []
    assert "Buy none" in repr(answer)
    assert answer.guarantee is None
    assert "Approach" not in text_of(answer)
    for name in "a.csv", "a.json", "a.xlsx", "a.html":
        answer.save(name)
        assert b"f0-0" not in Path(name).read_bytes() or name == "a.json"
