"""Where jobs run: in local processes, or on a Dask cluster."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from .. import checks
from .isolation import Worker
from .job import Job, Outcome

Progress = Callable[[Job, int], None]
Finished = Iterator[tuple[Job, Outcome | str]]

_dask_thread = threading.local()


class LocalExecutor:
    """Up to `jobs` worker processes."""

    def __init__(self, jobs: int) -> None:
        self._threads = ThreadPoolExecutor(checks.integer("jobs", jobs))
        self._workers = [Worker() for _ in range(jobs)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def run(self, jobs: list[Job], progress: Progress) -> Finished:
        """Yield each job with its answer, as it finishes."""

        def play(job: Job) -> tuple[Job, Outcome | str]:
            worker = self._idle.get()
            try:
                return job, worker.play(job, lambda rounds: progress(job, rounds))
            finally:
                self._idle.put(worker)

        for future in as_completed(self._threads.submit(play, job) for job in jobs):
            yield future.result()

    def close(self) -> None:
        """Abandon whatever has not finished."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()


class DaskExecutor:
    """The workers of a Dask scheduler. Dask plays a lost worker's jobs again elsewhere."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ImportError(
                'a scheduler needs Dask. Add it with: pip install "dask[distributed]"'
            ) from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None

    def run(self, jobs: list[Job], progress: Progress) -> Finished:
        """Yield each job with its answer, as it finishes."""
        futures = {
            self._client.submit(_play_on_cluster, job, pure=False, priority=-position): job
            for position, job in enumerate(jobs)
        }
        for future in self._dask.as_completed(list(futures), loop=self._client.loop):
            try:
                answer = future.result()
            except Exception as error:
                answer = f"the cluster failed it: {type(error).__name__}: {error}"
            yield futures.pop(future), answer
            future.release()

    def close(self) -> None:
        """Abandon whatever has not finished."""
        self._client.close()


def _play_on_cluster(job: Job) -> Outcome | str:
    if not hasattr(_dask_thread, "worker"):
        _dask_thread.worker = Worker()
    worker: Worker = _dask_thread.worker
    return worker.play(job)
