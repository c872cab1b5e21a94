import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from im_gym import Graph, load_graph

AGES, TEAMS = {30: 41, 10: 25, 20: 33}, {30: "red", 10: "blue", 20: "NA"}
KM = {(30, 10): 1.5, (10, 20): 2.5}


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def network():
    graph = nx.Graph()
    graph.add_nodes_from((node, {"age": AGES[node], "team": TEAMS[node]}) for node in AGES)
    graph.add_edges_from((*ends, {"km": km}) for ends, km in KM.items())
    return graph


def written(write, name):
    write(network(), name)
    return name


def table():
    Path("edges.csv").write_text("source;target;km\n30;10;1,5\n10;20;2,5\n")
    Path("people.csv").write_text("team,Customer ID,age\nred,30,41\nNA,20,33\nblue,10,25\n")
    return load_graph("edges.csv", directed=False, nodes="people.csv")


def frames():
    people = pd.DataFrame({"age": AGES, "team": TEAMS}).rename_axis("id")
    return load_graph(nx.to_pandas_edgelist(network()), directed=False, nodes=people)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "source",
    [
        network,
        lambda: written(nx.write_graphml, "g.graphml"),
        lambda: written(nx.write_gexf, "g.gexf"),
        lambda: written(nx.write_gml, "g.gml"),
        lambda: pickle.loads(pickle.dumps(load_graph(network()).copy())),
        lambda: load_graph(load_graph(network(), weight="km"), weight=False, directed=False),
        table,
        frames,
    ],
)
def test_attributes_follow_their_nodes_and_arcs_and_are_no_part_of_the_identity(source):
    graph = load_graph(source())
    assert graph.node_data["age"].tolist() == [25, 33, 41]
    assert graph.node_data["team"].tolist() == ["blue", "NA", "red"]
    assert graph.arc_data["km"].tolist() == [2.5, 1.5, 2.5, 1.5]
    bare = Graph([10, 20, 30], [(0, 1), (0, 2)], directed=False)
    assert (graph, graph.checksum) == (bare, bare.checksum)
    assert pickle.dumps(graph.without_weights()) == pickle.dumps(bare)
    with pytest.raises(ValueError, match="read-only"):
        graph.node_data["age"][0] = 1


def test_each_direction_keeps_its_own_row_and_a_repeat_the_first():
    rows = [(1, 0), (2, 2), (0, 1), (1, 2), (1, 2)]
    graph = Graph(3, rows, directed=False, arc_data={"row": range(5)})
    assert graph.arc_data["row"].tolist() == [2, 0, 3, 3]


def test_what_a_table_lacks_is_missing_and_codes_stay_text(said):
    Path("people.csv").write_text("node,age,zip\n0,5,01234\n1,,20000\n99,7,30000\n")
    data = load_graph(Graph(3, []), nodes="people.csv").node_data
    assert "1 of its nodes are not in the graph and are left out, such as '99'" in said()
    np.testing.assert_array_equal(data["age"], [5, np.nan, np.nan])
    assert data["zip"].tolist() == ["01234", "20000", None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,age\n0,5\n0,6\n", "line 2 has '0', whose 'age' differs"),
        ("node,age\na,5\nb,6\n", "none of its nodes is in the graph"),
        ("node,age,age\n0,5,6\n", "two of its columns have one name"),
        ("node\n0\n1\n", "no named column beside"),
    ],
)
def test_a_wrong_table_is_refused(text, message):
    Path("people.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        load_graph(Graph(3, []), nodes="people.csv")
