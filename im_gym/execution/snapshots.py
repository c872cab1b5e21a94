"""Lets an object that exists only in memory, such as a class in a notebook, be an input of a run.

A `Snapshot` pickles the object as it stands, so that a worker can restore it, and fingerprints it.
"""

import contextlib
import dis
import io
import linecache
import marshal
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from .._support import sources
from .._support.fingerprint import fingerprint
from .._support.plugin_files import files_of
from . import descriptions

_DATA_LIBRARIES = {"numpy", "pandas", "pyarrow", "scipy"}
_TRACKING_ID = re.compile(r"[0-9a-f]{32}")
_PLACES = "__file__", "__path__", "__firstlineno__"


class Snapshot:
    """An object, and a copy of it that another process can open.

    Args:
        value: The object. It is copied as it stands, with all that it refers to.
        travels: If false, it stays in this process, and its fingerprint matches no other.
        digest: What tells it from other objects in stored results, if the caller knows best.

    Attributes:
        content: The fingerprint of its code and data, wherever they were written.
        modules: The top-level modules that the copy imports.
        is_data: Whether it brings no code of a user's.
        account: What stored results say of it: some words, and a mark that follows its content.
        import_path: `module:name`, if it has such a name.
    """

    def __init__(self, value: Any, *, travels: bool, digest: str = "") -> None:
        self._description, self._value = descriptions.short_name(value), [value]
        self.content, self.modules, self.is_data = uuid.uuid4().hex, set[str](), False
        self._payload, self._sources = b"", dict[str, list[str]]()
        if travels:
            self._pack(value)
        digest = digest or _data_digest(value) or (self.content if travels else _digest(value))
        self.account = descriptions.account(value) + (f" #{digest[:8]}" if digest else "")
        self.import_path = descriptions.import_path(value)

    def _pack(self, value: Any) -> None:
        stream = io.BytesIO()
        try:
            with _loose_modules_by_value():
                _Packer(stream).dump(value)
                contents = _Fingerprinter(value)
        except Exception as error:
            raise ValueError(
                f"{self} cannot be sent to a worker ({type(error).__name__}: {error}). Have it "
                "create such things when it is called, or pass in_process=True."
            ) from error
        self._payload = stream.getvalue()
        self.content, self._sources = contents.digest, contents.sources
        self.modules = {name for name in contents.modules if not sources.is_standard(name)}
        self.is_data = not contents.sources and self.modules <= _DATA_LIBRARIES | {"im_gym"}

    def get(self) -> Any:
        """The object itself, or in another process a new copy."""
        if self._value:
            return self._value[0]
        for file, lines in self._sources.items():  # For tracebacks: a cell is in no file.
            linecache.cache[file] = 0, None, lines, file
        return pickle.loads(self._payload)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_value": []}

    def __deepcopy__(self, memo: object) -> "Snapshot":
        return self

    def __repr__(self) -> str:
        return self._description


def map_snapshots(change: Callable[[Snapshot], Any], value: Any) -> Any:
    """`value`, with `change` applied to each `Snapshot` at any depth of lists and dicts."""
    if isinstance(value, dict):
        return {name: map_snapshots(change, item) for name, item in value.items()}
    if isinstance(value, list):
        return [map_snapshots(change, item) for item in value]
    return change(value) if isinstance(value, Snapshot) else value


def restored(value: Any) -> Any:
    """`value`, with the object in place of each `Snapshot`."""
    return map_snapshots(Snapshot.get, value)


def describe_snapshot(value: Any) -> str:
    """For `json.dumps(default=)`."""
    if not isinstance(value, Snapshot):
        raise TypeError(f"a {type(value).__name__} is not plain data")
    return value.account


def _data_digest(value: Any) -> str:
    """That of an array or a table. Unlike its pickle, it is the same with every library version."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return fingerprint(value)
    return (
        fingerprint(value.to_csv())
        if type(value).__module__.startswith("pandas") and hasattr(value, "to_csv")
        else ""
    )


def _digest(value: Any) -> str:
    """The fingerprint that `value` would have if it travelled, or nothing if it cannot."""
    with contextlib.suppress(Exception), _loose_modules_by_value():
        return _Fingerprinter(value).digest
    return ""


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the name of the file or cell that code came from, which cloudpickle drops."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _Fingerprinter(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles an object as cloudpickle does, but without what differs between two equal ones.

    That is where code was written, the order of sets, and the random names of classes. Where it
    overlooks such a thing, a run is only played again.
    """

    def __init__(self, value: Any) -> None:
        stream = io.BytesIO()
        super().__init__(stream)
        self.modules: set[str] = set()
        self.sources: dict[str, list[str]] = {}
        self.dump(value)
        self.digest = fingerprint(stream.getvalue())

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # So that it does not matter whether equal texts are one object.
            return value.encode("utf-8", "surrogatepass") + b"."
        if type(value) in (set, frozenset) and all(type(item) is str for item in value):
            return [type(value), sorted(value)]
        namespace = type(value) is dict and ("__package__" in value or "__module__" in value)
        if namespace and any(key in value for key in _PLACES):  # A module's, or a class's.
            return [[key, item] for key, item in value.items() if key not in _PLACES]
        return self._code(value) if isinstance(value, CodeType) else None

    def _code(self, code: CodeType) -> list[Any]:
        self.sources[code.co_filename] = linecache.getlines(code.co_filename)
        imports = (step for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
        self.modules.update(step.argval.partition(".")[0] for step in imports if step.argval)
        names = "code", "consts", "names", "varnames", "freevars", "cellvars", "exceptiontable"
        counts = "argcount", "posonlyargcount", "kwonlyargcount", "flags", "name"
        return [getattr(code, f"co_{name}") for name in names + counts]

    def reducer_override(self, value: Any) -> Any:
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return list, ([value.py_func, repr(value.targetoptions)],)
        if isinstance(value, ModuleType):
            self._note(value.__name__)
        reduced = super().reducer_override(value)
        if reduced is NotImplemented and isinstance(value, type | FunctionType):
            self._note(str(value.__module__))
        elif reduced is not NotImplemented and isinstance(value, type):
            kept = [each for each in reduced[1] if not _TRACKING_ID.fullmatch(str(each))]
            return reduced[0], tuple(kept), *reduced[2:]
        return reduced

    def _note(self, module: str) -> None:
        if module not in cloudpickle.list_registry_pickle_by_value():
            self.modules.add(module.partition(".")[0])


@contextlib.contextmanager
def _loose_modules_by_value() -> Iterator[None]:
    """Outside a package, a module travels as it was loaded, and not as its file now stands."""
    already = cloudpickle.list_registry_pickle_by_value()
    loose = [m for name, m in list(sys.modules.items()) if name not in already and _loose(name, m)]
    for module in loose:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)


def _loose(name: str, module: Any) -> bool:
    facts, top = getattr(module, "__dict__", {}), name.partition(".")[0]
    file = str(facts.get("__file__"))
    if facts.get("__name__") != name or name == "__main__" or not file.endswith(".py"):
        return False
    if files_of(name):
        return True
    if top in sources.OWN_PACKAGES or sources.is_standard(top) or sources.is_installed(Path(file)):
        return False
    specs = (finder.find_spec(top, None) for finder in sys.meta_path)
    spec = next(filter(None, specs), None)
    return spec is None or os.path.basename(spec.origin or "") != "__init__.py"
