"""How far to go by the model: by how well it has forecast the rounds, beside the seeds' record."""

import math

import numpy as np
from scipy.special import expit

from im_gym.toolkit import Array

_MOST_NATS, _MOST_NATS_A_ROUND = 10.0, 3.0
_WEIGHT = 0.6  # Of a round's evidence. Both forecasts are crude, and their errors last.
_MEMORY, _WARM_UP, _LEAST_VARIANCE = 0.98, 5, 0.01
# The first odds, the fee for a round, and the most fees in all. Without rows the model learns more
# slowly, and gets longer to show its worth.
_WITH_ROWS, _WITHOUT_ROWS, _WITHOUT_TRIES = (4.0, 0.25, 9.0), (2.0, 0.1, 4.5), (6.0, 0.0, 0.0)


class Trust:
    """The odds between two forecasts of log(1 + nodes reached), each a Student t.

    The model's has the mean and variance of its simulated rounds. The record gives only a mean,
    and gets its offset and variance from its recent errors.

    The model starts ahead. Its tries are costly if it is wrong, so it pays a fee for them. One that
    forecasts no better than the record soon falls behind.

    Attributes:
        log_odds: Of the model as against the record.
    """

    def __init__(self, *, has_rows: bool, tries: bool) -> None:
        terms = (_WITH_ROWS if has_rows else _WITHOUT_ROWS) if tries else _WITHOUT_TRIES
        self.log_odds, self._fee, self._most_fees = terms
        self._paid, self._rounds = 0.0, 0
        self._errors = np.array([2, 0, 0.5])  # The record's: their number, sum and sum of squares.
        self._totals = np.zeros(5)  # Of the rounds, the two forecasts and their squared errors.

    @property
    def share(self) -> float:
        """The probability of the model."""
        return float(expit(self.log_odds))

    @property
    def settled(self) -> bool:
        """Whether the odds are about as long as they may get."""
        return abs(self.log_odds) > _MOST_NATS - 2

    @property
    def share_without_fees(self) -> float:
        """The fees are about the cost of tries, and not about what is true."""
        return float(expit(self.log_odds + self._paid))

    @property
    def biases(self) -> Array:
        """The log of the recent rounds over each one's forecasts, less what luck explains."""
        reached, forecast, squares = self._totals[0] + 1, self._totals[1:3] + 1, self._totals[3:]
        biases = np.log(reached / forecast)
        beyond_luck = np.maximum(biases**2 - squares / (2 * reached**2), 0)
        return np.asarray(np.sign(biases) * np.sqrt(beyond_luck))

    def charge(self) -> None:
        """Take a round's fee."""
        fee = min(self._fee, self._most_fees - self._paid)
        self._paid, self.log_odds = self._paid + fee, max(self.log_odds - fee, -_MOST_NATS)

    def weigh(self, reached: int, simulated: Array, recorded: float, news: float) -> None:
        """Count a round, for which the model had `simulated` sizes, and the record one mean.

        `news`, from 0 to 1, is how much it counts.
        """
        outcome, draws = math.log1p(reached), np.log1p(simulated)
        error, (offset, square) = outcome - math.log1p(recorded), self._errors[1:] / self._errors[0]
        lead = _log_density(outcome - draws.mean(), draws.var())
        # The offset is there for the skew. What is owed to a wrong mean stays an error.
        skew = offset - self.biases[1]
        lead -= _log_density(error - skew, square - offset**2)
        self._rounds += 1
        if self._rounds > _WARM_UP:
            lead = _WEIGHT * news * min(max(lead, -_MOST_NATS_A_ROUND), _MOST_NATS_A_ROUND)
            self.log_odds = min(max(self.log_odds + lead, -_MOST_NATS), _MOST_NATS)
        self._errors = _MEMORY * self._errors + (1, error, error**2)
        means = np.array([simulated.mean(), recorded])
        self._totals = _MEMORY * self._totals + (reached, *means, *(reached - means) ** 2)


def _log_density(error: float, variance: float) -> float:
    """Of Student's t with 4 degrees of freedom, up to a constant."""
    variance += _LEAST_VARIANCE
    return -0.5 * math.log(variance) - 2.5 * math.log1p(error**2 / (4 * variance))
