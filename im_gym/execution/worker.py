"""The child process that plays jobs, so that a crash or an endless loop harms no other run.

It reads pickled jobs from its parent on standard input, and answers on standard output.
"""

import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any, BinaryIO

from .job import Job, play

_SECONDS_BETWEEN_REPORTS = 0.2


def main(scratch: Path) -> None:
    """Serve jobs until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that an agent that prints or reads cannot corrupt them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, jobs), daemon=True).start()
    while True:
        _serve(jobs.get(), scratch, outgoing)


def _listen(incoming: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    try:
        while True:
            jobs.put(pickle.load(incoming))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)  # The agent's own children too.
        os._exit(0)


def _serve(job: Job, scratch: Path, outgoing: BinaryIO) -> None:
    last_report = 0.0

    def send(kind: str, content: Any) -> None:
        pickle.dump((kind, content), outgoing)
        outgoing.flush()

    def progress(rounds: int) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS or rounds == 0:
            last_report = time.monotonic()
            send("progress", rounds)

    search_path = sys.path.copy()
    try:
        for files in filter(None, (job.model.files, job.agent.files)):
            sys.path.insert(0, str(files.place(scratch).parent))
        send("outcome", play(job, scratch, progress))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        ours = Path(frame.filename).is_relative_to(Path(__file__).parents[1])
        where = "" if ours else f" ({Path(frame.filename).name}, line {frame.lineno})"
        if os.environ.get("IM_GYM_DEBUG"):
            traceback.print_exc()
        send("error", f"{type(error).__name__}: {error}{where}")
    sys.path[:] = search_path
    _forget_users_modules(job, scratch)


def _forget_users_modules(job: Job, scratch: Path) -> None:
    """Have the next job import them afresh, so that no state passes from run to run."""
    for files in filter(None, (job.agent.files, job.model.files)):
        folders = Path(files.folder), scratch / files.digest()
        paths = {str(folder / name) for folder in folders for name in files.contents}
        for name, module in list(sys.modules.items()):
            if getattr(module, "__dict__", {}).get("__file__") in paths:
                del sys.modules[name]
    importlib.invalidate_caches()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
