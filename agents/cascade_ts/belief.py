"""Which family of models explains the feedback, if any."""

from functools import partial

import numpy as np

from im_gym import Graph
from im_gym.toolkit import Info

from .arc_model import ArcModel, Cascade, Family

_REMEMBERED_ROUNDS = 256
_REMEMBERED_NODES = 8_000_000
_ARCS_A_ROUND = 40_000  # Later on, larger cascades are only sampled, which bounds the time.
_DECISIVE_NATS = 100.0
_TOLERATED_SHARE, _TOLERATED_ROUNDS = 0.05, 3


class Belief:
    """An `ArcModel` for each family that is still in the running.

    Attributes:
        models: One or two. The family `"union"` replaces both once they are contradicted.
    """

    def __init__(
        self,
        graph: Graph,
        families: list[Family],
        *,
        individual: bool,
        ancestry: bool,
        fallback: bool,
    ) -> None:
        self._new_model = partial(ArcModel, graph, individual=individual, ancestry=ancestry)
        self.models = [self._new_model(family) for family in families]
        self._in_degree, self._fallback = graph.in_degree, fallback
        self._history: list[Cascade] | None = []
        self._shelved: ArcModel | None = None
        self._misfit = 0.0
        self._arcs_owed = self._unexplained = self._influenced = 0

    @property
    def likeliest(self) -> ArcModel:
        """The model of greatest likelihood."""
        return max(self.models, key=lambda model: model.log_likelihood)

    @property
    def misfit(self) -> bool:
        """Whether the feedback has contradicted every live-arc model."""
        return self.models[0].family == "union"

    @property
    def off_graph(self) -> bool:
        """Whether many nodes are influenced though none of their parents is."""
        return self._unexplained > _TOLERATED_SHARE * self._influenced

    def weights(self) -> list[float]:
        """The posterior probability of each model."""
        odds = np.exp([m.log_likelihood - self.likeliest.log_likelihood for m in self.models])
        return [float(weight) for weight in odds / odds.sum()]

    def fit(self) -> None:
        """Bring the estimates up to date with the counts."""
        for model in self.models:
            model.fit()

    def observe(self, info: Info, rng: np.random.Generator) -> None:
        """Count a round in every model."""
        self._arcs_owed -= _ARCS_A_ROUND
        if self._history is None and self._arcs_owed > 0:
            return
        cascade = Cascade.of(info)
        self._arcs_owed = int(self._in_degree[cascade.nodes].sum())
        unexplained = min(model.learn(cascade, rng) for model in self.models)
        self._remember(cascade, rng)
        self._drop_loser()
        if self.misfit:
            self._unexplained += unexplained
            self._influenced += len(cascade.nodes)
        elif self._fallback:
            synergy = (info["pairwise"].any(axis=0) != info["influenced"]).any()
            self._misfit = max(self._misfit + bool(unexplained or synergy) - _TOLERATED_SHARE, 0)
            if self._misfit > _TOLERATED_ROUNDS:
                self._abandon_families(rng)

    def _remember(self, cascade: Cascade, rng: np.random.Generator) -> None:
        """Keep the early rounds, and learn from them afresh each time their number doubles."""
        history = self._history
        if history is None:
            return
        history.append(cascade)
        if len(history).bit_count() == 1:
            self._relearn(history, rng)
            stored = sum(len(past.nodes) for past in history)
            if len(history) >= _REMEMBERED_ROUNDS or 2 * stored > _REMEMBERED_NODES:
                self._history = None

    def _relearn(self, history: list[Cascade], rng: np.random.Generator) -> None:
        for model in self.models:
            for _ in range(3 if len(history) <= 32 else 1):
                model.fit()
                model.relearn(history, rng)

    def _drop_loser(self) -> None:
        """Stop fitting a family that is far behind. Early on, it must also be contradicted."""
        best = self.likeliest
        for model in self.models:
            behind = model.log_likelihood < best.log_likelihood - _DECISIVE_NATS
            if behind and not best.contradicted and (model.contradicted or self._history is None):
                self.models, self._shelved = [best], model
        if (
            best.contradicted
            and self._shelved
            and not self._shelved.contradicted
            and not self.misfit
        ):
            self._shelved.log_likelihood = best.log_likelihood  # The verdict was hasty.
            self.models, self._shelved = [best, self._shelved], None

    def _abandon_families(self, rng: np.random.Generator) -> None:
        if self._history is None:
            self.models = [self.likeliest]
            self.models[0].family = "union"
        else:
            self.models = [self._new_model("union")]
            self._relearn(self._history, rng)
