"""What exists only in memory, such as a class in a notebook: its pickle, fingerprint and name."""

import ast
import contextlib
import dis
import functools
import inspect
import io
import json
import linecache
import marshal
import os
import re
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from .._base.fingerprint import OWN_PACKAGES, PACKAGE, fingerprint
from .._base.plugin_files import files_of
from ..graphs import Graph

_DATA_LIBRARIES = {"numpy", "pandas", "pyarrow", "scipy"}
_TRACKING_ID = re.compile(r"[0-9a-f]{32}")
_PLACES = "__file__", "__path__", "__firstlineno__"
_registering = threading.Lock()


class InMemory:
    """What is known of an object that is an input of a run.

    Args:
        value: The object.
        travels: Whether to raise if it cannot be pickled.

    Attributes:
        digest: The fingerprint of its code and data, wherever they were written.
        account: What results say of it: some words, and a mark that follows its content.
        imports: The top-level modules that its pickle needs.
        is_built_in: Whether it brings no code of a user's.
    """

    def __init__(self, value: Any, *, travels: bool) -> None:
        self.value, self.digest = value, _data_digest(value)
        self.imports, self.is_built_in = frozenset[str](), bool(self.digest)
        try:
            if not self.digest:
                with _loose_modules_by_value():
                    seen = _Fingerprinter(value)
                self.digest, self.imports = seen.digest, frozenset(seen.modules)
                others = self.imports - sys.stdlib_module_names - _DATA_LIBRARIES - OWN_PACKAGES
                self.is_built_in = not (others or seen.has_code)
        except Exception as error:
            if travels:
                raise ValueError(
                    f"{short_name(value)} cannot be sent to a worker "
                    f"({type(error).__name__}: {error}). Have it create such things when it is "
                    "called, or pass in_process=True."
                ) from error
        self.account = account(value) + f" #{self.digest[:8]}" * bool(self.digest)


def pickled(value: Any, *, has_code: bool) -> bytes:
    """`value` for another process, with any code of a user's that no package holds."""
    stream = io.BytesIO()
    with _loose_modules_by_value() if has_code else contextlib.nullcontext():
        _Packer(stream).dump(value)
    return stream.getvalue()


def graph_digest(graph: Graph) -> str:
    """The fingerprint of a graph's arcs, labels, weights and attributes, which a task may name."""
    data = [
        {name: repr(each.tolist()) if each.dtype.hasobject else each for name, each in part.items()}
        for part in (graph.node_data, graph.arc_data)
        if graph.node_data or graph.arc_data
    ]
    return fingerprint(graph.checksum, repr(graph.labels), graph.weights, *data)


def users_line(frames: Iterable[Any]) -> str:
    """Such as " (agent.py, line 9)": the last of these files and lines that is the user's own.

    Where all their code is installed, it is the last one that is not im-gym's.
    """
    places = [(Path(file).resolve(), line) for file, line, *_ in frames if file[0] != "<"]
    python = Path(sysconfig.get_path("stdlib")).resolve()
    places = [place for place in places if PACKAGE not in place[0].parents]
    outside = [p for p in places if python not in p[0].parents or is_installed(p[0])]
    own = [place for place in outside if not is_installed(place[0])] or outside
    return f" ({own[-1][0].name}, line {own[-1][1]})" if own else ""


def is_installed(path: Path) -> bool:
    """Whether `path` lies where packages are installed."""
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


@functools.cache  # Each job asks this of every module.
def _lies_installed(file: str) -> bool:
    return is_installed(Path(file))


