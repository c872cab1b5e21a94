"""Stage 1: unpack a file, and decode it if it is text."""

from pathlib import Path

from ..messages import Notes, shown
from ..options import Options
from .archives import Content, unpack
from .binary import binary_format
from .text import decode

__all__ = ["Content", "open_file"]


def open_file(path: Path, options: Options, notes: Notes) -> Content:
    """The content of `path`. Text is then UTF-8, with a line feed after every line."""
    content = unpack(path, options.part)
    if content.name != path.name:
        notes.add(f"The edges are in {shown(content.name)}.")
    content.binary = content.binary or binary_format(content.data)
    if content.binary is None:
        content.data, content.encoding = decode(content.data, options.encoding, notes)
    return content
