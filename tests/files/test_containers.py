"""Compression, archives, encodings, workbooks and the limits on them."""

import bz2
import gzip
import io
import itertools
import lzma
import tarfile
import zipfile

import openpyxl
import pytest

from im_gym import load_graph
from im_gym.files import limits

TEXT = "Source,Target\nJosé,Müller\nMüller,Françoise\n"
ARCS = dict.fromkeys([("José", "Müller"), ("Müller", "Françoise")])


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, data in {"g/README.g": b"About", "g/meta.g": b"a: b", "g/out.g": content}.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "tar.bz2": tarred,
    "zip": lambda data: zipped({"readme.html": "Hi", "__MACOSX/._g": "?", "g.edges": data}),
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_archives_are_read_whole_or_not_at_all(arcs, pack):
    packed = pack(TEXT.encode())
    assert arcs(packed) == ARCS
    for length in (len(packed) // 2, len(packed) - 3):
        with pytest.raises(ValueError, match="truncated"):
            arcs(packed[:length])


def test_an_archive_of_several_files_needs_a_choice(arcs):
    packed = zipped({"d/a.csv": TEXT, "d/b.csv": "1,2\n"})
    with pytest.raises(ValueError, match=r"'d/a.csv', 'd/b.csv'.*part="):
        arcs(packed)
    assert arcs(packed, part="a.csv") == ARCS


def test_the_imm_form_has_weights_and_isolated_nodes(tmp_path, read):
    files = {"attribute.txt": "n=4\nm=2\n", "graph_ic.inf": "0 1 0.5\n1 0 0.25\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    graph = load_graph(tmp_path / "graph_ic.inf")
    assert (graph.n, graph.weights.tolist()) == (4, [0.5, 0.25])
    assert load_graph(tmp_path) == read(zipped(files)).graph == graph


def test_an_imm_sidecar_does_not_touch_other_files(tmp_path):
    (tmp_path / "attribute.txt").write_text("n=9\nm=20\n")
    (tmp_path / "ratings.txt").write_text("0 1 5\n1 2 3\n")
    graph = load_graph(tmp_path / "ratings.txt")
    assert (graph.n, graph.weights) == (3, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_recognised(arcs, encoding):
    assert arcs(TEXT.replace("\n", "\r\n").encode(encoding)) == ARCS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("José", "cp1252"), ("Łukasz", "cp1250"), ("Dvořák", "cp1250"), ("Ayşe", "cp1254")],
)
def test_latin_text_is_read_as_cp1252_and_the_line_says_so(arcs, said, name, encoding):
    content = f"from,to\n{name},Bob\n".encode(encoding)
    assert arcs(content) == {(name.encode(encoding).decode("cp1252"), "Bob"): None}
    assert "Its encoding is cp1252." in said()
    assert arcs(content, encoding=encoding) == {(name, "Bob"): None}


@pytest.mark.parametrize(
    ("names", "encoding"),
    [("Иван Пётр Анна", "cp1251"), ("王伟 李娜 张敏", "gbk"), ("田中 佐藤 鈴木", "cp932")],
)
def test_other_code_pages_must_be_named(arcs, names, encoding):
    pairs = [*itertools.permutations(names.split(), 2)]
    content = "".join(f"{u},{v}\n" for u, v in [("from", "to"), *pairs]).encode(encoding)
    with pytest.raises(ValueError, match="encoding="):
        arcs(content)
    assert arcs(content, encoding=encoding) == dict.fromkeys(pairs)


@pytest.mark.parametrize("name", ["€5", "Ł", "ß", "王", "°"])
def test_a_short_file_in_utf8_is_never_taken_for_another_encoding(arcs, name):
    assert arcs(f"a,{name}\n") == {("a", name): None}


def test_a_code_page_in_comments_does_not_matter(arcs):
    assert arcs("# Граф\n1 2\n".encode("cp1251")) == {(1, 2): None}


def test_binary_files_are_refused(read):
    with pytest.raises(ValueError, match="line 2 has a NUL"):
        read(b"1 2\n2 3\0\n3 4\n4 5\n")
    with pytest.raises(ValueError, match="old or password-protected Excel"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1")


def test_workbooks(arcs):
    edges = [["Survey"], [], [None, "Target", "Source", "Weight", "Note"]]
    edges += [[None, 2, 1.0, 0.5], [], [None, "3", 2, "0,25"]]
    content = workbook(nodes=[["Id", "Label"], [1, "a"]], edges=edges)
    assert arcs(content) == {(1, 2): 0.5, (2, 3): 0.25}
    two = workbook(May=[[1, 2]], June=[[1, 2], [2, None], [3, 4]])
    with pytest.raises(ValueError, match=r"'May', 'June'.*part="):
        arcs(two)
    assert arcs(two, part="May") == {(1, 2): None}
    with pytest.raises(ValueError, match="line 2 has no target"):
        arcs(two, part="June")
    with pytest.raises(ValueError, match="workbook is damaged"):
        arcs(zipped({"[Content_Types].xml": "<"}))


@pytest.mark.parametrize("cell", ["#REF!", "=A2"])
def test_a_cell_that_failed_is_no_blank(read, cell):
    with pytest.raises(ValueError, match="line 3 has '#N/A'"):
        read(workbook(edges=[["from", "to"], ["a", "b"], [cell, cell], ["b", "c"]]))


def test_a_number_in_a_sheet_is_not_read_again_as_text(arcs):
    rows = [["from", "to", "weight"], [1, 2, 1.234], [2, 3, "2,5"]]
    assert arcs(workbook(edges=rows)) == {(1, 2): 1.234, (2, 3): 2.5}


def test_a_hidden_sheet_is_read_only_by_name(arcs):
    book = openpyxl.load_workbook(io.BytesIO(workbook(old=[["from", "to"], [1, 2]], new=[[3, 4]])))
    book["old"].sheet_state = "hidden"
    book.save(file := io.BytesIO())
    assert [*arcs(file.getvalue()), *arcs(file.getvalue(), part="old")] == [(3, 4), (1, 2)]


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD900", "Z1000000"])
def test_a_stray_cell_far_outside_the_table_is_refused(read, cell):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2])
    book.active[cell] = 3
    book.save(buffer)
    with pytest.raises(ValueError, match="far outside"):
        read(buffer.getvalue())


@pytest.mark.parametrize(
    "pack",
    [
        lambda data: gzip.compress(data) * 1000,
        lambda data: zipped({"g.txt": data * 40}),
        lambda data: zipped({"[Content_Types].xml": data * 40}),
    ],
    ids=["gzip", "zip", "xlsx"],
)
def test_extreme_expansion_is_refused(read, pack):
    with pytest.raises(ValueError, match="limit of 200 times"):
        read(pack(b"1 2\n" * 250_000))


def test_size_and_line_limits(read, monkeypatch):
    with pytest.raises(ValueError, match="line 2 is longer than the limit"):
        read("1 2\n" + "3" * (limits.MOST_LINE_BYTES + 1))
    monkeypatch.setattr(limits, "MOST_BYTES", 10)
    with pytest.raises(ValueError, match="more than the limit"):
        read("1 2\n" * 3)
