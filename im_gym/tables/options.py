"""What the user says about a file, where the file does not say it. All inputs take the same."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from .._support import checks

WHITESPACE = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}


@dataclass
class Options:
    """The checked options, and what the caller knows that helps to split the file.

    Attributes:
        subject: The input's name in `reading=` and `--reading`, such as "history".
        loader: The function that takes the options as keywords, if there is one.
        is_header: Whether these cells name the columns that are wanted.
        is_label: Whether a cell is known to name a node.
    """

    ROW: ClassVar[str] = "a row"

    columns: Sequence[str | int] | None = None
    header: bool | None = None
    skip: int | None = None
    delimiter: str | None = None
    comments: bool | None = None
    labels: str | None = None
    encoding: str | None = None
    part: str | None = None
    layout: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    directed: bool | None = None
    subject: str = "table"
    loader: str | None = None
    is_header: Callable[[Sequence[str]], object] = lambda cells: False
    is_label: Callable[[str], bool] = lambda cell: False

    def __post_init__(self) -> None:
        for name in ("header", "comments", "directed"):
            if getattr(self, name) is not None:
                checks.flag(name, getattr(self, name))
        for name in ("delimiter", "labels", "encoding", "part", "time_format"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.skip is not None:
            self.skip = checks.integer("skip", self.skip, low=0)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            mark = self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
                raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {mark!r}")

    @classmethod
    def of(cls, given: Mapping[str, Any], **known: Any) -> Self:
        """The options that a user has `given`, with what is `known` of the input."""
        names = {field.name for field in fields(cls)} - known.keys()
        for name in given.keys() - names:
            raise checks.unknown("reading option", name, names)
        return cls(**given, **known)

    def spell(self, name: str, value: object) -> str:
        """An option as a remedy for this input, in Python and on the command line."""
        text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
        flag = f"{self.subject}:{name}={text}"
        if not re.fullmatch(r"[\w:=.,/-]+", flag):
            flag = f'"{flag}"'  # Double quotes work in any system's shell.
        if self.loader:
            return f"{self.loader}(..., {name}={value!r}) (--reading {flag})"
        return f"reading={ {self.subject: {name: value}}!r} (--reading {flag})"

    def refuse(self, form: str, *names: str) -> None:
        """Raise if any of `names` was given, so that no option is ignored in silence."""
        for name in names:
            if getattr(self, name) is not None:
                raise ValueError(f"the option `{name}` does not apply to {form}; leave it out")
