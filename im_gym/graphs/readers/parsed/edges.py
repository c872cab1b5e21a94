"""What is left once every role is known."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...._support.types import Array


class Spare(NamedTuple):
    """Numbers that are not used. `weight=key` would make them the weights."""

    key: str | int
    within_one: bool


@dataclass
class Edges:
    """What a file lists, loops and repeats included."""

    format: str
    labels: Sequence[Hashable]
    pairs: Array  # (rows, 2) positions in `labels`.
    weights: Array | None = None
    undirected: Array | bool | None = None  # For each row, for all, or not stated.
    weight: str | None = None  # What the file calls the weights.
    spares: list[Spare] = field(default_factory=list)
    node_data: dict[str, Array] = field(default_factory=dict)  # In the order of `labels`.
    row_data: dict[str, Array] = field(default_factory=dict)
