"""A Gymnasium environment, agents and benchmark for online influence maximization."""

import importlib as _importlib
import pkgutil as _pkgutil
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._compat import moved as _moved  # noqa: F401  # Unpickling needs its finder in place.
from ._support.version import __version__
from .tasks import register_ids as _register_ids

__all__ = [
    "Agent",
    "Budget",
    "Cascades",
    "Contacts",
    "Graph",
    "GroupCaps",
    "InfluenceMaxEnv",
    "Problem",
    "RewardRule",
    "Suggestion",
    "Trace",
    "Truth",
    "__version__",
    "fit_weights",
    "load_cascades",
    "load_contacts",
    "load_graph",
    "make_agent",
    "run",
    "suggest",
]

_register_ids()

if _TYPE_CHECKING:
    from . import bench as bench
    from . import wrappers as wrappers
    from .advice import Suggestion, suggest
    from .agent import Agent, make_agent
    from .campaign import RewardRule
    from .cascades import Cascades, Contacts, fit_weights, load_cascades, load_contacts
    from .env import InfluenceMaxEnv
    from .graphs import Graph, load_graph
    from .loop import Trace, run
    from .oracles import Budget, GroupCaps
    from .problem import Problem
    from .truth import Truth
else:  # Numba, SciPy and pandas are slow to import, so each name loads when it is first used.
    _HOMES = {
        "advice": ("Suggestion", "suggest"),
        "agent": ("Agent", "make_agent"),
        "campaign": ("RewardRule",),
        "cascades": ("Cascades", "Contacts", "fit_weights", "load_cascades", "load_contacts"),
        "env": ("InfluenceMaxEnv",),
        "graphs": ("Graph", "load_graph"),
        "loop": ("Trace", "run"),
        "oracles": ("Budget", "GroupCaps"),
        "problem": ("Problem",),
        "truth": ("Truth",),
    }

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f".{home}", __name__), name)
                return globals()[name]
        if name in {module.name for module in _pkgutil.iter_modules(__path__)}:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_HOMES, "diffusion", "wrappers"})
