"""One door for every kind of log."""

import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.types import Array
from ..graphs import Graph, load_graph
from .contacts import Contacts, from_rows
from .log import Cascades, from_events
from .public import PUBLIC_LOGS
from .public_contacts import PUBLIC_CONTACTS

if TYPE_CHECKING:
    from ..tables import Column, Labels


def load_cascades(
    source: Any,
    *,
    graph: Any = None,
    columns: Sequence[str | int] | None = None,
    layout: str | None = None,
    time_format: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    delimiter: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    part: str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
) -> Cascades:
    """Return the log that `source` stands for.

    The options from `columns` on are for files and tables, and those from `header` on are as for
    `load_graph`. Where one is needed, the error names it.

    Args:
        source: `"christianity"`, `"lastfm"`, a path, a DataFrame or a `Cascades`.
        graph: Anything that `load_graph` takes. Events of users that it lacks are left out, with a
            warning. By default a named log has its own, and any other has its users and no arcs.
        columns: Those of the cascade, the node and the time, by name or by number from 1.
        layout: `"table"` for an event a row. For a cascade a line, `"pairs"` of user and time, or a
            `"sequence"` of users alone.
        time_format: How dates are written, such as `"%d/%m/%Y %H:%M"`.
    """
    network = None if graph is None else load_graph(graph)
    given: dict[str, Any] = {"columns": columns, "layout": layout, "time_format": time_format}
    given |= {"skip": skip, "delimiter": delimiter, "comments": comments, "encoding": encoding}
    given |= {"part": part, "labels": labels, "decimal": decimal, "header": header}
    if name := _public_name(source, PUBLIC_LOGS):
        source = PUBLIC_LOGS[name]()
    if isinstance(source, Cascades):
        _refuse_options(given)
        return source if network is None else _moved(source, network)
    from ..tables import read_table
    from .reading import LOG

    cascades, users, times, index = read_table(source, LOG, network, given)
    if network is None:
        names, nodes = users.labels(as_text=labels == "text")
        return from_events(Graph(names, []), cascades, nodes[users.codes], times)
    return _on_graph(network, index, cascades, users, times)


def load_contacts(
    source: Any,
    *,
    directed: bool | None = None,
    columns: Sequence[str | int] | None = None,
    time_format: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    delimiter: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    part: str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
) -> Contacts:
    """Return the log of contacts, calls or messages that `source` stands for.

    The options from `header` on are as for `load_graph`. Where one is needed, the error names it.

    Args:
        source: `"workplace"`, `"conference"`, `"college-messages"`, a path, a DataFrame or a
            `Contacts`. A table has two people and a time in each row.
        directed: Whether a contact goes only from its source to its target. By default it does,
            unless the columns have names such as `person1` and `person2`, or have none and the
            time comes first.
        columns: Those of the source, the target and the time, by name or by number from 1.
        time_format: How dates are written, such as `"%d/%m/%Y %H:%M"`.
    """
    given: dict[str, Any] = {"columns": columns, "time_format": time_format, "header": header}
    given |= {"skip": skip, "delimiter": delimiter, "comments": comments, "encoding": encoding}
    given |= {"part": part, "labels": labels, "decimal": decimal}
    if name := _public_name(source, PUBLIC_CONTACTS):
        source = PUBLIC_CONTACTS[name].load(name)
    if not isinstance(source, Contacts):
        from ..tables import read_table
        from .reading.contacts import CONTACTS

        log: Contacts = read_table(source, CONTACTS, None, given | {"directed": directed})
        return log
    _refuse_options(given)
    if directed is None or checks.flag("directed", directed) == source.directed:
        return source
    log = from_rows(source.graph.labels, source.sources, source.targets, source.times, directed)
    return replace(log, graph=log.graph.with_data(source.graph.node_data), window=source.window)


def _refuse_options(given: Mapping[str, Any]) -> None:
    for option in (key for key, value in given.items() if value is not None):
        raise ValueError(f"the option `{option}` applies to files and tables; leave it out")


def _public_name(source: Any, names: Collection[str]) -> str | None:
    """The public log that `source` names. Raises if it is a path that leads nowhere."""
    if not isinstance(source, str | os.PathLike):
        return None
    path, name = Path(source).expanduser(), checks.spelling(source, names)
    if name == source or (name and not path.exists()):
        return name
    if source != "" and path.exists():
        return None
    if path.suffix or len(path.parts) > 1:
        raise FileNotFoundError(f"there is no log file {path}; check the path")
    hint = "It has probabilities, and no cascades." if source == "congress" else "A path works too."
    raise checks.unknown("log", str(source), names, hint)


def _moved(log: Cascades, graph: Graph) -> Cascades:
    if graph.labels == log.graph.labels:
        return replace(log, graph=graph)
    from ..tables import Column, Labels

    used, codes = np.unique(log.nodes, return_inverse=True)
    users = Column([*map(str, log.graph.to_labels(used))], codes, codes)
    index = Labels(graph.labels)
    moved = _on_graph(graph, index, log.owners, users, log.times)
    left = np.unique(log.owners[index.find(users.names)[codes] >= 0])
    began = None if log.began is None else log.began[left]
    return replace(moved, min_size=log.min_size, bundle=log.bundle, began=began)


def _on_graph(
    graph: Graph, index: "Labels", cascades: Array, users: "Column", times: Array
) -> Cascades:
    known = index.find_surely(users.names)
    nodes, strangers = known[users.codes], [users.names[at] for at in np.flatnonzero(known < 0)]
    kept, examples = nodes >= 0, ", ".join(repr(name[:40]) for name in strangers[:3])
    if not kept.any():
        raise ValueError(
            f"no user of the log is a node of the graph: users are like {examples}, and labels "
            f"like {', '.join(map(repr, graph.labels[:3]))}. Give the log's own graph, or name "
            "its columns with columns=(cascade, node, time)."
        )
    if strangers:
        warnings.warn(
            f"{len(strangers):,} of the log's {len(known):,} users are not in the graph, such as "
            f"{examples}. Their {np.count_nonzero(~kept):,} events are left out.",
            stacklevel=3,
        )
    return from_events(graph, cascades[kept], nodes[kept], times[kept])
