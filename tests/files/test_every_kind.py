"""Every kind of table is read alike, however it was saved and whatever its labels are."""

import csv
import gzip
import io
import re
import shlex
import warnings
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import im_gym
from im_gym.advice.history import read_history
from im_gym.cli import main
from im_gym.files import read as read_table
from im_gym.graphs.node_tables import COSTS, EXCLUDED, GROUPS

PLAIN = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"]
AWKWARD = [
    "Łukasz",
    "O'Neil, Pat",
    'Jo "JJ" Li',
    "#tag",
    "a;b",
    "山田\u3000花子",
    "007",
    "x y",
    "=1+1",
]


class Case(NamedTuple):
    header: list
    rows: list
    read: object
    answer: object


def complete(labels):
    return im_gym.Graph(labels, [(u, v) for u in range(len(labels)) for v in range(len(labels))])


def cascades(graph, rng):
    orders = [rng.permutation(graph.n)[: rng.integers(2, graph.n)].tolist() for _ in range(4)]
    rows = [
        [f"post {at}", graph.labels[node], f"2024-03-{13 + step} 09:30:00"]
        for at, order in enumerate(orders)
        for step, node in enumerate(order)
    ]

    def read(source, given):
        log = im_gym.load_cascades(source, graph=graph, **given)
        return [log.nodes[log.owners == at].tolist() for at in range(len(log))]

    return Case(["cascade", "node", "time"], rows, read, orders)


def contacts(graph, rng):
    pairs = [[graph.labels[node] for node in rng.permutation(graph.n)[:2]] for _ in range(12)]
    rows = [[*pair, f"2024-03-{13 + at} 09:30:00"] for at, pair in enumerate(pairs)]

    def read(source, given):
        log = im_gym.load_contacts(source, **given)
        return [log.graph.to_labels(pair) for pair in zip(log.sources, log.targets, strict=True)]

    return Case(["source", "target", "time"], rows, read, pairs)


def history(graph, rng):
    rounds = [rng.permutation(graph.n)[:3].tolist() for _ in range(4)]
    rows = [
        [at, graph.labels[seed], graph.labels[node]]
        for at, (seed, *nodes) in enumerate(rounds, 1)
        for node in nodes
    ]

    def read(source, given):
        return [(r.seeds.tolist(), r.nodes.tolist()) for r in read_history(source, graph, given)]

    return Case(["round", "seed", "reached"], rows, read, [(r[:1], sorted(r)) for r in rounds])


def costs(graph, rng):
    prices = (rng.integers(1, 900, graph.n) + 0.25).tolist()
    rows = [[graph.labels[node], prices[node]] for node in rng.permutation(graph.n)]
    return Case(
        ["node", "cost"], rows, lambda s, o: read_table(s, COSTS, graph, o).tolist(), prices
    )


def groups(graph, rng):
    names = rng.choice(["north", "south east", "west"], graph.n).tolist()
    rows = [[graph.labels[node], names[node]] for node in rng.permutation(graph.n)]
    return Case(["node", "group"], rows, lambda s, o: read_table(s, GROUPS, graph, o), names)


def exclude(graph, rng):
    nodes = rng.permutation(graph.n)[:4].tolist()
    rows = [[graph.labels[node], "asked us to stop"] for node in nodes]
    return Case(
        ["node", "why"], rows, lambda s, o: read_table(s, EXCLUDED, graph, o).tolist(), nodes
    )


def text(header, rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows([header, *rows])
    return out.getvalue()


def european(header, rows):
    rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows]
    return ("sep=;\r\n" + text(header, rows, delimiter=";", lineterminator="\r\n")).encode()


def workbook(header, rows):
    import openpyxl

    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in [["Spring campaign"], [], header, *rows]:
        book.active.append(row)
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(out)
    return out.getvalue()


def frame(header, rows):
    return pd.DataFrame(rows, columns=header)


def as_r_writes(header, rows):
    named = [[str(at), *row] for at, row in enumerate(rows, 1)]
    return text(header, named, delimiter=" ", quoting=csv.QUOTE_NONNUMERIC).encode()


SAVERS = {
    "plain": lambda h, r: text(h, r).encode(),
    "excel-utf8": lambda h, r: text(h, r, lineterminator="\r\n").encode("utf-8-sig"),
    "excel-unicode": lambda h, r: text(h, r, delimiter="\t", lineterminator="\r\n").encode(
        "utf-16"
    ),
    "excel-europe": european,
    "excel-blank-cells": lambda h, r: text(
        [*h, ""], [[*x, ""] for x in [*r, [""] * len(h)]]
    ).encode(),
    "old-mac": lambda h, r: text(h, r, lineterminator="\r").encode(),
    "all-quoted": lambda h, r: text(h, r, quoting=csv.QUOTE_ALL).encode(),
    "reversed-capitals": lambda h, r: text(
        [c.upper() for c in h[::-1]], [x[::-1] for x in r]
    ).encode(),
    "pandas-index": lambda h, r: frame(h, r).to_csv().encode(),
    "r": as_r_writes,
    "gzip": lambda h, r: gzip.compress(text(h, r).encode()),
    "xlsx": workbook,
    "parquet": lambda h, r: frame(h, r).to_parquet(),
    "json": lambda h, r: frame(h, r).to_json(orient="records").encode(),
    "frame": frame,
}
KINDS = pytest.mark.parametrize("kind", [cascades, contacts, history, costs, groups, exclude])


