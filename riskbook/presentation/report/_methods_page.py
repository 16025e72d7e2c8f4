"""The portfolio report's section of second opinions."""

import math

import matplotlib.pyplot as plt
import pandas as pd

import riskbook as rb
from riskbook.measures._methods import PortfolioRisk
from riskbook.presentation._output import download, say
from riskbook.presentation._style import COLORS
from riskbook.presentation.report import _methods
from riskbook.presentation.report._assessment import Assessment
from riskbook.presentation.report._page import Page

_NAMES = {
    "hull-white": "Hull-White",
    "normal": "Variance-covariance",
    "historical": "Historical simulation",
    "hybrid": "Age-weighted",
    "monte-carlo": "Monte Carlo, Student t",
}


def methods(page: Page, risk: Assessment, others: dict[str, PortfolioRisk]) -> None:
    value, noun, rows = risk.held.value, risk.period.noun, {}
    if risk.method not in others:
        rows[risk.method] = [risk.var, math.nan, math.nan, risk.es, math.nan, math.nan]
    for method, found in others.items():
        pair = found.value_at_risk, found.expected_shortfall
        rows[method] = [value * x for each in pair for x in (each.value, each.low, each.high)]
    columns = ["var", "var_low", "var_high", "es", "es_low", "es_high"]
    numbers = pd.DataFrame(rows, columns).T.rename_axis("method")

    def interval(low: float, high: float) -> str:
        if math.isinf(high):
            return f"too few {noun}s"
        return "" if math.isnan(low) else f"{page.number(low)} to {page.number(high)}"

    shown = pd.DataFrame(index=numbers.index)
    for key, name in [("var", "VaR"), ("es", "ES")]:
        shown[name] = numbers[key]
        shown[f"{name}, 95% interval"] = list(
            map(interval, numbers[f"{key}_low"], numbers[f"{key}_high"])
        )
    names = _NAMES | {risk.method: f"{_NAMES[risk.method]} (recommended)"}
    missing = [name for key, name in _NAMES.items() if key not in rows]
    lacking = f" The history does not support the others: {'; '.join(missing)}." * bool(missing)
    now = f""" Hull-White describes the next {noun}, so it is higher than they are in a storm and
    lower in a calm."""
    say(f"""
    The methods of [Chapter 2](../measures/estimating-shortfall.ipynb) serve as a check. They
    describe an average {noun} of the whole history, though the age-weighted one favours the last
    hundred or so.{now * (risk.method == "hull-white")}{lacking}
    """)
    page.table(
        shown.rename(index=names).rename_axis("Method"),
        f"""**{risk.period.span().capitalize()} risk by each method.** An interval takes its method
        as right and the {noun}s as independent, so the true uncertainty is larger. That of Monte
        Carlo covers only the simulation's noise.""",
    )
    download(numbers, "methods")
    _histogram(page, risk)


def _histogram(page: Page, risk: Assessment) -> None:
    losses, noun = -risk.returns * risk.held.value, risk.period.noun
    fig, ax = plt.subplots(figsize=(7.2, 2.7))
    ax.hist(losses, bins=min(120, len(losses) // 4), color="#c8c8c8", log=len(losses) > 500)
    ax.axvline(risk.var, color=COLORS["blue"], label=f"VaR {page.number(risk.var)}")
    ax.axvline(risk.es, color=COLORS["red"], ls="--", label=f"ES {page.number(risk.es)}")
    ax.set_xlabel(page.titled(f"{risk.period.span().capitalize()} loss"))
    ax.set_ylabel(f"{noun.capitalize()}s" + " (log scale)" * (len(losses) > 500))
    ax.xaxis.set_major_formatter(lambda x, _: f"{x:,.10g}".replace("-", "−"))
    ax.locator_params(axis="x", nbins=6)
    fig.legend(loc="outside upper left", ncols=2)
    page.figure(
        fig,
        f"**Today's positions in every past {noun},** against the recommended VaR and ES.",
        "A histogram of the portfolio's past losses, with lines at the VaR and the ES.",
    )


def longer(page: Page, risk: Assessment, found: PortfolioRisk) -> None:
    period, value = risk.period, risk.held.value
    var, shortfall = found.value_at_risk, found.expected_shortfall
    page.heading("Longer horizons")
    say(f"""
    Simulated forward with the weights kept as they are, the recommended model gives a
    **{period.span(period.run)} VaR** of {page.money(var.value * value)} and an ES of
    {page.money(shortfall.value * value)}. The simulation's standard errors are
    {page.number(var.standard_error * value)} and {page.number(shortfall.standard_error * value)}.
    The square-root-of-time rule would give a VaR of {page.money(math.sqrt(period.run) * risk.var)}.
    [Chapter 7](../forecasting/ten-days.ipynb) explains why the two differ. The backtest is of the
    {period.span()} figure only.
    """)


def rebalancing(page: Page, risk: Assessment, horizon: int, cost: float) -> None:
    held, period = risk.held, risk.period
    if (held.amounts != 0).sum() == 1 and not held.cash:  # there is nothing to trade back
        return
    if (gains := _methods.rebalancing(risk, horizon, cost)) is None:
        say(f"The history has too few runs of {period.count(horizon)} to judge rebalancing by.")
        return
    risks = {
        "VaR": rb.value_at_risk(gains, risk.tail),
        "ES": rb.expected_shortfall(gains, risk.tail),
        "Mean profit": gains.mean(),
    }
    shown = pd.DataFrame(risks).rename(index={"Rebalanced": f"Rebalanced each {period.noun}"})
    page.table(
        shown.rename_axis("Positions"),
        f"""**Holding or rebalancing over {period.count(horizon)},** by historical simulation, with
        a fee of {100 * cost:g}% on each trade. Rebalancing buys back whatever has fallen. The runs
        overlap: only {len(risk.returns) // horizon:,} are separate, so a small gap is noise.""",
    )
    download(shown.rename_axis("positions"), "rebalancing")
