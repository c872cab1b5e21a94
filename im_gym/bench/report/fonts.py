"""Draws users' text as it is written, in whichever of this machine's fonts has its letters."""

import contextlib
from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font, rcParams

from .names import spelled_with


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
