"""Second opinions: the other methods, and longer horizons."""

import math

import numpy as np
import pandas as pd

import riskbook as rb
from riskbook.measures._methods import PortfolioRisk
from riskbook.presentation.report._assessment import Assessment
from riskbook.presentation.report._stress import run_returns

_FOR_A_FIT = 60  # rows


def other_methods(risk: Assessment) -> dict[str, PortfolioRisk]:
    """Those that the history supports, on all of it, in shares of the value."""
    methods = ["normal", *["historical", "hybrid"] * risk.reaches_tail]
    methods += ["monte-carlo"] * (len(risk.returns) >= _FOR_A_FIT)
    found = {}
    for method in methods:
        try:
            found[method] = rb.portfolio_risk(
                risk.returns, tail=risk.tail, method=method, decay=0.99, seed=risk.seed
            )
        except RuntimeError:  # the Student t has no fit; the page lists what is missing
            continue
    return found


def longer(risk: Assessment) -> PortfolioRisk:
    """The recommended model simulated over the longer horizon, in shares of the value."""
    return rb.portfolio_risk(risk.model.ahead(risk.period.run, seed=risk.seed), tail=risk.tail)


def rebalancing(risk: Assessment, horizon: int, cost: float) -> pd.DataFrame | None:
    """The profit over every run of `horizon` rows: left alone, and traded back after each row."""
    if len(risk.returns) < horizon + math.ceil(2 / risk.tail):
        return None
    weights = risk.held.amounts / risk.held.value
    traded = (risk.assets * weights - np.outer(risk.returns, weights)).abs().sum(axis=1)
    kept_up = (risk.returns - cost * traded).clip(lower=-1).to_frame()
    gains = {
        "Held": run_returns(risk.assets, horizon) @ weights.to_numpy(),
        "Rebalanced": run_returns(kept_up, horizon)[:, 0],
    }
    return pd.DataFrame(gains) * risk.held.value
