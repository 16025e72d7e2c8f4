"""The split of a portfolio's VaR and expected shortfall among its assets."""

from typing import Any

import pandas as pd

from riskbook import _checks
from riskbook._checks import Array
from riskbook.portfolio._model import checked_model, in_tail
from riskbook.portfolio._scenarios import Assets, Scenarios, as_scenarios


def shortfall_contributions(
    returns: Any, weights: Any, tail: float = 0.05, *, probabilities: Any = None
) -> Any:
    """Each holding's mean loss over the portfolio's worst `tail` of scenarios.

    This is the Euler allocation, or component ES. The contributions sum to the portfolio's expected
    shortfall, and a hedge's is negative. Each is the weight times the slope of the ES in that
    weight, wherever there is a slope. Scenarios tied at the VaR share the rest of the tail by their
    probabilities, so row order never matters.

    Parameters
    ----------
    returns, tail, probabilities
        As in `minimize_shortfall`.
    weights : array_like of shape (assets,), dict or Series
        Any holdings, as shares of wealth or in money; negative is short. Labelled weights are
        matched to the columns, and a column left out is not held.

    Returns
    -------
    array of shape (assets,), or a Series for a DataFrame

    Examples
    --------
    >>> returns = [[-4, 1], [-2, -1], [1, 0], [5, -2]]
    >>> shortfall_contributions(returns, [1, 1], tail=0.25)
    array([3., 0.])
    """
    tail = _checks.tail_probability(tail)
    assets = Assets.of(returns)
    holdings = _checks.finite("weights", assets.each("weights", weights, 0.0))
    scenarios = as_scenarios(assets, holdings != 0, probabilities, tail)
    return assets.label(contributions(scenarios, holdings, tail))


def risk_contributions(
    returns: Any,
    weights: Any,
    tail: float = 0.01,
    *,
    method: str = "hull-white",
    window: int | None = None,
    decay: float = 0.94,
) -> pd.DataFrame:
    """Marginal and component VaR and ES. The components add up to the portfolio's VaR and ES.

    A marginal risk is the risk added by one more unit of a holding, and the component is the
    holding times that. The marginal ES is the exact slope of the method's figure. The exact slope
    of a sample's VaR rests on one scenario, so the marginal VaR is a local linear regression on the
    scenarios within the square root of `window` ranks of it.

    Parameters
    ----------
    returns : array_like or DataFrame of shape (days, assets)
        Simple returns, oldest first, with no missing values.
    weights : array_like of shape (assets,), dict or Series
        As in `shortfall_contributions`. The risks are in their unit.
    tail : float in (0, 1)
    method : {"hull-white", "historical", "normal"}
        The first is the next day's forecast of `riskbook.forecast.volatility_adjusted` on the
        portfolio's returns. The others are as in `riskbook.portfolio_risk`.
    window : int, optional
        How many of the last rows are scenarios. By default all, but at most 1,000 for Hull-White.
    decay : float in (0, 1)
        Of Hull-White's EWMA variance.

    Returns
    -------
    DataFrame
        A row an asset: ``holding``, ``marginal_var``, ``component_var``, ``marginal_es`` and
        ``component_es``.

    Examples
    --------
    >>> returns = [[-4, 1], [-2, -1], [1, 0], [5, -2]]
    >>> risk_contributions(returns, [1, 1], 0.25, method="historical")["component_es"].tolist()
    [3.0, 0.0]
    """
    model, held = checked_model(returns, weights, tail, method, window, decay)
    var, shortfall = model.marginals(held)
    columns = {
        "holding": held,
        "marginal_var": var,
        "component_var": held * var,
        "marginal_es": shortfall,
        "component_es": held * shortfall,
    }
    return pd.DataFrame(columns, model.assets.names) + 0.0


def contributions(scenarios: Scenarios, weights: Array, tail: float) -> Array:
    table = scenarios.returns
    return 0.0 - weights * (in_tail(table, scenarios.probabilities, weights, tail) @ table) / tail
