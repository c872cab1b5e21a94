"""Finds whom a list of people means, as in a do-not-contact list that was typed or pasted."""

import re
from collections.abc import Iterable
from itertools import chain, pairwise

from ..files.labels import Labels, has_lost_digits

_BETWEEN_PEOPLE = re.compile(r"[,;|\n]")
_AROUND_A_NAME = re.compile(r"[()<>#\t]| [-\u2013\u2014] ")


def people_in(entries: Iterable[str], labels: Labels) -> tuple[list[int], list[str]]:
    """The positions of all the labels that `entries` may mean, and the names that mean none."""
    nodes: list[int] = []
    strangers: list[str] = []
    for entry in filter(None, entries):
        if found := labels.find_all(entry):
            nodes += found
        elif has_lost_digits(entry):
            raise ValueError(
                f"{entry!r} has been rounded, as a spreadsheet does to long numbers, so it could "
                "be anyone. Export the list again, with its ids as text."
            )
        else:
            parts = _in_parts(entry, labels)
            nodes += chain(*parts.values())
            unknown = [part for part, found in parts.items() if not found]
            strangers += unknown if len(unknown) < len(parts) else [entry]
    return [*dict.fromkeys(nodes)], strangers


def _in_parts(entry: str, labels: Labels) -> dict[str, list[int]]:
    """An entry may name several, each beside an address or a remark, or as "Lee, Ann"."""
    parts = [*filter(None, (part.strip(' "[]') for part in _BETWEEN_PEOPLE.split(entry)))]
    found = {}
    for part in parts:
        pieces = (labels.find_all(piece.strip(' "')) for piece in _AROUND_A_NAME.split(part))
        found[part] = labels.find_all(part) or [*chain(*pieces)]
    for first, second in pairwise(parts):
        both = labels.find_all(f"{first}, {second}") or labels.find_all(f"{second} {first}")
        found[first], found[second] = found[first] + both, found[second] + both
    return found
