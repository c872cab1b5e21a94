"""Find a user's class or function from `module:name` or `file.py:name`."""

import hashlib
import importlib
import inspect
import os
import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from . import checks

_PREFIX = "_im_gym_plugin_"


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
    # Named by content too, so that an edited file is never served from an earlier import.
    name = _PREFIX + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name not in sys.modules:
        _forget_namesakes(path.parent)
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__, folder = str(path), str(path.parent)
        sys.path.insert(0, folder)  # As for a script, its neighbours come first.
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)  # For imports inside its functions.
    return sys.modules[name]


def _forget_namesakes(folder: Path) -> None:
    """Drop other plug-ins' helper modules that would hide the helpers in `folder`."""
    loaded = list(sys.modules.items())
    others = {Path(str(m.__file__)).parent for name, m in loaded if name.startswith(_PREFIX)}
    for other in others - {folder}:
        for name, module in loaded:
            top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
            theirs = str(file).startswith((str(other / f"{top}.py"), str(other / top) + os.sep))
            if theirs and ((folder / f"{top}.py").exists() or (folder / top).is_dir()):
                sys.modules.pop(name, None)


def check_keywords(
    owner: str, target: Callable[..., Any], given: Mapping[str, Any], positional: int = 1
) -> None:
    """Raise for a keyword that `target` does not take after its `positional` arguments."""
    if not given:
        return
    parameters = inspect.signature(target).parameters.values()
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return
    known = {parameter.name for parameter in list(parameters)[positional:]} - {"seed"}
    for name in given:
        if name not in known:
            raise checks.unknown(f"parameter of {owner}:", name, known)
