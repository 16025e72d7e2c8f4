"""The Basel capital charge, and the incentives that it gives a bank (Seixas, 2016).

Reporting a VaR other than the estimated one breaks the rules. The policies here measure how
strongly the rules tempt a bank to do so, and what a supervisor can do about it.
"""

from riskbook.capital._charge import charge
from riskbook.capital._history import Replay, replay
from riskbook.capital._policy import Policy, constant_policy
from riskbook.capital._quarterly import quarterly_policy
from riskbook.capital._quarterly_result import QuarterlyPolicy
from riskbook.capital._recursion import Distribution, distribution
from riskbook.capital._rules import BASEL, FRTB, Rules
from riskbook.capital._simulation import Outcomes, Study, simulate
from riskbook.capital._solver import optimal_policy
from riskbook.capital._supervisor import detection, truthful_schedule

__all__ = [
    "BASEL",
    "FRTB",
    "Distribution",
    "Outcomes",
    "Policy",
    "QuarterlyPolicy",
    "Replay",
    "Rules",
    "Study",
    "charge",
    "constant_policy",
    "detection",
    "distribution",
    "optimal_policy",
    "quarterly_policy",
    "replay",
    "simulate",
    "truthful_schedule",
]
