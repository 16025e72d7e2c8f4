"""What goes into a backtest, lined up day by day, and what comes out."""

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskbook import _checks, _dates, _doubts
from riskbook._checks import Array, day
from riskbook._labels import as_pandas, daily, daily_returns
from riskbook.forecast import Forecast


@dataclass(frozen=True)
class Result:
    """The outcome of a test. Like scipy's, it unpacks as ``statistic, pvalue``.

    `standard_error` is that of a p-value found by simulation, and 0 for any other.
    """

    test: str
    statistic: float
    pvalue: float
    exceedances: int
    days: int
    standard_error: float = 0.0

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __str__(self) -> str:
        error = f" (standard error {self.standard_error:.1g})" if self.standard_error else ""
        return (
            f"{self.test} test: {self.exceedances:,} exceedances in {self.days:,} days, "
            f"statistic {self.statistic:.4g}, p-value {self.pvalue:.3g}{error}"
        )


@dataclass(frozen=True, eq=False)
class Record:
    """Losses beside their forecasts."""

    index: pd.Index
    loss: Array
    var: Array
    shortfall: Array

    @property
    def hits(self) -> Any:
        return self.loss > self.var

    def result(self, test: str, statistic: Any, pvalue: Any, error: float = 0.0) -> Result:
        count, chance = int(self.hits.sum()), min(float(pvalue), 1.0)
        return Result(test, float(statistic) + 0.0, chance, count, len(self.loss), error)

    def simulated(self, test: str, statistic: Any, as_extreme: Any) -> Result:
        """Counting the data as one more draw keeps the test's size, and the p-value above 0."""
        pvalue = (1 + as_extreme.sum()) / (1 + len(as_extreme))
        error = math.sqrt(pvalue * (1 - pvalue) / len(as_extreme))
        return self.result(test, statistic, pvalue, error)


def aligned(returns: Any, **forecasts: Any) -> tuple[pd.Index, list[Array]]:
    """The days, and an array for `returns` and for each forecast. A number holds on every day."""
    lead, series = "returns", daily_returns(returns, lenient=True)
    index, dated, arrays = series.index, _labelled(returns), [series.to_numpy()]
    for name, values in forecasts.items():
        if isinstance(values, Forecast):
            raise ValueError(
                f"{name} is a whole Forecast. Pass its .returns, .value_at_risk and .tail, or give "
                "it to backtest.summary."
            )
        if isinstance(values, numbers.Real):
            arrays.append(np.full(len(index), _checks.number(name, values)))
            continue
        series = daily(name, values, lenient=True)
        if dated and _labelled(values):
            same_days(lead, index, name, series.index, "Select the same days from both with .loc.")
        elif len(series) != len(index):
            raise ValueError(
                f"returns has {len(index)} days and {name} has {len(series)}. Give one a day."
            )
        elif _labelled(values):
            lead, index, dated = name, series.index, True
        arrays.append(series.to_numpy())
    return index, arrays


def _labelled(values: Any) -> bool:
    return isinstance(as_pandas(values), pd.Series | pd.DataFrame)


def same_days(name: str, index: pd.Index, other: str, other_index: pd.Index, remedy: str) -> None:
    """Raise unless two indexes without repeats are the same, and say where they part."""
    index, other_index = _dates.alike(index, other_index)
    if index.equals(other_index):
        return
    sides = [(name, other, index, other_index), (other, name, other_index, index)]
    faults = [
        f"{has} has {len(extra):,} day(s) that {lacks} lacks, the first being {day(extra[0])}"
        for has, lacks, own, theirs in sides
        if len(extra := own[~own.isin(theirs)])
    ]
    if not faults:
        differ = np.flatnonzero(index != other_index)
        if not len(differ):
            return
        faults = [f"their order differs from {day(index[differ[0]])} on"]
    if index.dtype != other_index.dtype:
        faults.append(f"their labels are {index.dtype} and {other_index.dtype}")
    raise ValueError(f"{name} and {other} do not line up: {'; '.join(faults)}. {remedy}")


def record(returns: Any, var: Any) -> Record:
    """Returns and VaR that are fit to test. The ES is left empty."""
    index, (gain, limit) = aligned(returns, var=var)
    return _plausible(Record(index, -gain, limit, np.empty(0)))


