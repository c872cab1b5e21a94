"""A Gymnasium environment, agents and benchmark for online influence maximization."""

import importlib as _importlib
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import wrappers as wrappers
from ._compat.moved import moved_submodule as _moved_submodule
from ._support.version import __version__
from .advice import Suggestion, suggest
from .agent import Agent, make_agent
from .cascades import Cascades, fit_weights, load_cascades
from .env import InfluenceMaxEnv
from .graphs import Graph, load_graph
from .loop import Trace, run
from .oracles import Budget, GroupCaps
from .problem import Problem
from .tasks import register_ids as _register_ids
from .truth import Truth

__all__ = [
    "Agent",
    "Budget",
    "Cascades",
    "Graph",
    "GroupCaps",
    "InfluenceMaxEnv",
    "Problem",
    "Suggestion",
    "Trace",
    "Truth",
    "__version__",
    "fit_weights",
    "load_cascades",
    "load_graph",
    "make_agent",
    "run",
    "suggest",
]

_register_ids()

if _TYPE_CHECKING:
    from . import bench as bench
else:  # A type checker would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "bench":  # It loads pandas and Matplotlib, so only when it is used.
            return _importlib.import_module(".bench", __name__)
        return _moved_submodule(__name__, name)
