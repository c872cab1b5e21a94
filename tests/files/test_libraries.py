"""Other libraries' objects, and the files that store them."""

import gzip
import io
import json
import pickle
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import im_gym
from im_gym import Graph, load_graph

PAIRS = np.array([(0, 1), (0, 3), (1, 2), (2, 0), (3, 2)])
VALUES = np.array([0.5, 0.25, 0.125, 0.75, 1])
PLAIN, WEIGHTED = Graph(4, PAIRS), Graph(4, PAIRS, VALUES)
DENSE = WEIGHTED.adjacency(VALUES).toarray()
FRAME = pd.DataFrame({"source": PAIRS[:, 0], "target": PAIRS[:, 1], "weight": VALUES})


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (PAIRS, PLAIN),
        (PAIRS.T, PLAIN),
        (PAIRS.astype(">f4"), PLAIN),
        (np.column_stack([PAIRS, VALUES]), WEIGHTED),
        (DENSE, WEIGHTED),
        (DENSE > 0, PLAIN),
        (np.array([[0, 0.5], [0, 0]]), Graph(2, [(0, 1)], [0.5])),
        (np.array([["a", "b"], ["b", "c"], ["c", "a"]]), Graph("abc", [(0, 1), (1, 2), (2, 0)])),
        (FRAME.to_records(index=False), WEIGHTED),
        (FRAME, WEIGHTED),
        (FRAME[["weight", "target", "source"]][::-1], WEIGHTED),
        (FRAME.set_index(["source", "target"]), WEIGHTED),
        (FRAME.astype({"source": "category", "target": "Int16"}), WEIGHTED),
        (FRAME.assign(tags=[[1]] * 5, when=pd.Timestamp(0)), WEIGHTED),
        (FRAME.set_axis(list("vwxyz")), WEIGHTED),
        (pd.DataFrame(PAIRS), PLAIN),
        (
            pd.DataFrame({"who": ["1", "NA"], "whom": ["NA", "2"]}),
            Graph(["1", "NA", "2"], [(0, 1), (1, 2)]),
        ),
        (pd.DataFrame(DENSE), WEIGHTED),
        (
            pd.DataFrame(DENSE, list("abcd"), list("abcd"))[list("dcba")],
            Graph("abcd", PAIRS, VALUES),
        ),
        (igraph.Graph(4, PAIRS.tolist(), True, edge_attrs={"weight": VALUES}), WEIGHTED),
        (
            igraph.Graph(3, [(0, 1)], vertex_attrs={"name": list("abc")}),
            Graph("abc", [(0, 1)], directed=False),
        ),
    ],
)
def test_objects(source, expected):
    assert load_graph(source) == expected


def test_options_apply_to_tables_in_memory():
    frame = FRAME.set_axis(["a", "b", "trust"], axis=1)
    assert load_graph(frame, columns=("b", "a"), weight="trust") == Graph(4, PAIRS[:, ::-1], VALUES)
    assert load_graph(PAIRS[:2], layout="edges").labels == (0, 1, 3)
    assert load_graph(PAIRS, directed=False).m == 10


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.array([[1, 2], [3, 4]]), "layout="),
        (np.array([[1, 2, 5], [2, 3, 5], [3, 1, 5]]), "layout='matrix'.*layout='edges'"),
        (np.ones((4, 7)), "4 x 7"),
        (np.arange(4), "shape"),
        (np.where(DENSE, DENSE, np.nan), "missing"),
        (FRAME.assign(target=[1, 3, None, 0, 2]), "line 4 has no target"),
        (FRAME.assign(target=PAIRS[:, 1] + 1e17), "rounded"),
        (np.float32(PAIRS * 10**7 + 1), "rounded"),
        (FRAME.groupby("source")["target"].agg(list).reset_index(), "list of several nodes"),
        (pd.DataFrame({"id": [1, 2, 3], "degree": [2, 1, 1]}), "table of nodes"),
        (FRAME[:0], "no edges"),
    ],
)
def test_objects_that_would_be_misread(source, message):
    with pytest.raises(ValueError, match=message):
        load_graph(source)


