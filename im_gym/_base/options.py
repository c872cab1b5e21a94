"""Options as users type them, such as `c=0.3,d=[10,20]`, and those for reading each file."""

import contextlib
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

from . import checks
from .text import printable


def parse_named(text: str) -> tuple[str, dict[str, Any]]:
    """Read `NAME` or `NAME:key=value,key=value`. The name may have colons of its own."""
    name, *rest = re.split(r":(?=\s*\w+\s*=)", text, maxsplit=1)
    return name, parse_keywords(rest[0]) if rest else {}


def parse_keywords(text: str) -> dict[str, Any]:
    """Read `key=value,key=value`."""
    values: dict[str, Any] = {}
    for assignment in re.split(r",(?=\s*\w+\s*=)", text):
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not value or key in values:
            raise ValueError(f"cannot read {text!r}: write key=value,key=value, each key once")
        values[key] = parse_value(value)
    return values


def parse_value(text: str) -> Any:
    """A number, true, false, none, a [list] of those, or else the text itself."""
    if text.startswith("[") and text.endswith("]"):
        return [parse_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    for convert in int, float:
        try:
            return convert(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


LOGGER = logging.getLogger("im_gym.reading")


class Reading:
    """The options for each of some `inputs`. None is ignored in silence."""

    def __init__(self, given: Any, inputs: Iterable[str]) -> None:
        given = {} if given is None else given
        if not isinstance(given, Mapping) or not all(
            isinstance(v, Mapping) for v in given.values()
        ):
            raise ValueError(f"reading must be like {{'history': {{'skip': 2}}}}, not {given!r}")
        known = [*inputs]
        self._given = {checks.choice("input", name, known): {**given[name]} for name in given}
        self._unused = {*given}

    def use(self, name: str) -> dict[str, Any]:
        """The options for the input `name`, which is about to be read."""
        self._unused.discard(name)
        return self._given.get(name, {})

    def require_used(self) -> None:
        for name in self._unused:
            raise ValueError(f"there are reading options for {name}, but no such file is given")


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


@contextlib.contextmanager
def hearing_reads() -> Iterator[list[str]]:
    """Collects a line on each input that is read in the block, with no folder and no columns."""
    token = _heard.set(lines := list[str]())
    try:
        yield lines
    finally:
        _heard.reset(token)


def heard() -> list[str]:
    """Those of the block so far."""
    return [*(_heard.get() or ())]


def say_read(
    path: str, title: str, columns: str, counts: Mapping[str, int], notes: Iterable[str]
) -> None:
    """Commands print this, and Python only logs it. The keys of `counts` are in the singular."""
    sizes = ", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())
    if (lines := _heard.get()) is not None:
        lines.append(" ".join([f"Read {os.path.basename(path)} as {title}: {sizes}.", *notes]))
    LOGGER.info("%s", " ".join([f"Read {printable(path)} as {title}: {columns}. {sizes}.", *notes]))
