"""How the user wants each input read, and the line that says what was read."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from . import checks
from .text import printable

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


def say_read(
    path: str, title: str, columns: str, counts: Mapping[str, int], notes: Iterable[str]
) -> None:
    """Commands print this, and Python only logs it. The keys of `counts` are in the singular."""
    sizes = ", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())
    LOGGER.info("%s", " ".join([f"Read {printable(path)} as {title}: {columns}. {sizes}.", *notes]))
