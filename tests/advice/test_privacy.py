"""Nobody on the do-not-contact list is a seed, and the brief names only the seeds."""

from pathlib import Path

import pandas as pd
import pytest

import im_gym

pytestmark = pytest.mark.filterwarnings("ignore:.*(not in the graph|is no number)")
SPELLINGS = [
    ("ann@x.example", "Ann@X.example"),
    ("ann@x.example", " ann@x.example\u00a0"),
    ("ann@x.example", "Ann Lee <ann@x.example>"),
    ("ann@x.example", "mailto:ann@x.example"),
    ("Ann Lee", "ann  lee"),
    ("Ann Lee", "Ann Lee\u200b"),
    ("Ann Lee", "Ann Lee <ann@x.example>"),
    ("Ann Lee", "Ann Lee (asked 3 May)"),
    ("Ann Lee", "Ann Lee - asked"),
    ("Ann Lee", '"Lee, Ann"'),
    ("Søren Łuk", "Soren Luk"),
    ("+44 7700 900123", "+44 (0)7700 900123"),
    ("+44 7700 900123", "(+44) 7700\u2011900123"),
    ("+14155550123", "+1.415.555.0123"),
    ("José", "Jose"),
    ("José", "JOSE\u0301"),
    ("ann_lee", "@Ann_Lee"),
    ("+44 20 7946 0958", "442079460958"),
    ("007", "7"),
    (7, "007"),
    (7, "7.0"),
    (7, "'7"),
]


def network(*hubs):
    """Each of `hubs` reaches nine others, and 101 reaches two."""
    arcs = [(at, len(hubs) + 3 + other) for at in range(len(hubs)) for other in range(9)]
    arcs += [(len(hubs), len(hubs) + 1), (len(hubs), len(hubs) + 2)]
    return im_gym.Graph([*hubs, *range(101, 113)], arcs, [0.9] * len(arcs))


@pytest.mark.parametrize(("label", "typed"), SPELLINGS)
def test_however_the_list_spells_them(cli, label, typed):
    graph = network(label)
    assert im_gym.suggest(graph, 1, exclude=[102]).seeds == [label]
    assert im_gym.suggest(graph, 1, exclude=[typed, 102, "stranger"]).seeds == [101]
    for text in "{}\n102\n", "{}\n102\nstranger\n", "id,why\n102,asked\n{},asked\nZed,moved\n":
        Path("no.csv").write_text(text.format(typed), "utf-8")
        assert im_gym.suggest(graph, 1, exclude=Path("no.csv")).seeds == [101]
    assert im_gym.suggest(graph, 1, reward="unique", reached=[typed, *range(104, 113)]).seeds == [
        101
    ]


def test_on_the_command_line(cli):
    Path("e.csv").write_text("source,target,p\nAnn,a,1\nAnn,b,1\nBo,c,0.5\nCy,d,0.1\n")
    assert "\nBo," in cli("suggest", "--graph=e.csv", "-k1", "--exclude=ANN, cy", "--format=csv")


def test_whom_one_entry_bars():
    def seeds(hubs, entry):
        return im_gym.suggest(network(*hubs), 1, exclude=[entry]).seeds

    assert seeds(["Ann", "ann"], "Ann") == ["ann"]
    assert seeds(["Ann", "ann"], "ANN") == [101]
    assert seeds(["Ann@x.example", "ann@x.example"], "Ann@x.example") == [101]
    assert seeds(["Ann", "Bo"], "Ann; Bo") == [101]
    assert seeds([15, "1.5"], "1.5") == [15]
    assert seeds(["Lee, Ann", "Cy"], "Lee, Ann,Cy") == [101]
    with pytest.raises(ValueError, match="has been rounded"):
        seeds([14155550123], "1.41556E+10")


@pytest.mark.parametrize("mark", ";,")
def test_recipients_that_were_pasted_from_a_mail_program(tmp_path, said, mark):
    line = f"Ann Lee <ann@x.example>{mark} Zed <zed@x.example>{mark} Bo Ray <bo@x.example>"
    (file := tmp_path / "no.txt").write_text(line)
    graph = network("ann@x.example", "bo@x.example")
    with pytest.warns(UserWarning, match="zed@"):
        assert im_gym.suggest(graph, 1, exclude=[line]).seeds == [101]
    assert im_gym.suggest(graph, 1, exclude=file).seeds == [101]
    assert "zed@" in said()


def test_a_near_miss_allows_nobody_and_loses_no_row():
    graph, table = network("Ann"), pd.DataFrame({"id": ["ann", "101"], "age": [31, 45]})
    log = pd.DataFrame({"cascade": 1, "user": ["ann", "104", "101", "102"], "time": [1, 2, 3, 4]})
    calls = im_gym.load_contacts(
        pd.DataFrame({"from": ["ann", "101"], "to": ["104", "102"], "time": [1, 2]})
    )
    for attempt in (
        lambda: im_gym.suggest(graph, 1, eligible=["ann", 101]),
        lambda: im_gym.load_graph(graph, nodes=table),
        lambda: im_gym.load_cascades(log, graph=graph),
        lambda: im_gym.load_contacts(calls, graph=graph),
    ):
        with pytest.raises(ValueError, match="'ann' is no node, and the graph has 'Ann'"):
            attempt()


def test_the_brief_names_only_the_seeds():
    names = ["Ann", "Quilla", "Quillb", "Quillc"]
    graph = im_gym.Graph(names[:3], [(0, 1), (0, 2)], [0.5, 0.5])
    table = pd.DataFrame({"id": names, "fee": [5, None, 77.25, 1], "worth": [1, 1, None, 0]})
    budget = {"costs": "fee", "budget": 5}
    answer = im_gym.suggest(graph, 1, nodes=table, values="worth", constraint=budget)
    assert all(name in str(answer) for name in names)
    page = answer.to_html()
    assert [word for word in ("Ann", "Quill", "77.25") if word in page] == ["Ann"]
    assert page.count("1 person has") == 3
