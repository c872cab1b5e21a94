"""Wrappers that fit the environment to RL libraries, or make feedback poorer. None needs torch."""

from .batch_feedback_observation import BatchFeedbackObservation
from .batch_masked_observation import BatchMaskedObservation
from .batch_record_regret import BatchRecordRegret
from .batch_score_action import BatchScoreAction
from .batch_sequential_action import BatchSequentialAction
from .delayed_feedback import DelayedFeedback
from .feedback_observation import FeedbackObservation
from .graph_observation import GraphObservation, GraphObserver
from .masked_observation import MaskedObservation
from .partial_feedback import PartialFeedback
from .record_regret import RecordRegret
from .resample_instance import ResampleInstance
from .scale_reward import ScaleReward
from .score_action import ScoreAction
from .sealed import Sealed
from .sequential_action import SequentialAction

__all__ = [
    "BatchFeedbackObservation",
    "BatchMaskedObservation",
    "BatchRecordRegret",
    "BatchScoreAction",
    "BatchSequentialAction",
    "DelayedFeedback",
    "FeedbackObservation",
    "GraphObservation",
    "GraphObserver",
    "MaskedObservation",
    "PartialFeedback",
    "RecordRegret",
    "ResampleInstance",
    "ScaleReward",
    "ScoreAction",
    "Sealed",
    "SequentialAction",
]
