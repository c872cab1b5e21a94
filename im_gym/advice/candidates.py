"""The ways to choose seeds from a log, and the backtest that picks one.

A new way is a function and a line in `CANDIDATES`.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base import progress
from .._base.types import Array
from ..diffusion.simulator import Simulator
from ..oracles.greedy import greedy
from .goal import RULES, Goal
from .logs import Log
from .search import Estimate, best_in_model, spent_better
from .suggestion import NO_FORECAST
from .wording import note

LEAST_EPISODES = 2
_SEARCHING = "log-greedy", "fitted"
_TIE_BREAK, _HALVINGS, _HARDLY_ANY = 1e-9, 200, 0.01


class Evidence(NamedTuple):
    """What a candidate may go by. `model` builds the user's model on some weights."""

    goal: Goal
    log: Log
    model: Callable[[Array, np.random.Generator], Simulator]


def _log_greedy(evidence: Evidence, rng: np.random.Generator) -> Array:
    goal, log, _ = evidence
    gains_of, degrees = log.gains(goal, rng), goal.degrees(log.known_arcs)
    # Where the log shows no more gain, degree is the best guess that is left.
    hint = _TIE_BREAK * goal.worth.mean() * degrees / degrees.max()
    seeds = greedy(lambda chosen: gains_of(chosen) + hint, goal.k, goal.constraint)
    return spent_better(gains_of, np.array(seeds), goal)


def _fitted(evidence: Evidence, rng: np.random.Generator) -> Array:
    return best_in_model(evidence.model(evidence.log.weights(), rng), evidence.goal, rng)


def _by_rule(
    rule: Callable[[Goal, Any], Array],
) -> Callable[[Evidence, np.random.Generator], Array]:
    return lambda evidence, rng: rule(evidence.goal, evidence.log.known_arcs)


def _most_active(evidence: Evidence, rng: np.random.Generator) -> Array:
    goal, log, _ = evidence
    lately, degrees = log.split()[1] if len(log) > 1 else log, goal.degrees(log.known_arcs)
    return goal.top(lately.activity() + degrees / (degrees.max() + 1))


def _random(evidence: Evidence, rng: np.random.Generator) -> Array:
    return evidence.goal.top(rng.random(evidence.goal.graph.n))


class Candidate(NamedTuple):
    """A way to choose. One that draws lots is scored on several `draws`, and never wins.

    `about` ends the phrase "the people ...".
    """

    choose: Callable[[Evidence, np.random.Generator], Array]
    about: str
    draws: int = 1


# Of candidates that tie, the first wins.
CANDIDATES = {
    "log-greedy": Candidate(_log_greedy, "who each add the most in a replay of the log"),
    "fitted": Candidate(_fitted, "who each add the most under chances fitted to the log"),
    **{name: Candidate(_by_rule(rule.choose), rule.about) for name, rule in RULES.items()},
    "most-active": Candidate(_most_active, "who acted most often in the later half of the log"),
    "random": Candidate(_random, "who are drawn at random", draws=20),
}


def observed(reach: Array) -> Estimate:
    """From `(episodes, draws)`. A lone episode is taken to be as uncertain as one of its draws."""
    values = reach.mean(axis=1) if len(reach) > 1 else reach[0]
    if len(values) == 1:
        return Estimate(float(values[0]), float(values[0]))
    error = float(values.std(ddof=1) / np.sqrt(len(reach)))
    return Estimate(float(values.mean()), error, len(values) - 1)


