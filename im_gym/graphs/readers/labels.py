"""Node names as written, and the labels that they stand for."""

import re
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from ..._types import Array

# pandas writes 7.0, R writes 1e+05 and NumPy 7.000e+00. But 007 and 1e5 are somebody's codes.
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,99})(\.0{1,30}|(\.[0-9]{1,30})?[eE]\+[0-9]{1,2})?")


def whole(name: str) -> int | None:
    """The integer that `name` spells, if it does."""
    match = _WHOLE.fullmatch(name)
    if match is None:
        return None
    if match[2] is None:
        return int(name)
    value = Decimal(name)
    return int(value) if value == int(value) else None


def label_nodes(
    names: list[str] | Array, pairs: Array, *, as_text: bool = False
) -> tuple[list[Hashable], Array]:
    """The labels for the distinct `names`, and `pairs` renumbered to suit.

    Integers go in ascending order and text in order of appearance. Spellings of one name merge.
    """
    if isinstance(names, np.ndarray):
        ids, positions = np.unique(names, return_inverse=True)
        return (ids.astype(str) if as_text else ids).tolist(), positions.astype(np.int32)[pairs]
    spelled = names
    if all(len(name) > 2 and name[0] == name[-1] == "'" for name in spelled):
        spelled = [name[1:-1] for name in spelled]
    keys: Sequence[Hashable] = spelled
    labels: list[Hashable]
    if not as_text and all(whole(name) is not None for name in spelled):
        keys = numbers = [whole(name) or 0 for name in spelled]
        labels = [*sorted(set(numbers))]
    elif spelled is names:
        return [*spelled], pairs
    else:
        labels = list(dict.fromkeys(spelled))
    index = {label: position for position, label in enumerate(labels)}
    return labels, np.array([index[key] for key in keys], dtype=np.int32)[pairs]
