"""Random graphs written by other libraries and read back, and random damage."""

import csv
import io

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

from im_gym.files import Request
from im_gym.files.text import TextTable
from im_gym.graphs.reading import GRAPH


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


IDS = st.integers(0, 8) | st.integers(0, 10**12)
NAMES = st.from_regex(r"""[#é王]?[A-C][b ,;"'#\t]{0,3}[x-z]""", fullmatch=True)
WEIGHTS = st.integers(1, 10**6).map(lambda count: count / 10**6)


def graphs(nodes):
    pairs = st.tuples(nodes, nodes).filter(lambda pair: pair[0] != pair[1])
    return st.dictionaries(pairs, WEIGHTS, min_size=1, max_size=8)


@examples(80)
@given(
    graph=graphs(IDS) | graphs(NAMES),
    order=st.permutations(range(4)),
    case=st.sampled_from([str, str.lower, str.upper]),
    delimiter=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "My graph, as of May\n"]),
)
def test_csv(arcs, graph, order, case, delimiter, quoting, ending, encoding, title):
    point = "," if delimiter == ";" else "."
    rows = [[case(name) for name in ("Source", "Target", "Type", "Weight")]]
    rows += [[u, v, "Directed", str(w).replace(".", point)] for (u, v), w in graph.items()]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows([row[at] for at in order] for row in rows)
    assert arcs((title + text.getvalue()).encode(encoding)) == graph


@examples(100)
@given(
    graph=graphs(IDS),
    top=st.sampled_from(["", "# FromNodeId\tToNodeId\n", "% asym unweighted\n", "a b\n"]),
    gap=st.sampled_from([" ", "\t", "  ", ",", ", "]),
)
def test_edge_lists(read, arcs, graph, top, gap):
    text = top.replace("a b", f"a{gap}b") + "".join(f"{u}{gap}{v}\n" for u, v in graph)
    # A first row may pass for "n m" by chance, but never in silence.
    try:
        doubt = "".join(note for note in read(text).notes if "gives a size" in note)
    except ValueError as error:
        doubt = str(error)
    found = arcs(text, header=False) if "line 1" in doubt.lower() and not top else arcs(text)
    assert found == dict.fromkeys(graph)


@examples(15)
@given(n=st.integers(25, 60), first=st.integers(0, 1), extra=st.sampled_from([0, 50, 10**9]))
def test_nethept_form(arcs, n, first, extra):
    ring = [(first + at, first + (at + step) % n) for at in range(n) for step in (1, 2)]
    rows = "".join(f"{u} {v}\n" for u, v in ring)
    assert arcs(f"{n + extra} {len(ring)}\n{rows}") == dict.fromkeys(ring)
    short = f"{n + extra} {len(ring) + 1 + extra}\n{rows}"
    with pytest.raises(ValueError, match=r"line 1 .*header=True"):
        arcs(short)
    assert arcs(short, header=True) == dict.fromkeys(ring)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek])
@examples(20)
@given(graph=graphs(st.from_regex(r"[A-C][b é&<#]{0,2}x", fullmatch=True)), directed=st.booleans())
def test_networkx_formats(arcs, write, graph, directed):
    source = nx.DiGraph() if directed else nx.Graph()
    source.add_weighted_edges_from((u, v, w) for (u, v), w in graph.items())
    file = io.BytesIO()
    write(source, file)
    expected = {(u, v): w for u, v, w in source.to_directed().edges(data="weight")}
    assert arcs(file.getvalue()) == expected


@examples(25)
@given(graph=graphs(st.integers(0, 8)), symmetric=st.booleans(), dense=st.booleans())
def test_matrix_market(arcs, graph, symmetric, dense):
    matrix = np.zeros((9, 9))
    matrix[tuple(zip(*graph, strict=True))] = list(graph.values())
    matrix = np.maximum(matrix, matrix.T) if symmetric else matrix
    file = io.BytesIO()
    mmwrite(file, matrix if dense else sparse.coo_array(matrix))
    assert arcs(file.getvalue()) == {(u + 1, v + 1): matrix[u, v] for u, v in np.argwhere(matrix)}


