"""A worker's proof that it plays the code and the files that its job's fingerprint names."""

import os
import sys
import sysconfig
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from .._storage import ARRAY_SUFFIX
from .._support import sources
from .._support.fingerprint import PACKAGE, conditions, file_digest, own_source
from .job import Job

_SYSTEM_FOLDERS = "/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share"
_CACHE_SUFFIXES = ".pyc", ".nbi", ".nbc", ARRAY_SUFFIX
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND


def _refusal(what: str) -> ValueError:
    return ValueError(
        f"the worker has other code than the experiment began with: {what}. Install the same "
        "everywhere, edit nothing while it runs, and start it again in a new Python process."
    )


class Witness:
    """Compares a job with this machine before it is played, and notes what the run reads."""

    def __init__(self, job: Job, scratch: Path) -> None:
        for here in conditions(), {"im-gym source": own_source()}:  # As loaded, and as on disk.
            for name, value in here.items():
                if job.conditions.get(name) != value:
                    raise _refusal(f"its {name} is {value}, not {job.conditions.get(name)}")
        self._job, self._folder = job, os.getcwd()
        self._named: dict[str, str | None] = {}
        self._read: dict[str, tuple[str, str | None]] = {}
        self._written: set[str] = set()
        self._roots: list[Path] = []
        self._different: set[str] = set()
        for code in job.agent, job.setting.model:
            self._compare_packages(code.packages)
        self._refuse_imported(
            code.path.partition(":")[0] for code in (job.agent, job.setting.model)
        )
        travelling = [job.agent.files, job.setting.model.files]
        travelling += [*job.params.files.values(), *job.setting.model_options.files.values()]
        for files in filter(None, travelling):
            folder = files.place(scratch).parent
            self._named |= {str((folder / n).resolve()): d for n, d in files.digests.items()}

    def _compare_packages(self, packages: dict[str, str]) -> None:
        for name, digest in packages.items():
            roots = sources.package_roots(name)
            if name not in sources.OWN_PACKAGES:
                self._roots += roots
                paths = (path for root in roots for path in sources.code_files(root))
                self._named |= {str(path.resolve()): file_digest(path) for path in paths}
            if sources.package_source(name) != digest:
                self._different.add(name)

    def _refuse_imported(self, modules: Any) -> None:
        """A package that differs does no harm unless it is used: a script's plots, say."""
        for name in self._different & {module.partition(".")[0] for module in modules}:
            raise _refusal(f"its package {name} is missing or has other source")

    def watch(self) -> None:
        """Note each file that is opened from now on. This cannot be undone in the process."""
        own = [root for name in sources.OWN_PACKAGES for root in sources.package_roots(name)]
        python = Path(sysconfig.get_path("stdlib")).resolve()
        self._trusted = [*map(Path, _SYSTEM_FOLDERS), PACKAGE, python, *own]
        usual = SourceFileLoader.get_code

        # Byte code is judged by its source's size and second, so it can outlive a quick edit.
        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if self._matters(Path(loader.path).resolve()):
                return loader.source_to_code(loader.get_data(loader.path), loader.path)
            return usual(loader, name)

        SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]
        sys.addaudithook(self._hear)

    def _matters(self, path: Path) -> bool:
        if path.suffix in _CACHE_SUFFIXES or path.parent.suffix in (".dist-info", ".egg-info"):
            return False
        if str(path) in self._named or any(map(path.is_relative_to, self._roots)):
            return True
        return not sources.is_installed(path) and not any(map(path.is_relative_to, self._trusted))

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], str | bytes | os.PathLike):
            return
        spelled = os.fsdecode(arguments[0])
        path = os.path.realpath(spelled)
        if arguments[2] & _WRITING:
            self._written.add(path)
        elif path not in self._read and os.path.isfile(path) and self._matters(Path(path)):
            name = spelled if os.getcwd() == self._folder else os.path.abspath(spelled)
            self._read[path] = name, None  # So that the next line is not heard.
            self._read[path] = name, file_digest(path)

    def testify(self) -> dict[str, str]:
        """Raise unless the run used what its job names. Returns the other files that it read."""
        job = self._job
        for name, version in (job.agent.libraries | job.setting.model.libraries).items():
            used = not job.is_built_in and name in sys.modules
            if used and (here := sources.library_version(name)) != version:
                raise _refusal(f"its {name} is {here}, not {version}")
        self._refuse_imported(list(sys.modules))
        others = {}
        for path, (name, digest) in list(self._read.items()):
            if path in self._written or digest is None:
                continue  # The run's own output.
            if path not in self._named:
                others[name] = digest
            elif digest != self._named[path]:
                raise _refusal(f"{name} has changed")
        return others
