"""One table of customers, and budgets."""

import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import im_gym

CUSTOMERS = """\
Customer ID,Name,Fee,Region,LTV,Opt in,Status
1,Ann,"$1,200.00",north,10,yes,active
2,Bo,$300.00,north,10,YES,lapsed
3,Cy,,south,500,no,active
4,Di,$300.00,south,,y,active
77,Ed,$100.00,,40,1,active
"""


@pytest.fixture(autouse=True)
def _files(_empty_folder):
    Path("edges.csv").write_text("source,target,probability\n1,2,1\n1,3,1\n2,4,1\n4,5,1\n")
    Path("customers.csv").write_text(CUSTOMERS)


@pytest.fixture
def advised(command):
    def run(words, *more):
        given = f"--graph edges.csv --nodes customers.csv --format json {words}".split()
        return json.loads(command(*given, *more).stdout)

    return run


def test_columns_give_values_costs_groups_and_eligibility(advised):
    answer = advised("-k 2 --values ltv")
    assert (answer["seeds"], answer["gains"]) == ([1, 77], pytest.approx([520, 40], rel=1e-4))
    assert "2 people, such as 4, have no 'LTV', and so no value." in answer["notes"]
    answer = advised("-k 3 --values ltv --costs fee --budget 1000")
    assert answer["seeds"] == [77, 2]
    assert answer["details"] == {"name": ["Ed", "Bo"], "cost": [100, 300]}
    assert advised("-k 1 --values ltv --exclude 1 --eligible", "opt in")["seeds"] == [77]
    assert advised("-k 1 --exclude 1 --eligible status=Active")["seeds"] == [4]
    answer = advised("-k 3 --groups region")
    assert answer["details"] == {"name": ["Ann", "Cy"], "group": ["north", "south"]}
    assert "The groups' caps leave room for only 2 of the 3 seeds." in answer["notes"]


def test_a_frame_and_a_mapping_do_as_well():
    frame = pd.DataFrame({"node": ["b", "alone"], "worth": [2, 9]})
    graph = nx.DiGraph([("a", "b")])
    answer = im_gym.suggest(graph, 1, weights=1.0, nodes=frame, values="worth")
    assert (answer.seeds, answer.spread) == (["alone"], 9)
    assert im_gym.suggest(graph, 1, weights=1.0, values={"a": 1, "b": 0.5}).spread == 1.5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--values lvt", "Did you mean 'LTV'"),
        ("--values name", "line 2 has 'Ann'"),
        ("--costs region --budget 5", "line 2 has 'north'"),
        ("--eligible status", "must hold yes or no"),
        ("--eligible status=gone", "active, lapsed"),
        ("--out customers.csv", "would overwrite"),
    ],
)
def test_mistakes_get_one_message(command, words, message):
    given = f"--graph edges.csv --nodes customers.csv -k 1 {words}".split()
    assert message in command(*given, status=1).stderr


def test_other_tables_may_name_customers_outside_the_graph(said):
    Path("no.csv").write_text("customer,reason\n1,asked\n99,moved\n")
    costs = pd.DataFrame({"node": [99, 1, 2, 3, 4, 5], "cost": [1, 9, 9, 9, 2, 9], "city": "Oslo"})
    assert im_gym.suggest("edges.csv", 1, exclude=Path("no.csv")).seeds == [2]
    with pytest.warns(UserWarning, match="not in the graph.*99"):
        assert im_gym.suggest("edges.csv", 1, exclude=[1, 99]).seeds == [2]
    assert im_gym.suggest("edges.csv", 1, constraint={"costs": costs, "budget": 2}).seeds == [4]
    assert said().count("not in the graph and are left out, such as '99'") == 2


def stars(sizes):
    return nx.DiGraph(
        [(hub, (hub, at)) for hub, size in enumerate(sizes) for at in range(size - 1)]
    )


def bought(sizes, prices, budget, k):
    graph = stars(sizes)
    costs = dict.fromkeys(graph, 1e6) | dict(enumerate(prices))
    return im_gym.suggest(graph, k, weights=1.0, constraint={"costs": costs, "budget": budget})


def test_a_budget_is_not_spent_so_that_nothing_else_fits():
    answer = bought([100, 100, 110], [50, 50, 51], 100, 3)
    assert (sorted(answer.seeds), answer.spread) == ([0, 1], 200)
    assert "The budget leaves room for only 2 of the 3 seeds." in repr(answer)


