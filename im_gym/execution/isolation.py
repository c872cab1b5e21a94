"""Starts a worker process, sends it jobs, and ends it if a run passes its time limit."""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from .._support.progress import compiling
from .job import COMPILING, Failure, Job, Outcome
from .output import Tail
from .processes import kill_group, kill_marked, kill_tree

POLL_SECONDS = 0.1
"""No wait is longer, since on Windows Ctrl-C does not interrupt one."""

# On macOS, system libraries can crash after a fork, and Windows has none.
_FORK = sys.platform == "linux"
_MARK = "IM_GYM_WORKER"
# One thread a worker: no oversubscription, and the same rounding however many workers run.
_THREAD_LIMITS = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
]


@dataclass(frozen=True)
class Answer:
    """What came of a job, and what it printed."""

    result: Outcome | Failure
    output: str = ""


class Worker:
    """Plays jobs in a child process, which is replaced whenever it may be unfit for the next."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def play(
        self, job: Job, progress: Callable[[int], None], abandoned: Callable[[], bool]
    ) -> Answer:
        """Play `job` until it ends or is `abandoned`, and show what it prints."""
        if self._child and not self._child.suits(job):
            self.close()
        child = self._child = self._child or _Child(job.occasion)
        printed = Tail(child.log)
        answer = Answer(child.play(job, progress, abandoned, printed), printed.finish())
        if not (job.is_built_in or _FORK):
            self.close()
        return answer

    def close(self) -> None:
        """End the child and all that it started."""
        if self._child:
            self._child.stop()
            self._child.remove_files()
        self._child = None


class _Child:
    """A process that runs `worker.main`. One occasion's imports are never used for another."""

    def __init__(self, occasion: str) -> None:
        self._occasion, self._stopped = occasion, False
        self._scratch = tempfile.TemporaryDirectory(prefix="im-gym-", ignore_cleanup_errors=True)
        scratch = Path(self._scratch.name).resolve()
        self.log = scratch / "output"
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        environment |= {"PYTHONHASHSEED": "0", "PYTHONIOENCODING": "utf-8:backslashreplace"}
        environment[_MARK] = self._scratch.name
        # The child finds just the modules that its parent does.
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        command = [sys.executable, "-u", "-P", "-m", f"{__package__}.worker", str(scratch)]
        with self.log.open("ab") as log:
            # In a group of its own, so that Ctrl-C reaches only the parent.
            self._process: Any = subprocess.Popen(
                [*command, "fork" if _FORK else "spawn"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def suits(self, job: Job) -> bool:
        return self._process.poll() is None and job.occasion == self._occasion

    def play(
        self, job: Job, progress: Callable[[int], None], abandoned: Callable[[], bool], tail: Tail
    ) -> Outcome | Failure:
        messages: queue.SimpleQueue[int | Outcome | Failure] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(job, messages), daemon=True).start()
        deadline = math.inf
        while not abandoned():
            tail.follow()
            try:
                message = messages.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if self._process.poll() is not None:
                    return Failure(f"its process died with status {self.stop()}")
            else:
                if not isinstance(message, int):
                    return message
                if message == 0:
                    deadline = time.monotonic() + (job.time_limit or math.inf)
                elif message == job.rounds and time.monotonic() <= deadline:
                    deadline = math.inf  # The rest is not the agent's time.
                if message == COMPILING:
                    compiling()
                else:
                    progress(message)
            if time.monotonic() > deadline:
                self.stop()
                return Failure(f"it passed the time limit of {job.time_limit:g} s")
        self.stop()
        return Failure("it was abandoned")

    def _converse(self, job: Job, messages: "queue.SimpleQueue[Any]") -> None:
        try:
            cloudpickle.dump(job, self._process.stdin)  # A label may be of a notebook's class.
            self._process.stdin.flush()
            while isinstance(message := pickle.load(self._process.stdout), int):
                messages.put(message)
            messages.put(message)
        except Exception:  # It has died, or has written garbage, and then it must.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            self._process.kill()

    def stop(self) -> int:
        """Kill it and all that it started, and return its exit status."""
        if not self._stopped:
            self._stopped = True
            if self._process.poll() is None:
                kill_tree(self._process.pid)
            else:  # Its children have another parent now, and its number may go to a stranger.
                kill_group(self._process.pid)
                kill_marked(_MARK, self._scratch.name)
            self._process.wait()
            # A thread that still reads holds the pipe's lock, so another one closes it.
            threading.Thread(target=self._close_pipes, daemon=True).start()
        return int(self._process.returncode)

    def _close_pipes(self) -> None:
        for pipe in self._process.stdin, self._process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()

    def remove_files(self) -> None:
        self._scratch.cleanup()