def shortfall_record(returns: Any, var: Any, shortfall: Any) -> Record:
    """As `record`, with an ES that is positive and not below the VaR."""
    index, (gain, limit, mean) = aligned(returns, var=var, shortfall=shortfall)
    days = _plausible(Record(index, -gain, limit, mean))
    for bad, rule in [(mean <= 0, "above 0"), (mean < limit * (1 - 1e-9), "at least the VaR")]:
        if bad.any():
            t = bad.argmax()
            raise ValueError(
                f"shortfall must be {rule}, but on {day(index[t])} it is {mean[t]:.4g} and var is "
                f"{limit[t]:.4g}. Both are positive losses at the same tail, and var comes first."
            )
    return days


def _plausible(days: Record) -> Record:
    """Catch the two slips that would otherwise give a confident and wrong verdict."""
    if np.median(days.var) < 0 and days.hits.mean() > 0.5:
        raise ValueError(
            "var is mostly negative and is exceeded on most days, so it looks like a quantile of "
            "returns. Here VaR is a positive loss: pass -var."
        )
    _doubts.if_units_differ(days.loss, days.var, days.shortfall if len(days.shortfall) else None)
    return days


@dataclass(frozen=True, eq=False)
class Entry:
    """One of a set of forecasts. `model` is None for a user's own numbers."""

    days: Record
    model: Forecast | None


def gather(forecasts: Any, returns: Any, tail: float | None) -> tuple[dict[Any, Entry], float]:
    """Any set of forecasts by name, all of the same returns, and their common tail."""
    named = _named(forecasts)
    models = {name: each for name, each in named.items() if isinstance(each, Forecast)}
    if tail is None:
        tails = sorted({round(each.tail, 12) for each in models.values()})
        if len(tails) > 1:
            raise ValueError(f"The forecasts have the tails {tails}. Pass tail= to choose one.")
        tail = next(iter(models.values())).tail if models else 0.01
    tail, lead = _checks.tail_probability(tail), "returns"
    if returns is None:
        if not models:
            raise ValueError(
                "Your own forecasts need the returns that they are for: pass returns=."
            )
        lead, returns = repr(next(iter(models))), next(iter(models.values())).returns
    entries = {}
    for name, each in named.items():
        model = None
        if name in models:
            _same_returns(lead, returns, repr(name), each.returns)
            model = each if math.isclose(each.tail, tail) else each.at(tail)
            each = _testable(name, model)
        try:
            if isinstance(each, tuple) and len(each) == 2:
                entries[name] = Entry(shortfall_record(returns, *each), model)
            else:
                entries[name] = Entry(record(returns, each), model)
        except ValueError as error:
            raise ValueError(f"Forecast {name!r}: {error}") from None
    return entries, tail


def _testable(name: Any, model: Forecast) -> Any:
    """A model's VaR and expected shortfall, or its VaR alone if the other is ever not a loss."""
    shortfall = model.expected_shortfall
    if (shortfall > 0).all():
        return model.value_at_risk, shortfall
    _checks.warn(
        f"Forecast {name!r} has an expected shortfall of 0 or less on "
        f"{day(shortfall.index[(shortfall <= 0).argmax()])}, as after a window with no loss. The "
        "tests and the score that divide by it are left out."
    )
    return model.value_at_risk


def _named(forecasts: Any) -> dict[Any, Any]:
    forecasts = [forecasts] if isinstance(forecasts, Forecast) else as_pandas(forecasts)
    if isinstance(forecasts, pd.Series):
        pairs = [("VaR" if forecasts.name is None else forecasts.name, forecasts)]
    elif isinstance(forecasts, Mapping | pd.DataFrame):
        pairs = list(forecasts.items())
    elif isinstance(forecasts, list | tuple) and all(isinstance(f, Forecast) for f in forecasts):
        pairs = [(each.name, each) for each in forecasts]
    else:
        pairs = []
    if not pairs:
        raise ValueError(
            "forecasts must be one or more Forecast objects, a DataFrame of VaR, or a dict from "
            f"names to a Forecast, a VaR or a (VaR, shortfall) pair; "
            f"got {_checks.shown(forecasts)}."
        )
    names = [name for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"Two forecasts are named {name!r}. Name them in a dict.")
    return dict(pairs)


def _same_returns(lead: str, returns: Any, name: str, own: pd.Series) -> None:
    series = daily(lead, returns, lenient=True)
    if _labelled(returns):
        remedy = "Give the models the same start, or cut them with .between(start, end)."
        same_days(lead, series.index, name, own.index, remedy)
    if len(series) == len(own):
        differ = ~np.isclose(series.to_numpy(), own.to_numpy(), rtol=1e-9, atol=0)
        if differ.any():
            raise ValueError(
                f"{lead} and {name} have different returns, first on "
                f"{day(own.index[differ.argmax()])}. Compare forecasts of one series in one unit."
            )
