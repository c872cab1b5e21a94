"""Turns figures into files, which takes most of a report's time. Other cores help with many."""

import contextlib
import os
import pickle
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from matplotlib import font_manager, rcParams

from ..._base.processes import usable_cores
from ..executors import deaf_to_ctrl_c, executor, serve_only
from . import canvas

FIGURES_A_HELPER = 6  # Fewer are painted before a process has started.


class Painter(contextlib.AbstractContextManager["Painter"]):
    """Takes about `count` figures. Helpers start on the first, and this process on the last."""

    def __init__(self, count: int) -> None:
        self._figures: dict[str, tuple[canvas.Plot, Future[dict[str, bytes]]]] = {}
        size = min(usable_cores() - 1, count // FIGURES_A_HELPER)
        # A figure waits with a thread, since loky cannot stop once one of its own is cancelled.
        self._threads = ThreadPoolExecutor(size or 1)
        self._helpers: Any = None
        if size:
            looks = {key: rcParams[key] for key in rcParams if key != "backend"}
            given = os.getpid(), looks, font_manager.fontManager.ttflist
            with contextlib.suppress(Exception):  # Where none may start, this process paints all.
                self._helpers = executor(size, {}, initializer=_begin, initargs=given)
                with deaf_to_ctrl_c():
                    self._helpers.submit(int)  # They start up while the figures are built.

    def add(self, stem: str, figure: canvas.Plot) -> None:
        """Take a finished figure."""
        offer: Future[dict[str, bytes]] = Future()
        if self._helpers:
            offer = self._threads.submit(self._by_a_helper, stem, pickle.dumps(figure))
        self._figures[stem] = figure, offer

    def _by_a_helper(self, stem: str, figure: bytes) -> Any:
        return self._helpers.submit(_paint, stem, figure).result()

    def files(self) -> dict[str, bytes]:
        """The .pdf and the .png of each."""
        files: dict[str, bytes] = {}
        for stem, (figure, offer) in reversed(self._figures.items()):
            unpainted = offer.cancel() or offer.exception()
            files |= canvas.figure_files(stem, figure) if unpainted else offer.result()
        return files

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._helpers:
            self._helpers.shutdown(kill_workers=True)


def _begin(parent: int, looks: dict[Any, Any], fonts: list[Any]) -> None:
    serve_only(parent)
    rcParams.update(looks)
    font_manager.fontManager.ttflist = fonts


def _paint(stem: str, figure: bytes) -> dict[str, bytes]:
    return canvas.figure_files(stem, pickle.loads(figure))
