"""Finds the files of a user's code and what they import, to fingerprint them and send them on."""

import ast
import functools
import importlib.util
import json
import sys
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from .fingerprint import content_digest, fingerprint, tree_digest
from .storage import write_bytes

OWN_PACKAGES = frozenset({"im_gym", "im_agents"})
_CODE_SUFFIXES = ".py", ".so", ".pyd"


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

    @property
    def name(self) -> str:
        """Of the main file."""
        return next(iter(self.contents))

    @cached_property
    def digests(self) -> dict[str, str]:
        """Each file's fingerprint."""
        return {name: content_digest(content, name) for name, content in self.contents.items()}

    @property
    def digest(self) -> str:
        """The fingerprint of the names and contents, wherever the folder is."""
        return fingerprint(self.name, self.digests)

    def lie_in(self, folder: Path) -> bool:
        """Whether `folder` holds them all, unchanged."""
        try:
            return all((folder / name).read_bytes() == text for name, text in self.contents.items())
        except OSError:
            return False

    def place(self, scratch: Path) -> Path:
        """The main file: the original if all are there unchanged, or else a copy in `scratch`."""
        folder = Path(self.folder)
        if not self.lie_in(folder) and not self.lie_in(folder := scratch / self.digest):
            for name, content in self.contents.items():
                write_bytes(folder / name, content)
        return (folder / self.name).resolve()


@functools.lru_cache(maxsize=512)  # Each agent of a package has the same files.
def imported_names(source: bytes) -> frozenset[str]:
    """The top-level modules that `source` imports anywhere."""
    names: set[str] = set()
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return frozenset()  # Importing it will say what is wrong, if it is ever imported.
    for node in nodes:
        if isinstance(node, ast.Import):
            names |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.partition(".")[0])
    return frozenset(names)


def _neighbours(source: bytes, folder: Path) -> list[Path]:
    names = imported_names(source) - OWN_PACKAGES
    found = [[*folder.glob(f"{name}.py"), *(folder / name).rglob("*.py")] for name in names]
    return sorted(path for paths in found for path in paths if path.is_file())


def is_installed(path: Path) -> bool:
    """Whether `path` lies where packages are installed."""
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def package_roots(name: str) -> list[Path]:
    """The folders of the top-level package `name`, or its one file. It is not imported."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(place).resolve() for place in places]


def code_files(root: Path) -> list[Path]:
    """The source and compiled modules at or below `root`."""
    paths = root.rglob("*") if root.is_dir() else [root]
    return [path for path in paths if path.suffix in _CODE_SUFFIXES and path.is_file()]


def package_source(name: str) -> str:
    """The fingerprint of the code in the top-level package `name`."""
    return fingerprint([tree_digest(root, code_files(root)) for root in package_roots(name)])


def library_version(name: str) -> str | None:
    """The release that the top-level package `name` is, or `None` if it is somebody's own build."""
    roots = package_roots(name)
    if not roots or not all(map(is_installed, roots)):
        return None
    try:
        distributions = [metadata.distribution(name)]
    except metadata.PackageNotFoundError:
        distributions = [metadata.distribution(each) for each in _providers().get(name, [])]
    if any(map(_is_built_from_a_folder, distributions)):
        return None
    return ", ".join(sorted(distribution.version for distribution in distributions)) or None


@cache
def _providers() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _is_built_from_a_folder(distribution: metadata.Distribution) -> bool:
    """Such a package is often installed again without a new version number."""
    origin = json.loads(distribution.read_text("direct_url.json") or "{}")
    by_conda = (distribution.read_text("INSTALLER") or "").strip() == "conda"
    return not by_conda and not {"dir_info", "vcs_info"}.isdisjoint(origin)


def is_standard(name: str) -> bool:
    """Whether the top-level module `name` comes with Python."""
    return name in sys.stdlib_module_names
