"""A rebalanced portfolio on a real history of returns."""

from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks
from riskbook._labels import daily_returns
from riskbook.rebalancing import _kernels
from riskbook.rebalancing._market import Band, Market, _Position
from riskbook.rebalancing._simulation import _terms


def replay(
    market: Market,
    band: Band | None,
    returns: Any,
    mix: float,
    wealth: float = 1.0,
    check_every: int = 1,
) -> pd.DataFrame:
    """Follow a policy along one history of the risky asset's daily simple `returns`, oldest first.

    Only the market's interest rate, costs and length of year are used. The mix is checked at the
    close of every `check_every`-th day. The other arguments are as in `distribution`.

    Returns
    -------
    DataFrame
        ``wealth``, ``mix`` and the ``cost`` paid so far, after each day's trade. A Series lends
        it its index.

    Examples
    --------
    >>> history = replay(Market(0, 0.05, 0.2), Band(1, 1), [-0.5, 1.0], mix=1, wealth=100)
    >>> history["wealth"].tolist()
    [75.0, 112.5]
    """
    position = _Position.opened(market, band, mix, 1, wealth)
    every = _checks.integer("check_every", check_every, at_least=1)
    values = daily_returns(returns)
    if values.min() <= -1:
        raise ValueError(
            f"returns must be above -1; got {values.min():g}. They are fractions: write 1% as 0.01."
        )
    if (typical := values.abs().median()) > 0.1 and len(values) >= 20:
        _checks.warn(
            f"A typical day in returns moves by {typical:.0%}. If 1 means 1%, divide by 100."
        )
    growth = market.rate / market.days_per_year
    history = _kernels.follow(
        np.array(values), position.cash, position.mix, *_terms(position), every, growth
    )
    history[:, 2] += position.cost
    return pd.DataFrame(history, values.index, ["wealth", "mix", "cost"])
