"""Shares jobs out: among threads of this process, or among the workers of a Dask cluster.

Either way each thread has a `Worker`, which is a loky executor with one process. With one executor
for all, a crash or a time limit would end every run that is under way.
"""

import codecs
import contextlib
import multiprocessing
import os
import queue
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import loky
import psutil

from .._base import checks
from .._base.progress import compiling, show
from . import worker
from .executors import POLL_SECONDS, deaf_to_ctrl_c, executor, exists
from .inputs import SCRATCH
from .job import Failure, Job, Outcome, as_in_a_worker, play
from .objects import users_line

# On macOS, system libraries can crash after a fork, and Windows has none.
_FORK = sys.platform == "linux"
# One thread a worker: no oversubscription, and the same rounding however many workers run.
_THREAD_LIMITS = "OMP", "OPENBLAS", "MKL", "NUMBA"
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONUNBUFFERED": "1",
}
_MOST_JOBS, _KEPT_BYTES = 4096, 10_000_000
_SECONDS_BETWEEN_COUNTS, _IDLE_SECONDS = 2.0, 2.0

_own = threading.local()  # Holds each thread's worker.


class Answer(NamedTuple):
    """What came of a job, and what it printed."""

    result: Outcome | Failure
    output: str = ""


Progress = Callable[[Job, int], None]


class Pool:
    """Plays jobs in this very process, where a debugger can follow them. Nothing is caught."""

    def run(self, jobs: list[Job], progress: Progress) -> Iterator[tuple[Job, Answer]]:
        """Yield each job with its answer, as it finishes."""
        for job in jobs:
            with as_in_a_worker(job):
                outcome = play(job, partial(progress, job))
            yield job, Answer(outcome)

    def close(self) -> None:
        """Abandon whatever has not finished, and leave no process behind."""


class LocalPool(Pool):
    """Up to `size` workers on this machine."""

    def __init__(self, size: int) -> None:
        self._workers: list[Worker] = []
        self._closed = threading.Event()
        self._threads = ThreadPoolExecutor(
            checks.integer("jobs", size, high=_MOST_JOBS), initializer=self._add_worker
        )

    def _add_worker(self) -> None:
        _own.worker = Worker()
        self._workers.append(_own.worker)

    def run(self, jobs: list[Job], progress: Progress) -> Iterator[tuple[Job, Answer]]:
        def played(job: Job) -> Any:
            return _own.worker.play(job, partial(progress, job), self._closed.is_set)

        for job, future in _as_completed({self._threads.submit(played, job): job for job in jobs}):
            yield job, future.result()

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)
        for each in self._workers:
            each.close()


class DaskPool(Pool):
    """The workers of a Dask scheduler. Dask plays a lost worker's jobs again elsewhere."""

    def __init__(self, address: str) -> None:
        try:
            dask: Any = __import__("distributed")
        except ImportError:
            raise ImportError(
                'a scheduler needs Dask. Add it with: pip install "dask[distributed]"'
            ) from None
        try:
            self._client = dask.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        self._address, self._had_workers, self._next_count = address, True, 0.0

    def run(self, jobs: list[Job], progress: Progress) -> Iterator[tuple[Job, Answer]]:
        futures = {
            self._client.submit(_play_on_cluster, job.packed(), pure=False, priority=-place): job
            for place, job in enumerate(jobs)
        }
        for job, future in _as_completed(futures, self._say_if_there_is_no_worker):
            try:
                answer = future.result()
            except Exception as error:
                answer = Answer(Failure(f"the cluster failed it: {type(error).__name__}: {error}"))
            show(answer.output)
            yield job, answer
            future.release()

    def _say_if_there_is_no_worker(self) -> None:
        if time.monotonic() < self._next_count:
            return
        self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        with contextlib.suppress(Exception):  # A lost scheduler fails the runs, and says so there.
            had_workers, self._had_workers = self._had_workers, bool(self._client.nthreads())
            if had_workers and not self._had_workers:
                show(
                    f"The scheduler at {self._address} has no workers. Waiting for a worker: "
                    f"start one with `dask worker {self._address}`.\n"
                )

    def close(self) -> None:
        self._client.close()  # The scheduler cancels a closed client's jobs.


def usual_size(bytes_a_run: float) -> int:
    """A worker for each core that this process may use, as far as the free memory holds them."""
    return max(min(int(loky.cpu_count()), int(psutil.virtual_memory().available / bytes_a_run)), 1)


def _as_completed(
    futures: dict[Any, Job], meanwhile: Callable[[], object] = tuple
) -> Iterator[tuple[Job, Any]]:
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    while futures:
        meanwhile()
        with contextlib.suppress(queue.Empty):
            future = done.get(timeout=POLL_SECONDS)
            yield futures.pop(future), future


