"""The code that a run depends on: its fingerprint, and its files for other machines."""

import ast
import hashlib
import inspect
import json
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from .._storage import source_digest

_PACKAGE = Path(__file__).parents[1]
_SIMULATION = "*.py", "diffusion/*.py", "oracles/*.py", "graphs/*.py", "execution/job.py"


def digest(*parts: Any) -> str:
    """A fingerprint of plain data."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@cache
def simulation_digest() -> str:
    """A fingerprint of the parts of im-gym that decide a run's numbers."""
    return source_digest(path for pattern in _SIMULATION for path in _PACKAGE.glob(pattern))


def package_digest(target: Any) -> str:
    """A fingerprint of the installed packages that define `target` and its base classes."""
    owners = inspect.getmro(target) if inspect.isclass(target) else [target]
    paths: set[Path] = set()
    for name in {getattr(owner, "__module__", "") for owner in owners}:
        top = name.partition(".")[0]
        if top == "im_gym":
            paths |= {*Path(str(sys.modules[name].__file__)).parent.glob("*.py")}
        elif top not in sys.stdlib_module_names and top != "torch":
            for folder in getattr(sys.modules.get(top), "__path__", []):
                paths |= {*Path(folder).rglob("*.py")}
    return source_digest(paths)


@dataclass(frozen=True)
class Files:
    """A user's file and those beside it that it imports, by path from its folder, itself first."""

    folder: str
    contents: dict[str, bytes]

    @classmethod
    def read(cls, path: Path) -> "Files":
        """Read `path` and, if it is Python, follow its imports."""
        path = path.expanduser().resolve()
        contents: dict[str, bytes] = {}
        waiting = [path]
        while waiting:
            file = waiting.pop()
            if (name := file.relative_to(path.parent).as_posix()) not in contents:
                contents[name] = file.read_bytes()
                waiting += _neighbours(contents[name], path.parent) if file.suffix == ".py" else []
        return cls(str(path.parent), contents)

    def digest(self) -> str:
        """A fingerprint of the contents."""
        return digest([hashlib.sha256(content).hexdigest() for content in self.contents.values()])

    def place(self, scratch: Path) -> Path:
        """The main file: the original if all are there unchanged, or else a copy in `scratch`."""
        folder = Path(self.folder)
        try:
            intact = all((folder / n).read_bytes() == c for n, c in self.contents.items())
        except OSError:
            intact = False
        if not intact:
            folder = scratch / self.digest()
            for name, content in self.contents.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
        return folder / next(iter(self.contents))


def _neighbours(source: bytes, folder: Path) -> list[Path]:
    names: set[str] = set()
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []  # Importing it will say what is wrong, if it is ever imported.
    for node in nodes:
        if isinstance(node, ast.Import):
            names |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.partition(".")[0])
    names -= {"im_gym", "im_agents"}
    found = [[*folder.glob(f"{name}.py"), *(folder / name).rglob("*.py")] for name in names]
    return sorted(path for paths in found for path in paths)


def loose_file(reference: str, target: Any) -> Path | None:
    """The file that `reference` names, unless `target` comes from a package."""
    location = reference.rpartition(":")[0]
    if location.endswith(".py"):
        return Path(location)
    module = sys.modules.get(location or target.__module__)
    if module is None:
        return Path(f"{location}.py")  # Found in the current folder.
    return None if module.__package__ or not module.__file__ else Path(module.__file__)
