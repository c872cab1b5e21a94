"""The room that a figure or a table has in a paper."""

from ..._support import checks

Width = str | float
_INCHES = {"column": 3.25, "page": 5.5}  # The narrowest that the usual styles give.


def inches(width: Width) -> float:
    """That of `"column"`, `"page"` or a number."""
    if isinstance(width, str):
        return _INCHES[checks.name("width", width, _INCHES, "A number of inches works too.")]
    if checks.number("width, in inches,", width, high=50) < 2:
        raise ValueError(f"a width of {width} inches is too small to read; give at least 2")
    return float(width)
