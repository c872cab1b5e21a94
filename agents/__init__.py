"""The agents of im-gym."""

from .cascade_ts import CascadeTS, EdgeCascadeTS, NodeCascadeTS, StepsCascadeTS
from .cts import CTS
from .cucb import CUCB
from .degree import DegreeAgent
from .degree_discount import DegreeDiscountAgent
from .dilints import DILinTS
from .dilinucb import DILinUCB
from .dilinucb_family.theory import regret_bound, scaled_regret, theoretical_c
from .epsilon_greedy import EpsilonGreedy
from .etcg import ETCG
from .gt_ucb import GTUCB
from .imfb import IMFB
from .imlinucb import IMLinUCB
from .laplacian import LaplacianDILinUCB
from .lei_cb import LeiCB
from .linucb import ArcLinUCB
from .lt_linucb import LTLinUCB
from .node_credit import NodeCredit
from .node_mle import NodeMLE
from .oim_etc import OIMETC
from .online_greedy import OnlineGreedy
from .pagerank import PageRankAgent
from .random_agent import RandomAgent
from .rival_ts import RivalTS
from .rows import RowsAgent
from .step_credit import StepCredit
from .sw_cucb import SlidingWindowCUCB
from .tabular import TabularDILinUCB

__all__ = [
    "CTS",
    "CUCB",
    "ETCG",
    "GTUCB",
    "IMFB",
    "OIMETC",
    "ArcLinUCB",
    "CascadeTS",
    "DILinTS",
    "DILinUCB",
    "DegreeAgent",
    "DegreeDiscountAgent",
    "EdgeCascadeTS",
    "EpsilonGreedy",
    "IMLinUCB",
    "LTLinUCB",
    "LaplacianDILinUCB",
    "LeiCB",
    "NodeCascadeTS",
    "NodeCredit",
    "NodeMLE",
    "OnlineGreedy",
    "PageRankAgent",
    "RandomAgent",
    "RivalTS",
    "RowsAgent",
    "SlidingWindowCUCB",
    "StepCredit",
    "StepsCascadeTS",
    "TabularDILinUCB",
    "regret_bound",
    "scaled_regret",
    "theoretical_c",
]
