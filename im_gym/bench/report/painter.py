"""Turns figures into files, which takes most of a report's time. Other cores help with many."""

import contextlib
import pickle
from concurrent.futures import Future
from typing import Any

import loky
from matplotlib import font_manager, rcParams

from ..._base.processes import deaf_to_ctrl_c
from . import canvas

FIGURES_A_HELPER = 6  # Fewer are painted before a process has started.
_IDLE_SECONDS = 20  # So that no helper outlives a process that was killed.


class Painter(contextlib.AbstractContextManager["Painter"]):
    """Takes about `count` figures. Helpers start on the first, and this process on the last."""

    def __init__(self, count: int) -> None:
        self._figures: dict[str, tuple[canvas.Plot, Future[dict[str, bytes]]]] = {}
        self._helpers: Any = None
        if size := min(loky.cpu_count() - 1, count // FIGURES_A_HELPER):
            looks = {key: rcParams[key] for key in rcParams if key != "backend"}
            setup = {"initializer": _adopt, "initargs": (looks, font_manager.fontManager.ttflist)}
            self._helpers = loky.ProcessPoolExecutor(size, timeout=_IDLE_SECONDS, **setup)
            self._submit(int)  # They start up while the figures are built.

    def _submit(self, *call: Any) -> Future[Any]:
        with contextlib.suppress(loky.BrokenProcessPool, OSError, AssertionError), deaf_to_ctrl_c():
            return self._helpers.submit(*call)  # type: ignore[no-any-return]
        return Future()  # Where no process may start, this one paints them all.

    def add(self, stem: str, figure: canvas.Plot) -> None:
        """Take a finished figure."""
        help_ = self._submit(_paint, stem, pickle.dumps(figure)) if self._helpers else Future()
        self._figures[stem] = figure, help_

    def files(self) -> dict[str, bytes]:
        """The .pdf and the .png of each."""
        files: dict[str, bytes] = {}
        for stem, (figure, help_) in reversed(self._figures.items()):
            unpainted = help_.cancel() or help_.exception()
            files |= canvas.figure_files(stem, figure) if unpainted else help_.result()
        return files

    def __exit__(self, *error: object) -> None:
        if self._helpers:
            self._helpers.shutdown(kill_workers=True)


def _adopt(looks: dict[Any, Any], fonts: list[Any]) -> None:
    rcParams.update(looks)
    font_manager.fontManager.ttflist = fonts


def _paint(stem: str, figure: bytes) -> dict[str, bytes]:
    return canvas.figure_files(stem, pickle.loads(figure))
