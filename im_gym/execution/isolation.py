"""The parent's side of a worker process."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import Any

from .job import Job, Outcome

# One thread a worker: no oversubscription, and the same rounding however many workers run.
_THREAD_LIMITS = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
]


class Worker:
    """Plays jobs in a child process, which is replaced if it dies or overruns."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = tempfile.TemporaryDirectory(prefix="im-gym-", ignore_cleanup_errors=True)

    def play(
        self, job: Job, progress: Callable[[int], None] = lambda rounds: None
    ) -> Outcome | str:
        """The outcome, or a message that says why there is none."""
        if self._process is None or self._process.poll() is not None:
            self._process = self._start()
        process: Any = self._process
        overrun = threading.Event()

        def interrupt() -> None:
            overrun.set()
            _kill(process)

        timer = threading.Timer(job.time_limit or 0, interrupt)
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            while (message := pickle.load(process.stdout))[0] == "progress":
                if message[1] == 0 and job.time_limit:
                    timer.start()
                progress(message[1])
            answer: Outcome | str = message[1]
        except (EOFError, OSError, pickle.UnpicklingError):
            self._stop(process)
            answer = f"its process died with status {process.returncode}"
            if overrun.is_set():
                answer = f"it passed the time limit of {job.time_limit:g} s"
        timer.cancel()
        if overrun.is_set():
            self._stop(process)
        return answer

    def _start(self) -> "subprocess.Popen[bytes]":
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        # The child finds just the modules that its parent does.
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        environment.setdefault("PYTHONHASHSEED", "0")
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", self._scratch.name]
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )

    @staticmethod
    def _stop(process: Any) -> None:
        _kill(process)
        process.wait()
        for pipe in process.stdin, process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()

    def close(self) -> None:
        """End the child, even in mid-job."""
        if self._process is not None:
            self._stop(self._process)
        self._scratch.cleanup()


def _kill(process: Any) -> None:
    """With any children of the agent's, which would hold the pipes open."""
    if process.returncode is None:
        with contextlib.suppress(OSError):
            if sys.platform != "win32":
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
