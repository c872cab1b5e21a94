"""An array, whose shape must say what it holds."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Grid:
    """A NumPy array or a SciPy sparse matrix, with a label for each row if it is an adjacency."""

    format: str
    values: Any
    labels: list[Any] | None = None
