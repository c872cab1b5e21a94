"""Records campaigns as Minari data sets, for offline RL. It needs the extra `minari`."""

from .._support.extras import needs_extra

with needs_extra(__name__, "minari", "minari"):
    from .recording import EvenSteps, collector

__all__ = ["EvenSteps", "collector"]
