"""The distinct values among tens of millions of cells.

A hash table of a million strings misses the processor's cache several times a cell. Small
integers need no such table, and strings are faster to tell apart by a fingerprint.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from ...._support.types import Array

_LONGEST_FINGERPRINTED = 64
_BYTE_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


def distinct(parts: list[Any]) -> tuple[list[str] | Array, Array]:
    """The distinct values in Arrow arrays, and each cell's position among them.

    If all parts hold integers (none negative), the values are an array. Otherwise they are
    strings, in order of appearance.
    """
    if all(part.type == pa.int64() for part in parts):
        return _integers([part.to_numpy() for part in parts])
    parts = [part.cast(pa.string()) for part in parts]
    values, codes = _by_fingerprint(parts) or _encode(parts)
    return values.to_pylist(), codes


def _encode(parts: list[Any]) -> tuple[Any, Array]:
    coded = pa.chunked_array(parts).dictionary_encode().chunks
    return coded[-1].dictionary, np.concatenate([part.indices.to_numpy() for part in coded])


def _integers(parts: list[Array]) -> tuple[Array, Array]:
    highest = max(int(part.max()) for part in parts)
    if highest > sum(map(len, parts)):  # Memory must not follow the largest id.
        values, codes = _encode(parts)
        return values.to_numpy(), codes
    present = np.zeros(highest + 1, dtype=bool)
    for part in parts:
        present[part] = True
    positions = np.cumsum(present, dtype=np.int32) - 1
    return np.flatnonzero(present), np.concatenate([positions[part] for part in parts])


def _by_fingerprint(parts: list[Any]) -> tuple[Any, Array] | None:
    """`None` if two different strings share a fingerprint."""
    codes = _encode([_fingerprints(part) for part in parts])[1]
    pieces = np.split(codes, np.cumsum([len(part) for part in parts])[:-1])
    firsts, seen = [], -1
    for part, piece in zip(parts, pieces, strict=True):
        # Codes are given out in order, so a value is new where their running maximum rises.
        running = np.maximum.accumulate(np.append(seen, piece))
        firsts.append(part.take(np.flatnonzero(np.diff(running))))
        seen = running[-1]
    values = pa.concat_arrays(firsts)
    agree = all(values.take(piece).equals(part) for part, piece in zip(parts, pieces, strict=True))
    return (values, codes) if agree else None


def _fingerprints(cells: Any) -> Array:
    """64 bits for each string, mixed from its length and its bytes, eight at a time."""
    _, offset_buffer, data = cells.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(cells) + 1, 4 * cells.offset)
    padded = data.to_pybytes() + bytes(_LONGEST_FINGERPRINTED + 8)
    words: Array = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    lengths = np.diff(offsets)
    prints = np.zeros(len(cells), dtype=np.uint64)
    for start in range(0, min(int(lengths.max()), _LONGEST_FINGERPRINTED), 8):
        word = words[offsets[:-1] + start] & _BYTE_MASKS[np.clip(lengths - start, 0, 8)]
        mixed = (prints ^ word) * np.uint64(0x9E3779B97F4A7C15)
        prints = np.where(lengths > start, mixed ^ (mixed >> np.uint64(32)), prints)
    return prints + lengths.astype(np.uint64)
