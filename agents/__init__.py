"""The agents of im-gym."""

from .cascade_ts import CascadeTS
from .cts import CTS
from .cucb import CUCB
from .degree import DegreeAgent
from .degree_discount import DegreeDiscountAgent
from .dilints import DILinTS
from .dilinucb import DILinUCB
from .dilinucb_family import theory as theory
from .dilinucb_family.theory import regret_bound, scaled_regret, theoretical_c
from .epsilon_greedy import EpsilonGreedy
from .etcg import ETCG
from .imfb import IMFB
from .imlinucb import IMLinUCB
from .laplacian import LaplacianDILinUCB
from .node_credit import NodeCredit
from .pagerank import PageRankAgent
from .random_agent import RandomAgent
from .tabular import TabularDILinUCB

__all__ = [
    "CTS",
    "CUCB",
    "ETCG",
    "IMFB",
    "CascadeTS",
    "DILinTS",
    "DILinUCB",
    "DegreeAgent",
    "DegreeDiscountAgent",
    "EpsilonGreedy",
    "IMLinUCB",
    "LaplacianDILinUCB",
    "NodeCredit",
    "PageRankAgent",
    "RandomAgent",
    "TabularDILinUCB",
    "regret_bound",
    "scaled_regret",
    "theoretical_c",
]
