"""The bytes of a file, out of whatever it is packed in."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..._support.outputs import note_input
from .. import limits
from ..messages import listed
from ..options import Options
from .binary import zipped_format

SIDECAR = "attribute.txt"
_STREAMS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_MOST_LAYERS = 4
# What zipfile raises for a password or an unknown method is a RuntimeError.
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_NOT_DATA = re.compile(
    r"(^|/)(\.[^/.]|__MACOSX/|(readme|licen[cs]e|citing|meta\.|ent\.|attribute\.txt)[^/]*$)"
    r"|\.(md|html?|pdf|png|jpg|bib)$",
    re.IGNORECASE,
)


@dataclass
class Content:
    """An unpacked file, with the `attribute.txt` that lay beside it, if any."""

    data: bytes
    name: str
    sidecar: bytes
    packing: list[str]
    part: str | None  # The user's choice, until an archive has used it.
    binary: str | None = None  # The format, unless it is text.
    encoding: str | None = None
    packed: int = 0  # The size of the file on disk.


def unpack(path: Path, options: Options) -> Content:
    """Open every layer of packing, each known by its first bytes and not by its name."""
    part = options.part
    if path.is_dir():
        names = sorted(entry.name for entry in path.iterdir() if entry.is_file())
        path, part = path / _choose("folder", names, part, options), None
    note_input(path)
    packed = path.stat().st_size
    limits.check_size(packed, packed)
    with path.open("rb") as file:
        content = Content(_drain(file), path.name, b"", [], part)
    if path.with_name(SIDECAR).is_file():
        with path.with_name(SIDECAR).open("rb") as file:
            content.sidecar = file.read(1000)
    content.packed = len(content.data)
    while not content.binary and (kind := _packing(content.data)):
        if len(content.packing) == _MOST_LAYERS:
            raise ValueError(f"it is packed more than {_MOST_LAYERS} times over; unpack it first")
        try:
            _open_layer(content, kind, options)
        except (*_DAMAGE, tarfile.TarError) as error:
            raise ValueError(
                f"the {kind} archive is truncated, damaged or locked ({error}). "
                "Download or pack it again."
            ) from None
    if not re.search(r"(?i)(^|/)graph[^/]*$|\.inf\b", content.name):
        content.sidecar = b""  # It describes graph.txt or graph_ic.inf, not their neighbours.
    return content


def _packing(data: bytes) -> str | None:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        return "tar"
    return next((kind for kind, (magic, _) in _STREAMS.items() if re.match(magic, data)), None)


def _open_layer(content: Content, kind: str, options: Options) -> None:
    source, packed = io.BytesIO(content.data), content.packed
    scale = packed / len(content.data)

    def drain(stream: IO[bytes]) -> bytes:
        return _drain(stream, limits.Expansion(packed, lambda: source.tell() * scale))

    if kind == "zip":
        with zipfile.ZipFile(source) as archive:
            sizes = {item.filename: item.file_size for item in archive.infolist()}
            content.binary = zipped_format(sizes)
            if content.binary:
                limits.check_size(sum(sizes.values()), packed)
                return
            names = [name for name in sizes if not name.endswith("/")]
            _take_member(content, names, archive.open, drain, options)
    elif kind == "tar":
        with tarfile.open(fileobj=source, mode="r:") as bundle:
            names = [member.name for member in bundle if member.isfile()]
            _take_member(content, names, bundle.extractfile, drain, options)
    else:
        with _STREAMS[kind][1](source) as stream:
            content.data = drain(stream)
    content.packing.append(kind)


def _take_member(
    content: Content,
    names: list[str],
    open_member: Callable[[str], Any],
    drain: Callable[[IO[bytes]], bytes],
    options: Options,
) -> None:
    content.name, content.part = _choose("archive", names, content.part, options), None
    content.data = drain(open_member(content.name))
    beside = PurePosixPath(content.name).with_name(SIDECAR)
    for name in names:
        if PurePosixPath(name) == beside:
            content.sidecar = open_member(name).read(1000)


def _choose(holder: str, names: list[str], part: str | None, options: Options) -> str:
    files = [name for name in names if not _NOT_DATA.search(name)]
    if part is not None:
        chosen = [name for name in names if part in (name, PurePosixPath(name).name)]
    else:
        chosen = files
    if len(chosen) == 1:
        return chosen[0]
    if not files:
        raise ValueError(f"the {holder} holds no file of data; check the path")
    raise ValueError(
        f"the {holder} holds {listed(files)}. Choose one with {options.spell('part', 'NAME')}."
    )


def _drain(stream: IO[bytes], expansion: limits.Expansion | None = None) -> bytes:
    """Read in steps, so that a stream past the limit is refused before it is all in memory."""
    collected = io.BytesIO()
    while chunk := stream.read(2**22):
        collected.write(chunk)
        limits.check_size(collected.tell(), collected.tell())
        if expansion:
            expansion.count(len(chunk))
    return collected.getvalue()
