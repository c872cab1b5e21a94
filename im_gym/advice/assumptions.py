"""Decides which network and probabilities `suggest` uses, and words sentences that say so."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from .._base import plugins
from .._base.options import Reading
from ..diffusion.weights import draw_weights
from ..env.task import Task
from ..graphs import Graph
from ..graphs.contacts import usual_window
from ..graphs.load import is_file_source
from ..graphs.logs import load_cascades, load_contacts
from .goal import some_have
from .logs import CascadeLog, ContactWindows, Log, usual_chance
from .suggestion import NO_FORECAST
from .wording import note

_ASSUMPTION = (
    "No probabilities were given, so this assumes that a person who has d ties heeds each of them "
    "with the probability 1/d (weighted cascade). The spreads are only as good as that assumption."
)
_TREE = (
    f"{NO_FORECAST}. The graph is a tree, or nearly, as a file of who referred whom is. Such "
    "a file holds only the referrals that worked, and only people who have already joined. "
    "Supply a graph of who knows whom that includes those who have not joined, with probabilities "
    "(--weights), a log (--cascades or --contacts) or the rounds of a campaign (--history)."
)
_DRAWN = "uniform", "trivalency", "influencers", "strong-ties"
_TREE_SLACK, _MOSTLY = 1.2, 0.5
_CONTACTS_A_TIE = 1.5


@dataclass
class Network:
    """A graph, and the environment's `weights` for it, which may be only `assumed`.

    With a `log` of cascades or contacts there are no weights yet, as they are fitted to it.
    """

    graph: Graph
    weights: Any
    note: str
    assumed: bool = False
    remarks: list[str] = field(default_factory=list)
    log: Any = None

    def cautions(self) -> list[str]:
        """Why no forecast can rest on the assumed weights, or on contacts that never recur."""
        lone = hasattr(self.log, "window") and len(self.log) <= _CONTACTS_A_TIE * _ties(self.graph)
        return [_TREE] if (lone if self.log else self.assumed) and _is_tree(self.graph) else []


class NodeTable(NamedTuple):
    """The user's table of nodes, if there is one. Any names among `amounts` are its columns'."""

    source: Any
    amounts: list[Any]

    def joined_to(self, graph: Graph, reading: Reading) -> Graph:
        """`graph` with the table's columns and other nodes."""
        if self.source is None:
            return graph
        from ..files import read
        from ..graphs.node_tables import customers

        kind = customers([name for name in self.amounts if isinstance(name, str)])
        joined: Graph = read(self.source, kind, graph, reading.use("nodes"))
        return joined


def network_of(task: Task, table: NodeTable, told: Reading) -> Network:
    """With the task's weights, or the graph's own probabilities, or else an assumption."""
    if task.graph is None:
        raise ValueError("give a graph (--graph), or a log that has its own, as contacts do")
    loaded = replace(task, fallback_weights="weighted-cascade").load()
    graph, finding = loaded.graph, loaded.origin and loaded.origin.finding
    as_written = is_file_source(task.graph) and "directed" not in (task.graph_options or {})
    remarks = _one_way(graph) if as_written else []
    size, graph = graph.n, table.joined_to(graph, told)
    if graph.n > size:
        what = "a row in the table of nodes and no place in the graph, so no ties"
        remarks.append(some_have(graph, np.arange(graph.n) >= size, what))
    if not finding:
        return Network(graph, task.weights, _about(task.weights), remarks=remarks)
    if finding.used:
        return Network(graph, loaded.weights, finding.note, remarks=remarks)
    return Network(
        graph, loaded.weights, _ASSUMPTION, True, [*remarks, *filter(None, [finding.note])]
    )


def network_with_log(task: Task, table: NodeTable, name: str, log: Any, told: Reading) -> Network:
    """With the `log` of "cascades" or "contacts". If the task has no graph, it is the log's."""
    source = task.graph
    load: Any = load_cascades if name == "cascades" else load_contacts
    ours = 1 if source is None else 2  # The log, and then the graph.
    plugins.check_keywords("reading", load, given := told.use(name), positional=ours)
    if source is None:
        log, given = load(log, **given), {}
    # Whatever probabilities the graph has, the log's are used.
    task = replace(task, graph=log.graph if source is None else source, weights="uniform")
    network = network_of(task, table, told)
    if not (graph := network.graph).m:
        raise ValueError("cascades pass along a graph's arcs, and there are none. Give a graph.")
    return replace(
        network,
        log=load(log, graph=graph, **given),
        note="The probabilities are fitted to the log.",
    )


def as_episodes(log: Any, weights: Any, options: dict[str, Any], rng: np.random.Generator) -> Log:
    """It takes the log's own option out of the model's `options`."""
    if not hasattr(log, "window"):
        cascades = CascadeLog(log, options.pop("min_size", None))
        cascades.check_influence()
        return cascades
    window = options.pop("window") if "window" in options else usual_window(log)
    given = weights is not None
    weights = weights if given else usual_chance(log, window)
    chance = f"{weights:g}" if isinstance(weights, int | float) else "that is given for its tie"
    why = f"each contact passes the word on with the chance {chance}"
    if not given:
        why += ". No log shows that chance: it is a guess, which weights (--weights) replaces"
    return ContactWindows(log, window, draw_weights(log.graph, weights, rng), why)


def _about(weights: Any) -> str:
    if isinstance(weights, str) and weights.lower() in _DRAWN:
        return f"This assumes one random draw of the scheme {weights!r}, which the seed fixes."
    if isinstance(weights, str) and weights.lower() != "graph":
        return f"This assumes the probabilities of the scheme {weights!r}."
    if isinstance(weights, int | float):
        return f"This assumes the probability {weights:g} for every tie."
    return "Using the given probabilities."


def _one_way(graph: Graph) -> list[str]:
    ends = graph.arcs
    if not graph.m or np.isin(ends @ [graph.n, 1], ends @ [1, graph.n]).any():
        return []
    fact = "Influence runs only from source to target."
    remedy = "If ties are mutual, read the graph with directed=False (--undirected)."
    return [note(f"{fact} {remedy}", fact)]


def _is_tree(graph: Graph) -> bool:
    """Whether most arcs are their target's only one, or the ties have hardly any cycle."""
    if not graph.m or graph.m > 2 * _TREE_SLACK * graph.n:
        return False
    in_forest = graph.n - csgraph.connected_components(graph.adjacency(), directed=False)[0]
    only_way_in = np.count_nonzero(graph.in_degree == 1) / graph.m
    return bool(only_way_in > _MOSTLY or _ties(graph) <= _TREE_SLACK * in_forest)


def _ties(graph: Graph) -> float:
    """The number of pairs that an arc joins."""
    arcs = graph.adjacency()
    return float((arcs + arcs.T).nnz / 2)
