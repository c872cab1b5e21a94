"""Regret in SB3's logs."""

from stable_baselines3.common.callbacks import BaseCallback

from ..problem import round_was_played


class RegretCallback(BaseCallback):
    """Log what `RecordRegret` or `BatchRecordRegret` reports, wherever the model logs.

    `regret/round` is the mean over the rounds since the last log, and `regret/total` the sum
    over all rounds of training, in all environments.

    Attributes:
        regrets: The regret of each round of training, in the order played.
    """

    def __init__(self) -> None:
        super().__init__()
        self.regrets: list[float] = []
        self._total = 0.0

    def _on_step(self) -> bool:
        for info in filter(round_was_played, self.locals["infos"]):
            if "regret" not in info:
                raise ValueError(
                    "RegretCallback has no regret to log; wrap each env in RecordRegret, or a "
                    "batch in BatchRecordRegret"
                )
            self.regrets.append(info["regret"])
            self._total += info["regret"]
            self.logger.record_mean("regret/round", info["regret"])
            self.logger.record("regret/total", self._total)
        return True