def _data_digest(value: Any) -> str:
    """That of an array, a table or a graph. Unlike a pickle's, no library's version changes it."""
    if isinstance(value, Graph):
        return graph_digest(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return fingerprint(value)
    return (
        fingerprint(value.to_csv())
        if type(value).__module__.startswith("pandas") and hasattr(value, "to_csv")
        else ""
    )


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the name of the file or cell that code came from, which cloudpickle drops."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        return super().reducer_override(value)


def _code(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = 0, None, lines, code.co_filename  # For tracebacks.
    return code


class _Fingerprinter(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles an object as cloudpickle does, but without what differs between two equal ones.

    That is where code was written, the order of sets, and the random names of classes. Where it
    overlooks such a thing, a run is only played again.
    """

    def __init__(self, value: Any) -> None:
        stream = io.BytesIO()
        super().__init__(stream)
        self.modules: set[str] = set()
        self.has_code = False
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
        self.has_code = True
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
    with _registering:
        already = cloudpickle.list_registry_pickle_by_value()
        loose = [m for n, m in list(sys.modules.items()) if n not in already and _loose(n, m)]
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
    if top in OWN_PACKAGES or top in sys.stdlib_module_names or _lies_installed(file):
        return False
    specs = (finder.find_spec(top, None) for finder in sys.meta_path)
    spec = next(filter(None, specs), None)
    return spec is None or os.path.basename(spec.origin or "") != "__init__.py"


_LONGEST_NAME, _LONGEST_ACCOUNT = 40, 300
_SCALARS = bool, int, float, str, type(None)


def short_name(value: Any) -> str:
    """Such as `<Mine>`, `<array 156x3>` or `<Timed(deadline=2)>`."""
    if isinstance(value, type | FunctionType):
        return f"<{value.__name__.strip('<>')}>"
    if isinstance(value, functools.partial):
        return f"<{_call(value, short_name)}>"
    if hasattr(value, "shape") and not np.isscalar(value):
        kind = "array" if isinstance(value, np.ndarray) else type(value).__name__
        return f"<{kind} {'x'.join(map(str, value.shape))}>"
    ours = type(value).__module__.startswith("im_gym.")
    return _own_words(value, _LONGEST_ACCOUNT if ours else _LONGEST_NAME) or _kind(value)


def plain_name(value: Any) -> str:
    """The same, but a number, a text, a path, or a list or dict of those is written out."""
    value = value.item() if isinstance(value, np.generic) else value
    with contextlib.suppress(TypeError):
        if isinstance(value, os.PathLike) or (type(value) is not tuple and json.dumps(value)):
            return str(value)
    return short_name(value)


def account(value: Any) -> str:
    """As much as a line can say: a lambda's text, a partial's arguments, an array's range."""
    if isinstance(value, type):
        return short_name(value)
    if isinstance(value, FunctionType):
        bound = _listed(_bound_numbers(value).items(), repr)
        text = f"{short_name(value)} {_lambda_text(value)}".strip()
        return f"{text}, with {bound}" if bound else text
    if isinstance(value, functools.partial):
        return f"<{_call(value, account)}>"
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size:
        if value.size <= 12:
            return f"{short_name(value)} {value.tolist()}"
        low, high, mean = (float(each) for each in (value.min(), value.max(), value.mean()))
        return f"{short_name(value)} from {low:.4g} to {high:.4g}, mean {mean:.4g}"
    if hasattr(value, "shape") and not np.isscalar(value):
        columns = ", ".join(map(str, getattr(value, "columns", ())))[:_LONGEST_ACCOUNT]
        return short_name(value) + (f" of {columns}" if columns else "")
    if words := _own_words(value, _LONGEST_ACCOUNT):
        return words
    facts = _numbers(getattr(value, "__dict__", {}))
    return f"{_kind(value)} with {_listed(facts.items(), repr)}" if facts else _kind(value)


def import_path(value: Any) -> str | None:
    """`module:name` of a class or function that stands at the top of its module."""
    named = isinstance(value, type | FunctionType) and "<" not in value.__qualname__
    return f"{value.__module__}:{value.__qualname__}" if named else None


def _kind(value: Any) -> str:
    size = f" of {len(value):,}" if isinstance(value, Mapping | tuple | list | set) else ""
    return f"<{type(value).__name__}{size}>"


def _own_words(value: Any, longest: int) -> str:
    """Its `repr`, if that is one short line that is the same in every process."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    steady = " at 0x" not in text and not isinstance(value, set | frozenset)
    return text if steady and len(text) <= longest and "\n" not in text else ""


def _call(call: "functools.partial[Any]", words: Any) -> str:
    name = getattr(call.func, "__name__", type(call.func).__name__).strip("<>")
    arguments = [*map(words, call.args), _listed(call.keywords.items(), words)]
    return f"{name}({', '.join(filter(None, arguments))})"


def _listed(items: Iterable[tuple[str, Any]], words: Any) -> str:
    return ", ".join(f"{name}={words(value)}" for name, value in items)


def _numbers(values: Mapping[str, Any]) -> dict[str, Any]:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
    return {k: v for k, v in plain.items() if type(v) in _SCALARS and not k.startswith("_")}


def _bound_numbers(function: FunctionType) -> dict[str, Any]:
    """Those of its defaults and of the variables around it. They tell a loop's lambdas apart."""
    values = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    with contextlib.suppress(ValueError):  # A variable may have no value yet.
        around = inspect.getclosurevars(function)
        values |= {**around.globals, **around.nonlocals}
    return {name: v for name, v in sorted(_numbers(values).items()) if isinstance(v, int | float)}


def _lambda_text(function: FunctionType) -> str:
    """Its arguments and body, if it is a lambda whose source can be found."""
    code = function.__code__
    if code.co_name != "<lambda>":
        return ""
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return ""
    # A line may have several lambdas. The body of this one starts where some of its code does.
    places = [(line, start) for line, _, start, end in code.co_positions() if line and end]
    texts = [
        ast.unparse(node)
        for node in ast.walk(tree)
        if isinstance(node, ast.Lambda)
        and node.lineno == code.co_firstlineno
        and any((node.body.lineno, node.body.col_offset) == place for place in places)
    ]
    return max(texts, key=len, default="").removeprefix("lambda").strip()[:_LONGEST_ACCOUNT]
