"""Experiments, stored results and reports."""

from .check import check_agent
from .comparison import compare
from .config import load_experiment
from .experiment import AgentSpec, Experiment, TaskSpec, Tuning, named_tasks
from .report import write_report
from .results import Results, load_results
from .runner import run_experiment

__all__ = [
    "AgentSpec",
    "Experiment",
    "Results",
    "TaskSpec",
    "Tuning",
    "check_agent",
    "compare",
    "load_experiment",
    "load_results",
    "named_tasks",
    "run_experiment",
    "write_report",
]
