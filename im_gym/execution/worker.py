"""The child process that plays jobs, so that a crash or an endless loop harms no other run.

It reads pickled jobs from its parent on standard input, and answers on standard output.

A job with a user's code gets a process to itself, so that it imports that code afresh and leaves
no state to the next. That is a fork of this process where forks are safe, and else this process,
which the parent then replaces.
"""

import contextlib
import dataclasses
import faulthandler
import importlib
import mmap
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numba

from .._support.fingerprint import PACKAGE, fingerprint
from .._support.jit import kernel
from .._support.progress import on_compiling
from .._support.sources import OWN_PACKAGES
from .code_check import CodeCheck
from .job import COMPILING, Failure, Job
from .playing import play, seed_global_generators
from .processes import kill_descendants, kill_tree

_SECONDS_BETWEEN_REPORTS = 0.2
_SLOW_IMPORTS = "torch", "stable_baselines3", "sb3_contrib"  # Loaded once, ahead of the forks.


def main(scratch: Path, fork: bool) -> None:
    """Serve jobs until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that an agent that prints or reads cannot corrupt them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, jobs), daemon=True).start()
    while True:
        job = jobs.get()
        if not job.is_built_in:
            _load_libraries(job)
        (_serve_in_a_fork if fork and not job.is_built_in else _serve)(job, scratch, outgoing)


def _listen(incoming: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    try:
        while True:
            jobs.put(pickle.load(incoming))
    except Exception as error:
        if not isinstance(error, EOFError):
            traceback.print_exc()
    finally:
        kill_tree(os.getpid())


def _load_libraries(job: Job) -> None:
    _start_numba()
    for name in *_SLOW_IMPORTS, *OWN_PACKAGES:
        if any(name in code.libraries | code.packages for code in job.codes):
            with contextlib.suppress(Exception):  # If the run needs it, the run will say so.
                importlib.import_module(name)


@kernel
def _start_numba() -> None:
    pass


def _serve_in_a_fork(job: Job, scratch: Path, outgoing: BinaryIO) -> None:
    answered = mmap.mmap(-1, 1)
    # The only other thread waits on a pipe, which the fork never touches.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            _serve(job, scratch, outgoing)
            answered[0] = 1
        finally:
            os._exit(0 if answered[0] else 1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if not answered[0]:  # End in the same way, which tells the parent.
        faulthandler.disable()
        if status < 0:
            os.kill(os.getpid(), -status)
        os._exit(status)


def _serve(job: Job, scratch: Path, outgoing: BinaryIO) -> None:
    last_report = 0.0

    def send(message: Any) -> None:
        outgoing.write(pickle.dumps(message))
        outgoing.flush()

    def progress(rounds: int) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS or rounds in (0, job.rounds):
            last_report = time.monotonic()
            send(rounds)

    answer: Any
    on_compiling[:] = [lambda: send(COMPILING)]
    try:
        check = CodeCheck(job, scratch)
        if not job.is_built_in:
            _make_room_for_users_code(job, scratch)
            check.watch()
        answer = dataclasses.replace(play(job, scratch, progress), files_read=check.finish())
    except (Exception, SystemExit) as error:
        answer = _failure(error)
    if not job.is_built_in:
        kill_descendants(os.getpid())
    on_compiling.clear()
    send(answer)


def _make_room_for_users_code(job: Job, scratch: Path) -> None:
    importlib.invalidate_caches()
    for files in filter(None, (code.files for code in reversed(job.codes))):
        sys.path.insert(0, str(files.place(scratch).parent))
    # Numba's own cache misses a change in a callee's file and raises on a damaged entry, so what
    # a user's code keeps there lasts only as long as this worker.
    code = fingerprint([code.digest for code in job.codes], job.folders)
    os.environ["NUMBA_CACHE_DIR"] = str(scratch / "numba" / code)
    numba.core.config.reload_config()
    seed_global_generators(job)


def _failure(error: BaseException) -> Failure:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = Path(frame.filename).resolve().is_relative_to(PACKAGE)
    where = "" if ours else f" ({Path(frame.filename).name}, line {frame.lineno})"
    details = "".join(traceback.format_exception(error))
    return Failure(f"{type(error).__name__}: {error}{where}", details)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2] == "fork")
