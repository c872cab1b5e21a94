"""Wrappers that fit the environment to reinforcement-learning libraries. None needs torch."""

from .feedback_observation import FeedbackObservation
from .record_regret import RecordRegret
from .resample_instance import ResampleInstance
from .scale_reward import ScaleReward
from .score_action import ScoreAction
from .sequential_action import SequentialAction

__all__ = [
    "FeedbackObservation",
    "RecordRegret",
    "ResampleInstance",
    "ScaleReward",
    "ScoreAction",
    "SequentialAction",
]
