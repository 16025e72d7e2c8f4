"""Tests and rankings of VaR and expected shortfall forecasts.

A forecast is a positive loss, dated by the day it is for. A day is an exceedance when its loss is
strictly larger than its VaR.
"""

from riskbook.backtest._compare import fissler_ziegel_score, quantile_score, rank, summary
from riskbook.backtest._coverage import (
    TrafficLight,
    binomial,
    conditional_coverage,
    exceedances,
    independence,
    kupiec,
    traffic_light,
)
from riskbook.backtest._dynamic_quantile import dynamic_quantile
from riskbook.backtest._inputs import Result
from riskbook.backtest._shortfall import acerbi_szekely, mcneil_frey, multilevel

__all__ = [
    "Result",
    "TrafficLight",
    "acerbi_szekely",
    "binomial",
    "conditional_coverage",
    "dynamic_quantile",
    "exceedances",
    "fissler_ziegel_score",
    "independence",
    "kupiec",
    "mcneil_frey",
    "multilevel",
    "quantile_score",
    "rank",
    "summary",
    "traffic_light",
]
