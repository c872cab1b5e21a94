"""Every form of the answer says what it assumes."""

import json
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import im_gym

LABEL = '<script>alert("x")</script>&amp;'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


def everything_in(path):
    if path.endswith("xlsx"):
        book = openpyxl.load_workbook(path)
        return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    if path.endswith("csv"):
        return " ".join(pd.read_csv(path)["assumes"])
    text = Path(path).read_text()
    return Page(text).text if path.endswith("html") else " ".join(json.loads(text)["notes"])


@pytest.fixture
def _referrals():
    tree = nx.balanced_tree(3, 4, nx.DiGraph)
    pd.DataFrame(tree.edges, columns=["source", "target"]).to_csv("referrals.csv", index=False)


@pytest.mark.usefixtures("_referrals")
@pytest.mark.parametrize("path", ["a.csv", "a.json", "a.xlsx", "a.html"])
@pytest.mark.parametrize("way", ["--directed", "--undirected"])
def test_a_referral_tree_is_no_forecast_in_any_form(command, path, way):
    printed = command("--graph", "referrals.csv", "-k", "2", way, "--out", path).stdout
    assert printed.startswith("Caution: This is no forecast")
    assert "±" not in printed
    for text in printed, everything_in(path):
        assert "Supply a graph of who knows whom" in text
        assert "assume that each seed acts" in text


def test_an_ordinary_graph_has_no_caution_and_a_guarantee():
    answer = im_gym.suggest("karate", 3)
    assert answer.cautions == ()
    assert 0.7 < answer.guarantee < 1
    assert f"at least {int(100 * answer.guarantee)}% of the best possible" in repr(answer)
    assert im_gym.suggest("karate", 3, model="threshold").guarantee is None


def test_the_brief_stands_alone_and_labels_stay_text():
    graph = nx.relabel_nodes(nx.karate_club_graph(), {33: LABEL, 32: "</svg>"})
    rows = [(c, node, c + at / 9) for c in range(40) for at, node in enumerate([LABEL, 8, 2])]
    log = pd.DataFrame(rows, columns=["cascade", "node", "time"])
    limits = [
        {"costs": dict.fromkeys(graph, 2500), "budget": 5000},
        {"groups": dict.fromkeys(graph, "<b>"), "caps": 2},
    ]
    answer = im_gym.suggest(graph, 2, cascades=log, constraint=limits)
    page = Page(answer.to_html())
    assert not {"script", "b", "link", "img"} & {*page.tags}
    assert not {"src", "href"} & page.attributes
    assert page.tags.count("svg") == 2 + len(answer.backtest)
    for words in LABEL, "<b>", "money spent", "most-active", answer.assumes, *answer.reasons:
        assert words in page.text


def test_a_file_that_cannot_be_written_is_called_by_its_own_name(command):
    Path("taken").write_text("")
    said = command("--graph", "karate", "--out", "taken/seeds.csv", status=1).stderr
    assert "taken" in said
    assert "partial" not in said


def test_the_headline_says_what_is_counted_and_what_is_guessed():
    def opening(**options):
        page = Page(im_gym.suggest("karate", 2, **options).to_html())
        return page.text.partition("The seeds, and why")[0]

    plain, valued = opening(weights=0.1), opening(values=range(34))
    for words in "values add up to", "a guess":
        assert words in valued
        assert words not in plain
