"""How far to go by the model: by how well it has forecast the rounds, beside the seeds' record."""

import math

import numpy as np
from scipy.special import expit

from im_gym.toolkit import Array

_HEAD_START, _MOST_NATS, _MOST_NATS_A_ROUND = 4.0, 10.0, 3.0
_TRIES, _CONTRADICTION, _LEAST_SAY = 0.27, 6.0, -2.5
_WEIGHT = 0.6  # Of a round's evidence. Both forecasts are crude, and their errors last.
_MEMORY, _WARM_UP, _LEAST_VARIANCE = 0.98, 5, 0.01


class Trust:
    """The odds between two forecasts of log(1 + nodes reached), each a Student t.

    The model's has the mean and variance of its simulated rounds. The record gives only a mean,
    and gets its offset and variance from its recent errors.

    Attributes:
        log_odds: Of the model as against the record.
    """

    def __init__(self, log_odds: float = _HEAD_START) -> None:
        self.log_odds, self._rounds, self._contradictions = log_odds, 0, 0
        self._errors = np.array([2, 0, 0.5])  # The record's: their number, sum and sum of squares.
        self._totals = np.zeros(3)  # Of the rounds, the record's forecasts and its squared errors.

    @property
    def share(self) -> float:
        """The model's share in choosing. It starts ahead, since only its own tries can prove it."""
        return float(expit(self.log_odds))

    @property
    def earned(self) -> float:
        """Its share in estimates, where it gets no head start."""
        return float(expit(self.log_odds - _HEAD_START))

    @property
    def settled(self) -> bool:
        """Whether the odds are about as long as they may get."""
        return abs(self.log_odds) > _MOST_NATS - 2

    def weigh(self, reached: int, simulated: Array, recorded: float, news: float) -> None:
        """Count a round, for which the model had `simulated` sizes, and the record one mean.

        `news`, from 0 to 1, is how much it counts.
        """
        outcome, draws = math.log1p(reached), np.log1p(simulated)
        error, (offset, square) = outcome - math.log1p(recorded), self._errors[1:] / self._errors[0]
        lead = _log_density(outcome - draws.mean(), draws.var())
        # The offset is there for the skew. What is owed to a wrong mean stays an error.
        lead -= _log_density(error - offset + self.bias(), square - offset**2)
        self._rounds += 1
        if self._rounds > _WARM_UP:
            self._move(_WEIGHT * news * min(max(lead, -_MOST_NATS_A_ROUND), _MOST_NATS_A_ROUND))
        self._errors = _MEMORY * self._errors + (1, error, error**2)
        self._totals = _MEMORY * self._totals + (reached, recorded, (reached - recorded) ** 2)

    def count_tries(self, share: float) -> None:
        """Count a round in which this `share` of the seeds were new. Tries must be paid back."""
        self._doubt(_TRIES * share)

    def contradict(self) -> None:
        """Count a round that the model held impossible. The first is news, and the tenth hardly."""
        self._contradictions += 1
        self._doubt(_CONTRADICTION / self._contradictions)

    def _doubt(self, nats: float) -> None:
        """A wrong or costly model can still be useful, so only its forecasts can silence it."""
        self._move(-min(nats, max(self.log_odds - _LEAST_SAY, 0)))

    def _move(self, nats: float) -> None:
        self.log_odds = min(max(self.log_odds + nats, -_MOST_NATS), _MOST_NATS)

    def bias(self) -> float:
        """The log of the recent rounds over the record's forecasts, less what luck explains."""
        reached, forecast, squares = self._totals + np.array([1, 1, 0])
        bias = math.log(reached / forecast)
        return math.copysign(math.sqrt(max(bias**2 - squares / (2 * reached**2), 0)), bias)


def _log_density(error: float, variance: float) -> float:
    """Of Student's t with 4 degrees of freedom, up to a constant."""
    variance += _LEAST_VARIANCE
    return -0.5 * math.log(variance) - 2.5 * math.log1p(error**2 / (4 * variance))
