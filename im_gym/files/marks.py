"""The marks by which a format is known, and the way to convert each that is not read."""

import re
from collections.abc import Collection

_MAGIC = {
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb"(?s)(?=.{0,256}\0).{257}ustar[\0 ]",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "parquet": rb"PAR1\x15",
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB 5",
}
_AS_CSV = "Save it as CSV"
_VIA_GEPHI = "Open it in Gephi, and export it as GraphML"
_UNPICKLE = "a pickle, which can run code and is never opened. If you trust it, load it with"


def _through(function: str) -> str:
    return f"Load it with {function}, and pass the result or save it as CSV"


_BINARY = {
    rb"\x80[\x02-\x05]|c(copy_?reg|networkx[.\w]*)\n\w+\n[p(q]": f"{_UNPICKLE} pickle.load",
    rb"\x89HDF\r\n|MATLAB 7\.3": f"an HDF5 or MATLAB 7.3 file. {_AS_CSV}, or with save -v7",
    rb"\xd0\xcf\x11\xe0": f"an old or password-protected Excel file. {_AS_CSV} or .xlsx",
    rb"ARROW1\0|FEA1\0": f"a Feather (Arrow) file. {_through('pandas.read_feather')}",
    rb"ORC[\0-\x08\n\x0e-\x1f]": f"an ORC file. {_through('pandas.read_orc')}",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": f"a Stata file. {_through('pandas.read_stata')}",
    rb"\$FL[23]@": f"an SPSS file. {_through('pandas.read_spss')}",
    rb"SQLite format 3\0": f"an SQLite database. {_through('pandas.read_sql')}",
    rb"(RD[XB][23]\n)?X\n\0\0\0": f"R data (RDS or RData). {_AS_CSV} with write.csv",
    rb"\xe2\x9b\xbe gt": "graph-tool's binary format. Save it from there as GraphML",
    rb"%PDF-": f"a PDF file. {_AS_CSV} or .xlsx",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7-Zip, RAR or Zstandard archive. Unpack it first",
}
# By a member of the zip archive that each of these is.
_ZIPPED = {
    r"\[Content_Types\]\.xml": "xlsx",
    r"content\.xml": f"an OpenDocument file. {_AS_CSV} or .xlsx",
    r".*/data\.pkl": f"a PyTorch file, and so {_UNPICKLE} torch.load",
    r"Project_xml": f"a Gephi project. {_VIA_GEPHI}",
}
_TEXT = {
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
    rb"(?i)(nodedef|edgedef)>": f"in the GDF format. {_VIA_GEPHI}",
    rb"(?i)dl\b[\s,]*(n[rcm]?\s*=|n\s+\d+\s+(format|labels|data)|format\s*=)": (
        f"in UCINET's DL format. {_VIA_GEPHI}"
    ),
    rb"(?i)\*(node|tie) (data|properties)": f"in NetDraw's VNA format. {_VIA_GEPHI}",
    rb"(?i)\*vertices\s": f"a graph in Pajek's format, and no table. {_AS_CSV}",
    rb"\(tlp\s": f"in Tulip's TLP format. {_VIA_GEPHI}",
    rb"(c\b.*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*\n": (
        "in the DIMACS format. Keep the lines of the edges, without their first letter"
    ),
    rb"(#.*\n\s*)*+LEDA\.GRAPH": f"in the LEDA format. {_through('networkx.read_leda')}",
    rb"# (?!(?i:nodes|vertices)\n)\S+\n([^#\s]\S*( [-+.\deE]+)?\n)++# \S+\n(?<!\n# edges\n)"
    rb"(?=[^#\s]\S*( \d*\.[-\deE]+)?\n)": (
        f"an adjacency list in the LGL format. {_through('igraph.Graph.Read_Lgl')}"
    ),
    rb">>(graph|sparse)6<<": f"graph6 or sparse6. {_through('NetworkX')}",
    rb"(%YAML |(---\s*)?!!python/)": f"YAML. {_AS_CSV}",
    rb"\{('[^'\n]*'|\d+): |\[\(.*\)\]\s*$": f"a printed Python dict or list. {_AS_CSV}",
    rb"(?i)<(table|html|!doctype)\b": f"an HTML page or table. {_through('pandas.read_html')}",
    rb"<\?xml\b": f"XML, and no table. {_AS_CSV}",
    rb"\\(begin|documentclass)\b": f"LaTeX. {_AS_CSV}",
    "(╙|╟)── |\\+-- .*\n.*[L|]-[->] ".encode(): "a drawing by NetworkX. Use write_graphml instead",
}


def binary_format(data: bytes) -> str | None:
    """The name of a format that is read, the description of one that is not, or `None` for text."""
    known = (name for name, magic in _MAGIC.items() if re.match(magic, data))
    return next(known, None) or next((s for m, s in _BINARY.items() if re.match(m, data)), None)


def zipped_format(members: Collection[str]) -> str | None:
    """The same for a zip archive with these members, or `None` if it only packs files."""
    for pattern, form in _ZIPPED.items():
        if any(re.fullmatch(pattern, member) for member in members):
            return form
    return "npz" if members and all(name.endswith(".npy") for name in members) else None


def refuse_binary(form: str | None) -> None:
    if form not in (None, "xlsx", "npz", *_MAGIC):
        raise ValueError(f"it is {form}.")


def refuse_text(text: bytes) -> None:
    """Raise if `text` is in a format that would be misread as a table."""
    start = text[:20_000].lstrip()
    for pattern, form in _TEXT.items():
        if re.match(pattern, start):
            raise ValueError(f"it is {form}.")
