"""What happens in a worker: the process that plays jobs, so that a crash harms no other run.

A job with a user's code gets a process to itself, so that it imports that code afresh and leaves
no state to the next. That is a fork of the worker where forks are safe, and else the worker, which
the pool then replaces.
"""

import contextlib
import faulthandler
import gc
import importlib
import multiprocessing
import os
import shutil
import signal
import time
import traceback
import warnings
from pathlib import Path

import numba
import numpy as np
import psutil

from .._base.fingerprint import conditions, package_source
from .._base.kernels import kernel
from .._base.progress import on_compiling
from .._base.types import Array
from .executors import POLL_SECONDS, serve_only
from .inputs import SCRATCH, other_code
from .job import Failure, Job, Outcome, play, seed_global_generators
from .objects import users_line

STATUS = PID, ROUNDS, STARTED, ENDED, COMPILING = range(5)
"""The places in the array by which a worker tells the pool how its run stands."""

_SLOW_IMPORTS = "torch", "stable_baselines3", "sb3_contrib"  # Loaded once, ahead of the forks.


class DiedError(Exception):
    """The fork that played a job has ended with this status, and gave no answer."""


def status_in(scratch: Path) -> Array:
    """That array. It is a file that both processes map."""
    return np.memmap(scratch / "status", np.float64, "r+", shape=len(STATUS))


def begin(parent: int) -> None:
    """Set this process up as a worker, which lives no longer than the process `parent`."""
    serve_only(parent, _clean_up)
    if hasattr(os, "setsid"):
        os.setsid()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    log = os.open(Path(os.environ[SCRATCH], "output"), os.O_WRONLY | os.O_APPEND)
    for stream, file in enumerate([os.open(os.devnull, os.O_RDONLY), log, log]):
        os.dup2(file, stream)
    faulthandler.enable()
    # What a user's code starts then behaves as it would in their own script.
    del os.environ["PYTHONSAFEPATH"]
    multiprocessing.set_start_method(None, force=True)
    gc.freeze()  # The libraries stay, so nobody need look through them again.


def _clean_up() -> None:
    shutil.rmtree(os.environ[SCRATCH], ignore_errors=True)
    kill_family(os.getpid(), os.environ[SCRATCH])


def kill_family(worker: int, scratch: str) -> None:
    """Kill all that a worker started. Orphans are known by their environment, or their group."""
    for each in psutil.process_iter(["environ"]):
        if (each.info["environ"] or {}).get(SCRATCH) == scratch and each.pid != os.getpid():
            _kill_children(each)
            with contextlib.suppress(psutil.Error):
                each.kill()
    if worker and hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(worker, signal.SIGKILL)


def _kill_children(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):
        for child in process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def serve(job: Job, fork: bool) -> Outcome | Failure:
    """Play `job`, in a fork if that is allowed and the job has a user's code."""
    status = status_in(Path(os.environ[SCRATCH]))
    status[PID] = os.getpid()
    if not job.is_built_in:
        _start_numba()
        for name in "im_agents", *(name for name in _SLOW_IMPORTS if name in job.imports):
            with contextlib.suppress(Exception):  # If the run needs it, the run will say so.
                importlib.import_module(name)
    if job.is_built_in or not fork:
        return _play(job, status)
    gc.freeze()  # Else the fork copies every page that its search for garbage touches.
    context = multiprocessing.get_context("fork")
    answers, pipe = context.Pipe(duplex=False)
    child = context.Process(target=lambda: pipe.send(_play(job, status)))
    # The only other thread watches the parent, and holds nothing that the fork needs.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child.start()
    while not answers.poll(POLL_SECONDS):
        if not child.is_alive() and not answers.poll():
            raise DiedError(child.exitcode)
    answer: Outcome | Failure = answers.recv()
    child.kill()  # A thread of the user's could keep it alive.
    child.join()
    return answer


@kernel
def _start_numba() -> None:
    pass


def _play(job: Job, status: Array) -> Outcome | Failure:
    def progress(rounds: int) -> None:
        status[ROUNDS] = rounds
        if rounds in (0, job.rounds):  # What lies outside is not the agent's time.
            status[ENDED if rounds else STARTED] = time.monotonic()

    on_compiling[:] = [lambda: status.put(COMPILING, 1)]
    try:
        for here in conditions(), {"im-gym source": package_source("im_gym")}:  # And on disk.
            for name in (name for name in here if here[name] != job.terms.conditions[name]):
                raise other_code(f"its {name} is {here[name]}, not {job.terms.conditions[name]}")
        if not job.is_built_in:
            _make_room_for_users_code(job)
        return play(job, progress)
    except (Exception, SystemExit) as error:
        return _failure(error)
    finally:
        if not job.is_built_in:
            _kill_children(psutil.Process())


def _make_room_for_users_code(job: Job) -> None:
    importlib.invalidate_caches()
    # Numba's own cache misses a change in a callee's file and raises on a damaged entry, so what
    # a user's code keeps there lasts only as long as this worker.
    os.environ["NUMBA_CACHE_DIR"] = os.path.join(os.environ[SCRATCH], "numba")
    numba.core.config.reload_config()
    seed_global_generators(job)


def _failure(error: BaseException) -> Failure:
    where, words = users_line(traceback.extract_tb(error.__traceback__)), str(error).split()
    details = "".join(traceback.format_exception(error))
    return Failure(f"{type(error).__name__}: {' '.join(words)}{where}", details)
