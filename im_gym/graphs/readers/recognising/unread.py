"""Formats that are known and not read, each with a way to convert it."""

import re

from ..messages import option

_CSV = "Save the edges as CSV"
_GEPHI = "Open it in Gephi, and export it as GraphML"
_UNPICKLE = "a pickle, which can run code and is never opened. If you trust it, load it with"


def _through(function: str) -> str:
    return f"Load it with {function}, and pass the result to load_graph or save the edges as CSV"


_BINARY = {
    "pickle": f"{_UNPICKLE} pickle.load and pass the graph, or save that as GraphML",
    "torch": f"a PyTorch file, and so {_UNPICKLE} torch.load and pass the result",
    "hdf5": f"an HDF5 or MATLAB 7.3 file. {_CSV}, or in MATLAB with save -v7",
    "xls": f"an old or password-protected Excel file. {_CSV} or .xlsx",
    "ods": f"an OpenDocument file. {_CSV} or .xlsx",
    "feather": f"a Feather (Arrow) file. {_through('pandas.read_feather')}",
    "orc": f"an ORC file. {_through('pandas.read_orc')}",
    "stata": f"a Stata file. {_through('pandas.read_stata')}",
    "spss": f"an SPSS file. {_through('pandas.read_spss')}",
    "sqlite": f"an SQLite database. {_through('pandas.read_sql')}",
    "r": f"R data (RDS or RData). {_CSV} with write.csv",
    "graph-tool": "graph-tool's binary format. Save it from there as GraphML",
    "gephi": f"a Gephi project. {_GEPHI}",
    "pdf": f"a PDF file. {_CSV} or .xlsx",
    "7z": "a 7-Zip archive. Unpack it first",
    "rar": "a RAR archive. Unpack it first",
    "zstd": "a Zstandard archive. Unpack it first",
}
_TEXT = {
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
    rb"(?i)(nodedef|edgedef)>": f"in the GDF format. {_GEPHI}",
    rb"(?i)dl\b[\s,]*(n[rcm]?\s*=|n\s+\d+\s+(format|labels|data)|format\s*=)": (
        f"in UCINET's DL format. {_GEPHI}"
    ),
    rb"(?i)\*(node|tie) (data|properties)": f"in NetDraw's VNA format. {_GEPHI}",
    rb"\(tlp\s": f"in Tulip's TLP format. {_GEPHI}",
    rb"(c\b.*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*\n": (
        "in the DIMACS format. Keep the lines of the edges, without their first letter"
    ),
    rb"(#.*\n\s*)*+LEDA\.GRAPH": f"in the LEDA format. {_through('networkx.read_leda')}",
    rb">>graph6<<": f"in the graph6 format. {_through('networkx.read_graph6')}",
    rb">>sparse6<<": f"in the sparse6 format. {_through('networkx.read_sparse6')}",
    rb"(%YAML |(---\s*)?!!python/)": f"YAML. {_CSV}",
    rb"\{('[^'\n]*'|\d+): |\[\(.*\)\]\s*$": f"a printed Python dict or list. {_CSV}",
    rb"<table\b": f"an HTML table. {_through('pandas.read_html')}",
    rb"\\(begin|documentclass)\b": f"LaTeX. {_CSV}",
    "(╙|╟)── |\\+-- .*\n.*[L|]-[->] ".encode(): "a drawing by NetworkX. Use write_graphml instead",
}
_SECTION = rb"(?im)^[#%%\[ \t]*(?:%b)(?: list| table)?[\]:,;\t ]*\n"
_SEARCHED_BYTES = 2**20


def binary(name: str) -> ValueError:
    return ValueError(f"it is {_BINARY[name]}.")


def refuse_text(text: bytes) -> None:
    """Raise if `text` is in a format that would be misread as a table."""
    start = text[:20_000].lstrip()
    for pattern, kind in _TEXT.items():
        if re.match(pattern, start):
            raise ValueError(f"it is {kind}.")
    if _is_lgl(start):
        raise ValueError(
            f"it is an adjacency list in the LGL format. {_through('igraph.Graph.Read_Lgl')}."
        )
    nodes = re.search(_SECTION % b"nodes|vertices", start)
    edges = nodes and re.search(_SECTION % b"edges|arcs|links", text[:_SEARCHED_BYTES])
    if nodes and edges and re.search(rb"(?m)^[^#%\s]", text[text.find(nodes[0]) : edges.start()]):
        line = text.count(b"\n", 0, edges.end())
        raise ValueError(
            f"it has two sections: a list of nodes, and below line {line} the edges. Pass "
            f"{option('skip', line)} to read the edges alone, which leaves out isolated nodes."
        )


def _is_lgl(start: bytes) -> bool:
    """Each "# node" heads its neighbours, which a table would take for a comment and edges."""
    group = rb"# (\S+)\n((?:[^#\s]\S*(?: [-+.\deE]+)?\n)*+)"
    lines = start[: start.rfind(b"\n") + 1]
    if not re.fullmatch(rb"(?:%b)++" % group, lines):
        return False
    groups = [(node, re.findall(rb"(?m)^\S+", rows)) for node, rows in re.findall(group, lines)]
    listed = {name for _, names in groups for name in names}
    return not any(node in names for node, names in groups) and any(
        node in listed for node, _ in groups
    )
