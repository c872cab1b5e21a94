"""The marks by which binary formats are told from text and from plain archives."""

import re
from collections.abc import Collection

_MAGIC = {
    "parquet": rb"PAR1\x15",
    "npy": rb"\x93NUMPY",
    "hdf5": rb"\x89HDF\r\n|MATLAB 7\.3",
    "mat": rb"MATLAB 5",
    "pickle": rb"\x80[\x02-\x05]|c(copy_?reg|networkx[.\w]*)\n\w+\n[p(q]",
    "xls": rb"\xd0\xcf\x11\xe0",
    "feather": rb"ARROW1\0|FEA1\0",
    "orc": rb"ORC[\0-\x08\n\x0e-\x1f]",
    "r": rb"(RD[XB][23]\n)?X\n\0\0\0",
    "graph-tool": rb"\xe2\x9b\xbe gt",
    "sqlite": rb"SQLite format 3\0",
    "stata": rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0",
    "spss": rb"\$FL[23]@",
    "pdf": rb"%PDF-",
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!\x1a",
    "zstd": rb"\x28\xb5\x2f\xfd",
}


def binary_format(data: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, data)), None)


def zipped_format(members: Collection[str]) -> str | None:
    """The format that a zip archive with these members is, unless it only packs files."""
    if "content.xml" in members and "mimetype" in members:
        return "ods"
    if "[Content_Types].xml" in members:
        return "xlsx"
    if any(name.endswith("/data.pkl") for name in members):
        return "torch"
    if "Project_xml" in members:
        return "gephi"
    return "npz" if members and all(name.endswith(".npy") for name in members) else None
