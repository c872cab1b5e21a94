"""Seeds for a real campaign."""

from .choosing import suggest
from .suggestion import Suggestion

__all__ = ["Suggestion", "suggest"]
