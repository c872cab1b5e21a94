import csv

import pytest

from im_gym import load_contacts, load_graph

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


@pytest.mark.parametrize(
    ("name", "people", "contacts", "last_time"),
    [
        ("high-school", 327, 188_508, 1_386_345_580),
        ("primary-school", 242, 125_773, 148_120),
        ("village", 86, 102_293, 1_155_800),
    ],
)
def test_logs_of_contacts_need_no_option(data_folder, name, people, contacts, last_time):
    log = load_contacts(next((data_folder / "contacts" / name).glob("*.gz")))
    assert (log.graph.n, len(log), log.times[-1]) == (people, contacts, last_time)


@pytest.mark.parametrize("name", ["high-school", "primary-school", "workplace"])
def test_their_tables_of_people_need_none_either(data_folder, name):
    folder = data_folder / "contacts" / name
    table = next(folder.glob("*metadata.txt"))
    graph = load_graph(load_contacts(next(folder.glob("*.gz"))).graph, nodes=table)
    classes = dict(line.split()[:2] for line in table.read_text().splitlines())
    assert graph.node_data["column 2"].tolist() == [classes[str(node)] for node in graph.labels]
