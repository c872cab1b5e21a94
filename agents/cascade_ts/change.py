"""Noticing that the weights have changed."""

from typing import Any

import numpy as np

from im_gym.toolkit import Array, kernel

from .evidence import Evidence

_ALARM_NATS, _MOST_NATS_A_ROUND = 25.0, 9.0  # So that no single viral round rings.
_SLACK = 0.3  # Nats a round. An estimate that awaits its next fit may lose as much.
_OTHER_LEVEL = 3.0
_MEMORY, _WARM_UP = 0.98, 10


class ChangeAlarm:
    """CUSUM tests of whether other estimates would have predicted better.

    The prior is the rival for each source, and for them all. Since it holds the learned level, two
    more tests have all estimates scaled up, and down.

    Outcomes that go together, or a wrong model, make the log-likelihood ratio vary more than it
    should. So it is scaled by 2 mean / variance, which is 1 for a right model.
    """

    def __init__(self, n: int) -> None:
        self._doubts = np.zeros(n + 3)
        self._moments, self._leads = np.zeros((n + 3, 3)), np.zeros((0, 3))

    def compare(self, learned: Array, usual: Array) -> None:
        """Take the `(m,)` probabilities with each source's counts, and without."""
        p, q = learned.clip(1e-7, 1 - 1e-4), usual.clip(1e-7, 1 - 1e-4)
        self._leads = np.column_stack([np.log(p / q), np.log((1 - p) / (1 - q)), p])

    def check(self, evidence: Evidence, sources: Array) -> Array:
        """Count a round. Returns the sources that have changed, with n for them all."""
        return _check(*evidence[:3], sources, self._leads, self._doubts, self._moments)


@kernel
def _check(
    arcs: Array,
    successes: Array,
    trials: Array,
    sources: Array,
    leads: Array,
    alarm_sums: Array,
    moments: Array,
) -> Array:
    alarms, count, own, total = np.empty(len(alarm_sums), np.int64), 0, 0.0, 0.0
    n, hits, expected = len(alarm_sums) - 3, 0.0, 0.0
    for at, arc in enumerate(arcs):
        hits, expected = hits + successes[at], expected + trials[at] * leads[arc, 2]
        own += successes[at] * leads[arc, 0] + (trials[at] - successes[at]) * leads[arc, 1]
        if at + 1 == len(arcs) or sources[arcs[at + 1]] != sources[arc]:
            alarms[count] = sources[arc]
            count += _raises_alarm(np.int64(sources[arc]), own, alarm_sums, moments)
            total, own = total + own, 0.0
    alarms[count], everywhere = n, _raises_alarm(n, total, alarm_sums, moments)
    for test, factor in (n + 1, _OTHER_LEVEL), (n + 2, 1 / _OTHER_LEVEL):
        everywhere |= _raises_alarm(
            test, (factor - 1) * expected - hits * np.log(factor), alarm_sums, moments
        )
    return alarms[: count + everywhere]


@kernel
def _raises_alarm(test: Any, lead: float, alarm_sums: Array, moments: Array) -> bool:
    """`lead` is by how many nats what was learned predicted the round better than the rival."""
    rounds, total, squares = moments[test]
    if rounds > _WARM_UP and total > 0:
        mean = total / rounds
        lead_as_if_right = lead * min(2 * mean / max(squares / rounds - mean**2, 1e-9), 1.0)
        alarm_sums[test] += min(-lead_as_if_right - _SLACK, _MOST_NATS_A_ROUND)
    alarm_sums[test] = max(alarm_sums[test], 0.0)
    if alarm_sums[test] > _ALARM_NATS:
        alarm_sums[test] = moments[test] = 0
        return True
    if alarm_sums[test] < 1 or lead > 0:  # A change must not hide in the moments that judge it.
        for power in range(3):
            moments[test, power] = _MEMORY * moments[test, power] + lead**power
    return False
