"""The portfolio report's section on where the risk lies, and on the trades that would lower it."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import pandas as pd

from riskbook.presentation._output import download, plain, say
from riskbook.presentation._style import COLORS, plain_label
from riskbook.presentation.report._assessment import Assessment
from riskbook.presentation.report._page import Page, one_line, percent, shortened

_ROWS, _HEDGES = 12, 5
_HEADINGS = {
    "holding": "Holding",
    "marginal_var": "Marginal VaR",
    "component_var": "Component VaR",
    "marginal_es": "Marginal ES",
    "component_es": "Component ES",
    "exposure": "Exposure",
    "stand_alone_var": "VaR on its own",
    "trade": "Trade",
    "value_at_risk": "VaR after",
    "expected_shortfall": "ES after",
}


def largest(
    frame: pd.DataFrame, by: str, summed: list[str], keep: Sequence[str] = ()
) -> pd.DataFrame:
    """The rows to `keep` and those largest in size, then the rest as one row, then the total."""
    order = frame[by].abs().where(~frame.index.isin(keep), float("inf"))
    frame = frame.loc[order.sort_values(ascending=False, kind="stable").index]
    shown, sums = len(frame) if len(frame) <= _ROWS + 1 else _ROWS, {}
    if shown < len(frame):
        sums[f"{len(frame) - shown:,} others"] = frame[summed].iloc[shown:].sum()
    sums["Total"] = frame[summed].sum()
    return pd.concat([frame.iloc[:shown], pd.DataFrame(sums).T])


def contributions(page: Page, risk: Assessment) -> None:
    held = risk.held
    parts = risk.parts[held.amounts != 0]
    if len(parts) > 1:
        say("""
        A position's **marginal** VaR is what a little more of it would add, as a share of the
        amount bought. Its **component** VaR is the holding times that, and the components add up to
        the portfolio's VaR. A negative one is a hedge. The same goes for the ES.
        [Chapter 4](../portfolio/minimum-shortfall.ipynb) derives them.
        """)
        shown = largest(parts, "component_es", ["holding", "component_var", "component_es"])
        _bars(page, shown.dropna())
        cash = f" Cash of {page.money(held.cash)} carries no risk." if held.cash else ""
        page.table(
            shown.rename(columns=_HEADINGS).rename_axis("Position"),
            f"**Where the risk lies,** the largest component ES first.{cash}",
            {"Marginal VaR": "{:.2%}", "Marginal ES": "{:.2%}"},
        )
        download(parts.assign(currency=held.currencies).rename_axis("position"), "contributions")


def _bars(page: Page, shown: pd.DataFrame) -> None:
    fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 1.0 + 0.24 * len(shown)))
    for ax, column, color in zip(axes, ["holding", "component_es"], ["grey", "red"], strict=True):
        ax.barh(range(len(shown)), shown[column], 0.65, color=COLORS[color])
        ax.axvline(0, color=COLORS["black"], lw=0.8)
        ax.set_xlabel(page.titled(_HEADINGS[column]))
        ax.xaxis.set_major_formatter(lambda x, _: f"{x:,.10g}".replace("-", "−"))
        ax.locator_params(axis="x", nbins=3)
    axes[0].set_yticks(range(len(shown)), [plain_label(shortened(name)) for name in shown.index])
    axes[0].invert_yaxis()
    page.figure(
        fig,
        "**The money, and the risk.** A bar to the left is a short position, or a hedge.",
        "For each of the largest positions, a bar for its size and a bar for its component ES.",
    )


def currencies(page: Page, risk: Assessment) -> None:
    if (parts := risk.currency_parts) is None:
        return
    page.heading("Currency risk")
    say(f"""
    Every price is converted to {page.currency} at the rate of its own date, so every figure in this
    report includes currency risk. Here it is shown apart. With all currencies hedged, the VaR would
    be {page.money(parts["stand_alone_var"]["Prices"])} in place of {page.money(risk.var)}.
    """)
    shown = largest(parts, "component_es", ["component_var", "component_es"], keep=["Prices"])
    page.table(
        shown.rename(columns=_HEADINGS).rename_axis("Source"),
        """**Prices and currencies.** The first row is the assets' moves in their own currencies.
        A currency's row is what converting the moved prices adds. The components add up to the same
        totals as the positions' do.""",
    )
    download(parts.rename_axis("source"), "currencies")


def trade_words(page: Page, name: str, trade: float, holding: float) -> str:
    verb = "sell" if trade < 0 else "buy back" if holding < 0 and trade <= -holding else "buy"
    return f"{verb} {page.money(abs(trade))} of {plain(shortened(name))}"


def limit(page: Page, risk: Assessment) -> None:
    page.heading("The limit")
    amounts, allowed = risk.held.amounts, page.money(risk.limit)
    if risk.var <= 0:
        say(f"The VaR is not a loss, so the limit of {allowed} does not bind.")
        return
    multiple, gross = risk.limit / risk.var, amounts.abs().sum()
    both = " of longs and shorts together" if amounts.min() < 0 else ""
    text = f"""Twice the holdings have twice the VaR. So the limit of {allowed} allows
    {page.money(multiple * gross)}{both}, which is {percent(risk.allowed)} of today's."""
    if risk.record is not None and (highest := risk.record.days["var"]).max() > 0:
        text += f""" That moves with the market: on {highest.idxmax():%Y-%m-%d} it would have been
        {percent(risk.limit / highest.max())}."""
    say(one_line(text))
    if risk.cut.empty:
        return
    cut = pd.DataFrame({"Holding": amounts, "Trade": risk.cut}).loc[risk.cut.index]
    cut["Holding after"] = cut["Holding"] + cut["Trade"]
    if (amounts != 0).sum() > 1:
        say(f"""
        Cutting every position in proportion would trade {page.money((1 - multiple) * gross)}. The
        **least cut** that a search finds trades {page.money(risk.cut.abs().sum())}, and keeps the
        proceeds in cash. It meets the limit with no room to spare.
        """)
        shown = largest(cut, "Trade", list(cut)).iloc[: None if len(cut) > 1 else 1]
        page.table(shown.rename_axis("Position"), "**The least cut.** A sale is negative.")
    download(cut.rename_axis("position").rename(columns=str.lower), "least-cut")


def hedges(page: Page, risk: Assessment) -> None:
    found = risk.hedges.assign(holding=risk.parts["holding"])
    if len(found) < 2 or not found["trade"].any():
        return
    page.heading("The best hedge")
    shown = found[found["trade"] != 0].iloc[:_HEDGES]
    forward = " Selling foreign cash that is not held is a forward sale of the currency."
    page.table(
        shown[["holding", *shown.columns[:-1]]].rename(columns=_HEADINGS).rename_axis("Position"),
        f"""**The one trade in each position that leaves the least ES,** the best first. The rows
        are alternatives. A sale may go short.{forward * (risk.currency_parts is not None)} Each was
        chosen on this history and ignores costs, so expect it to do somewhat less.""",
    )
    download(found.rename_axis("position"), "hedges")
