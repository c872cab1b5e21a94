"""A figure's size, fonts, titles, legend and files: for the screen, or for a paper."""

import contextlib
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font, rcParams

from ...env.rendering.charts import Chart
from .latex import Width, inches
from .names import distinct, letters, spelled_with

OTHERS = "the other agents"

_SCREEN_DPI, _PAPER_DPI = 140, 215.5  # A column is then 700 pixels wide.
_LETTER = 0.6 / 72  # About the inches that a letter takes for each point of its size.


class Plot(Chart):
    """A chart that knows how large its text is.

    Attributes:
        points: The size of its labels and titles, and `small` that of its ticks and legend.
        columns: How many panels stand in a row.
    """

    points, small, columns = 10.0, 10.0, 1

    @property
    def for_paper(self) -> bool:
        """Whether it has the size at which it is printed."""
        return self.points < 10


def new_figure(
    panels: int,
    columns: int | None = None,
    *,
    width: Width | None = None,
    narrowest: float = 2.6,
    height: float | None = None,
) -> tuple[Plot, list[Any]]:
    """A row of panels, or rows of so many `columns`.

    Given a `width`, a row has only as many as are `narrowest` inches wide each.
    """
    columns = min(columns or panels, panels)
    if width is not None:
        columns = min(columns, max(int(inches(width) // narrowest), 1))
    rows, across = -(-panels // columns), 5 * columns if width is None else inches(width)
    usual = (
        0.8 + 3.4 * rows if width is None else 0.3 + rows * min(0.7 + 0.32 * across / columns, 2.4)
    )
    figure = Plot(figsize=(across, height or usual), layout="constrained")
    figure.columns = columns
    if width is not None:
        figure.points, figure.small = 8, 7
    for at in range(panels):
        axes = figure.add_subplot(rows, columns, at + 1)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.tick_params(which="both", labelsize=figure.small)
        for axis in axes.xaxis, axes.yaxis:
            axis.label.set_fontsize(figure.points)
            axis.get_offset_text().set_fontsize(figure.small)
    return figure, [*figure.axes]


def shown(names: Iterable[str], length: int) -> dict[str, str]:
    """Users' names as a figure can show them, each in about `length` letters."""
    return distinct(names, length, drawable)


def room(figure: Plot, points: float, share: float = 1) -> int:
    """How many letters of that size fit across that `share` of the figure."""
    return max(int((figure.get_figwidth() * share - 0.5) / (points * _LETTER)), 12)


def add_titles(figure: Plot, titles: Iterable[str], others: Iterable[str] = ()) -> None:
    """One for each panel, in up to two lines. None looks like any of the `others`."""
    titles, size = [*titles], figure.points if figure.for_paper else 12
    length = room(figure, size, 1 / figure.columns)
    short = shown([*titles, *others], 2 * length - 6)
    for axes, title in zip(figure.axes, titles, strict=False):
        text = textwrap.fill(
            short[title], length * len(short[title]) // max(letters(short[title]), 1) or 1
        )
        axes.set_title(text, size=size, **as_written(text))


def add_legend(figure: Plot) -> Plot:
    """With one for all panels, below them. A line's `gid` is its name, before its `note`."""
    lines = {
        (str(line.get_gid()), getattr(line, "note", "")): line
        for axes in figure.axes
        for line in axes.lines
        if line.get_gid()
    }
    if not lines or figure.legends:
        return figure
    keys = sorted(lines, key=lambda key: (lines[key].get_alpha() is not None, key[0] == OTHERS))
    length = min(room(figure, figure.small), 70) - max(len(note) for _, note in keys)
    names = shown((name for name, _ in keys), max(length, 20))
    texts = [f"{names[name]} ({note})" if note else names[name] for name, note in keys]
    legend_below(figure, [lines[key] for key in keys], texts)
    return figure


def legend_below(figure: Plot, handles: list[Any], texts: list[str], **options: Any) -> None:
    """In as many columns as fit. The figure grows to make room for it."""
    across = room(figure, figure.small) + 8
    columns = max(min(across // (max(map(letters, texts)) + 6), len(texts)), 1)
    rows = -(-len(texts) // columns)
    figure.set_figheight(figure.get_figheight() + 0.021 * figure.small * rows)
    options |= {"loc": "outside lower center", "frameon": False, "columnspacing": 1.2}
    # Names go in afterwards, since Matplotlib hides those that start with an underscore.
    blanks = ["-"] * len(texts)
    legend = figure.legend(handles, blanks, ncols=columns, fontsize=figure.small, **options)
    for label, text in zip(legend.get_texts(), texts, strict=True):
        label.set(text=text, **as_written(text))


def as_file(figure: Plot, kind: str) -> bytes:
    """The figure with its legend, as "png" or "pdf". Its layout is fixed from then on."""
    add_legend(figure)
    if engine := figure.get_layout_engine():  # Else each file costs a layout and two drawings.
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure.as_bytes(kind, _PAPER_DPI if figure.for_paper else _SCREEN_DPI)


def figure_files(stem: str, figure: Plot) -> dict[str, bytes]:
    """Its .pdf and .png in the folder figures."""
    return {f"figures/{stem}.{kind}": as_file(figure, kind) for kind in ("pdf", "png")}


def drawable(text: str) -> str:
    """`text`, with Latin letters where no font could draw more than a box."""
    return spelled_with(text, lambda char: char.isascii() or _family(char) is not None)


def as_written(text: str) -> dict[str, Any]:
    """The keywords with which Matplotlib draws `text`, and reads no mathematics into it."""
    families = filter(None, (_family(char) for char in text if not char.isascii()))
    return {
        "parse_math": False,
        "fontfamily": [*dict.fromkeys([*rcParams["font.family"], *families])],
    }


@cache
def _family(char: str) -> str | None:
    """The first family that has `char`. Matplotlib's own DejaVu Sans is asked first."""
    names = {font.name for font in font_manager.fontManager.ttflist}
    # These have a placeholder for every character, or other shapes than Unicode says.
    usable = (name for name in names if not name.startswith(("Last Resort", "cm", "STIXNon")))
    ordered = sorted(usable, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name))
    return next((name for name in ordered if ord(char) in _characters(name)), None)


@cache
def _characters(family: str) -> frozenset[int]:
    """Those of its regular face, if that has TrueType outlines, which a PDF can embed."""
    faces = (font for font in font_manager.fontManager.ttflist if font.name == family)
    if any(font.style == "normal" and font.weight in (400, "normal", "regular") for font in faces):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            properties = font_manager.FontProperties(family=[family])
            font = ft2font.FT2Font(font_manager.findfont(properties, fallback_to_default=False))
            outlines: Any = font.get_sfnt_table("maxp")
            if font.scalable and outlines and outlines["version"] == (1, 0):
                return frozenset(font.get_charmap())
    return frozenset()