@examples(15)
@given(graph=graphs(IDS) | graphs(NAMES))
def test_workbooks(arcs, graph):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("From", "To", "Weight"), *((u, v, w) for (u, v), w in graph.items())]:
        book.active.append(row)
    book.save(file)
    assert arcs(file.getvalue()) == graph


@examples(400)
@given(text=st.text('ab1é""  \t\n\n,;#{}', max_size=14), delimiter=st.sampled_from(" ,\t"))
def test_arrow_splits_as_pythons_own_reader_does(text, delimiter):
    try:
        table = TextTable(text.encode() + b"\n", Request(GRAPH, delimiter=delimiter, comments=True))
    except ValueError:
        return
    slow = [(row.line, [*map(row.cell, range(3))]) for row in table.rows()]
    if slow:
        lines, columns, _ = table.cells(slow[0][0], 3, [0, 1, 2])
        rows = zip(lines.tolist(), *(each.to_pylist() for each in columns), strict=True)
        fast = [(line, [cell.strip() for cell in cells]) for line, *cells in rows]
        assert [row for row in fast if any(row[1])] == [row for row in slow if any(row[1])]


SAMPLES = [
    b'Title\nSource,Target,Type,Weight\na,"b, c",Directed,0.5\nb,a,Undirected,1\n',
    b"% sym posweighted\n% 2 3 3\n1 2 1\n2 3 4\n",
    b"3 2\n0 1\n1 2\n",
    b"x;y\n1;2\n2;3\n",
    b"a b {'weight': 1}\nb c {'weight': 2}\n",
    b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 4\n",
    b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n2\n0\n",
    b'*Vertices 2\n1 "a b"\n*Arcs\n1 2 1\n*Edgeslist\n1 2\n',
    b'graph [ node [ id 1 label "a" ]\nnode [ id 2 ] edge [ source 1 target 2 weight 1 ] ]',
    b'<gexf><graph><node id="a"/><edge source="a" target="b" weight="1"/></graph></gexf>',
]
PIECES = [b"", *(bytes([byte]) for byte in b'\n\n ,;\t"#%*[]<>019-.a\0\xe9'), b"9" * 30]
EDITS = st.lists(
    st.tuples(st.integers(0, 90), st.integers(0, 6), st.sampled_from(PIECES)),
    min_size=1,
    max_size=4,
)


@examples(400)
@given(sample=st.sampled_from(SAMPLES), edits=EDITS)
def test_damage_gives_a_graph_or_a_plain_error(read, sample, edits):
    for position, length, piece in edits:
        at = position % (len(sample) + 1)
        sample = sample[:at] + piece + sample[at + length :]
    try:
        reading = read(sample)
    except ValueError as error:
        # Errors that leak from Arrow or a codec are of subclasses.
        cause = type(error.__context__)
    else:
        cause = ValueError
        assert 0 <= reading.repeats <= reading.rows - reading.loops <= sample.count(b"\n") + 9
    assert cause is ValueError


@examples(250)
@given(
    st.lists(
        st.lists(st.sampled_from(["1", "2", "7", "a", "b", "#c", "to", "from", ""]), max_size=3),
        max_size=5,
    ),
    st.sampled_from(" ,\t"),
)
def test_no_line_goes_unmentioned(read, rows, delimiter):
    try:
        reading = read("\n".join(delimiter.join(row) for row in rows))
    except ValueError:
        return
    assume(reading.format != "edge_index")  # Its edges are not lines.
    told = reading.notes
    named = sum(note.startswith("Line ") for note in told)
    skipped = sum(int(note[:-1].split()[-1]) for note in told if " skipped: " in note)
    assert reading.rows + named + skipped == sum(map(any, rows))
