"""The one rule for what lands in a user's folders.

im-gym replaces or deletes a file only if it wrote that file, and never if it is an input.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path

from .storage import write_bytes, write_error

LEDGER = ".im-gym-files.json"

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, no file that was given to `note_input` is replaced or deleted."""
    outer = _inputs.get()
    token = _inputs.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Say that `path` is being read for the user."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())


def _is_input(path: Path) -> bool:
    return any(each.exists() and path.samefile(each) for each in _inputs.get() or ())


def require_replaceable(path: Path, is_ours: Callable[[bytes], object]) -> None:
    """Raise unless `path` is free, is empty, or holds content that `is_ours` and is no input."""
    if not path.exists():
        return
    if _is_input(path):
        raise ValueError(f"writing {path} would overwrite an input. Name another place (--out).")
    if not path.is_file() or (path.stat().st_size and not is_ours(path.read_bytes())):
        raise ValueError(
            f"{path} is in the way: im-gym did not write it, or it has been changed since. Move "
            "or delete it, or name another place (--out)."
        )


class OutputFolder:
    """A folder with a ledger of the content of each file that im-gym wrote there.

    Files go by their paths below the folder, such as `tables/scores.tex`.

    Args:
        folder: It need not exist.
        unlisted: Finds im-gym's files in a folder that has no ledger, as those of version 0.2.0
            have not. Nothing shows whether they were edited, so they move to `earlier/`.
    """

    def __init__(self, folder: Path, unlisted: Callable[[Path], Iterable[str]]) -> None:
        self._folder, self._digests = folder, _read_ledger(folder / LEDGER)
        self._unlisted = set() if self._digests else set(unlisted(folder))

    def require_free(self, names: Iterable[str]) -> None:
        """Raise if any of these files may not be written."""
        for name in names:
            self._require_free(name)

    def _require_free(self, name: str) -> None:
        require_replaceable(self._folder / name, lambda content: self._is_ours(name, content))

    def _is_ours(self, name: str, content: bytes) -> bool:
        return name in self._unlisted or _digest(content) in self._digests.get(name, ())

    def write(self, files: Mapping[str, bytes], *, replacing: tuple[str, ...] = ()) -> None:
        """Write `files`, and delete im-gym's others whose names start as one of `replacing` does.

        Nothing is touched if any of them is the user's, or is locked by another program.
        """
        self.require_free(files)
        own, folder = self._own_files(), self._folder
        changed = {name: new for name, new in files.items() if own.get(name) != _digest(new)}
        outdated = [name for name in own if name.startswith(replacing) and name not in files]
        for name in own.keys() & {*changed, *outdated}:
            with _naming(folder / name):
                (folder / name).open("r+b").close()
        # Until all are written, the ledger vouches for the old content and for the new.
        new = {name: _digest(content) for name, content in files.items()}
        self._record(own, new)
        for name, content in changed.items():
            self._keep_if_unlisted(name)
            write_bytes(folder / name, content)
        for name in sorted(outdated, reverse=True):
            self._keep_if_unlisted(name)
            with _naming(folder / name):
                (folder / name).unlink()
        self._record({name: digest for name, digest in own.items() if name not in outdated} | new)

    def _own_files(self) -> dict[str, str]:
        """The digest of each file that is as im-gym wrote it, and that may be replaced."""
        paths = {name: self._folder / name for name in [*self._digests, *self._unlisted]}
        present = ((name, path) for name, path in paths.items() if path.is_file())
        contents = ((name, path.read_bytes()) for name, path in present if not _is_input(path))
        return {name: _digest(each) for name, each in contents if self._is_ours(name, each)}

    def _keep_if_unlisted(self, name: str) -> None:
        if name in self._unlisted:
            path = self._folder / name
            stem = Path(name).with_suffix("").as_posix()
            copy = f"earlier/{stem}-{path.stat().st_mtime_ns}{path.suffix}"
            write_bytes(self._folder / copy, path.read_bytes())

    def _record(self, *tables: dict[str, str]) -> None:
        names = sorted({name for table in tables for name in table})
        digests = {name: sorted({t[name] for t in tables if name in t}) for name in names}
        if not digests:
            (self._folder / LEDGER).unlink(missing_ok=True)
        elif digests != self._digests:
            write_bytes(self._folder / LEDGER, json.dumps(digests, indent=1).encode())
        self._digests = digests


def _read_ledger(path: Path) -> dict[str, list[str]]:
    """A ledger that came with someone else's folder has no say outside it."""
    try:
        listed = json.loads(path.read_bytes()).items()
        inside = (
            (n, d) for n, d in listed if not Path(n).anchor and os.pardir not in Path(n).parts
        )
        return {name: [*digests] for name, digests in inside}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # git may change line ends.


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_error(path, error) from None