FILES = {
    "npy": written(np.save, DENSE),
    "npy.gz": gzip.compress(written(np.save, np.column_stack([PAIRS, VALUES]))),
    "npz": written(np.savez_compressed, adjacency=DENSE, features=np.ones((4, 9))),
    "npz of columns": written(np.savez, src=PAIRS[:, 0], dst=PAIRS[:, 1], weight=VALUES),
    "sparse npz": written(sparse.save_npz, sparse.csc_array(DENSE)),
    "mat": written(savemat, {"A": sparse.csr_array(DENSE), "info": np.ones((4, 2))}),
    "mat of a structure": written(savemat, {"P": {"A": DENSE, "name": "x"}}, do_compression=True),
    "parquet": FRAME[::-1].to_parquet(),
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_binary_files_are_read_whole_or_not_at_all(read, content):
    assert read(content).graph == WEIGHTED
    with pytest.raises(ValueError, match=r"cut short|truncated"):
        read(content[:-20])


def test_one_of_several_arrays_is_chosen(read):
    content = written(np.savez, train=PAIRS, test=DENSE)
    with pytest.raises(ValueError, match=r"'train', 'test'.*part="):
        read(content)
    assert read(content, part="train").graph == PLAIN


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def torch_file():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("graph/data.pkl", pickle.dumps(Trap()))
    return file.getvalue()


def forged_npy():
    return written(np.save, PAIRS).replace(b"(5, 2), }" + b" " * 9, b"(5000000000, 2), }")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: pickle.dumps(Trap()), "pickle"),
        (lambda: gzip.compress(pickle.dumps(nx.path_graph(2), 0)), "pickle"),
        (lambda: written(np.save, np.array([Trap()])), "pickle"),
        (lambda: written(np.savez, edges=np.array([Trap()])), "pickle"),
        (torch_file, "PyTorch.*pickle"),
        (lambda: written(FRAME.to_feather), "Feather.*read_feather"),
        (lambda: b"MATLAB 7.3 MAT-file" + bytes(200), "7.3.*-v7"),
        (lambda: "nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a\n", "GDF.*Gephi"),
        (lambda: "DL N=2\nformat = fullmatrix\ndata:\n0 1\n1 0\n", "UCINET"),
        (lambda: "c note\np edge 2 1\ne 1 2\n", "DIMACS"),
        (lambda: "# a\nb 0.5\n# b\nc 0.25\n", "LGL"),
        (lambda: json.dumps(nx.cytoscape_data(nx.path_graph(2))), "Cytoscape"),
        (lambda: '{"a": ["b", "c"], "b": ["c"]}', "JSON.*read_json"),
        (lambda: '{"nodes": [{"id": 1}], "edges": [{"source": 1}]}', "malformed"),
        (lambda: '{"nodes": [{"id": 1}, {"id": "1"}], "edges": []}', "differ only in type"),
        (lambda: "digraph { a -> b\n", "cut short"),
        (lambda: "digraph { a -> b } digraph { c }", "second graph"),
        # The limits.
        (lambda: "[" * 100_000, "nested"),
        (lambda: "digraph " + "{" * 30 + "a" + "}" * 30, "limit"),
        (lambda: "digraph {" + "a -> b;" * 300_000 + "}", "limit"),
        (forged_npy, "too small for"),
        (lambda: written(sparse.save_npz, sparse.coo_array((10**9, 10**9))), "limit"),
        (lambda: written(np.savez_compressed, a=np.zeros(5_000_000)), "limit of 200 times"),
        (lambda: written(savemat, {"a": np.zeros(5_000_000)}, do_compression=True), "200 times"),
        (
            lambda: pd.DataFrame({"a": pd.Categorical(["x" * 9999] * 9999)}).to_parquet(),
            "200 times",
        ),
    ],
)
def test_files_that_are_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content())


def test_a_sparse_matrix_with_indices_out_of_range_is_refused(read):
    matrix = sparse.csr_array(DENSE)
    matrix.indices[0] = 10**6
    with pytest.raises(ValueError, match="damaged"):
        read(written(sparse.save_npz, matrix))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            '// note\ndigraph G { node [shape=box]; edge [weight=.5]; a:n -> "b:c" -> -1\n'
            'subgraph s { "node" -> {a "x \\"y\\""} [weight="0.25"] } }',
            {("a", "b:c"): 0.5, ("b:c", "-1"): 0.5, ("node", "a"): 0.25, ("node", 'x "y"'): 0.25},
        ),
        ("graph { 0 [name=a]; 1 [name=b]; 0 -- 1 }", {("a", "b"): None, ("b", "a"): None}),
        ('digraph { a [label="A"]; a -> b }', {("a", "b"): None}),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
            {("b", "a"): None},
        ),
        (
            '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}',
            {("b", "a"): None},
        ),
        (
            "graph [ directed 1 node [ id 0 x -Inf ] node [ id 1 x NaN ]\n"
            "edge [ source 0 target 1 weight NaN ] ]",
            {(0, 1): None},
        ),
        (
            '<graphml><graph edgedefault="directed"><edge source="a" target="b">'
            '<data key="weight">0x1.8p-2</data></edge></graph></graphml>',
            {("a", "b"): 0.375},
        ),
    ],
)
def test_quirks_of_other_writers(arcs, text, expected):
    assert arcs(text) == expected


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("undirected", {"ab", "ba", "bc", "cb"}), ("mixed", {"ab", "bc", "cb"})],
)
def test_graphologys_json(arcs, kind, expected):
    edges = [{"source": "a", "target": "b"}, {"source": "b", "target": "c", "undirected": True}]
    data = {
        "options": {"type": kind},
        "nodes": [{"key": key, "attributes": {"size": 1}} for key in "abc"],
        "edges": [edge | {"attributes": {"weight": 0.2}} for edge in edges],
    }
    assert arcs(json.dumps(data)) == dict.fromkeys(map(tuple, expected), 0.2)


def test_numbers_beside_the_edges_are_not_dropped_in_silence(tmp_path):
    edges, values = np.array([[0, 1], [1, 2], [2, 3], [3, 0]]), np.full(4, 0.9)
    np.savez(tmp_path / "graph.npz", edges, values)
    with pytest.raises(ValueError, match="weight='arr_1'"):
        im_gym.load_graph(tmp_path / "graph.npz")
    assert im_gym.load_graph(tmp_path / "graph.npz", weight="arr_1").weights.tolist() == [0.9] * 4


def test_igraph_attributes_follow_their_nodes_and_arcs():
    people = {"name": [30, 10, 20], "age": [41, 25, 33], "team": ["red", "blue", "NA"]}
    source = igraph.Graph([(0, 1), (1, 2)], vertex_attrs=people, edge_attrs={"km": [1.5, 2.5]})
    graph = load_graph(source)
    assert graph.node_data["age"].tolist() == [25, 33, 41]
    assert graph.node_data["team"].tolist() == ["blue", "NA", "red"]
    assert graph.arc_data["km"].tolist() == [2.5, 1.5, 2.5, 1.5]
    bare = Graph([10, 20, 30], [(0, 1), (0, 2)], directed=False)
    assert (graph, graph.checksum) == (bare, bare.checksum)
