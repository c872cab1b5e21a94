"""Many copies of one environment, stepped together."""

from .env import InfluenceMaxBatch

__all__ = ["InfluenceMaxBatch"]
