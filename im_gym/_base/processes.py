"""Settings of this process that hold for a block."""

import contextlib
import gc
import signal
from collections.abc import Iterator


@contextlib.contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts in this block does not hear it either, and so prints no traceback."""
    with contextlib.ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextlib.contextmanager
def collecting_later() -> Iterator[None]:
    """Pause the search for garbage, which takes a tenth of work that makes many small objects."""
    with contextlib.ExitStack() as undo:
        if gc.isenabled():
            gc.disable()
            undo.callback(gc.enable)
        yield
