"""Sentences in two forms: for the console, and for a page that goes to other people."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any

from .._base.options import hearing_reads

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_NAMES = rf"{_QUOTED}(?:, (?:{_QUOTED}|\.\.\.))*"
_EXAMPLES = re.compile(rf",? such as (?:{_NAMES}|-?\d+)(?: \(line \d+\)| in round \d+)?")
_PLAIN = {"arc": "tie", "arcs": "ties", "node": "person", "nodes": "people", "graph": "network"}
_UNITS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60}


class Note(str):
    """A sentence for the console. `nameless` is its form for a page, which may be empty."""

    nameless: str


def note(text: str, on_page: str) -> Note:
    """`text`, with another form for a page."""
    made = Note(text)
    made.nameless = on_page
    return made


def about_the_data(text: str) -> str:
    """What the reader said, in a layman's words, and without whatever it quoted from a file."""
    text = re.sub(_NAMES, "[withheld]", _EXAMPLES.sub("", text))
    return re.sub(r"\b(arcs?|nodes?|graph)\b(?!'|\.\w)", lambda found: _PLAIN[found[0]], text)


@contextlib.contextmanager
def hearing_of_the_data() -> Iterator[list[str]]:
    """Collects for the page what the console says of the inputs. It still says all of it."""
    with hearing_reads() as said, warnings.catch_warnings():
        show = warnings.showwarning

        def show_and_keep(message: Any, category: Any, *where: Any) -> None:
            said.extend([str(message)] * (category is UserWarning))
            show(message, category, *where)

        warnings.showwarning = show_and_keep  # type: ignore[assignment]
        yield said


def counted(count: float, one: str, many: str = "") -> str:
    """Such as "1 tie" or "2,000 people"."""
    return f"{count:,.10g} {one if count == 1 else many or one + 's'}"


def people(count: int) -> str:
    """Such as "1 person"."""
    return counted(count, "person", "people")


def duration(seconds: float) -> str:
    """In the largest unit that divides it."""
    unit = next((unit for unit, size in _UNITS.items() if not seconds % size), "second")
    return counted(seconds / _UNITS.get(unit, 1), unit)
