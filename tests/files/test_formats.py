"""Matrix Market, GML, GraphML, GEXF and Pajek."""

import pytest

BANNER = "%%MatrixMarket matrix coordinate "
BOTH_WAYS = dict.fromkeys([(2, 1), (1, 2), (3, 2), (2, 3)])


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


@pytest.mark.parametrize(
    "top",
    [
        BANNER + "pattern symmetric\n% note\n4 4 2\n",
        "%MatrixMarket matrix coordinate pattern symmetric \n4 4 2\n",
        "\ufeff\n%% matrixmarket MATRIX Coordinate Real Symmetric\n\n4 4 2\n",
        BANNER + "pattern symmetric\n%4 4 2\n",
        BANNER + "pattern symmetric\n% 4 4 2\n4 4 2\n",
    ],
)
def test_matrix_market_banners_and_size_lines(read, arcs, top):
    assert arcs(top + "2 1\n3 2\n") == BOTH_WAYS
    assert read(top + "2 1\n3 2\n").graph.labels == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BANNER + "integer general\n%2 2 2\n1 2 5\n2 1 0\n", {(1, 2): 5, (2, 1): 0}),
        (BANNER + "pattern general\n2 2 1\n1 2 99\n", {(1, 2): None}),
        (BANNER + "pattern general\n2 2 1\n0 1\n", {(0, 1): None}),
        (BANNER + "pattern general\n1 2\n", {(1, 2): None}),
        (BANNER + "pattern general\n2 2 0\n", {}),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n0.5\n0\n0\n", {(2, 1): 0.5}),
        (
            'Creator "me"\ngraph\n[ directed 1 node [ id 1 label "Zo&#235; key 1" ]\n'
            'node [ id 2 label "directed 0" ] # note\n'
            "edge [ source 1 target 2 weight 1e-05 key 0 ]\n"
            "edge [ source 1 target 2 weight 1e-05 key 0 ] ]",
            {("Zoë key 1", "directed 0"): 1e-5},
        ),
        (
            'graph [ node [ id 1 label "é" ] node [ id 2 label "é" ]\n'
            "edge [ source 2 target 1 value 4 ] edge [ source 1 target 2 value 5 ] ]",
            {(1, 2): None, (2, 1): None},
        ),
        (
            graphml(
                '<edge id="e" source="a" target="b"><data key="d">0.5</data></edge>'
                '<edge id="e" source="b" target="c" directed="false"/>',
                '<key id="d" for="edge" attr.name="Weight"><default>0.1</default></key>',
            ),
            {("a", "b"): 0.5, ("b", "c"): 0.1, ("c", "b"): 0.1},
        ),
        (
            graphml(
                '<node id="g"><graph edgedefault="directed"><node id="n0"><data key="d">'
                "<y:Shape><y:NodeLabel>Ann<y:Model/></y:NodeLabel></y:Shape></data></node>"
                '<edge source="n0" target="g"/></graph></node>'
            ),
            {("Ann", "g"): None},
        ),
        (
            '<gexf><graph><nodes><node id="0" label="a"/><node id="1" label="b"/></nodes><edges>'
            '<edge source="0" target="1" type="directed" weight="0.5"/>'
            '<edge source="1" target="0" type="directed"/></edges></graph></gexf>',
            {("a", "b"): 0.5, ("b", "a"): 1},
        ),
        (
            '% note\n*Vertices 3\n1 "A b" 0.1\n2 c\n*Arcs\n1 2 0.5 c Blue\n*Edges\n2 3\n',
            {("A b", "c"): 0.5, ("c", "3"): 1, ("3", "c"): 1},
        ),
        ("*Network x\n*vertices 3\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 3\n1\n", BOTH_WAYS),
        ("*Vertices 2\n*Matrix\n0 0.5\n0 0\n", {(1, 2): 0.5}),
    ],
)
def test_quirks(arcs, text, expected):
    assert arcs(text) == expected


def test_attributes_can_be_chosen(arcs):
    text = (
        '<gexf><graph defaultedgetype="directed"><attributes class="edge">'
        '<attribute id="0" title="trust"/></attributes><node id="0" label="a"/>'
        '<node id="1" label="b"/><edge source="0" target="1"><attvalue for="0" value="0.3"/>'
        "</edge></graph></gexf>"
    )
    assert arcs(text) == {("a", "b"): None}
    assert arcs(text, weight="trust", labels="id") == {(0, 1): 0.3}
    with pytest.raises(ValueError, match=r"'rust'.*'trust'"):
        arcs(text, weight="rust")
    with pytest.raises(ValueError, match="`header` does not apply"):
        arcs(text, header=True)


def test_weights_on_some_edges_only(read):
    text = graphml(
        '<edge source="a" target="b"><data key="weight">1</data></edge>\n'
        '<edge source="b" target="a"/>'
    )
    for weight in None, "weight":
        with pytest.raises(ValueError, match=r"line 4.*weight=False"):
            read(text, weight=weight)
    assert read(text, weight=False).graph.weights is None


@pytest.mark.parametrize("encoding", ["iso-8859-2", "utf-16"])
def test_xml_declares_its_encoding(arcs, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + graphml('<edge source="Ł" target="b"/>')
    assert arcs(text.encode(encoding)) == {("Ł", "b"): None}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "pattern general\n3 3 5\n1 2\n", "cut short"),
        (BANNER + "pattern general\n3 3 2\n1 2\n1 4\n", "line 4 .*from 1 to 3"),
        (BANNER + "real general\n3 3 2\n1 2 1\n1 3\n", "line 4 "),
        (BANNER + "pattern general\n3 4 1\n1 2\n", "square"),
        (BANNER + f"pattern general\n{10**10} {10**10} 1\n1 2\n", "limit"),
        ("%%MatrixMarket matrix array real general\n90000 90000\n1\n", "not borne out"),
        ("graph [ node [ id 1 ]\nedge [ source 1", "cut short.*line"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
        (graphml('<edge source="a" target="b"/>')[:-12], "cut short on line"),
        (graphml('<edge source="a"/>'), "line 3 "),
        (graphml("<hyperedge/>"), "hyperedge"),
        (graphml("</graph><graph>"), "second graph"),
        (graphml("<a>" * 200), "deeper than the limit"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]>' + graphml('<node id="&a;"/>'), "entities"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3 "),
        ("*Vertices 2\n*Arcs\n1\n", "line 3 "),
        ("*Vertices 2\n*Arcs\n1 2 x\n", "line 3 "),
        ("*Vertices 2\n*Matrix\n0 1\n", "cut short"),
        (f"*Vertices {10**10}\n*Arcs\n1 2\n", "limit"),
    ],
)
def test_damage_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
