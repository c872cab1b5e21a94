"""From chosen seeds to their figures, by a model or by a log, and on to a `Suggestion`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base import progress
from .._base.outputs import noted_inputs
from .._base.types import Array
from ..diffusion.simulator import Simulator
from ..oracles.greedy import greedy
from ..oracles.opim import certified_share
from .brief import Alternative, Facts, audience_of, decimals_for
from .candidates import CANDIDATES, LEAST_EPISODES, Backtest, Evidence, observed
from .goal import RULES, Goal, names_of
from .lessons import Lessons
from .limits import Limits
from .search import (
    Estimate,
    added_by_seeds,
    chances,
    in_order_of_gain,
    lead_between,
    reach_alone,
    simulated,
    with_refits,
    worth_buying,
)
from .suggestion import NO_FORECAST, Suggestion
from .wording import Note, about_the_data, counted, note

EACH_ACTS = "each seed acts"


class Rival(NamedTuple):
    """The best other way to choose within the same limits, and whether the gap to it is `sure`."""

    about: str
    seeds: Array
    estimate: Estimate
    sure: bool


@dataclass
class Answer:
    """Seeds as node indices, in order of gain, and all that is known of them.

    Attributes:
        gains: What each adds to those before it.
        alone: What each reaches by itself.
        chances: `(n,)`, how often each node is reached.
        hubs: The nodes of top degree.
        assumes: What the figures assume, as the end of a sentence.
        facts: For each seed, any sentence on its past.
    """

    seeds: Array
    gains: Array
    alone: Array
    chances: Array
    own: Estimate
    hubs: Array
    by_degree: Estimate
    rival: Rival
    assumes: str
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    method: str | None = None
    backtest: Backtest | None = None
    guarantee: float | None = None
    lessons: Lessons | None = None


@progress.step("Working out what the seeds reach")
def from_models(
    simulators: list[Simulator],
    goal: Goal,
    seeds: Array,
    rng: np.random.Generator,
    summarise: Callable[[Array, Array], Estimate] = lambda seeds, added: simulated(added),
) -> Answer:
    """What `seeds` reach if each acts. Several `simulators` are draws of an unknown model."""
    seeds = in_order_of_gain(simulators, seeds, goal.wanted, rng)
    others = {name: rule.choose(goal, True) for name, rule in RULES.items() if rule.applies(goal)}
    added, *by_rules = added_by_seeds(simulators, goal, [seeds, *others.values()], rng)
    kept = worth_buying(added.mean(axis=(0, 1)), goal)
    seeds, added = seeds[kept], added[:, :, kept]
    gains, own = added.mean(axis=(0, 1)), summarise(seeds, added)
    alone = reach_alone(simulators, goal, seeds, rng)
    reached = chances(simulators, goal.graph, seeds, rng)
    rivals = [
        Rival(RULES[name].about, theirs, summarise(theirs, by), lead_between(added, by).is_sure)
        for (name, theirs), by in zip(others.items(), by_rules, strict=True)
    ]
    hubs, best = rivals[0], max(rivals, key=lambda rival: rival.estimate.spread)
    answer = Answer(seeds, gains, alone, reached, own, hubs.seeds, hubs.estimate, best, EACH_ACTS)
    if len(simulators) == 1:
        limits = goal.k, goal.constraint, goal.uneven
        answer.guarantee = certified_share(simulators[0], seeds, *limits, rng)
    return _adding_up(answer, goal)


def from_log(evidence: Evidence, method: str, rng: np.random.Generator) -> Answer:
    """The seeds of `method` on the whole log, with the figure of its backtest."""
    log = evidence.log
    own_rng = rng.spawn(1)[0]  # The backtest must not change what a named method chooses.
    test = Backtest(evidence, method, own_rng) if len(log) >= LEAST_EPISODES else None
    # Untested, whatever is learned from a log may do far worse than degree.
    chosen = (test.winner if test else "degree") if method == "auto" else method
    seeds = CANDIDATES[chosen].choose(evidence, rng)
    if log.seeds_may_rest and method == "fitted":
        answer = _if_each_acts(evidence, seeds, rng)
        if test:
            acted = test.scores[chosen]
            answer.notes.append(note(f"As they have acted, this method's seeds reach {acted}.", ""))
    else:
        answer = _as_they_acted(evidence, seeds, chosen, test, rng)
    answer.method, answer.backtest = chosen, test
    answer.notes.insert(
        0, f"The seeds are those of {chosen!r}: the people {CANDIDATES[chosen].about}."
    )
    if test:
        answer.notes += test.notes + (test.about_the_winner(own_rng) if method == "auto" else [])
    answer.cautions += (
        test.cautions
        if test
        else [
            f"There is too little data for a backtest: the log has one {log.episode}. The figures "
            f"come from the data that chose the seeds, which flatters them, and their errors are "
            f"mere guesses. {log.remedy}"
        ]
    )
    times = log.activity()[answer.seeds].tolist()
    answer.facts = [f"Acted {counted(count, 'time')} in the log." for count in times]
    return answer


def _if_each_acts(evidence: Evidence, seeds: Array, rng: np.random.Generator) -> Answer:
    goal, log, model = evidence
    answer = from_models([model(log.weights(), rng)], goal, seeds, rng)
    refits = (model(weights, rng) for weights in log.refitted_weights(rng))
    own, answer.by_degree = with_refits(
        [answer.own, answer.by_degree], [answer.seeds, answer.hubs], refits, goal, rng
    )
    lead = own._replace(spread=own.spread - answer.rival.estimate.spread)
    answer.own, answer.rival = (
        own.of_seeds(answer.seeds, goal),
        answer.rival._replace(sure=lead.is_sure),
    )
    answer.assumes += (
        ", and passes the word on by probabilities that are fitted under IC to the log. No log "
        "can confirm that. The error includes the doubt about the fit"
    )
    return answer


def _as_they_acted(
    evidence: Evidence, seeds: Array, method: str, test: Backtest | None, rng: np.random.Generator
) -> Answer:
    goal, log, _ = evidence
    gains_of, hubs = log.gains(goal, rng), goal.hubs()
    seeds = seeds[greedy(lambda at: gains_of(seeds[at].tolist())[seeds], len(seeds))]
    gains = np.array([gains_of(seeds[:at].tolist())[node] for at, node in enumerate(seeds)])
    kept = worth_buying(gains, goal)
    seeds, gains = seeds[kept], gains[kept]
    if test:
        own, by_degree = test.forecast(method, seeds), test.forecast("degree", hubs)
        name = test.best_but(method)
        theirs = CANDIDATES[name].choose(evidence, rng.spawn(1)[0])
        expected = test.forecast(name, theirs)
        lead = test.lead(method, name)._replace(spread=own.spread - expected.spread)
        rival = Rival(CANDIDATES[name].about, theirs, expected, lead.is_sure)
    else:
        own, by_degree = map(observed, map(log.replayer(goal, rng), (seeds, hubs)))
        rival = Rival(RULES["degree"].about, hubs, by_degree, sure=False)
    alone, chances = gains_of([])[seeds], log.chances(seeds, rng)
    answer = Answer(seeds, gains, alone, chances, own, hubs, by_degree, rival, log.question)
    if test:
        answer.notes.append(
            "The seeds are chosen again on the whole log. Their spread counts themselves, plus "
            "the others whom this method's seeds reached in the backtest. The gains are scaled to "
            "add up to that."
        )
    if log.seeds_may_rest and test:
        fitted = _if_each_acts(evidence, seeds, rng).own
        other = f"If each seed acts, which is another question, fitted probabilities give {fitted}."
        answer.notes.append(note(f"{other} No log can confirm that.", ""))
    return _adding_up(answer, goal)


def _adding_up(answer: Answer, goal: Goal) -> Answer:
    """Scale what the seeds reach beyond themselves, so that all parts sum to the spread."""
    gains, spread = answer.gains, answer.own.spread
    answer.own, others = answer.own.of_seeds(answer.seeds, goal), answer.chances * (goal.worth > 0)
    others[answer.seeds] = 0
    others *= max(spread - answer.own.least, 0) / max(others @ goal.worth, 1e-300)
    answer.chances = np.minimum(others, 1)
    answer.chances[answer.seeds] = 1
    answer.alone = np.maximum(answer.alone, gains)
    answer.alone[0] = gains[0]
    if np.isclose(gains.sum(), spread, rtol=1e-9):
        return answer
    selves = np.minimum(goal.worth[answer.seeds], gains)
    if spread < selves.sum() or np.isclose(selves.sum(), gains.sum()):
        selves = np.zeros(len(gains))
    factor = (spread - selves.sum()) / max((gains - selves).sum(), 1e-300)
    answer.gains, answer.alone = (
        selves + factor * (each - selves) for each in (gains, answer.alone)
    )
    return answer


def suggestion_of(answer: Answer, goal: Goal, limits: Limits, facts: Facts) -> Suggestion:
    """`facts` has what is known without the answer."""
    graph, assumes = goal.graph, f"The figures assume that {answer.assumes}."
    if facts.unit:
        assumes += " They are sums of the values of the people reached."
    if not answer.own.spread:
        answer.seeds, answer.gains = answer.seeds[:0], answer.gains[:0]
        answer.cautions.insert(
            0, "No seed that the limits allow reaches anyone who counts. Buy none."
        )
    seeds, rival, lessons = answer.seeds.tolist(), answer.rival, answer.lessons
    forecast = not any(caution.startswith(NO_FORECAST) for caution in answer.cautions)
    earlier = [*(row[0] for row in lessons.best), *dict(lessons.dropped)] if lessons else []
    names = names_of(graph, [*seeds, *earlier])
    details: dict[str, list[Any]] = limits.details(answer.seeds)
    if names.keys() & {*seeds}:
        details = {"name": [names.get(node, "") for node in seeds]} | details
    cost = sum(limits.details(rival.seeds).get("cost", ())) if limits.budget else None
    same = {*rival.seeds.tolist()} == {*seeds}
    facts = facts._replace(
        selves=answer.own.least,
        some_worthless=not goal.worth.all(),
        alternative=Alternative(
            rival.about, len(rival.seeds), cost, rival.estimate.spread, rival.sure, same
        ),
        called={v: (graph.labels[v], names.get(v, "")) for v in (*seeds, *earlier)},
        seeds=seeds,
        lessons=lessons,
        methods={
            name: (CANDIDATES[name].about, float(selves))
            for name, selves in (answer.backtest.selves.items() if answer.backtest else ())
        },
        data=[*dict.fromkeys(map(about_the_data, facts.data))],
    )
    return Suggestion(
        graph.to_labels(answer.seeds),
        answer.gains.tolist(),
        *answer.own[:2],
        graph.to_labels(answer.hubs),
        *answer.by_degree[:2],
        notes=[*answer.cautions, *map(str, answer.notes), assumes],
        details=details,
        assumes=assumes,
        cautions=tuple(answer.cautions),
        interval=answer.own.interval if forecast else None,
        guarantee=answer.guarantee if forecast and seeds else None,
        method=answer.method,
        reasons=tuple(_reason(answer, goal, at, forecast) for at in range(len(seeds))),
        _backtest=answer.backtest.rows() if answer.backtest else (),
        _audience=audience_of(graph, answer.seeds, answer.chances) if seeds else None,
        _inputs=tuple(map(str, noted_inputs())),
        _page_notes={str(n): n.nameless for n in answer.notes if isinstance(n, Note)},
        _facts=facts,
    )


def _reason(answer: Answer, goal: Goal, at: int, forecast: bool) -> str:
    degrees, gain, alone = goal.graph.out_degree, answer.gains[at], answer.alone[at]
    degree = degrees[answer.seeds[at]]
    if forecast and not gain:
        return "Adds nothing that counts, and can be left out."
    if not degree:
        return "Has no ties, and so reaches nobody else."
    rank = 1 + np.count_nonzero(degrees > degree)
    reach = f"Reaches about {alone:,.{decimals_for([alone])}f} alone"
    if at and alone:
        share = gain / alone
        reach += f", and {'nearly all' if share > 0.9 else f'{share:.0%}'} of that is new"
    ties = f"Has {counted(degree, 'tie')}, which ranks {rank:,} of {goal.graph.n:,}."
    return " ".join([*[f"{reach}."] * forecast, ties, *answer.facts[at : at + 1]])