@pytest.mark.parametrize("seed", range(4))
def test_small_knapsacks_are_solved(seed):
    sizes, prices = np.random.default_rng(seed).integers(20, 60, (2, 7))
    sets = (list(each) for k in (1, 2, 3, 4) for each in itertools.combinations(range(7), k))
    best = max(sizes[each].sum() for each in sets if prices[each].sum() <= 130)
    assert bought(sizes, prices, 130, 4).spread >= 0.99 * best


def test_a_budget_buys_nothing_that_gains_nothing_and_says_what_bound():
    graph = stars([10])
    limit = {"costs": dict.fromkeys(graph, 100), "budget": 1000}
    answer = im_gym.suggest(graph, 10, weights=1.0, constraint=limit)
    assert answer.seeds == [0]
    assert "would add anything. The seeds cost 100 of 1,000." in repr(answer)
    assert "The limit was k = 2" in repr(im_gym.suggest(graph, 2, weights=0.1, constraint=limit))


def test_no_node_is_free_for_having_no_arcs(command):
    words = [
        "--graph",
        "edges.csv",
        "--weights",
        "0.1",
        "-k",
        "5",
        "--budget",
        "2",
        "--format",
        "json",
    ]
    assert json.loads(command(*words).stdout)["details"]["cost"] == [1, 1]


def test_bools_mark_nodes_and_are_not_the_labels_0_and_1():
    marks = np.arange(34) > 20
    for eligible in marks, marks.tolist(), pd.Series(marks)[::-1]:
        assert min(im_gym.suggest("karate", 2, eligible=eligible).seeds) > 20


@pytest.mark.parametrize(
    ("ids", "groups", "message"),
    [
        (["ann", "007"], "ab", "the graph has 'Ann'"),
        (["Ann", "7"], "ab", "the graph has '007'"),
        (["Ann", "007"], "aA", "Use one"),
    ],
)
def test_near_misses_in_spelling_are_refused(ids, groups, message):
    frame, caps = pd.DataFrame({"node": ids, "g": [*groups]}), {"groups": "g", "caps": 1}
    with pytest.raises(ValueError, match=message):
        im_gym.suggest(nx.DiGraph([("Ann", "007")]), 1, nodes=frame, constraint=caps)


def test_numbered_groups_take_their_caps_by_number():
    frame = pd.DataFrame({"node": [1, 2, 3, 4, 5, 6], "g": [1, 1, 1, 2, 2, 2]})
    answer = im_gym.suggest(
        "edges.csv", nodes=frame, constraint={"groups": "g", "caps": {1: 2, 2: 1}}
    )
    assert sorted(answer.details["group"]) == ["1", "1", "2"]
    assert "6 has a row in the table of nodes" in repr(answer)


def test_a_list_of_labels_may_name_a_stranger(command):
    assert "'99' is not in the graph" in command("--graph", "edges.csv", "--exclude", "1,99").stderr


def test_a_budget_is_spent_well_after_a_history_too():
    graph = nx.convert_node_labels_to_integers(stars([100, 100, 110]))
    limit = {"costs": dict.fromkeys(graph, 1e6) | {0: 50, 100: 50, 200: 51}, "budget": 100}
    history = pd.DataFrame({"round": [1], "seed": [1], "reached": [1]})
    answer = im_gym.suggest(graph, 3, weights=0.9, constraint=limit, history=history)
    assert sorted(answer.seeds) == [0, 100]


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_where_both_the_budget_and_k_bind_it_buys_neither_the_dearest_nor_the_cheapest(model):
    offers = [(15, 15), (3, 4), (1, 2)] * 40  # The cost and the reach of each hub.
    arcs = [(f"h{at}", f"{at}.{i}") for at, (_, size) in enumerate(offers) for i in range(size - 1)]
    graph = im_gym.load_graph(pd.DataFrame(arcs, columns=["source", "target"]), directed=True)
    fees = {f"h{at}": cost for at, (cost, _) in enumerate(offers)}
    limit = {"costs": {label: fees.get(label, 99) for label in graph.labels}, "budget": 30}
    answer = im_gym.suggest(graph, 10, model=model, weights=1.0, constraint=limit)
    assert answer.spread == pytest.approx(40)


def test_a_budget_is_spent_on_a_sample_of_those_who_count(monkeypatch):
    monkeypatch.setattr("im_gym.advice.search._MEMBERS_TO_KEEP", 3000)
    chances = np.linspace(0.1, 0.9, 9)
    graph = im_gym.Graph(20_000, [(node, 9) for node in range(9)], chances)
    limit = {"costs": [1] * 9 + [5] * (graph.n - 9), "budget": 2}
    answer = im_gym.suggest(graph, 2, values=1.0 * (np.arange(graph.n) == 9), constraint=limit)
    assert answer.spread == pytest.approx(0.98, abs=0.012)
