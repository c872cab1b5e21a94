"""Ending a process together with all that it started, on any system."""

import contextlib
import os
import signal

import psutil


def kill_descendants(pid: int) -> None:
    """Kill the children of `pid`, theirs, and so on."""
    _kill(_descendants(pid))


def kill_group(pid: int) -> None:
    """Kill the process group that `pid` leads or led, where the system has groups."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def kill_tree(pid: int) -> None:
    """Kill `pid`, its descendants and the orphans in its group."""
    family = _descendants(pid)
    if pid != os.getpid():
        with contextlib.suppress(psutil.Error):
            family.insert(0, psutil.Process(pid))  # First, so that it starts no more.
    _kill(family)
    kill_group(pid)
    if pid == os.getpid():
        os._exit(0)


def kill_marked(variable: str, value: str) -> None:
    """Kill the processes that have inherited this environment variable, as orphans have."""
    everyone = psutil.process_iter(["environ"])
    _kill([each for each in everyone if (each.info["environ"] or {}).get(variable) == value])


def _descendants(pid: int) -> list[psutil.Process]:
    try:
        return list(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
