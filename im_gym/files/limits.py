"""Bounds on what a file may ask of the machine. The manual's page on files states them."""

from collections.abc import Callable

MOST_BYTES = 2 * 10**9
MOST_EXPANSION = 200  # Real tables shrink 3 to 30 times.
FREE_EXPANSION_BYTES = 32 * 10**6
MOST_LINE_BYTES = 10**6
MOST_SHEET_ROWS = 2**20  # Excel's own limit.
MOST_BLANK_CELLS = 5 * 10**6
MOST_LAYERS = 4
MOST_XML_DEPTH = 100
MOST_UNLISTED_NODES = 10**6
MOST_DOT_BYTES, MOST_DOT_DEPTH = 2 * 10**6, 4  # pydot's time doubles with each level.


def check_size(size: int, packed: int) -> None:
    """Refuse `size` bytes of content that came from a file of `packed` bytes."""
    if size > MOST_BYTES:
        raise ValueError(
            f"it holds more than the limit of {MOST_BYTES / 1e9:g} GB. "
            "Read it by other means, and pass it as a DataFrame."
        )
    if size > max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed):
        raise _expands()


class Expansion:
    """Judges a stream as it is unpacked, so that no stretch of it expands past the limit.

    Args:
        packed: The size of the whole file.
        position: Says how far into the file the stream has read.
    """

    def __init__(self, packed: int, position: Callable[[], float]) -> None:
        self._packed, self._position = packed, position
        self._size, self._read, self._allowance = 0, 0.0, float(FREE_EXPANSION_BYTES)

    def count(self, size: int) -> None:
        """Note `size` more bytes of content."""
        earned = MOST_EXPANSION * abs(self._position() - self._read)
        self._size, self._read = self._size + size, self._position()
        self._allowance = min(self._allowance + earned - size, FREE_EXPANSION_BYTES)
        check_size(self._size, self._packed)
        if self._allowance < 0:
            raise _expands()


def _expands() -> ValueError:
    return ValueError(
        f"it unpacks to more than the limit of {MOST_EXPANSION} times its size. "
        "If you trust it, unpack it first."
    )


def check_lines(text: bytes) -> None:
    """Refuse a line past the limit, in one step a megabyte."""
    start = 0
    while len(text) - start > MOST_LINE_BYTES:
        end = text.rfind(b"\n", start, start + MOST_LINE_BYTES + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            raise ValueError(
                f"line {line} is longer than the limit of {MOST_LINE_BYTES:,} bytes. "
                "Put each row on a line of its own."
            )
        start = end + 1


def check_claim(nodes: int, edges: int) -> None:
    """Refuse a declared number of nodes that the content is far too small to bear out."""
    if nodes > 2 * edges + MOST_UNLISTED_NODES:
        raise ValueError(
            f"it declares {nodes:,} nodes but lists {edges:,} edges, which passes the limit of "
            f"{MOST_UNLISTED_NODES:,} nodes that are only declared. Correct the declared size."
        )