@KINDS
@pytest.mark.parametrize("saver", SAVERS)
def test_a_table_comes_back_as_it_was_saved(kind, saver):
    for seed, labels in enumerate([PLAIN, AWKWARD, AWKWARD, [*range(10, 90, 10)], [*range(8)]]):
        case = kind(complete(labels), np.random.default_rng(seed))
        source = SAVERS[saver](case.header, case.rows)
        if isinstance(source, bytes):
            Path("table").write_bytes(source)
            source = "table"
        assert case.read(source, {}) == case.answer, labels


@KINDS
def test_all_take_the_same_options(kind):
    case = kind(complete(["Иван", "Пётр", "Анна", "Олег", "Юлия"]), np.random.default_rng(0))
    width = len(case.header) - (kind is exclude)
    body = text(["anything", "above"], [["x", *row] for row in case.rows], delimiter="~")
    Path("table").write_bytes(body.encode("cp1251"))
    given = {"skip": 1, "header": False, "delimiter": "~", "encoding": "cp1251"}
    assert case.read("table", given | {"columns": [*range(2, 2 + width)]}) == case.answer


def inspect(kind, *words):
    Path("edges.csv").write_text(text(["source", "target"], permutations(PLAIN, 2)))
    words = ["inspect", "table", "--as", kind.__name__, "--graph", "edges.csv", *words]
    return CliRunner().invoke(main, words)


@KINDS
def test_the_remedy_for_two_sheets_works_for_this_input(kind):
    case = kind(complete(PLAIN), np.random.default_rng(0))
    with pd.ExcelWriter("table.xlsx") as book:
        for name in ("This year", "Last year"):
            frame(case.header, case.rows).to_excel(book, sheet_name=name, index=False)
    Path("table.xlsx").rename("table")
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        refused = inspect(kind)
    assert refused.exit_code != 0
    remedy = shlex.split(re.search(r"\((--reading .*?)\)", refused.output)[1])
    assert remedy[1] == f"{kind.__name__}:part=This year"
    assert inspect(kind, *remedy).exit_code == 0


@KINDS
def test_inspect_names_the_columns_and_shows_rows(kind):
    case = kind(complete(PLAIN), np.random.default_rng(0))
    Path("table").write_text(text([*case.header, "note"], [[*row, "-"] for row in case.rows]))
    said, heading, _, *rows = inspect(kind, "--rows", "2").output.splitlines()[1:]
    assert said.startswith("Read table as a")
    assert "'note'" in said
    assert f"{len(case.rows)} rows" in said
    assert heading.split()[:2] == ["line", case.header[0]]
    assert [row.split()[0] for row in rows] == ["2", "3"]
    assert str(case.rows[0][0]) in rows[0]


@pytest.mark.parametrize(
    ("content", "title"),
    [
        ("source,target\na,b\n", "a graph"),
        ("user,post,time\na,1,5\nb,1,6\n", "a log of cascades"),
        ("from,to,time\na,b,5\n", "a log of contacts"),
        ("round,seed,reached\n1,a,b\n", "a history"),
        ("node,price\na,5\n", "a table of costs"),
        ("node,segment\na,x\n", "a table of groups"),
        ("user,friend,value\na,b,5\n", "a graph"),
        ("Name,Fee,Lifetime Value\na,,5\nb,3,4\n", "a table of nodes"),
    ],
)
def test_inspect_tells_the_kind_from_the_header(content, title):
    Path("table").write_text(content)
    warnings.simplefilter("default")
    assert f"Read table as {title}:" in CliRunner().invoke(main, ["inspect", "table"]).output


@KINDS
def test_inspect_refuses_what_its_reader_does(kind):
    case = kind(complete(PLAIN), np.random.default_rng(0))
    rows = [
        [
            "Nobody" * (kind not in (cascades, contacts)) if cell in PLAIN else cell
            for cell in case.rows[0]
        ],
        *case.rows[1:],
    ]
    # A list may name customers outside the graph, but not only such.
    Path("table").write_text(text(case.header, rows[:1] if kind is exclude else rows))
    refused = inspect(kind)
    assert refused.exit_code != 0
    assert "line 2 has" in refused.output
