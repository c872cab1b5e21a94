"""Regret in SB3's logs."""

from stable_baselines3.common.callbacks import BaseCallback

from ..problem import round_was_played
from ..wrappers import RecordRegret


class RegretCallback(BaseCallback):
    """Log what `RecordRegret` reports, to TensorBoard or wherever the model logs.

    `regret/round` is the mean over the rounds since the last log, and `regret/total` the sum
    over all rounds of training, in all environments.

    Attributes:
        regrets: The regret of each round of training, in the order played.
    """

    def __init__(self) -> None:
        super().__init__()
        self.regrets: list[float] = []
        self._total = 0.0

    def _init_callback(self) -> None:
        if not all(self.training_env.env_is_wrapped(RecordRegret)):
            raise ValueError("RegretCallback has no regret to log; wrap each env in RecordRegret")

    def _on_step(self) -> bool:
        for info in filter(round_was_played, self.locals["infos"]):
            self.regrets.append(info["regret"])
            self._total += info["regret"]
            self.logger.record_mean("regret/round", info["regret"])
            self.logger.record("regret/total", self._total)
        return True
