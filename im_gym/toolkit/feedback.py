"""Helps an agent read a round's `info`: checks its keys and shapes, and drops repeated seeds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support.types import Array, Info
from ..graphs.indices import node_indices
from ..problem import FEEDBACK, INFO_KEYS, Entry, Problem

_EACH = {"n": "node", "m": "arc", "kn": "node in a row for each seed"}


class MissingFeedbackError(KeyError, ValueError):
    """`info` lacks a key that the agent needs."""

    __str__ = ValueError.__str__


def read_info(problem: Problem, info: Info, *needed: str) -> Info:
    """`info` with arrays of the usual types in place of lists, or an error that names the cause.

    It must have the keys that are `needed`, and `influenced` if what nodes are worth depends on it.
    """
    needed += ("influenced",) * (problem.reward == "unique")
    needed += ("seeds",) if "pairwise" in needed else ()  # They say whose the rows are.
    if not needed:
        return info
    if not isinstance(info, Mapping):
        raise ValueError(f"info must be a dict, as step returns it, not a {type(info).__name__}")
    if lacking := [key for key in dict.fromkeys(needed) if key not in info]:
        levels = [name for name, keys in INFO_KEYS.items() if set(lacking) <= set(keys)]
        remedy = "No feedback level gives all that, so add it to info yourself"
        remedy = f'Give it the info of a step under feedback="{levels[0]}"' if levels else remedy
        raise MissingFeedbackError(
            f"info lacks {' and '.join(map(repr, lacking))}, which this agent learns from. "
            f"{remedy}, or use an agent that needs less."
        )
    read, graph = dict(info), problem.graph
    if "seeds" in needed:
        if isinstance(info["seeds"], np.ndarray) and info["seeds"][:1].tolist() == [-1]:
            raise ValueError("this info is of a reset or a single pick, and of no round; skip it")
        read["seeds"] = node_indices(info["seeds"], graph.n)
        if not len(read["seeds"]):
            raise ValueError("info['seeds'] is empty; list the node indices that were played")
    sizes = {"k": len(read["seeds"]) if "seeds" in needed else 0, "n": graph.n, "m": graph.m}
    for key in needed:
        if key != "seeds":
            entry = FEEDBACK.get(key, FEEDBACK["influenced"])
            read[key] = _array(key, info[key], entry, tuple([sizes[axis] for axis in entry.axes]))
    return read


def _array(key: str, value: Any, entry: Entry, shape: tuple[int, ...]) -> Array:
    kind = entry.dtype
    if isinstance(value, np.ndarray) and value.dtype == kind and value.shape == shape:
        return value
    try:
        given = np.asarray(value)
    except ValueError:
        given = np.asarray(None)  # Its rows differ in length.
    if given.shape == shape and given.dtype.kind in "biuf" and np.isfinite(given).all():
        array: Array = given.astype(kind)
        if (array == given).all():
            return array
        found = "other values"
    else:
        found = f"{given.dtype} of shape {given.shape}" if given.ndim else "that"
    each = (
        f"{'true or false' if kind is np.bool_ else 'a whole number'} for each {_EACH[entry.axes]}"
    )
    raise ValueError(f"info[{key!r}] must have shape {shape}, {each}, not {found}")


def seed_rows(info: Info) -> tuple[Array, Array]:
    """The distinct seeds in ascending order, and the pairwise row of each.

    A short action is padded with repeats, whose rows must not be counted twice.
    """
    seeds, slots = np.unique(info["seeds"], return_index=True)
    return seeds, np.asarray(info["pairwise"])[slots]
