"""What the readers tell the user, and how they quote a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Notes:
    """Decisions made on the way. Warnings are those that the user may need to overrule."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, remark: str) -> None:
        self.remarks.append(remark)

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)


def option(name: str, value: object) -> str:
    """An option as a remedy, spelled for Python and for the command line."""
    if value is False:
        flag = f"--no-{name}"
    elif value is True:
        flag = f"--{name}"
    else:
        flag = f"--{name} " + " ".join(map(str, value if isinstance(value, tuple) else [value]))
    return f"{name}={value!r} ({flag})"


def shown(value: str | Sequence[str]) -> str:
    """A piece of the file for a message: short, with control characters escaped."""
    text = value if isinstance(value, str) else " ".join(value[:20]).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str]) -> str:
    """Some of `names`, for a message."""
    return ", ".join(map(shown, names[:12])) + (", ..." if len(names) > 12 else "")


KEEP_OR_SKIP = f"Pass {option('header', True)} to skip it, or {option('header', False)} to keep it."
AS_TEXT = option("labels", "text")
COLUMNS = option("columns", (1, 2))
OR_NEIGHBOURS = (
    f"If each row lists a node and its neighbours, pass {option('layout', 'adjacency-list')}."
)


def two_readings(other: str, layout: str) -> ValueError:
    """The error for a table that may list edges, or be `other`."""
    return ValueError(
        f"it may be {other}, or have an edge in each row. "
        f"Pass {option('layout', layout)} or {option('layout', 'edges')}."
    )
