"""Which kind of model explains the feedback, if any."""

from typing import Literal

from scipy.special import expit

from .evidence import Cascade, Evidence

Family = Literal["auto", "ic", "lt"]

_SURE_NATS = 100.0  # The odds stop at twice this, so that the verdict can still turn.
_TOLERATED_SHARE, _TOLERATED_ROUNDS = 0.05, 3


class Verdict:
    """Weighs IC against LT by how each predicts the rounds, and watches for what neither allows.

    Attributes:
        log_odds: Of LT as against IC.
        misfit: Whether the feedback has contradicted every live-arc model.
    """

    def __init__(self, family: Family, *, fallback: bool) -> None:
        self._family, self._fallback = family, fallback
        self.log_odds, self.misfit, self._strikes = 0.0, False, 0.0

    @property
    def threshold(self) -> bool:
        """Whether to go by LT."""
        return self.families().get("lt", 0) > 0.9

    def families(self) -> dict[str, float]:
        """The posterior of those that are still in the running."""
        if self.misfit or self._family != "auto":
            return {"union" if self.misfit else self._family: 1.0}
        odds = {"ic": -self.log_odds, "lt": self.log_odds}
        return {name: float(expit(nats)) for name, nats in odds.items() if nats > -_SURE_NATS}

    def add_odds(self, nats: float) -> None:
        """Count evidence for LT."""
        self.log_odds = min(max(self.log_odds + nats, -2 * _SURE_NATS), 2 * _SURE_NATS)

    def weigh(self, cascade: Cascade, evidence: Evidence) -> bool:
        """Count a round. Returns whether the verdict has changed."""
        was = self.threshold, self.misfit
        self.add_odds(evidence.log_odds)
        if self._fallback and not self.misfit:
            strike = bool(evidence.unexplained or cascade.synergy)
            self._strikes = max(self._strikes + strike - _TOLERATED_SHARE, 0)
            self.misfit = self._strikes > _TOLERATED_ROUNDS
        return was != (self.threshold, self.misfit)