def _play_on_cluster(job: Job) -> Answer:
    host = __import__("distributed").get_worker()
    key = host.get_current_task()

    def abandoned() -> bool:
        # Dask cannot stop a task that has begun, and only marks it.
        task = host.state.tasks.get(key)
        return task is None or task.state == "cancelled" or host.status.name.startswith("clos")

    # Under Dask's nanny this is a daemon, which may have no children. Ours end with it anyway.
    multiprocessing.current_process().daemon = False
    # Nobody tells a Dask worker that an experiment is over, so its own leaves when it is idle.
    own: Worker = vars(_own).setdefault("worker", Worker(_IDLE_SECONDS))
    return own.play(job, lambda rounds: None, abandoned)


class Worker:
    """Plays jobs in another process, which is replaced whenever it may be unfit for the next.

    Args:
        patience: The seconds that the process waits for a job before it ends, or `None` for ever.
    """

    def __init__(self, patience: float | None = None) -> None:
        self._patience, self._occasion = patience, ""
        self._executor: Any = None

    def play(
        self, job: Job, progress: Callable[[int], None], abandoned: Callable[[], bool]
    ) -> Answer:
        """Play `job` until it ends or is `abandoned`, and show what it prints."""
        if self._executor is None or self._occasion != job.terms.occasion:
            self._start(job.terms.occasion)  # One occasion's imports are never used for another.
        self._status[:], printed = 0, _Tail(Path(self._scratch.name, "output"))
        with deaf_to_ctrl_c():
            packed = job if isinstance(job.contents, bytes) else job.packed()
            future = self._executor.submit(worker.serve, packed, _FORK)
        while True:
            finished = wait([future], POLL_SECONDS).done
            printed.follow()
            progress(int(self._status[worker.ROUNDS]))
            if self._status[worker.COMPILING]:
                compiling()
            trouble = "it was abandoned" if abandoned() else self._trouble(job, future)
            if finished or trouble:
                break
        output = printed.finish()
        answer = Answer(
            Failure(trouble + _crashed_at(output)) if trouble else future.result(), output
        )
        if trouble or not (job.is_built_in or _FORK):
            self.close()
        return answer

    def _start(self, occasion: str) -> None:
        self.close()
        self._scratch = tempfile.TemporaryDirectory(prefix="im-gym-", ignore_cleanup_errors=True)
        self._occasion, scratch = occasion, Path(self._scratch.name)
        (scratch / "output").touch()
        (scratch / "status").write_bytes(bytes(8 * len(worker.STATUS)))
        self._status = worker.status_in(scratch)
        self._executor = executor(
            1,
            _ENVIRONMENT | {SCRATCH: str(scratch)},
            timeout=self._patience,
            initializer=worker.begin,
            initargs=(os.getpid(),),
        )

    def _trouble(self, job: Job, future: Any) -> str:
        """Why the run has failed for its process's sake, if it has."""
        pid, _, started, ended, _ = self._status.tolist()
        limit = job.terms.time_limit
        if limit and started and (ended or time.monotonic()) - started > limit:
            return f"it passed the time limit of {limit:g} s"
        # loky misses the death of a process whose own fork lives on.
        if pid and not future.done() and not exists(int(pid)) and not wait([future], 1).done:
            return "its process died"
        if not future.done() or not (error := future.exception()):
            return ""
        if not isinstance(error, worker.DiedError | loky.BrokenProcessPool):
            return f"{type(error).__name__}: {error}"
        status = re.search(r"^(-?\d+)$|\((-?\d+)\)}", str(error))
        if not status or (code := int(status[1] or status[2])) >= 0:
            return "its process died" + (f" with status {code}" if status else "")
        if -code == signal.SIGKILL:
            return "its process was killed, as happens when memory runs out"
        return f"its process crashed ({(signal.strsignal(-code) or 'no cause given').lower()})"

    def close(self) -> None:
        """End the process and all that it started."""
        if self._executor:
            worker.kill_family(int(self._status[worker.PID]), self._scratch.name)
            self._executor.shutdown(kill_workers=True)
            self._executor = None
            del self._status  # Windows deletes no file that is mapped.
            self._scratch.cleanup()


def _crashed_at(output: str) -> str:
    """The user's line, from what `faulthandler` has printed, the latest call first."""
    stack = output.rpartition("Fatal Python error")[2].partition("Current thread")[2]
    return users_line(re.findall(r'File "(.+)", line (\d+)', stack.partition("\n\n")[0])[::-1])


class _Tail:
    """Shows what a worker adds to its log from now on."""

    def __init__(self, log: Path) -> None:
        self._log = log
        self._start = self._position = log.stat().st_size
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def follow(self) -> None:
        """Show what is new."""
        if self._log.stat().st_size > self._position:
            news = self._read(self._position)
            self._position += len(news)
            show(self._decode(news))

    def finish(self) -> str:
        """Show the rest, and return all that was added, or its last 10 MB."""
        size = self._log.stat().st_size
        for _ in range(self._position, size, _KEPT_BYTES):
            self.follow()
        dropped = max(size - self._start - _KEPT_BYTES, 0)
        text = self._read(self._start + dropped).decode("utf-8", "replace")
        return f"[The first {dropped:,} bytes are left out.]\n{text}" if dropped else text

    def _read(self, position: int) -> bytes:
        with self._log.open("rb") as file:
            file.seek(position)
            return file.read(_KEPT_BYTES)
