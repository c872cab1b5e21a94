"""How the benchmark starts other processes, for runs and for figures alike."""

import contextlib
import multiprocessing.resource_tracker
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import loky
import loky.backend.resource_tracker
import psutil

POLL_SECONDS = 0.1
"""No wait is longer, since on Windows Ctrl-C does not interrupt one."""

_SAFE_PATH = "PYTHONSAFEPATH"
_starting = threading.Lock()


def executor(size: int, environment: dict[str, str], **options: Any) -> Any:
    """loky's. Its processes find just the modules that this one does, and none in its folder."""
    with _starting, contextlib.ExitStack() as undo:
        # The trackers take no environment of their own, and starting one ends `deaf_to_ctrl_c`.
        if not os.environ.get(_SAFE_PATH):
            os.environ[_SAFE_PATH] = "1"
            undo.callback(os.environ.pop, _SAFE_PATH)
        loky.backend.resource_tracker.ensure_running()
        if os.name == "posix":
            multiprocessing.resource_tracker.ensure_running()
    paths = {_SAFE_PATH: "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return loky.ProcessPoolExecutor(size, env=environment | paths, **options)


@contextlib.contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts in this block does not hear it either, and so prints no traceback."""
    with contextlib.ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def serve_only(parent: int, clean_up: Callable[[], object] = tuple) -> None:
    """From now on this process ignores Ctrl-C, and ends if the process `parent` does."""

    def watch() -> None:
        while exists(parent):
            time.sleep(2 * POLL_SECONDS)
        clean_up()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def exists(pid: int) -> bool:
    """Whether that process still runs."""
    with contextlib.suppress(psutil.Error):
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    return False