class Backtest:
    """Each candidate chooses on the earlier half of a log, and is scored on the later half.

    Attributes:
        scores: For each candidate, its reach in the mean later episode.
        winner: The best of those that draw no lots.
        selves: For each, what its seeds themselves add to that.
        notes: What it shows, in words.
        cautions: Why it may show too little.
    """

    @progress.step("Running the backtest")
    def __init__(self, evidence: Evidence, asked: str, rng: np.random.Generator) -> None:
        goal, log, _ = evidence
        earlier, later = log.split()
        past, replay = evidence._replace(log=earlier), later.replayer(goal, rng)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # The whole log warns.
            sets = {
                name: [each.choose(past, rng) for _ in range(each.draws)]
                for name, each in CANDIDATES.items()
                if name == asked or name not in RULES or RULES[name].applies(goal)
            }
        reach = {name: np.hstack([*map(replay, each)]) for name, each in sets.items()}
        self.scores = {name: observed(each) for name, each in reach.items()}
        self._reach = {name: reach[name] for name in reach if CANDIDATES[name].draws == 1}
        self.winner = max(self._reach, key=lambda name: self.scores[name].spread)
        unit = f"{log.episode}{'s' * (len(later) > 1)}"
        self.notes = [
            f"In the backtest, each method chose on the first {len(earlier):,} of the log's "
            f"{len(log):,} {log.episode}s, and was scored on the other {len(later):,}."
        ]
        self.cautions = []
        if len(later) < log.enough:
            self.cautions.append(
                f"There is too little data for a sound backtest: it scores on {len(later)} "
                f"{unit}, and should have at least {log.enough}. {log.remedy}"
            )
        self._goal = goal
        self.selves = {name: np.mean([goal.worth[s].sum() for s in sets[name]]) for name in sets}
        for name, least in self.selves.items():
            self.scores[name] = self.scores[name]._replace(least=least, most=goal.worth.sum())
        alone = all(np.isclose(self.scores[m].spread, self.selves[m]) for m in self._reach)
        again = later.activity() @ (earlier.activity() > 0) / max(later.activity().sum(), 1)
        if again < _HARDLY_ANY or (alone and goal.worth.all()):
            self.cautions.append(
                f"{NO_FORECAST}: those who passed the word on early in the log hardly do so later. "
                "Supply a log in which the same people act again and again, and check the "
                "direction of the ties."
            )

    def forecast(self, method: str, seeds: Array) -> Estimate:
        """For other `seeds` of that method: their own worth, and what its seeds reached beyond."""
        score, selves = self.scores[method], self._goal.worth[seeds].sum()
        spread = min(score.spread + (selves - self.selves[method]), self._goal.worth.sum())
        return score._replace(spread=float(spread)).of_seeds(seeds, self._goal)

    def rows(self) -> tuple[tuple[str, float, float, float], ...]:
        """Each candidate's name, reach and interval, the best first."""
        rows = [(name, each.spread, *each.interval) for name, each in self.scores.items()]
        return tuple(sorted(rows, key=lambda row: -row[1]))

    def best_but(self, method: str) -> str:
        """The best other candidate that draws no lots. Ours must beat the simple ones."""
        own = _SEARCHING if method in _SEARCHING else [method]
        return max((m for m in self._reach if m not in own), key=lambda m: self.scores[m].spread)

    def lead(self, method: str, rival: str) -> Estimate:
        """How much more its seeds reached in the mean episode."""
        own = self._reach.get(method, self.scores[method].spread)
        return observed(own - self._reach[rival])

    def about_the_winner(self, rng: np.random.Generator) -> list[str]:
        """How much its score flatters it, and whether it leads top degree by more than luck."""
        winner, flattery = self.winner, self._flattery(rng)
        amount = f" by about {flattery:,.2f}" if flattery > 0.005 else " a little"
        notes = [f"The best of several scores is partly luck, which flatters the winner{amount}."]
        if (lead := self.lead(winner, "degree")).spread > 0 and len(self._reach[winner]) > 1:
            sure = "more than luck" if lead.is_sure else "within what luck could give"
            notes.append(note(f"Its lead over top degree, {lead.spread:,.2f}, is {sure}.", ""))
        return notes

    def _flattery(self, rng: np.random.Generator) -> float:
        """The winner's score, less what the winner of half the episodes scores on the others."""
        means = np.array([each.mean(axis=1) for each in self._reach.values()])
        if means.shape[1] < 2:
            return 0.0
        fair = []
        for _ in range(_HALVINGS):
            half = rng.permutation(means.shape[1]) % 2 == 0
            scores = np.array([means[:, half].mean(axis=1), means[:, ~half].mean(axis=1)])
            shares = half.mean(), 1 - half.mean()
            fair.append(scores[[0, 1], scores.argmax(axis=1)[::-1]] @ shares)
        return float(means.mean(axis=1).max() - np.mean(fair))
