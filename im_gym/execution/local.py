"""Playing jobs in processes on this machine."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from .._support import checks
from .isolation import POLL_SECONDS, Answer, Worker
from .job import Job

_MOST_JOBS = 4096

Progress = Callable[[Job, int], None]
Finished = Iterator[tuple[Job, Answer]]


class LocalExecutor:
    """Up to `jobs` worker processes."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(checks.integer("jobs", jobs, high=_MOST_JOBS))
        self._workers = [Worker() for _ in range(jobs)]
        self._closed = threading.Event()
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def run(self, jobs: list[Job], progress: Progress) -> Finished:
        """Yield each job with its answer, as it finishes."""

        def play(job: Job) -> tuple[Job, Answer]:
            worker = self._idle.get()
            try:
                return job, worker.play(job, lambda n: progress(job, n), self._closed.is_set)
            finally:
                self._idle.put(worker)

        done: queue.SimpleQueue[Future[tuple[Job, Answer]]] = queue.SimpleQueue()
        for job in jobs:
            self._threads.submit(play, job).add_done_callback(done.put)
        waiting = len(jobs)
        while waiting:
            try:
                future = done.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            waiting -= 1
            yield future.result()

    def close(self) -> None:
        """Abandon whatever has not finished, and leave no process behind."""
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()
