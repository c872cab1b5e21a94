"""The colours and names that frames and the game's page share."""

from collections.abc import Hashable
from string import ascii_uppercase

from .._support.text import printable as one_line

# Okabe and Ito's colour-blind-safe hues, then three more. Letters repeat what colours say.
SEED_COLOURS = (
    "#e69f00",
    "#56b4e9",
    "#cc79a7",
    "#009e73",
    "#f0e442",
    "#d55e00",
    "#3d7be0",
    "#99ddcc",
    "#aa88ff",
    "#ffccbb",
)
LISTED_SEEDS = 12
"""A frame's legend stops after this many."""


def seed_colour(slot: int) -> str:
    """The colour of the seed in `slot`."""
    return SEED_COLOURS[slot % len(SEED_COLOURS)]


def seed_letter(slot: int) -> str:
    """The letter of the seed in `slot`."""
    return ascii_uppercase[slot % len(ascii_uppercase)]


def printable(label: Hashable, width: int) -> str:
    """`label` in at most `width` characters, with control characters spelled out."""
    text = one_line(label)
    return text if len(text) <= width else text[: width - 1] + "…"
