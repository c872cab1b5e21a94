"""The agent that learns from the whole cascade."""

from collections import deque
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from im_gym import Agent, Graph, Problem
from im_gym.toolkit import (
    WORLDS,
    Array,
    Audience,
    Feedback,
    Info,
    Listing,
    Seeds,
    checks,
    greedy,
    node_indices,
    read_info,
)

from . import forecasts
from .belief import Belief, Model
from .evidence import Cascade
from .exploration import Agenda
from .planning import Planner
from .posterior import Posterior
from .priors import Features
from .record import Record
from .trust import Trust
from .verdict import Family, Verdict

_NEGLIGIBLE = 0.05  # Below this share, the model or the record is not asked.
_FAMILIAR = 30  # After so many plays of each seed, a round is half as much news.
_ARCS_A_FORECAST, _LONGEST_OPENING = 4e5, 5
_SURPRISE, _FEW_PLAYS = 2.5, 3  # In deviations and plays. Such a find ends the plan.


class CascadeTS(Agent):
    """Learns every arc that a cascade touches, and trusts that as far as its forecasts come true.

    1. A round's feedback shows that some arcs failed. The rest share the credit for each
       influenced node, under IC or LT, whichever has predicted better.
    2. The counts give a posterior for every arc. Its prior is learned too, so that alike nodes
       and arcs are pooled, and outliers are not.
    3. It plans on the posterior mean. Draws from the posterior say which other nodes are worth a
       try in the rounds that are left.
    4. It forgets a node, or all, once the prior predicts better than what it has learned.
    5. Beside that model it keeps a plain record of what each seed has reached. Both forecast each
       round, and it weighs their advice by how well they have done.

    Args:
        problem: What the agent may know.
        seed: Fixes all its draws.
        feedback: The level to learn from, in place of the class's.
        family: `"ic"` or `"lt"` to assume one, in place of weighing both.
        explore: If false, it tries nothing but the plan.
        horizon: The rounds that it takes the campaign to have, in place of `problem.rounds`.
        individual: If false, probabilities depend on the degrees alone.
        arcs: If false, arcs have no terms of their own.
        ancestry: If false, a node's descendants may take credit for it.
        forget: If false, step 4 is left out.
        fallback: If false, step 5 is left out, and the model is always trusted.
        worlds: The oracle's sample, as for `CUCB`. Half of it goes to weighing tries.
        prior: `(m,)`, a first guess at the probabilities, in place of one from the degrees.
    """

    listing = Listing(
        "cascade-ts",
        "learns every arc that a cascade touches",
        "[ours](cascade-ts.md)",
        "A, a plan",
    )
    feedback: ClassVar[Feedback] = "pairwise"
    version = 4
    _opening = 0  # The first rounds, which the record plays. Earlier releases' pickles have none.

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        feedback: Feedback | None = None,
        family: Family = "auto",
        explore: bool = True,
        horizon: int | None = None,
        individual: bool = True,
        arcs: bool = True,
        ancestry: bool = True,
        forget: bool = True,
        fallback: bool = True,
        worlds: int = WORLDS,
        prior: ArrayLike | None = None,
    ) -> None:
        if feedback is not None:
            checks.choice("feedback level", feedback, ["node", "steps", "pairwise", "edge"])
            self.feedback = feedback  # type: ignore[misc]
        super().__init__(problem, seed=seed)
        checks.choice("family", family, ["auto", "ic", "lt"])
        self._explore = checks.flag("explore", explore)
        self._worlds = checks.integer("worlds", worlds)
        self._horizon = problem.rounds if horizon is None else checks.integer("horizon", horizon)
        parts = {"individual": individual, "arcs": arcs, "ancestry": ancestry, "forget": forget}
        for name, value in (parts | {"fallback": fallback}).items():
            checks.flag(name, value)
        self._verdict = Verdict(family, fallback=fallback)
        posterior = _posterior(problem, prior, individual=individual, arcs=arcs)
        self._belief = Belief(
            problem.graph, self.feedback, self._verdict, posterior, ancestry=ancestry, forget=forget
        )
        self._t, self._changes, self._audience = 1, 0, Audience(problem)
        self._context = np.full(problem.topics, 1 / problem.topics) if problem.topics else None
        self._planner = Planner(problem, self._belief, self._worlds)
        has_rows = self.feedback in ("pairwise", "edge")
        self._record = Record(problem.graph, problem.k, has_rows=has_rows) if fallback else None
        self._trust = Trust()
        if fallback and prior is None and self._left:
            self._opening = min(self._horizon // 100, _LONGEST_OPENING)
        self._unheard: deque[Array] = deque()  # The seeds whose feedback is still to come.

    @property
    def trust(self) -> float:
        """From 0 to 1: how far it goes by the model, and not by the seeds' own record."""
        return self._trust.share if self._record else 1.0

    @property
    def _left(self) -> int:
        """For how many rounds a discovery would pay. Under unique reach, a try uses it up."""
        if not self._explore or self.problem.reward == "unique":
            return 0
        left = self._horizon - self._t + 1 if self._t <= self._horizon else self._t
        return min(left, self._t // self._changes) if self._changes else left

    @property
    def _values(self) -> Array | None:
        """`None` if all count alike, as they do once nothing is worth anything."""
        values = self._audience.values
        return values / values.max() if values is not None and values.any() else None

    def prepare(self, upcoming: Info) -> None:
        if self._context is not None and "context" in upcoming:
            self._context = np.array(upcoming["context"], np.float64)
        if self._audience.prepare(upcoming):
            self._planner.outdate()

    def act(self) -> Seeds:
        problem, values = self.problem, self._values
        # The record starts with the hubs, whose large cascades soon show whether the model fits.
        trust = self.trust if self._t + len(self._unheard) > self._opening else 0.0
        plan = self._plan() if trust > _NEGLIGIBLE else None
        if plan and (trust > 1 - _NEGLIGIBLE or plan.index is None):
            seeds = plan.seeds(problem)
        elif self._record:
            worth = np.ones(problem.graph.n) if values is None else values
            recorded = self._record.gains(worth, min(self._left / self._horizon, 1))
            index = trust * plan.index if plan and plan.index is not None else 0

            def gains(chosen: list[int]) -> Array:
                return index + (1 - trust) * recorded(chosen)

            seeds = np.array(greedy(gains, problem.k, problem.constraint))
        if plan:
            plan.count(seeds)
        self._unheard.append(seeds)
        return seeds.copy()

    def _plan(self) -> Agenda:
        if plan := self._planner.current(self._context, self._t):
            return plan
        asked = self._context, self._t, self._values, self._left
        plan = self._planner.plan(*asked, self.rng, lasting=self._audience.steady)
        for seeds in self._unheard:
            plan.count(seeds)
        return plan

    def observe(self, reward: float, info: Info) -> None:
        info = read_info(self.problem, info, *Cascade.keys(info, self.feedback))
        context = np.asarray(info["played_context"]) if "played_context" in info else self._context
        found = False
        if self._record:
            found = self._score_forecasts(self._record, info, context)
            self._record.observe(info)
        changed, impossible = self._belief.observe(info, context, self.rng)
        if impossible:
            self._trust.contradict()
        self._changes += changed and self._belief.rounds == 1
        self._t += 1
        if self._unheard:
            self._unheard.popleft()
        if self._audience.observe(info) or changed or found:
            self._planner.outdate()
        self.prepare(info)

    def _score_forecasts(self, record: Record, info: Info, context: Array | None) -> bool:
        """Hold both against the round, before either learns from it. Says if a try was a find.

        Any method forecasts seeds that it has often seen, so such a round counts for less.
        """
        seeds, reached = np.unique(info["seeds"]), info["influenced"]
        plays, expected = record.plays[seeds], record.fit.mean[seeds].sum()
        news = 1 / (1 + plays.min() / _FAMILIAR)
        if self._t % 8 == 0 or (news > 0.2 and not self._trust.settled):
            arcs = self.problem.graph.out_degree[reached].sum() + 1
            keys = self.rng.integers(1 << 63, size=int(np.clip(_ARCS_A_FORECAST / arcs, 12, 32)))
            simulated = self._belief.mean_model(context).counts(keys, seeds)
            self._trust.count_tries(np.mean(plays == 0) if self._left else 0)
            self._trust.weigh(reached.sum(), simulated, len(seeds) + record.forecast(seeds), news)
        usual = len(seeds) + expected + _SURPRISE * np.sqrt(record.dispersion * expected)
        return bool(plays.min() < _FEW_PLAYS and reached.sum() > usual)

    def review(self, reached: Seeds = ()) -> None:
        """Fit to all rounds so far, which it otherwise does only now and then, and plan anew.

        Under unique reach, the node indices `reached` no longer count, however they were reached.
        """
        n = self.problem.graph.n
        self._belief.review(self.rng)
        self._audience.observe({"influenced": np.isin(np.arange(n), node_indices(reached, n))})
        self._planner.outdate()

    def diagnostics(self) -> dict[str, float]:
        """Its `trust` in the model, and the chance that this is LT."""
        return {"trust": self.trust, "chance of LT": self.family_weights().get("lt", 0.0)}

    def family_weights(self) -> dict[str, float]:
        """The posterior over `"ic"` and `"lt"`, or `{"union": 1}` once both are contradicted."""
        return self._verdict.families()

    def arc_estimates(self) -> Array:
        """`(m,)`: the posterior mean of each arc's weight, in the coming round's context."""
        return self._belief.suited(self._belief.estimates(), self._context)

    def arc_draws(self, count: int) -> Array:
        """`(count, m)`: draws of all weights from the posterior."""
        rng = np.random.default_rng(self._t)  # Looking must not change the play.
        return np.array([*self._draws(checks.integer("count", count), rng)])

    def _draws(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        return forecasts.drawn_weights(self.problem.graph, self._belief, self._context, count, rng)

    def _models(self, count: int, rng: np.random.Generator) -> Iterator[Model]:
        return map(self._belief.model, self._draws(count, rng))

    def node_estimates(self) -> tuple[Array, Array]:
        """The spread expected of each node alone, and its standard deviation, both `(n,)`."""
        rng = np.random.default_rng(self._t)
        mean, variance = forecasts.node_spreads(self._models(16, rng), self.problem.graph.n, rng)
        if not self._record:
            return mean, np.sqrt(variance)
        fit, share = self._record.fit, self._trust.earned
        apart = mean - (1 + fit.mean)
        variance = share * variance + (1 - share) * (fit.deviation**2 + share * apart**2)
        return 1 + fit.mean + share * apart, np.sqrt(variance)

    def spread_interval(self, seeds: Seeds, level: float = 0.9) -> tuple[float, float]:
        """An interval for the expected spread of the node indices `seeds`.

        It weighs the model's draws and the record's, and is wider where the two disagree.
        """
        graph, tail = self.problem.graph, (1 - checks.number("level", level, high=1)) / 2
        nodes, rng = np.unique(node_indices(seeds, graph.n)), np.random.default_rng(self._t)
        if not len(nodes):
            return 0.0, 0.0
        models, rounds = self._models(forecasts.DRAWS, rng), self._belief.rounds
        draws = forecasts.spreads(nodes, models, rounds, self._record, self._trust, rng)
        low, high = np.quantile(draws.clip(len(nodes), graph.n), [tail, 1 - tail])
        return float(low), float(high)


def _posterior(problem: Problem, prior: Any, *, individual: bool, arcs: bool) -> Posterior:
    """It has a copy of the graph for each topic."""
    graph, z = problem.graph, problem.topics or 1
    if z > 1:
        graph = Graph(z * graph.n, np.concatenate([graph.arcs + j * graph.n for j in range(z)]))
    described = graph.m and (problem.node_features is not None or problem.arc_features is not None)
    features = Features(problem) if described else None
    posterior = Posterior(graph, features, individual=individual, arcs=arcs)
    if problem.reward == "unique":
        # A few strong arcs pass for easy targets, and then all who are left for hard ones.
        posterior.most_target_variance = 0.3
    if prior is not None:
        posterior.expect(np.tile(prior, z) if np.shape(prior) == (problem.graph.m,) else prior)
    return posterior


class NodeCascadeTS(CascadeTS):
    """`CascadeTS` that sees only who was influenced, as in a real campaign.

    It also reads `info["credited"]`, if that is there: `(n,)`, the index of the one seed that each
    node is attributed to, or -1.
    """

    listing = Listing("cascade-ts-node", "`cascade-ts` at this level", "ours", "A, a plan")
    feedback = "node"


class StepsCascadeTS(CascadeTS):
    """`CascadeTS` that sees in which step each node was influenced."""

    listing = Listing("cascade-ts-steps", "`cascade-ts` at this level", "ours", "A, a plan")
    feedback = "steps"


class EdgeCascadeTS(CascadeTS):
    """`CascadeTS` that sees which arcs were live."""

    listing = Listing("cascade-ts-edge", "`cascade-ts` at this level", "ours", "A, a plan")
    feedback = "edge"
