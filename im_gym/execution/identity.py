"""Fingerprints a run's code, parameters and files, and packs them to send to another machine."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .._support import plugins, sources
from .._support.fingerprint import fingerprint
from .._support.outputs import note_input
from .._support.plugin_files import files_of
from .._support.sources import Files
from ..graphs import Graph
from .snapshots import Snapshot, map_snapshots, restored

_IMPLIED_SUFFIXES = {"model": ".zip"}  # Stable-Baselines3 adds it when it saves and loads.


@dataclass(frozen=True)
class Code:
    """An agent or a model, and all the code that it imports.

    Attributes:
        path: `module:name`, or `file.py:name` without the file's folder.
        files: The file and its neighbours, unless it is part of a package. They travel.
        packages: The fingerprint of its package, and of others that are not a released library.
        libraries: The versions of the rest.
        folders: Where all that lies on the machine that prepared it.
        snapshot: The object itself, if it is in no file.
    """

    path: str
    files: Files | None
    packages: dict[str, str]
    libraries: dict[str, str]
    folders: tuple[str, ...]
    snapshot: Snapshot | None = None

    @classmethod
    def of(cls, reference: str | Snapshot) -> "Code":
        """Describe `module:name`, `file.py:name` or an object in memory."""
        if isinstance(reference, Snapshot):
            packages, libraries = _dependencies(reference.modules, None)
            roots = [root for each in packages for root in sources.package_roots(each)]
            path = f"<memory>:{reference.content}"
            return cls(path, None, packages, libraries, (*map(str, roots),), reference)
        location, _, name = _importable(reference).rpartition(":")
        target = plugins.resolve(f"{location}:{name}")
        files = _loose_files(location)
        top = location.partition(".")[0]
        imported = _imports(map(Path.read_bytes, _own_modules(target)))
        if files:
            imported |= _imports(files.contents.values())
            imported -= {Path(each).parts[0].removesuffix(".py") for each in files.contents}
        else:
            imported.add(top)
        packages, libraries = _dependencies(imported, None if files else top)
        roots = [root for each in packages for root in sources.package_roots(each)]
        folders = (*([files.folder] if files else []), *map(str, roots))
        path = f"{files.name if files else location}:{name}"
        return cls(path, files, packages, libraries, folders)

    @cached_property
    def digest(self) -> str:
        """Its fingerprint. Moving its folder does not change that."""
        files = self.files and self.files.digest
        return fingerprint(self.path, files, self.packages, self.libraries)

    @property
    def account(self) -> str:
        """Its name, and a mark of the user's own source that is the same on every machine."""
        if self.snapshot or self.is_built_in:
            return self.snapshot.account if self.snapshot else self.path
        packages = {k: v for k, v in self.packages.items() if k not in sources.OWN_PACKAGES}
        return f"{self.path} #{fingerprint(self.files and self.files.digest, packages)[:8]}"

    @property
    def is_built_in(self) -> bool:
        """Whether it all comes with im-gym."""
        package = self.path.partition(":")[0].partition(".")[0]
        return self.files is None and package in sources.OWN_PACKAGES

    def locate(self, scratch: Path) -> Any:
        """A reference that works on this machine, or the object itself."""
        if self.snapshot:
            return self.snapshot.get()
        if self.files is None:
            return self.path
        return f"{self.files.place(scratch)}:{self.path.rpartition(':')[2]}"


def _importable(reference: str) -> str:
    """`reference`, with the running script under a name by which a worker can import it."""
    location, _, name = reference.rpartition(":")
    if location != "__main__":
        return reference
    script = vars(sys.modules["__main__"])
    if script.get("__package__") and script.get("__spec__"):
        return f"{script['__spec__'].name}:{name}"
    if not str(script.get("__file__")).endswith(".py"):
        raise ValueError(
            f"{reference} is in no .py file, as in a notebook or under `python -c`, so a worker "
            f"cannot import it. Put it in a file, and give it as file.py:{name}; or give "
            "the class itself to im_gym.bench.compare."
        )
    return f"{script['__file__']}:{name}"


def _loose_files(location: str) -> Files | None:
    """The files that `location` names, unless it is installed or part of a package."""
    if location.endswith(".py"):
        return Files.read(Path(location))
    module = sys.modules.get(location)
    if module is None:
        return Files.read(Path(f"{location}.py"))  # Found in the current folder.
    file = Path(getattr(module, "__file__", None) or "")
    loose = file.suffix == ".py" and not module.__package__ and not sources.is_installed(file)
    return Files.read(file) if loose else None


