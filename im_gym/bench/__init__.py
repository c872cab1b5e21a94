"""The benchmark: many agents play many tasks, and a report ranks them.

`experiment`, `config` and `sweeps` say what to play. Data then flows one way, through three parts:

1. `running` turns an experiment into runs, tunes the agents and plays the runs.
2. `stored` keeps them on disk: the results file, checkpoints and the shipped leaderboards.
3. `report` turns stored results into statistics, tables, figures and a page.

`results` and `comparison` join the three into the calls that users make.
"""

from .check import check_agent
from .comparison import compare
from .config import load_experiment
from .experiment import AgentSpec, Experiment, TaskSpec, Tuning, named_tasks
from .report import write_report
from .results import Results, load_results, merge, run_experiment
from .running.replaying import Replay

__all__ = [
    "AgentSpec",
    "Experiment",
    "Replay",
    "Results",
    "TaskSpec",
    "Tuning",
    "check_agent",
    "compare",
    "load_experiment",
    "load_results",
    "merge",
    "named_tasks",
    "run_experiment",
    "write_report",
]
