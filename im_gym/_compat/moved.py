"""Modules under their earlier names, for imports and for the pickles that mention them."""

import hashlib
import importlib
import sys
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

_REPORT = "bootstrap", "figures", "overviews", "standing", "statistics", "tables", "views"
_STORED = "checkpoints", "shipped"
MOVED = {
    "im_gym._bits": "im_gym._support.bits",
    "im_gym._jit": "im_gym._support.jit",
    "im_gym._plugins": "im_gym._support.plugins",
    "im_gym._storage": "im_gym._compat.storage",
    "im_gym._text": "im_gym._support.text",
    "im_gym._types": "im_gym._support.types",
    "im_gym._version": "im_gym._support.version",
    "im_gym.actions": "im_gym.campaign.actions",
    **{f"im_gym.bench.{name}": f"im_gym.bench.report.{name}" for name in _REPORT},
    **{f"im_gym.bench.{name}": f"im_gym.bench.stored.{name}" for name in _STORED},
    "im_gym.bench.prepare": "im_gym.bench.running.prepare",
    "im_gym.bench.runner": "im_gym.bench.results",
    "im_gym.checks": "im_gym._support.checks",
    "im_gym.spaces": "im_gym.campaign.spaces",
    "im_agents._arc_model": "im_agents.cascade_ts.released",
    "im_agents._belief": "im_agents.cascade_ts.released",
    "im_agents._inverse": "im_agents.dilinucb_family.inverse",
    "im_agents._linear": "im_agents.dilinucb_family.linear",
    "im_agents._model_free": "im_agents.cascade_ts.released",
    "im_agents._planning": "im_gym.toolkit",
    "im_agents._shrinkage": "im_agents.cascade_ts.released",
    "im_agents._smoothing": "im_agents.dilinucb_family.smoothing",
    "im_agents._surrogate_agent": "im_agents.dilinucb_family.surrogate_agent",
    "im_agents.cascade_ts.model_free": "im_agents.cascade_ts.released",
    "im_agents.theory": "im_agents.dilinucb_family.theory",
}


def moved_submodule(package: str, name: str) -> ModuleType:
    """A package's `__getattr__`, so that `im_gym.checks` needs no import of its own."""
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")


def earlier_plugin_name(path: Path, source: bytes) -> str:
    """What unversioned pickles call the module of a user's file."""
    return "_im_gym_plugin_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16]


class _Finder(Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever it finds in `sys.modules` afterwards.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


# First, since an upgrade in place can leave an old file behind.
sys.meta_path.insert(0, _Finder())
