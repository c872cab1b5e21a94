"""Wrappers that fit the environment to reinforcement-learning libraries. None needs torch."""

from .batch_feedback_observation import BatchFeedbackObservation
from .batch_score_action import BatchScoreAction
from .feedback_observation import FeedbackObservation
from .graph_observation import GraphObservation, GraphObserver
from .masked_observation import MaskedObservation
from .record_regret import RecordRegret
from .resample_instance import ResampleInstance
from .scale_reward import ScaleReward
from .score_action import ScoreAction
from .sequential_action import SequentialAction

__all__ = [
    "BatchFeedbackObservation",
    "BatchScoreAction",
    "FeedbackObservation",
    "GraphObservation",
    "GraphObserver",
    "MaskedObservation",
    "RecordRegret",
    "ResampleInstance",
    "ScaleReward",
    "ScoreAction",
    "SequentialAction",
]
