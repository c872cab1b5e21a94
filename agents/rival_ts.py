"""Thompson sampling that plans against a rival."""

from typing import ClassVar

import numpy as np

from im_gym.toolkit import Array, Info, Listing, best_response_to_rival

from .cts import CTS


class RivalTS(CTS):
    """Thompson sampling for competing campaigns, after Zuo, Liu, Joe-Wong, Lui and Chen (2022).

    It assumes IC. It is shown the rival's seeds R, draws

        p(e) ~ Beta(alpha + successes(e), beta + failures(e)),

    and plays the seeds that take the most nodes from R under p. It learns from the arcs out of the
    rival's nodes too. A stronger arc may help the rival, so an upper bound on p is not optimistic,
    and a draw needs no such order.

    It plans anew whenever R changes. Without a rival it is `CTS`, whose arguments it has.
    """

    listing = Listing(
        "rival-ts",
        "`cts` that plans around [a rival](variants.md#rivals)",
        "Zuo, Liu, Joe-Wong, Lui and Chen 2022",
        "m, a plan",
        "notes and memory",
    )
    published: ClassVar = {"alpha": 1, "beta": 1}
    _rival_seeds: Array = np.empty(0, np.int64)

    def prepare(self, upcoming: Info) -> None:
        super().prepare(upcoming)
        shown = np.unique(upcoming.get("rival_seeds", self._rival_seeds))
        if not np.array_equal(seeds := shown[shown >= 0], self._rival_seeds):
            self._rival_seeds, self.longest_plan = seeds, 1  # It may well move again.
            self._schedule.expire()

    def plan(self, worlds: float) -> Array:
        self.longest_plan = None
        if not len(self._rival_seeds):
            return super().plan(worlds)
        p, values = self.probabilities(), self.audience.values
        return best_response_to_rival(self.problem, p, self._rival_seeds, worlds, self.rng, values)

    def observe(self, reward: float, info: Info) -> None:
        super().observe(reward, info)
        self.prepare(info)
