"""Decides whether a graph's numbers serve as probabilities, where a task names no weights."""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .graph import Graph
from .load import graph_name, load_graph, read_source

_PROBABILITY = re.compile(r"(?i)prob(abilit|[as]?(?![a-z]))|chance|likelihood|^p$|^p_(?!val|id)")
_COUNTS = "it looks like counts and not probabilities"


class OwnWeights(NamedTuple):
    """The keywords to load the graph with, whether its weights are played, and a line to say so."""

    options: dict[str, Any]
    used: bool = False
    note: str = ""


def with_own_probabilities(source: Any, seed: int) -> tuple[Graph, bool]:
    """The graph of any `source`, and whether its weights are now probabilities that it brought."""
    if (reading := read_source(source)) is not None:
        own = _choose("", reading, {}, lambda options: read_source(source, quietly=True, **options))
        return load_graph(source, **own.options) if own.options else reading.graph, own.used
    key = probability_attribute(source)  # A `Graph` has had its weights chosen already.
    graph = load_graph(source, seed=seed, weight=key)
    return graph, key is not None or are_probabilities(graph, None)


def has_other_numbers(graph: Graph) -> bool:
    """Whether it has what a user may take for probabilities. Weights of 1 only mark the arcs."""
    named = any(_PROBABILITY.search(str(name)) for name in graph.arc_data)
    return named or (graph.weights is not None and bool((graph.weights != 1).any()))


def own_weights(source: str, options: dict[str, Any]) -> OwnWeights:
    """Use the column that the user has named, or one of probabilities."""
    name = Path(source).name
    if options.get("weight"):  # Why else would the column be named?
        return OwnWeights(options, True, _using(name, options["weight"]))
    if graph_name(source) == "congress" and options.get("weight") is None:
        return OwnWeights(options, True, "Using congress's measured probabilities.")
    reading = _read(source, options) if options.get("weight") is None else None
    if reading is None:
        return OwnWeights(options)
    return _choose(name, reading, options, partial(_read, source))


def _choose(
    name: str, reading: Any, options: dict[str, Any], read: Callable[[dict[str, Any]], Any]
) -> OwnWeights:
    fractions = [spare.key for spare in reading.spares if spare.within_one]
    candidates = [key for key in fractions if _PROBABILITY.search(str(key))]
    if not candidates and are_probabilities(reading.graph, reading.weight):
        return OwnWeights(options, True, _using(name, reading.weight))
    for key in candidates or [key for key in fractions if isinstance(key, int)]:
        other = read(options | {"weight": key})
        if other and are_probabilities(other.graph, key):
            return OwnWeights(options | {"weight": key}, True, _using(name, key))
    if reading.graph.weights is not None and reading.graph.m and not fractions:
        return OwnWeights(options, False, _not_using(name, reading.weight, _COUNTS))
    if fractions:
        reason = "it may hold something other than probabilities"
        return OwnWeights(options, False, _not_using(name, fractions[0], reason))
    if reading.spares:
        return OwnWeights(options, False, _not_using(name, reading.spares[0].key, _COUNTS))
    return OwnWeights(options)


def _read(source: str, options: dict[str, Any]) -> Any:
    """`None` for a named graph, and for any error, which shows when the graph is loaded."""
    with contextlib.suppress(ValueError, OSError, TypeError):
        given = {k: v for k, v in options.items() if k not in ("seed", "nodes", "reading")}
        return read_source(source, quietly=True, **given)
    return None


def probability_attribute(source: Any) -> str | None:
    """The first edge attribute of a NetworkX or igraph graph that is named like a probability."""
    if hasattr(source, "edge_attributes"):
        keys = source.edge_attributes()
    elif hasattr(source, "is_multigraph"):
        keys = dict.fromkeys(key for *_, data in source.edges(data=True) for key in data)
    else:
        return None
    return next((key for key in keys if isinstance(key, str) and _PROBABILITY.search(key)), None)


def are_probabilities(graph: Graph, column: str | int | None) -> bool:
    """Whether the weights, which came from `column`, look like probabilities."""
    weights = graph.weights
    if weights is None or not graph.m or weights.min() < 0 or weights.max() > 1:
        return False
    # Gephi and others give every edge the weight 1.
    return bool((weights % 1).any() or _PROBABILITY.search(str(column)))


def _column(column: str | int | None) -> str:
    return "column of weights" if column is None else f"column {column!r}"


def _using(file: str, column: str | int | None) -> str:
    return f"Using the {_column(column)} of {file} as the probabilities. --weights chooses others."


def _not_using(file: str, column: str | int | None, reason: str) -> str:
    key = column or "weight"
    return (
        f"The {_column(column)} of {file} is not used, as {reason}. To use it, give it as "
        f"probabilities from 0 to 1 and pass --weight {key} --weights graph "
        f'(in TOML: weights = "graph" and graph_options = {{ weight = {key!r} }}).'
    )
