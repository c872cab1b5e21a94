"""Tables that do not have an edge in each row, and cells that are no nodes."""

import io

import numpy as np
import pandas as pd
import pytest

import im_gym

ARCS = [(0, 1), (0, 3), (1, 2), (2, 0), (2, 4), (3, 4), (4, 1), (4, 2)]
NAMES = ["oak", "ash", "yew", "box", "bay"]
MATRIX = np.zeros((5, 5), int)
MATRIX[tuple(zip(*ARCS, strict=True))] = 1
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
NUMBERED = set(ARCS)
FROM_ONE = {(u + 1, v + 1) for u, v in ARCS}
NAMED = {(NAMES[u], NAMES[v]) for u, v in ARCS}
LETTERS = pd.DataFrame(MATRIX, [*"ABCDE"], [*"ABCDE"])
LETTERED = {("ABCDE"[u], "ABCDE"[v]) for u, v in ARCS}
EDGES = pd.DataFrame(sorted(NAMED), columns=["from", "to"])


def saved(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def lines(pattern, arcs=ARCS):
    return "".join(pattern.format(u=u, v=v, row=row) + "\n" for row, (u, v) in enumerate(arcs, 1))


READ = {
    "matrix": (saved(MATRIX), NUMBERED),
    "matrix of counts": (saved(MATRIX * np.arange(2, 7), fmt="%d", delimiter=","), NUMBERED),
    "matrix with a diagonal": (saved(MATRIX / 4 + np.eye(5)), NUMBERED),
    "matrix below its size": ("5\n" + saved(MATRIX, fmt="%d"), NUMBERED),
    "labelled matrix": (FRAME.to_csv(), NAMED),
    "labelled matrix with a corner": (FRAME.to_csv(index_label="from", sep="\t"), NAMED),
    "labelled matrix without a corner": (FRAME.to_csv(index_label=False, sep=" "), NAMED),
    "labelled matrix in another order": (FRAME[sorted(NAMES)].to_csv(), NAMED),
    "labelled matrix with a title": ("Who tells whom;;;;;\n" + FRAME.to_csv(sep=";"), NAMED),
    "letters for labels": (LETTERS.to_csv(), LETTERED),
    "letters on top": (LETTERS.to_csv(index=False), LETTERED),
    "labels on top": (FRAME.to_csv(index=False), NAMED),
    "labels at the side": (FRAME.to_csv(header=False), NAMED),
    "numbers on top": (pd.DataFrame(MATRIX).to_csv(index=False), NUMBERED),
    "blanks for zeros": (FRAME.replace(0, None).to_csv(), NAMED),
    "truth values": (FRAME.astype(bool).to_csv(), NAMED),
    "decimal commas": ((FRAME / 2).to_csv(sep=";", decimal=","), NAMED),
    "R's matrix": (
        pd.DataFrame(MATRIX, range(1, 6), [f"V{i}" for i in "12345"]).to_csv(),
        FROM_ONE,
    ),
    "edge_index": (saved(np.transpose(ARCS)), NUMBERED),
    "edge_index by pandas": (pd.DataFrame(np.transpose(ARCS)).to_csv(), NUMBERED),
    "edge_index below numbers": (pd.DataFrame(np.transpose(ARCS)).to_csv(index=False), NUMBERED),
    "transposed table": (EDGES.T.to_csv(), NAMED),
    "transposed names": (EDGES.T.to_csv(index=False, header=False), NAMED),
    "R's row names": ('"giver" "taker"\n' + lines('"{row}" {u} {v}'), NUMBERED),
    "R's row names, unquoted": ("from to\n" + lines("{row} {u} {v}"), NUMBERED),
    "a sorted frame's index": (EDGES.set_axis(["x", "y"], axis=1)[::-1].to_csv(), NAMED),
    "unnamed columns": (EDGES.set_axis([0, 1], axis=1).to_csv(index=False), NAMED),
    "a printed frame": (EDGES.to_string(), NAMED),
    "Markdown": (EDGES.to_markdown(), NAMED),
    "number of nodes": ("5\n" + lines("{u} {v}"), NUMBERED),
    "number of edges": ("8\n" + lines("{u} {v}"), NUMBERED),
    "both numbers": ("5\n8\n" + lines("{u} {v}"), NUMBERED),
    "followed first": ("followed_id,follower_id\n" + lines("{u},{v}"), NUMBERED),
    "cited first": ("cited,citing\n" + lines("{u},{v}"), NUMBERED),
    "TGF": ("".join(f"{i} {n}\n" for i, n in enumerate(NAMES)) + "#\n" + lines("{u} {v} e"), NAMED),
    "an empty comment": ("1 2\n2 3\n3 1\n#\n1 3\n", {(1, 2), (2, 3), (3, 1), (1, 3)}),
    "two weighted edges": ("0 1 2\n1 2 3\n", {(0, 1), (1, 2)}),
    "a tree with depths": (
        "".join(f"{at} {at // 2} {at.bit_length()}\n" for at in range(1, 99)),
        {(at, at // 2) for at in range(1, 99)},
    ),
    "a tree": ("id,parent\n1,0\n2,0\n3,1\n", {(1, 0), (2, 0), (3, 1)}),
    "R's round number": ("1e+05 7\n7 1.2e+07\n", {(100_000, 7), (7, 12_000_000)}),
    "R's NA in quotes": ('"from","to"\n"NA","Bo"\n"Bo","Cy"\n', {("NA", "Bo"), ("Bo", "Cy")}),
    "names in names": ("from,to\nAl,Al Bo\nCy,Cy Di\n", {("Al", "Al Bo"), ("Cy", "Cy Di")}),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_other_layouts_give_their_graph(read, arcs, text, expected):
    assert set(arcs(text)) == expected


def test_a_matrix_keeps_its_values_and_isolated_nodes(read, arcs):
    rng = np.random.default_rng(0)
    matrix = rng.random((230, 230)).round(3) * (rng.random((230, 230)) < 0.01)
    np.fill_diagonal(matrix, 0)
    text = pd.DataFrame(matrix).to_csv()
    assert arcs(text) == {(u, v): matrix[u, v] for u, v in np.argwhere(matrix)}
    assert read(text).graph.n == 230
    assert read(saved(MATRIX)).graph.weights is None
    assert read("7\n" + lines("{u} {v}")).graph.n == 7


def test_a_column_may_say_whether_each_edge_is_directed(arcs):
    assert set(arcs("from,to,directed\n1,2,False\n2,3,True\n")) == {(1, 2), (2, 1), (2, 3)}


def test_a_line_of_blanks_in_an_adjacency_list_is_no_node(read):
    stamp = "# script.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n"
    assert read(stamp + "a b c\n   \nb c\nc\n").graph.labels == ("a", "b", "c")


def test_metis(arcs):
    both = {(1, 2): 7, (2, 3): 1, (1, 3): 2, (3, 5): 4}
    expected = both | {(v, u): w for (u, v), w in both.items()}
    assert arcs("% a graph\n5 4 001\n2 7 3 2\n1 7 3 1\n1 2 2 1 5 4\n\n3 4\n") == expected


@pytest.mark.parametrize(
    ("kind", "count"),
    [("Non orienté", 2), ("Orienté", 1), ("No dirigida", 2), ("Ungerichtet", 2), ("无向", 2)],
)
def test_gephis_directions_in_other_languages(read, kind, count):
    assert read(f"Source,Target,Type\n1,2,{kind}\n").graph.m == count


NEIGHBOURS = {name: sorted(v for u, v in NAMED if u == name) for name in NAMES}
PADDED = pd.DataFrame({name: pd.Series(each) for name, each in NEIGHBOURS.items()}).T


def neighbours(pattern, between):
    return lines(pattern, [(u, between.join(v)) for u, v in NEIGHBOURS.items()])


@pytest.mark.parametrize(
    ("text", "layout", "expected"),
    [
        ("0 1 1\n0 0 1\n0 0 0\n", "matrix", {(0, 1), (0, 2), (1, 2)}),
        ("0 1 2 3\n1 2 3 0\n", "edge-index", {(0, 1), (1, 2), (2, 3), (3, 0)}),
        (neighbours("{u} {v}", " "), "adjacency-list", NAMED),
        (neighbours("{u}: {v}", " "), "adjacency-list", NAMED),
        ("a: b\nb: c\n", "adjacency-list", {("a", "b"), ("b", "c")}),
        ("from,to\n" + neighbours('{u},"{v}"', ", "), "adjacency-list", NAMED),
        ("from,to\n" + neighbours("{u},{v}", " "), "adjacency-list", NAMED),
        (pd.Series(NEIGHBOURS, name="to").to_csv(index_label="from"), "adjacency-list", NAMED),
        (PADDED.to_csv(), "adjacency-list", NAMED),
        (PADDED.to_csv(header=False), "adjacency-list", NAMED),
        (
            "0 1 2\n1 2 3\n2 3 0\n3 0 1\n",
            "adjacency-list",
            {(u, (u + step) % 4) for u in range(4) for step in (1, 2)},
        ),
    ],
)
def test_a_doubt_names_the_layout_that_settles_it(arcs, text, layout, expected):
    with pytest.raises(ValueError, match=f"layout='{layout}'"):
        arcs(text)
    assert set(arcs(text, layout=layout)) == expected


def test_a_column_of_friends_needs_no_layout(arcs):
    assert set(arcs("user,friends\n" + neighbours("{u},{v}", ";"))) == NAMED


def test_neighbours_may_be_numbers_where_nodes_have_names(arcs):
    found = arcs("a 1 b\nb 2 a\n", layout="adjacency-list")
    assert set(found) == {("a", "1"), ("a", "b"), ("b", "2"), ("b", "a")}


def test_rows_are_edges_when_the_user_says_so(arcs):
    assert set(arcs("0 1 2 3\n1 2 3 0\n", layout="edges")) == {(0, 1), (1, 2)}


@pytest.mark.parametrize("mark", ["NA", "nan", "NULL", "None", "\\N", "#N/A", "<NA>"])
@pytest.mark.parametrize("rows", ["a,b\nb,c\nc,{}\n", "1,2\n2,{0}\n3,{0}\n"])
def test_a_missing_value_is_no_node(read, mark, rows):
    text = "from,to\n" + rows.format(mark)
    with pytest.raises(ValueError, match=r"line [34] .*missing value"):
        read(text)
    assert mark in read(text, labels="text").graph.labels


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n1.23457E+11,1.98765E+11\n", "rounded"),
        ("from;to\n1,16E+17;1,04E+17\n", "rounded"),
        ("1.23457e+06 17\n17 4\n", "rounded"),
        ("from,to\n7,1.1637411792763147e+17\n", "rounded"),
        (lines("11637411792763{row}000,10411792763147{row}000"), "rounded"),
        ("id,name,age\n1,oak,30\n2,ash,41\n3,yew,30\n", "table of nodes"),
        ("node,degree,pagerank\n1,2,0.1\n2,3,0.2\n3,1,0.7\n", "table of nodes"),
        ("node,x,y\n0,0.1,0.7\n1,0.3,0.2\n2,1.5,3\n", "table of nodes"),
        ("{'a': ['b', 'c'], 'b': ['c']}", "Python"),
        ("a;b;c\nb;c\nc;a;d\n", "adjacency-list"),
        ("from,to\na,b\nnan,b\nb,nan\n", "missing"),
        (",club\n0,north\n1,south\n2,north\n", "table of nodes"),
        ("Id,Label,X,Y\n0,oak,1,2\n1,ash,2,1\n2,yew,1,1\n", "table of nodes"),
        ("0 oak\n1 ash\n2 yew\n3 box\n", "table of nodes"),
        ("id,label\n1,oak\n2,ash\nsource,target\n1,2\n", "nodes"),
        ("oak\nash\nyew\n\noak ash\nash yew\n", "list of nodes"),
        ("# Nodes\n1 oak\n2 ash\n# Edges\n1 2\n", "two sections"),
        (saved(MATRIX[:4], fmt="%d").replace("\n", " 0 1\n"), "square"),
        (FRAME.set_axis(list("vwxyz")).to_csv(), "different labels"),
        (FRAME.astype(float).replace(0, np.nan).to_csv(na_rep="NA"), "missing"),
        ("1 pp 2\n2 pp 3\n3 pp 1\n3 pp 4\n", "unclear which"),
        ("0,1\n11,12\n12,13\n13,11\n", "columns' numbers"),
        (lines("{row},{u},{v}", [(1, 3), (3, 2), (2, 1), (5, 4), (4, 1)]), "unclear which"),
        ('"from" "to"\n"a" "b" "c"\n"b" "c" "a"\n', "row name"),
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", "METIS"),
    ],
)
def test_what_would_be_misread_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("name", [int, "u{}".format])
@pytest.mark.parametrize("seed", range(40))
def test_a_crosstab_is_read_right_or_names_the_option(arcs, seed, name):
    rng = np.random.default_rng(seed)
    pairs = rng.integers(n := rng.integers(5, 20), size=(2 * n, 2))
    expected = {(name(u), name(v)) for u, v in pairs.tolist() if u != v}
    table = pd.DataFrame(sorted(expected), columns=["source", "target"]).assign(p=0.5)
    crossed = pd.crosstab(table.source, table.target)
    for frame in crossed, table.pivot(index="source", columns="target", values="p"):
        if set(frame.index) == set(frame.columns):
            assert set(arcs(frame.to_csv())) == expected
        else:
            with pytest.raises(ValueError, match="crosstab"):
                arcs(frame.to_csv())
            with pytest.raises(ValueError, match="crosstab"):
                im_gym.load_graph(frame)
        assert set(arcs(frame.to_csv(), layout="matrix")) == expected


def test_the_totals_of_a_crosstab_are_no_node(read):
    with pytest.raises(ValueError, match="totals"):
        read(pd.crosstab(EDGES["from"], EDGES["to"], margins=True).to_csv())


def test_names_on_their_side_keep_their_weights(arcs):
    text = EDGES.assign(p=0.25).T.to_csv(index=False, header=False)
    with pytest.raises(ValueError, match="edge-index"):
        arcs(text)
    assert arcs(text, layout="edge-index") == dict.fromkeys(NAMED, 0.25)
    graph = im_gym.load_graph(np.array([["a", "b", 0.1], ["b", "c", 0.2]], object))
    assert (graph.labels, graph.weights.tolist()) == (("a", "b", "c"), [0.1, 0.2])


def test_a_melted_matrix_is_no_complete_graph(read):
    with pytest.raises(ValueError, match="every pair"):
        read(FRAME.stack().rename_axis(["from", "to"]).rename("Freq").to_csv())
