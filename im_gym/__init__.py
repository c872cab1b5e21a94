from ._version import __version__
from .graphs import Graph, load_graph
