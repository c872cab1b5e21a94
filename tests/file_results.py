"""Each kind of input through its own reader, as a plain value that a test can state."""

import numpy as np

import im_gym
from im_gym.advice.history import read_history
from im_gym.files import read
from im_gym.graphs import node_tables

PEOPLE = ["a", "b", "c", "d", "e"]
RING = im_gym.Graph(PEOPLE, [(at, (at + 1) % 5) for at in range(5)])


def graph(source, about=None, **options):
    """Its arcs, sorted, as in `a>b b>c`, or with weights as in `a>b:0.5`."""
    found = im_gym.load_graph(source, **options)
    weights = [""] * found.m if found.weights is None else [f":{w:g}" for w in found.weights]
    arcs = zip(map(found.to_labels, found.arcs), weights, strict=True)
    return " ".join(sorted(f"{u}>{v}{weight}" for (u, v), weight in arcs))


def cascades(source, about=None, **options):
    """The users of each in their order, as in `a b; c a`."""
    log = im_gym.load_cascades(source, graph=about, **options)
    orders = map(log.graph.to_labels, np.split(log.nodes, log.starts[1:-1]))
    return "; ".join(" ".join(map(str, order)) for order in orders)


def contacts(source, about=None, **options):
    """With the seconds from the first, as in `a>b@0 b>c@60`, or `a-b@0` for both ways."""
    log = im_gym.load_contacts(source, graph=about, **options)
    ends = map(log.graph.to_labels, (log.sources, log.targets))
    rows = zip(*ends, log.times - log.times[0], strict=True)
    return " ".join(f"{u}{'>' if log.directed else '-'}{v}@{time:.0f}" for u, v, time in rows)


def history(source, about=RING, **options):
    """Each round's seeds and all who were reached, as in `a: a b; c: c`."""
    rounds = ((each.seeds, each.nodes) for each in read_history(source, about, options))
    return "; ".join(
        ": ".join(" ".join(map(str, about.to_labels(nodes))) for nodes in each) for each in rounds
    )


def costs(source, about=RING, **options):
    return read(source, node_tables.COSTS, about, options).tolist()


def groups(source, about=RING, **options):
    return read(source, node_tables.GROUPS, about, options)


def nodes(source, about=RING, **options):
    joined = read(source, node_tables.NODES, about, options)
    return {name: values.tolist() for name, values in joined.node_data.items()}


def exclude(source, about=RING, **options):
    return about.to_labels(read(source, node_tables.EXCLUDED, about, options))
