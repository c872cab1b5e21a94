"""`suggest`: chooses a real campaign's next seeds from the user's network, limits and past."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._base import checks, progress
from .._base.options import Reading, heard
from .._base.outputs import guarding_inputs
from .._base.types import Array, Reward
from ..diffusion.registry import build_model, find_model, log_option, takes_weights
from ..diffusion.simulator import ModelFactory, Simulator
from ..env.problem import Problem
from ..env.task import Task
from ..graphs import Graph
from .answers import Answer, from_log, from_models, suggestion_of
from .assumptions import Network, NodeTable, as_episodes, network_of, network_with_log
from .brief import Facts
from .candidates import CANDIDATES, Evidence
from .goal import Goal, named, values_of
from .learning import from_history
from .limits import limits_of, marked
from .search import best_in_model
from .suggestion import Suggestion
from .wording import hearing_of_the_data

INPUTS = (
    *("graph", "nodes", "cascades", "contacts", "history"),
    *("costs", "groups", "values", "exclude", "reached"),
)


@progress.shown()
@guarding_inputs()
@hearing_of_the_data()
def suggest(
    graph: Any = None,
    k: int | None = None,
    *,
    history: Any = None,
    model: str | ModelFactory = "ic",
    weights: Any = None,
    constraint: Any = None,
    seed: int = 0,
    cascades: Any = None,
    contacts: Any = None,
    method: str = "auto",
    nodes: Any = None,
    values: Any = None,
    eligible: str | Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | Path = (),
    reward: Reward = "spread",
    reached: Iterable[Hashable] | Path = (),
    rounds: int | None = None,
    model_options: Mapping[str, Any] | None = None,
    rescale: bool = False,
    graph_options: Mapping[str, Any] | None = None,
    reading: Mapping[str, Mapping[str, Any]] | None = None,
) -> Suggestion:
    """Whom to seed next. The same arguments give the same answer.

    Args:
        graph: Anything that `load_graph` takes. By default, the log's own.
        k: The most seeds. By default 10.
        history: The rounds so far: a file or DataFrame with the columns `round`, `seed` and
            `reached`. Any probabilities or log are then only a first guess.
        model: As for the environment. With a history, `"ic"` or `"lt"`.
        weights: As for the environment. By default the graph's own probabilities, or else one
            over the in-degree of each arc's target. With `contacts`, the chance that one contact
            passes the word on.
        constraint: As for the environment, or a list of such. In a dict, `costs` and `groups` may
            be a column of `nodes`, a mapping from labels, a file or a DataFrame.
        seed: Fixes all sampling.
        cascades: A log to choose the seeds from and test them on, as `load_cascades` takes it.
        contacts: The same, as `load_contacts` takes it.
        method: How to choose from a log: `"log-greedy"`, `"fitted"`, `"degree"`,
            `"degree-for-cost"`, `"most-valuable"`, `"most-active"` or `"random"`. `"auto"` takes
            the one that wins the backtest.
        nodes: A file or DataFrame with a row for each node. Those that the graph lacks are added,
            with no arcs.
        values: What reaching each node is worth, given as `costs` is, or as an array.
        eligible: Who may be a seed: a column of yes and no, `"COLUMN=TEXT"`, or some labels.
        exclude: Labels that must not be seeds, or the `Path` of a list. They still pass influence
            on, and count.
        reward: `"unique"` counts only the nodes that are in neither the history nor `reached`.
        reached: Likewise, those that were reached before.
        rounds: How long the whole campaign is, which says how much it pays to try unknown nodes.
            By default as many rounds are left as were played, and at least 30.
        model_options: Keywords for the model. With `contacts` they may hold `window`, in seconds,
            and with `cascades`, `min_size`.
        rescale: Scale the weights into a node down wherever they sum past 1.
        graph_options: Keywords for `load_graph`.
        reading: How to read each file, such as `{"history": {"part": "May"}}`. The keys are the
            names of the arguments, and `costs` and `groups`.
    """
    unique = checks.choice("reward", reward, ("spread", "unique")) == "unique"
    method = checks.name("method", method, ["auto", *CANDIDATES])
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    options = dict(model_options or {})
    rescale = checks.flag("rescale", rescale)
    logs = {"cascades": cascades, "contacts": contacts}
    logs = {name: source for name, source in logs.items() if source is not None}
    if option := log_option(model):  # The backtest replays the log, and the fit is IC's.
        model = "ic"
        if not logs:
            if option not in options:
                raise ValueError(f"this model needs a log: give {option}= (--{option})")
            logs = {option: options.pop(option)}
            weights = None if option == "cascades" else weights  # A replay takes none.
        if "reading" in options:
            reading = {option: options.pop("reading"), **(reading or {})}
    _check_sources([*logs], weights, history, method, rounds)
    told, table = Reading(reading, INPUTS), NodeTable(nodes, [values, *_costs(constraint)])
    given = {**(graph_options or {}), **told.use("graph")}
    task = Task(graph, model, weights, graph_options=given)
    if logs:
        network = network_with_log(task, table, *logs.popitem(), told)
        log = as_episodes(network.log, weights, options, rng)
        rescale |= getattr(find_model(model), "in_weights_sum_to_one", False)
    else:
        network, log = network_of(task, table, told), None

    graph = network.graph
    k = min(10, graph.n) if k is None else k
    k = checks.integer(f"k, on a graph of {graph.n} nodes,", k, high=graph.n)
    limits = limits_of(graph, k, constraint, exclude, eligible, told)
    unit = None if values is None else named(graph, values) or "value"
    values, notes = values_of(graph, values, told)
    counted = ~marked(graph, reached, "reached", told)
    if not unique and not counted.all():
        raise ValueError('reached matters only under reward="unique" (--reward unique); add that')
    past = _history(history, graph, told, notes)
    told.require_used()
    for each in past if unique else ():
        counted[each.nodes] = False
    worth = counted * (1.0 if values is None else values)
    if not worth.any():
        raise ValueError('every node that counts has been reached already; use reward="spread"')
    if unique:
        notes.append(
            f"Only people who are not yet reached count: {counted.sum():,} of {graph.n:,}."
        )
    goal = Goal(graph, k, limits.joined(), worth, limits.budget is not None)

    def build(weights: Any, rng: np.random.Generator) -> tuple[Simulator, Array]:
        weights = "uniform" if weights is None else weights  # For a model that takes none.
        return build_model(graph, model, weights, rng, options, rescale)

    if past:
        problem = Problem(
            graph.without_weights(), k, 1, goal.constraint, "node", reward=reward, values=values
        )
        first = build(network.weights if log is None else log.weights(), rng)[1]
        guess = None if network.assumed else first
        answer = from_history(problem, goal, past, model, guess, rounds, rng)
        answer.notes[:0] = (
            [] if network.assumed else [f"{network.note} That is only a first guess."]
        )
    elif log is not None:
        answer = from_log(Evidence(goal, log, lambda w, rng: build(w, rng)[0]), method, rng)
        answer.cautions[:0] = network.cautions()
        if model != "ic":
            answer.notes.append("The model matters only where fitted probabilities are used.")
    else:
        answer = _from_weights(network, model, build(network.weights, rng)[0], goal, rng)
    answer.notes += [*notes, *limits.notes, *limits.what_bound(answer.seeds.tolist())]
    answer.notes += network.remarks
    facts = Facts(int(counted.sum()), float(worth.sum()), unit, unique, limits.in_words(), heard())
    return suggestion_of(answer, goal, limits, facts)


def _check_sources(
    logs: list[str], weights: Any, history: Any, method: str, rounds: int | None
) -> None:
    if len(logs) > 1:
        raise ValueError("give cascades or contacts, but not both")
    if "cascades" in logs and weights is not None:
        raise ValueError("give cascades to fit the probabilities to, or weights, but not both")
    if method != "auto" and (not logs or history is not None):
        raise ValueError(
            "method says how to choose from a log. Give cascades or contacts and no history, or "
            "leave method out."
        )
    if rounds is not None:
        checks.integer("rounds", rounds)
        if history is None:
            raise ValueError("rounds matters only with a history; give one, or leave rounds out")


def _costs(constraint: Any) -> list[Any]:
    parts = constraint if isinstance(constraint, list | tuple) else [constraint]
    return [part.get("costs") for part in parts if isinstance(part, Mapping)]


def _history(source: Any, graph: Graph, reading: Reading, notes: list[str]) -> list[Any]:
    if source is None:
        return []
    from .history import read_history

    past = read_history(source, graph, reading.use("history"))
    notes += [] if past else ["The history has no rounds yet."]
    return past


def _from_weights(
    network: Network, model: Any, simulator: Simulator, goal: Goal, rng: np.random.Generator
) -> Answer:
    answer = from_models([simulator], goal, best_in_model(simulator, goal, rng), rng)
    name = model if isinstance(model, str) else getattr(model, "__name__", "given")
    answer.assumes += f", and that the model {name!r} and its probabilities are right"
    if network.assumed and takes_weights(model):
        answer.assumes += ". The probabilities are a guess, as none were given"
    answer.assumes += ". The error is only that of simulating"
    answer.notes += [network.note] if takes_weights(model) else []
    answer.cautions += network.cautions()
    return answer
