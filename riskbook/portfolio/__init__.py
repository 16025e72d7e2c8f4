"""Portfolios of least expected shortfall, each asset's part in the risk, and trades that cut it."""

from riskbook.portfolio._contributions import risk_contributions, shortfall_contributions
from riskbook.portfolio._optimize import (
    Frontier,
    OptimalPortfolio,
    efficient_frontier,
    minimize_shortfall,
)
from riskbook.portfolio._trades import best_hedge, least_cut

__all__ = [
    "Frontier",
    "OptimalPortfolio",
    "best_hedge",
    "efficient_frontier",
    "least_cut",
    "minimize_shortfall",
    "risk_contributions",
    "shortfall_contributions",
]
