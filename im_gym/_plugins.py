"""Find a user's class or function from `module:name` or `file.py:name`."""

import hashlib
import importlib
import inspect
import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from . import checks


def resolve(reference: str) -> Any:
    """Import and return the object that `reference` names."""
    location, _, name = reference.rpartition(":")
    if not location or not name:
        raise ValueError(f"{reference!r} must have the form module:name or file.py:name")
    try:
        module = _import(location)
    except Exception as error:
        raise ValueError(
            f"cannot import {location!r}: {type(error).__name__}: {error}. "
            "Give an installed module, or the path of a working .py file."
        ) from error
    if not hasattr(module, name):
        defined = [key for key, value in vars(module).items() if callable(value)]
        raise checks.unknown(f"name in {location}:", name, defined)
    return getattr(module, name)


def _import(location: str) -> types.ModuleType:
    if location.endswith(".py"):
        return _import_file(Path(location))
    try:
        return importlib.import_module(location)
    except ModuleNotFoundError as error:
        # Unlike `python`, an installed command does not search the current folder.
        if error.name == location and Path(f"{location}.py").is_file():
            return _import_file(Path(f"{location}.py"))
        raise


def _import_file(path: Path) -> types.ModuleType:
    path = path.expanduser().resolve()
    source = path.read_bytes()
    # Named by content, so that an edited file is never served from an earlier import.
    name = f"_im_gym_plugin_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # The file may import its neighbours.
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def check_keywords(owner: str, target: Callable[..., Any], given: Mapping[str, Any]) -> None:
    """Raise for a keyword that `target` does not take, and suggest the nearest."""
    parameters = inspect.signature(target).parameters.values()
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return
    known = {parameter.name for parameter in parameters} - {"problem", "graph", "weights", "seed"}
    for name in given:
        if name not in known:
            raise checks.unknown(f"parameter of {owner}:", name, known)
