"""From an answer in node indices to a `Suggestion`: in labels, and with a reason for each seed."""

import numpy as np

from .._support.outputs import noted_inputs
from .answers import Answer
from .columns import AboutPeople
from .goal import Goal
from .limits import Limits
from .picture import audience_of
from .suggestion import NO_FORECAST, Suggestion


def suggestion_of(answer: Answer, goal: Goal, limits: Limits, *, counts_nodes: bool) -> Suggestion:
    """Where not `counts_nodes`, the figures are sums of the user's values."""
    graph, assumes = goal.graph, f"The figures assume that {answer.assumes}."
    if not counts_nodes:
        assumes += " They are sums of the reached nodes' values."
    if not answer.own.spread:
        answer.cautions.insert(
            0, "No seed that the limits allow reaches anyone who counts. Buy none."
        )
    forecast = not any(caution.startswith(NO_FORECAST) for caution in answer.cautions)
    return Suggestion(
        graph.to_labels(answer.seeds),
        answer.gains.tolist(),
        *answer.own[:2],
        graph.to_labels(answer.hubs),
        *answer.by_degree[:2],
        notes=[*answer.cautions, *map(str, answer.notes), assumes],
        details=limits.details(answer.seeds),
        assumes=assumes,
        cautions=tuple(answer.cautions),
        interval=answer.own.within(float(goal.worth.sum())) if forecast else None,
        guarantee=answer.guarantee if forecast else None,
        method=answer.method,
        reasons=tuple(_reason(answer, goal, at) for at in range(len(answer.seeds))),
        _counts_nodes=counts_nodes,
        _backtest=answer.backtest.rows() if answer.backtest else (),
        _audience=audience_of(graph, answer.seeds, answer.chances),
        _inputs=tuple(map(str, noted_inputs())),
        _page_notes={str(n): n.nameless for n in answer.notes if isinstance(n, AboutPeople)},
    )


def _reason(answer: Answer, goal: Goal, at: int) -> str:
    degrees, gain, alone = goal.graph.out_degree, answer.gains[at], answer.alone[at]
    degree = degrees[answer.seeds[at]]
    if not degree:
        return "Has no arcs out, and so reaches nobody else."
    rank = 1 + np.count_nonzero(degrees > degree)
    reach = f"Reaches about {alone:,.1f} alone"
    if at and alone:
        share = gain / alone
        reach += f", and {'nearly all' if share > 0.9 else f'{share:.0%}'} of that is new"
    arcs = f"Ranks {rank:,} by degree, with {degree:,} arc{'s' * int(degree > 1)} out."
    return " ".join([f"{reach}.", arcs, *answer.facts[at : at + 1]])
