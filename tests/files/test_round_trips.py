"""What NetworkX and pandas write reads back equal, or is refused: never different."""

import io
import json
import string

import networkx as nx
import numpy as np
import pandas as pd
import pytest

LABELS = {
    "counted": lambda n: range(n),
    "ids": lambda n: range(1007, 1007 + 13 * n, 13),
    "letters": lambda n: string.ascii_uppercase[:n],
    "words": lambda n: [f"{'abcdefgh'[at % 8]}{'éxyz'[at // 8]}n" for at in range(n)],
    "full names": lambda n: [f"Al{'abcdefgh'[at % 8]} Bo{'wxyz'[at // 8]}" for at in range(n)],
}


def random_graphs(count=8):
    rng = np.random.default_rng(0)
    for kind, labels in LABELS.items():
        for _ in range(count):
            n = int(rng.integers(5, 25))
            graph = nx.gnm_random_graph(n, int(rng.integers(7, 3 * n)), rng, directed=True)
            nx.set_edge_attributes(
                graph, {e: rng.integers(1, 99).item() / 100 for e in graph.edges}, "weight"
            )
            yield kind, nx.relabel_nodes(graph, dict(zip(graph, labels(n), strict=True)))


def by_file(write, **options):
    def content(source):
        file = io.BytesIO()
        write(source, file, **options)
        return file.getvalue()

    return content


def of_frame(convert):
    """Each writer of pandas, for the frame that `convert` makes of a graph."""
    writers = {
        "csv": lambda frame: frame.to_csv(),
        "csv, no index": lambda frame: frame.to_csv(index=False),
        "csv, no header": lambda frame: frame.to_csv(header=False),
        "csv, bare": lambda frame: frame.to_csv(index=False, header=False),
        "tsv": lambda frame: frame.to_csv(sep="\t"),
        "string": pd.DataFrame.to_string,
        "markdown": pd.DataFrame.to_markdown,
        "html": pd.DataFrame.to_html,
        "latex": pd.DataFrame.to_latex,
        "json": pd.DataFrame.to_json,
        "json, records": lambda frame: frame.to_json(orient="records"),
        "parquet": lambda frame: frame.rename(columns=str).to_parquet(),
        "excel": by_file(pd.DataFrame.to_excel),
        "pickle": by_file(pd.DataFrame.to_pickle),
        "feather": by_file(lambda frame, file: frame.rename(columns=str).to_feather(file)),
    }
    return {
        f"{convert.__name__}, {name}": lambda graph, write=write: write(convert(graph))
        for name, write in writers.items()
    }


WRITERS = {
    "adjlist": by_file(nx.write_adjlist),
    "adjlist, commas": by_file(nx.write_adjlist, delimiter=","),
    "multiline adjlist": by_file(nx.write_multiline_adjlist),
    "edgelist": by_file(nx.write_edgelist),
    "edgelist, bare": by_file(nx.write_edgelist, data=False),
    "weighted edgelist": by_file(nx.write_weighted_edgelist),
    "gexf": by_file(nx.write_gexf),
    "gml": by_file(nx.write_gml),
    "graphml": by_file(nx.write_graphml),
    "pajek": by_file(nx.write_pajek),
    "dot": lambda graph: nx.nx_pydot.to_pydot(graph).to_string(),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "adjacency data": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
    "graph6": lambda graph: nx.to_graph6_bytes(graph.to_undirected()),
    "sparse6": lambda graph: nx.to_sparse6_bytes(graph.to_undirected()),
    "network text": lambda graph: "\n".join(nx.generate_network_text(graph)),
    **of_frame(nx.to_pandas_edgelist),
    **of_frame(nx.to_pandas_adjacency),
}
NEVER_READ = "html", "latex", "pickle", "feather", "cytoscape", "6", "text"
NEVER_READ += "adjacency, json", "adjacency, json, records"
NEVER_READ += ("edgelist, csv, no header",)  # Its index may be the sources.
# These write a name with a space as two cells.
SPLIT_NAMES = "adjlist", "edgelist", "edgelist, bare", "weighted edgelist"
SPLIT_NAMES += "to_pandas_edgelist, string", "to_pandas_adjacency, string"


@pytest.mark.parametrize("writer", WRITERS)
def test_a_written_graph_reads_back_equal_or_is_refused(read, writer):
    for kind, source in random_graphs(3 if "excel" in writer or writer == "dot" else 8):
        if writer == "to_pandas_adjacency, csv, bare":  # It has no labels.
            source = nx.convert_node_labels_to_integers(source)
        try:
            graph = read(WRITERS[writer](source)).graph
        except ValueError:
            if writer.endswith(NEVER_READ) or (kind == "full names" and writer in SPLIT_NAMES):
                continue
            raise
        arcs = [tuple(graph.to_labels(arc)) for arc in graph.arcs]
        assert set(arcs) == set(source.edges), kind
        assert set(graph.labels) <= set(source), kind
        if graph.weights is not None:
            assert graph.weights.tolist() == [source.edges[arc]["weight"] for arc in arcs], kind
