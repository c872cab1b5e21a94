"""Slow, obvious versions of what the package does fast."""

import itertools
import math

import gymnasium as gym
import networkx as nx
import numpy as np

import im_gym
from im_gym.graphs.datasets import DATASETS


def make(graph="karate", **settings):
    env = gym.make("im_gym/InfluenceMax-v0", graph=graph, **settings).unwrapped
    env.reset(seed=0)
    return env


def random_graph(n, m, seed):
    pairs = np.array(list(itertools.permutations(range(n), 2)))
    return im_gym.Graph(n, np.random.default_rng(seed).permutation(pairs)[:m])


def reach(graph, live, seeds):
    live_graph = nx.DiGraph(graph.arcs[live].tolist())
    live_graph.add_nodes_from(range(graph.n))
    reached = np.zeros(graph.n, dtype=bool)
    for seed in seeds:
        reached[[seed, *nx.descendants(live_graph, seed)]] = True
    return reached


def all_worlds(graph, weights, model):
    """Each world's probability, live arcs and (n, n) matrix of who reaches whom."""
    if model == "ic":
        choices = [[(w, [arc]), (1 - w, [])] for arc, w in enumerate(weights)]
    else:
        into = [np.flatnonzero(graph.arcs[:, 1] == v) for v in range(graph.n)]
        choices = [
            [(weights[a], [a]) for a in arcs] + [(1 - weights[arcs].sum(), [])] for arcs in into
        ]
    for world in itertools.product(*choices):
        live = np.isin(np.arange(graph.m), [arc for _, arcs in world for arc in arcs])
        closure = np.array([reach(graph, live, [u]) for u in range(graph.n)])
        yield math.prod(chance for chance, _ in world), live, closure


def exact_spread(worlds, seeds):
    return sum(chance * closure[list(seeds)].any(axis=0).sum() for chance, _, closure in worlds)


def small_instance(model, seed, n=5, m=8):
    graph = random_graph(n, m, seed)
    weights = np.random.default_rng(seed).uniform(0.1, 0.9, m)
    if model == "lt":
        weights /= np.maximum(np.bincount(graph.targets, weights, n), 1)[graph.targets] * 1.05
    return graph, weights, list(all_worlds(graph, weights, model))


def plain_greedy(p, k, constraint=None, rank=None):
    n = len(p)
    rank = np.arange(n) if rank is None else rank
    chosen, cover = [], np.zeros(n)
    for _ in range(k):
        allowed = [u for u in range(n) if u not in chosen]
        allowed = [u for u in allowed if constraint is None or constraint([*chosen, u])]
        if not allowed:
            break
        chosen.append(max(allowed, key=lambda u: (np.maximum(p[u] - cover, 0).sum(), -rank[u])))
        cover = np.maximum(cover, p[chosen[-1]])
    return chosen


def planted(**settings):
    """Four stars. The two largest, which degree picks, are nearly mute; 0 and 1 are the best."""
    sizes, strengths = [6, 6, 9, 9], [0.9, 0.9, 0.02, 0.02]
    hubs = np.repeat(np.arange(4), sizes)
    arcs = np.column_stack([hubs, 4 + np.arange(len(hubs))])
    return make(
        im_gym.Graph(4 + len(hubs), arcs), weights=np.repeat(strengths, sizes), k=2, **settings
    )


def play(env, agent, rounds):
    """Let `agent` play, and yield each round's reward and info after it has seen them."""
    for _ in range(rounds):
        _, reward, _, _, info = env.step(agent.act())
        agent.observe(reward, info)
        yield reward, info


def hash31(key, token):
    x = (token ^ key) * 0x9E3779B1 % 2**32
    x = ((x ^ x >> 16) + (key >> 32)) * 0x21F0AAAD % 2**32
    x = (x ^ x >> 15) * 0x735A2D97 % 2**32
    return (x ^ x >> 15) >> 1


def spread_by_contacts(rows, seeds):
    """Who hears, if `rows` are the (time, speaker, listener) that pass the word on, in order."""
    since = dict.fromkeys(seeds, -math.inf)
    for time, speaker, listener in rows:
        if since.get(speaker, math.inf) < time:
            since.setdefault(listener, time)
    return set(since)


def live_contacts(log, window, weights, key):
    """The rows for `spread_by_contacts` in the world `key`. `weights` maps each arc to its own."""
    numbers = log.times // window
    windows = np.unique(numbers)
    chosen = windows[((hash31(key, -1) << 31) + hash31(key, -2)) % len(windows)]
    at = np.flatnonzero(numbers == chosen)
    rows, columns = [], (at, log.times[at], log.sources[at], log.targets[at])
    for number, time, u, v in zip(*(column.tolist() for column in columns), strict=True):
        draw = hash31(key, number)
        for arc in [(u, v)] if log.directed else [(u, v), (v, u)]:
            if draw < round(weights.get(arc, 0) * 2**31):
                rows.append((time, *arc))
    return rows


def downloads(settings):
    """Whether an environment with these settings needs public data."""
    return settings.get("graph") in DATASETS or settings.get("model") == "contacts"


def race(graph, live, seed_sets, winner):
    """Each node's side and step, or -1. `winner(node, sides)` settles a tie."""
    holder, steps, step = np.full(graph.n, -1), np.full(graph.n, -1), 0
    arriving = {(int(node), side) for side, seeds in enumerate(seed_sets) for node in seeds}
    arcs = graph.arcs[live].tolist()
    while arriving:
        for node in {node for node, _ in arriving}:
            sides = [side for target, side in arriving if target == node]
            holder[node], steps[node] = winner(node, sides) if len(sides) > 1 else sides[0], step
        arriving = {(v, int(holder[u])) for u, v in arcs if steps[u] == step and holder[v] < 0}
        step += 1
    return holder, steps
