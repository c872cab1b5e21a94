"""Slow, obvious versions of what the package does fast."""

import itertools
import math

import gymnasium as gym
import networkx as nx
import numpy as np

import im_gym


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
