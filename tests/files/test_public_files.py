import csv

import pytest

from im_gym import load_graph

WEIGHTED = {"nethept/graph_lt.inf", "LesMiserables.gexf", "USAir97.net"}
UNDIRECTED = (".mtx", ".gml", ".graphml", ".net")


def test_every_file_has_its_published_counts(data_folder):
    with (data_folder / "INDEX.tsv").open(encoding="utf-8") as file:
        index = [row for row in csv.DictReader(file, delimiter="\t") if row["nodes"] != "-"]
    assert len(index) >= 16
    for row in index:
        name = row["file"]
        graph, arcs = load_graph(data_folder / name), int(row["arcs_as_written"])
        if name.endswith(UNDIRECTED):
            assert load_graph(data_folder / name, directed=True).m == arcs, name
            arcs = 2 * int(row["unordered_pairs"])
        assert (graph.n, graph.m) == (int(row["nodes"]), arcs), name
        assert load_graph(graph, directed=False, weight=False).m == 2 * int(row["unordered_pairs"])
        assert (graph.weights is not None) == (name in WEIGHTED), name


@pytest.mark.parametrize(
    ("name", "message"),
    [("TRUNCATED-soc-Epinions1.txt.gz", "truncated"), ("nethept/attribute.txt", "only the sizes")],
)
def test_what_is_not_a_graph_is_refused(data_folder, name, message):
    with pytest.raises(ValueError, match=message):
        load_graph(data_folder / name)


def test_ratings_without_their_header_are_no_weights(data_folder, read):
    path = data_folder / "soc-sign-bitcoinotc.csv"
    assert read(path.read_bytes().partition(b"\n")[2]).graph == load_graph(path)
