"""Playing jobs on a Dask cluster."""

import contextlib
import queue
import threading
import time
from typing import Any

from .isolation import POLL_SECONDS, Answer, Worker
from .job import Failure, Job
from .local import Finished, Progress
from .output import show

_SECONDS_BETWEEN_COUNTS = 2.0
_IDLE_SECONDS = 1.0

# On a Dask worker: its child processes that wait for a job, each with the timer that ends it.
_idle: list[tuple[Worker, threading.Timer]] = []
_idle_lock = threading.Lock()


class DaskExecutor:
    """The workers of a Dask scheduler. Dask plays a lost worker's jobs again elsewhere."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ImportError(
                'a scheduler needs Dask. Add it with: pip install "dask[distributed]"'
            ) from None
        dask: Any = distributed
        try:
            self._client = dask.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        self._address, self._had_workers, self._next_count = address, True, 0.0

    def run(self, jobs: list[Job], progress: Progress) -> Finished:
        """Yield each job with its answer, as it finishes."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = {}
        for position, job in enumerate(jobs):
            future = self._client.submit(_play_on_cluster, job, pure=False, priority=-position)
            futures[future] = job
            future.add_done_callback(done.put)
        while futures:
            self._say_if_there_is_no_worker()
            try:
                future = done.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            try:
                answer = future.result()
            except Exception as error:
                answer = Answer(Failure(f"the cluster failed it: {type(error).__name__}: {error}"))
            show(answer.output)
            yield futures.pop(future), answer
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
        """Abandon whatever has not finished. The scheduler cancels a closed client's jobs."""
        self._client.close()


def _play_on_cluster(job: Job) -> Answer:
    import distributed

    host: Any = distributed.get_worker()
    key = host.get_current_task()

    def abandoned() -> bool:
        # Dask cannot stop a task that has begun, and only marks it.
        task = host.state.tasks.get(key)
        return task is None or task.state == "cancelled" or host.status.name.startswith("clos")

    with _idle_lock:
        worker, timer = _idle.pop() if _idle else (Worker(), None)
    if timer:
        timer.cancel()
    try:
        return worker.play(job, lambda rounds: None, abandoned)
    finally:
        _keep_for_a_while(worker)


def _keep_for_a_while(worker: Worker) -> None:
    """A new child costs a second, but nobody tells a Dask worker that an experiment is over."""

    def end() -> None:
        with _idle_lock:
            if entry not in _idle:
                return
            _idle.remove(entry)
        worker.close()

    entry = worker, threading.Timer(_IDLE_SECONDS, end)
    with _idle_lock:
        _idle.append(entry)
    entry[1].start()