def _own_modules(target: Any) -> list[Path]:
    """im-gym's modules that define `target`. Their imports may reach beyond its own libraries."""
    owners = inspect.getmro(target) if inspect.isclass(target) else [target]
    names = {str(getattr(owner, "__module__", "")) for owner in owners}
    ours = [name for name in names if name.startswith("im_gym.") and not files_of(name)]
    return [Path(str(sys.modules[name].__file__)) for name in ours]


def _imports(texts: Iterable[bytes]) -> set[str]:
    return {name for text in texts for name in sources.imported_names(text)}


def _dependencies(names: set[str], main: str | None) -> tuple[dict[str, str], dict[str, str]]:
    """Follow imports from package to package, as far as released libraries."""
    packages: dict[str, str] = {}
    libraries: dict[str, str] = {}
    seen = {"im_gym", "__main__"}  # Every fingerprint has im-gym's source already.
    while waiting := {name for name in names - seen if not sources.is_standard(name)}:
        seen |= waiting
        for name in waiting:
            by_source = name == main or name in sources.OWN_PACKAGES
            if not by_source and (version := sources.library_version(name)):
                libraries[name] = version
            elif roots := sources.package_roots(name):
                packages[name] = sources.package_source(name)
                paths = (path for root in roots for path in sources.code_files(root))
                names = names | _imports(p.read_bytes() for p in paths if p.suffix == ".py")
    return packages, libraries


def map_text(change: Callable[[str, str], str], value: Any, key: str = "") -> Any:
    """`value`, with `change(key, text)` in place of each text at any depth of lists and dicts."""
    if isinstance(value, dict):
        return {name: map_text(change, item, str(name)) for name, item in value.items()}
    if isinstance(value, list | tuple):
        items = [map_text(change, item, key) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return change(key, value) if isinstance(value, str) else value


def named_file(key: str, text: str) -> Path | None:
    """The file that the keyword `key` names with `text`, if it names one."""
    spellings = text, text + _IMPLIED_SUFFIXES.get(key, "")
    return next((Path(each) for each in spellings if os.path.isfile(each)), None)


@dataclass(frozen=True)
class Keywords:
    """An agent's parameters or a model's options, with the files and objects that they name."""

    values: dict[str, Any]
    files: dict[tuple[str, str], Files]
    objects: dict[str, Code] = field(default_factory=dict)

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Keywords":
        """Read the files now, so that all runs get the same ones."""
        files = {}

        def read(key: str, text: str) -> str:
            if path := named_file(key, text):
                note_input(path)
                files[key, text] = Files.read(path)
            return text

        map_text(read, values)
        return cls(values, files, snapshot_code(values))

    @property
    def is_data(self) -> bool:
        """Whether it can hold no code of a user's, as a file can."""
        snapshots = [code.snapshot for code in self.objects.values()]
        return not self.files and all(each and each.is_data for each in snapshots)

    def digest(self, defaults: dict[str, Any]) -> str:
        """The fingerprint, with `defaults` for what is left out."""

        def describe(key: str, text: str) -> str:
            file = self.files.get((key, text))
            return f"text {text}" if file is None else f"file {Path(text).name} {file.digest}"

        # As text, since the order of a table inside a value may matter to its reader.
        described = map_text(describe, defaults | self.values)
        described = map_snapshots(lambda s: f"object {self.objects[s.content].digest}", described)
        return fingerprint({key: repr(value) for key, value in described.items()})

    @property
    def account(self) -> dict[str, Any]:
        """The values, with each file as its name and a mark of its content."""

        def marked(key: str, text: str) -> str:
            file = self.files.get((key, text))
            return text if file is None else f"{file.name} #{file.digest[:8]}"

        return dict(map_text(marked, self.values))

    def locate(self, scratch: Path) -> dict[str, Any]:
        """The values, with a copy in place of each file that is not the same on this machine."""

        def place(key: str, text: str) -> str:
            if (file := self.files.get((key, text))) is None:
                return text
            here = named_file(key, text)
            same = here and here.resolve().name == file.name and file.lie_in(here.resolve().parent)
            return text if same else str(file.place(scratch))

        located: dict[str, Any] = restored(map_text(place, self.values))
        return located


def snapshot_code(values: dict[str, Any]) -> dict[str, Code]:
    """The objects in memory among `values`, by their content."""
    found: list[Snapshot] = []
    map_snapshots(found.append, values)
    return {snapshot.content: Code.of(snapshot) for snapshot in found}


def graph_digest(graph: Graph) -> str:
    """The fingerprint of a graph's arcs, labels, weights and attributes, which a task may name."""
    data = [
        {name: repr(each.tolist()) if each.dtype.hasobject else each for name, each in part.items()}
        for part in (graph.node_data, graph.arc_data)
        if graph.node_data or graph.arc_data
    ]
    return fingerprint(graph.checksum, repr(graph.labels), graph.weights, *data)
