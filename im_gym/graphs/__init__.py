"""Graphs: the type, loading and generators."""

from .generators import community, karate, kronecker
from .graph import Graph
from .load import load_graph

__all__ = ["Graph", "community", "karate", "kronecker", "load_graph"]
