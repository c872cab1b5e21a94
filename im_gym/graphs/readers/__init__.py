"""Graph files, as people save them.

A file is unpacked (`archives`), decoded (`text`) and recognised by its content (`read`). The
reader of its format lists its edges, and `reading` makes the graph and the account of it.
"""

from .read import read_graph
from .reading import Reading

__all__ = ["Reading", "read_graph"]
