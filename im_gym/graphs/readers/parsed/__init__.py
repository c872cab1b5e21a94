"""The neutral forms that the formats are parsed to."""

from typing import TypeAlias

from .edges import Edges, Spare
from .grid import Grid
from .network import Link, Network
from .table import Block, Row, Table

Parsed: TypeAlias = Table | Grid | Network | Edges

__all__ = ["Block", "Edges", "Grid", "Link", "Network", "Parsed", "Row", "Spare", "Table"]
