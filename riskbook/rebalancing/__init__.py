"""VaR when the portfolio is rebalanced, after Fusai and Luciano (2000).

A portfolio holds cash and one risky asset. Its *mix* is the risky holding divided by the cash, so
a portfolio with 60% in the risky asset has a mix of 1.5.
"""

from riskbook.rebalancing._band import exit_time, frictionless_mix, optimal_band, starting_mixes
from riskbook.rebalancing._diagnostics import GroupedBacktest, grouped_backtest, mean_loss
from riskbook.rebalancing._law import ProfitLaw, distribution, static_var
from riskbook.rebalancing._market import Band, Market
from riskbook.rebalancing._replay import replay
from riskbook.rebalancing._simulation import Trading, simulate, simulate_trading
from riskbook.rebalancing._study import study_cells, study_settings

__all__ = [
    "Band",
    "GroupedBacktest",
    "Market",
    "ProfitLaw",
    "Trading",
    "distribution",
    "exit_time",
    "frictionless_mix",
    "grouped_backtest",
    "mean_loss",
    "optimal_band",
    "replay",
    "simulate",
    "simulate_trading",
    "starting_mixes",
    "static_var",
    "study_cells",
    "study_settings",
]
