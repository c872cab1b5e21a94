"""Graphs: the type, loading, generators and features."""

from .features import laplacian_features
from .generators import community, karate, kronecker
from .graph import Graph
from .load import load_graph

__all__ = ["Graph", "community", "karate", "kronecker", "laplacian_features", "load_graph"]
