"""The parts on backtests and capital, which both reports have."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from riskbook import capital
from riskbook.presentation._output import download, say
from riskbook.presentation._style import COLORS
from riskbook.presentation.report._page import Page
from riskbook.presentation.report._record import TESTS, Record

_WORST_YEARS = 6


def chart(page: Page, record: Record, height: float = 3.0) -> Figure:
    """Each period's loss against its VaR."""
    days, hits = record.days, record.exceeded
    width = 0.5 if len(days) > 600 else 1.2
    fig, ax = plt.subplots(figsize=(7.2, height))
    ax.vlines(
        days.index, 0, -days["pnl"], color="#b5b5b5", lw=width, label="Loss (a gain is below 0)"
    )
    ax.plot(days["var"], color=COLORS["blue"], lw=1.3 * width, label="VaR")
    ax.plot(-days["pnl"][hits], "o", color=COLORS["red"], ms=3.5, label="Exceedance")
    page.dated_axes(ax, "Loss")
    fig.legend(loc="outside upper left", ncols=3)
    return fig


def tests(page: Page, record: Record) -> None:
    found = record.tests[list(TESTS)].astype(float).dropna()
    rows = {
        TESTS[key][0]: [TESTS[key][1], "below 0.001" if p < 0.001 else f"{p:.3f}"]
        for key, p in found.items()
    }
    frame = pd.DataFrame(rows, ["A low p-value shows", "P-value"]).T.rename_axis("Test")
    page.table(
        frame,
        """**The backtests.** The summary rejects the figure if conditional coverage is below 0.05,
        or the last 250 days are red. It has a doubt if they are yellow, or if any test is below
        0.01. A high p-value does not prove the model right, least of all on a short record."""
        if record.light
        else """**The backtests.** The summary rejects the figure if conditional coverage is below
        0.05, and has a doubt if any test is below 0.01. A high p-value does not prove the model
        right, least of all on a short record.""",
    )
    download(found.rename("pvalue").rename_axis("test").to_frame(), "backtests")


def years(page: Page, record: Record) -> None:
    """The calendar years, or the worst of them, for a daily record that spans two or more."""
    if not record.light or len(every := record.years) < 2:
        return
    shown = every.iloc[:_WORST_YEARS].sort_index()
    shown = shown.assign(expected=shown["days"] * record.tail)
    shown = shown[["days", "exceedances", "expected", "zone"]].rename(columns=str.capitalize)
    green = int((every["zone"] == "green").sum())
    title = "Year by year" if len(shown) == len(every) else "The worst years"
    caption = f"**{title}.** The green zone holds {green} of the {len(every)} calendar years."
    page.table(shown.rename_axis("Year"), caption, {"Expected": "{:.1f}"})


def charge(page: Page, record: Record) -> None:
    """For a record that has `charges`."""
    charges, rules, light = record.charges, capital.BASEL, record.light
    assert charges is not None
    last, earned = charges.iloc[-1], rules.multipliers[min(light.exceedances, rules.limit)]
    short = f" The rule looks back on 250 days, and the record has only {light.days}, so the zone "
    short += "and the charge are provisional."
    say(f"""
    The **Basel charge on the last day** is {page.money(last["charge"])}, with a multiplier of
    {last["multiplier"]:g}. The last {light.days} days had {light.exceedances}
    exceedance{"" if light.exceedances == 1 else "s"} of the 99% VaR, which is the **{light.zone}**
    zone. A review today would set the multiplier to {earned:g}.{short * (light.days < 250)}

    The charge takes the larger of two amounts: the day's 99% VaR, and its 60-day mean times the
    multiplier. It scales that to ten days by √10, or about 3.16. The multiplier is 3 for up to four
    exceedances in 250 days, and rises to 4 at ten. Here it starts at 3 and is reviewed each
    quarter, counted from the first day. This is the VaR term of
    [Chapter 14](../capital/capital-charge.ipynb) alone: a bank's real requirement has further
    terms.
    """)
    fig, ax = plt.subplots(figsize=(7.2, 2.7))
    ax.plot(charges["charge"], color=COLORS["red"], lw=1.4, label="Capital charge")
    ax.plot(charges["var"], color=COLORS["blue"], lw=1, label="One-day 99% VaR")
    page.dated_axes(ax, "Amount")
    ax.set_ylim(0, 1.08 * charges["charge"].max())
    fig.legend(loc="outside upper left", ncols=2)
    low, high = (page.money(x) for x in charges["charge"].agg(["min", "max"]))
    page.figure(
        fig,
        f"**Capital follows the VaR, with a lag.** It ranged from {low} to {high}.",
        "The Basel capital charge and the one-day VaR through time.",
    )
    download(charges.rename(columns={"return": "pnl", "bankrupt": "loss_above_charge"}), "capital")
