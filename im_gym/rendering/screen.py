"""Where the human mode shows its frames: a notebook's cell, a window, or nowhere."""

import io
import sys
import time
from typing import Any

import gymnasium as gym

from .._support.types import Array


class Screen:
    """No screen: it shows nothing, and costs nothing."""

    @property
    def visible(self) -> bool:
        """Whether frames are worth drawing."""
        return False

    def show(self, frame: Array) -> None:
        """Replace the last frame."""

    def close(self) -> None:
        """Release the screen."""


def open_screen(fps: int) -> Screen:
    """The best screen that there is, which shows at most `fps` frames a second."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _Cell(fps, ipython)
    from matplotlib import pyplot

    with pyplot.ioff():
        figure = pyplot.figure()
    if figure.canvas.required_interactive_framework:
        return _Window(fps, figure)
    pyplot.close(figure)
    gym.logger.warn(
        'render_mode="human" shows nothing, because Matplotlib cannot open a window here. '
        'Use "ansi", or "rgb_array" with gymnasium.wrappers.RecordVideo.'
    )
    return Screen()


class _Paced(Screen):
    def __init__(self, fps: int) -> None:
        self._period, self._due = 1 / fps, 0.0

    def _wait(self) -> None:
        time.sleep(max(self._due - time.monotonic(), 0))
        self._due = time.monotonic() + self._period


class _Cell(_Paced):
    def __init__(self, fps: int, ipython: Any) -> None:
        super().__init__(fps)
        self._ipython = ipython
        self._cell = self._output = None

    @property
    def visible(self) -> bool:
        return True

    def show(self, frame: Array) -> None:
        from matplotlib.image import imsave

        png, display = io.BytesIO(), self._ipython.display
        imsave(png, frame, format="png", pil_kwargs={"compress_level": 1})
        image, cell = display.Image(png.getvalue()), self._ipython.get_ipython().execution_count
        self._wait()
        # Each cell gets an image of its own, or a later one would animate out of sight.
        if self._output is None or cell != self._cell:
            self._cell, self._output = cell, display.display(image, display_id=True)
        else:
            self._output.update(image)


class _Window(_Paced):
    def __init__(self, fps: int, figure: Any) -> None:
        super().__init__(fps)
        self._figure = figure
        self._image: Any = None

    @property
    def visible(self) -> bool:
        from matplotlib import pyplot

        return pyplot.fignum_exists(self._figure.number)  # The user may have closed it.

    def show(self, frame: Array) -> None:
        figure = self._figure
        if self._image is None:
            figure.set_size_inches(frame.shape[1] / figure.dpi, frame.shape[0] / figure.dpi)
            figure.set_facecolor(frame[0, 0] / 255)
            figure.canvas.manager.set_window_title("im-gym")
            self._image = figure.add_axes((0, 0, 1, 1)).imshow(frame)
            self._image.axes.set_axis_off()
            figure.show()
        self._image.set_data(frame)
        self._wait()
        figure.canvas.draw_idle()
        figure.canvas.flush_events()

    def close(self) -> None:
        from matplotlib import pyplot

        pyplot.close(self._figure)
