"""Thompson sampling that learns from the whole cascade."""

import math
from typing import Literal

import numpy as np

from im_gym import Agent, Problem, checks
from im_gym._types import Array, Info, Seeds
from im_gym.diffusion import IndependentCascade, LinearThreshold

from ._arc_model import ArcModel, Cascade, Family
from ._model_free import EmpiricalRows, Referee
from ._planning import Schedule, best_response

_REMEMBERED_ROUNDS = 512
_REMEMBERED_NODES = 8_000_000
_DECISIVE_NATS, _EARLIEST_VERDICT = 100.0, 16
_MISFIT_SHARE = 0.05
_GAMBLE = 1.5
_SHORTEST_GROWTH = 0.005


class CascadeTS(Agent):
    """Learns every arc that a cascade touches from pairwise feedback, and is not told the model.

    Each round:

    1. Which seeds reached which nodes shows that some arcs were dead. The rest share the credit
       for each influenced node, under IC and under LT.
    2. The counts fit rate(u, v) = source factor x target factor x arc correction, with priors
       that are themselves learned, so that alike nodes are pooled and outliers are not.
    3. It draws a family by its likelihood and the source factors from their posterior, and plays
       the best seeds for that draw.
    4. If the feedback contradicts every live-arc model, the rewards decide between a coarser fit
       and model-free estimates of the rows.

    Args:
        problem: What the agent may know.
        seed: Fixes all its draws.
        family: `"ic"` or `"lt"` to assume one, in place of weighing both.
        explore: If false, plan on the posterior mean in place of a draw.
        individual: If false, rates depend on the degrees alone.
        ancestry: If false, a node's descendants may take credit for it.
        fallback: If false, step 4 is left out.
        worlds: The oracle's sample, as for `CUCB`.
    """

    feedback = "pairwise"

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        family: Literal["auto", "ic", "lt"] = "auto",
        explore: bool = True,
        individual: bool = True,
        ancestry: bool = True,
        fallback: bool = True,
        worlds: int = 96,
    ) -> None:
        super().__init__(problem, seed=seed)
        checks.choice("family", family, ["auto", "ic", "lt"])
        self._explore = checks.flag("explore", explore)
        self._fallback = checks.flag("fallback", fallback)
        self._worlds = checks.integer("worlds", worlds)
        self._design = {
            "individual": checks.flag("individual", individual),
            "ancestry": checks.flag("ancestry", ancestry),
        }
        families: list[Family] = ["ic", "lt"] if family == "auto" else [family]
        self._models = [ArcModel(problem.graph, name, **self._design) for name in families]
        self._history: list[Cascade] | None = []
        self._schedule = Schedule("auto")
        self._seeds = np.empty(0, dtype=np.int64)
        self._rows, self._referee = EmpiricalRows(problem), Referee(3)
        self._advice: dict[int, Array] = {}
        self._adviser = 0
        self._misfit_rounds = self._unexplained = self._influenced = 0

    def family_weights(self) -> dict[str, float]:
        """The posterior over `"ic"` and `"lt"`, or `{"union": 1}` once both are contradicted."""
        scores = np.array([model.log_likelihood for model in self._models])
        weights = np.exp(scores - scores.max())
        return {
            m.family: float(w) for m, w in zip(self._models, weights / weights.sum(), strict=True)
        }

    def arc_estimates(self) -> Array:
        """`(m,)`: the likeliest family's estimate of each arc's weight."""
        return self._likeliest().probabilities()

    def node_estimates(self) -> tuple[Array, Array]:
        """The spread expected of each node alone, and its standard deviation over 12 draws."""
        graph, model = self.problem.graph, self._likeliest()
        rng = np.random.default_rng(self._schedule.t)  # Looking must not change the play.
        diffusion = LinearThreshold if model.family == "lt" else IndependentCascade
        count, spreads = min(400 * graph.n, 100_000), []
        for _ in range(12):
            members = diffusion(graph, model.probabilities(model.draw(rng))).reverse_sets(
                count, rng
            )[1]
            spreads.append(np.bincount(members, minlength=graph.n) * graph.n / count)
        return np.mean(spreads, axis=0), np.std(spreads, axis=0)

    def _likeliest(self) -> ArcModel:
        return max(self._models, key=lambda model: model.log_likelihood)

    def act(self) -> Seeds:
        if self._models[0].family == "union":
            return self._act_without_model()
        return self._plan()

    def _plan(self) -> Array:
        if self._schedule.due:
            for model in self._models:
                model.fit()
            weights = list(self.family_weights().values())
            model = self._models[self.rng.choice(len(weights), p=weights)]
            boost = model.draw(self.rng) if self._explore else np.ones(self.problem.graph.n)
            probabilities = model.probabilities(boost)

            def respond(gap: int) -> Array:
                worlds = self._worlds * math.sqrt(self._schedule.restart(gap))
                lt = model.family == "lt"
                return best_response(
                    self.problem, probabilities, worlds, self.rng, self._seeds, threshold=lt
                )

            # A seed that owes its place to a lucky draw is soon found out, so such a plan is brief.
            brief, full = max(int(_SHORTEST_GROWTH * self._schedule.t), 1), self._schedule.gap
            self._seeds = respond(brief if boost.max() > _GAMBLE else full)
            if brief < full and boost.max() > _GAMBLE >= boost[self._seeds].max():
                self._seeds = respond(full)
        return self._seeds.copy()

    def _act_without_model(self) -> Array:
        off_graph = self._unexplained > _MISFIT_SHARE * self._influenced
        if off_graph and (untried := self._rows.untried()) is not None:
            self._adviser = -1  # Arcs say nothing of who is worth a try, so try everyone.
            return untried
        self._adviser = self._referee.choose(self.rng)
        if self._adviser == 0:
            return self._plan()
        if self._adviser not in self._advice:
            independent = self._adviser == 1
            self._advice[self._adviser] = self._rows.choose(self.rng, independent=independent)
        return self._advice[self._adviser].copy()

    def observe(self, reward: float, info: Info) -> None:
        cascade, t = Cascade.of(info), self._schedule.t
        for model in self._models:
            log_likelihood, unexplained = model.learn(cascade, self.rng)
            model.log_likelihood += log_likelihood
        self._remember(cascade, t)
        if t >= _EARLIEST_VERDICT:
            bar = self._likeliest().log_likelihood - _DECISIVE_NATS
            self._models = [model for model in self._models if model.log_likelihood > bar]
        if self._fallback:
            self._rows.observe(info)
            if self._models[0].family == "union":
                self._score_advice(reward, unexplained, t)
            else:
                synergy = (info["pairwise"].any(axis=0) != info["influenced"]).any()
                self._misfit_rounds += bool(unexplained or synergy)
                if self._misfit_rounds > 2 + _MISFIT_SHARE * t:
                    self._abandon_families()
        self._schedule.tick()

    def _remember(self, cascade: Cascade, t: int) -> None:
        """Keep the early rounds, and learn from them afresh each time their number doubles."""
        if self._history is None:
            return
        self._history.append(cascade)
        if t & (t - 1) == 0:
            self._relearn(self._history)
            stored = sum(len(past.nodes) for past in self._history)
            if t >= _REMEMBERED_ROUNDS or 2 * stored > _REMEMBERED_NODES:
                self._history = None

    def _relearn(self, history: list[Cascade]) -> None:
        for model in self._models:
            for _ in range(3 if len(history) <= 32 else 1):
                model.fit()
                model.relearn(history, self.rng)

    def _abandon_families(self) -> None:
        if self._history is None:
            self._models = [self._likeliest()]
            self._models[0].family = "union"
        else:
            self._models = [ArcModel(self.problem.graph, "union", **self._design)]
            self._relearn(self._history)

    def _score_advice(self, reward: float, unexplained: int, t: int) -> None:
        self._unexplained += unexplained
        self._influenced += int(reward)
        if self._adviser >= 0:
            self._referee.record(self._adviser, reward)
        if t % max(int(_SHORTEST_GROWTH * t), 1) == 0:
            self._advice.clear()
