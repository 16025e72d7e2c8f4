"""The portfolio report's first page, which is all that a manager needs."""

from typing import Any

import matplotlib.pyplot as plt

from riskbook._checks import day
from riskbook.presentation._output import plain
from riskbook.presentation._style import COLORS
from riskbook.presentation.report import _stress
from riskbook.presentation.report._assessment import FOR_A_BACKTEST, NAMES, Assessment
from riskbook.presentation.report._page import Page, joined, percent, shortened
from riskbook.presentation.report._sources_page import trade_words

_CAUTIONS = {
    "rejected": "the backtest rejects the model",
    "doubtful": "the backtest leaves a doubt",
    "untested": "the history is too short for a backtest",
}


def show(
    page: Page, risk: Assessment, longer_var: float, year: Any, shocks: dict[str, float]
) -> None:
    held, period, level = risk.held, risk.period, f"{100 * (1 - risk.tail):g}%"
    cards = [
        (f"{period.span().capitalize()} {level} VaR", risk.var),
        ("Expected shortfall (ES)", risk.es),
        (f"{period.span(period.run).capitalize()} VaR", longer_var),
    ]
    boxes = [(a, page.number(x), f"{percent(x / held.value, 1)} of the value") for a, x in cards]
    used = percent(max(risk.var, 0) / risk.limit)
    boxes.insert(2, ("Limit used", used, f"of {page.money(risk.limit)}"))
    count = int((held.amounts != 0).sum())
    what = plain(shortened(held.amounts.abs().idxmax())) if count == 1 else f"{count:,} positions"
    points = {
        "The figure": f"""The portfolio is {page.money(held.value)} in
            {what}{" and cash" * bool(held.cash)}. In one {period.noun} out of {1 / risk.tail:,.4g}
            it should lose more than the VaR, and the ES is the mean of those losses. The method is
            {NAMES[risk.method]}, on the last {period.count(risk.window)}.""",
        "The change": _change(page, risk) + _breaches(risk),
        "The backtest": risk.record.in_words()
        if risk.record
        else f"""There is none, so the figure is untested. It needs {period.count(FOR_A_BACKTEST)},
            and the history has {len(risk.returns):,}.""",
        "The sources": _sources(page, risk),
        "What to do": _remedy(page, risk),
        "In a crisis": _crisis(page, risk, year) + _shock(page, risk, shocks),
    }
    page.message(*_banner(page, risk, level), boxes, points, held.log)
    _chart(page, risk)
    page.end_first_page()


def _banner(page: Page, risk: Assessment, level: str) -> tuple[str, tuple[str, str]]:
    caution = _CAUTIONS.get(risk.record.verdict[0] if risk.record else "untested")
    gap = page.money(abs(risk.var - risk.limit))
    text = f"""As of {day(risk.returns.index[-1])}, the {risk.period.span()} {level} Value-at-Risk
        (VaR) is {page.money(risk.var)}, which is {gap}"""
    if risk.var > risk.limit:
        return "red", ("Over the limit", f"{text} above the limit.")
    title = f"Within the limit, but {caution}" if caution else "Within the limit"
    return "orange" if caution else "green", (title, f"{text} below the limit.")


def _change(page: Page, risk: Assessment) -> str:
    if risk.earlier is None or min(risk.earlier[1], risk.var) <= 0:
        return ""
    date, before = risk.earlier
    change, days = risk.var / before - 1, (risk.returns.index[-1] - date).days
    move = f"{'up' if change > 0 else 'down'} {percent(abs(change))}"
    return f"""The VaR is {move if abs(change) >= 0.005 else "about level"} since
        {"a month ago" if 24 <= days <= 38 else "an earlier date"}. On {day(date)} the same
        holdings had a VaR of {page.money(before)}."""


def _breaches(risk: Assessment) -> str:
    if risk.recent is None or not (over := int((risk.recent > risk.limit).sum())):
        return ""
    return f""" Today's holdings would have been over the limit on {over:,} of the last
        {risk.period.count(len(risk.recent))}."""


def _sources(page: Page, risk: Assessment) -> str:
    if risk.var <= 0:
        return ""
    text, shares = "", risk.parts["component_var"][risk.held.amounts != 0] / risk.var
    if len(shares) > 1:
        top = shares[shares > 0].nlargest(3).items()
        named = [f"{plain(shortened(name))} ({percent(share)})" for name, share in top]
        text = f"The largest share{'s' * (len(named) > 1)} of the VaR: {joined(named)}."
        if (offset := -shares[shares < 0].sum()) >= 0.005:
            text += f" Positions that act as hedges take off {percent(offset)}."
    if (parts := risk.currency_parts) is not None:
        share = 1 - parts["component_var"]["Prices"] / risk.var
        effect = "make up" if share >= 0 else "are a hedge, and offset"
        text += f" Currencies {effect} {percent(abs(share))} of the VaR."
    return text


def _remedy(page: Page, risk: Assessment) -> str:
    amounts, cut = risk.held.amounts, risk.cut
    if risk.var <= 0:
        return ""
    if cut.empty:
        room = f"every holding could grow by {percent(risk.allowed - 1)}"
        text = f"The limit calls for no trade: {room if risk.allowed > 1 else 'it is just met'}."
    elif len(cut) <= 3:
        trades = [trade_words(page, name, size, amounts[name]) for name, size in cut.items()]
        text = f"To meet the limit with the least trading, {joined(trades)}."
    else:
        text = f"""To meet the limit with the least trading, cut {len(cut):,} positions by
            {page.money(cut.abs().sum())} in all (Section R.1)."""
    name, (trade, var, _) = risk.hedges.index[0], risk.hedges.iloc[0]
    if len(risk.hedges) > 1 and trade:
        short = ", which goes short" if amounts[name] >= 0 > amounts[name] + trade else ""
        text += f""" The best single hedge is to
            {trade_words(page, name, trade, amounts[name])}{short}. It would leave a VaR of
            {page.money(var)}{", still over the limit" if var > risk.limit else ""}."""
    return text


def _crisis(page: Page, risk: Assessment, year: Any) -> str:
    losses = -risk.returns * risk.held.value
    text = f"""The history's worst {risk.period.noun}, {day(losses.idxmax())}, would lose
        {page.money(losses.max())}."""
    if year is not None:
        text += f" Its worst year gives a stressed VaR of {page.money(year['stressed']['VaR'])}."
    return text if losses.max() > 0 else ""


def _shock(page: Page, risk: Assessment, shocks: dict[str, float]) -> str:
    if not shocks:
        return ""
    loss = _stress.shocked(risk.held, shocks, risk.window)["loss"].sum()
    moves = [f"{plain(shortened(name))} {percent(x, 1, '+')}" for name, x in shocks.items()]
    return f""" The chosen shock ({", ".join(moves) if len(moves) <= 3 else "Section R.2"}) would
        {"lose" if loss >= 0 else "gain"} {page.money(abs(loss))}."""


def _chart(page: Page, risk: Assessment) -> None:
    if (var := risk.recent) is None:
        return
    fig, ax = plt.subplots(figsize=(7.2, 1.75))
    ax.plot(var, color=COLORS["blue"], lw=1.5)
    ax.plot(var.iloc[-1:], "o", color=COLORS["blue"], ms=5)
    ax.axhline(risk.limit, color=COLORS["red"], ls="--", lw=1.2)
    ax.text(
        1.01,
        risk.limit,
        "Limit",
        color=COLORS["red"],
        va="center",
        transform=ax.get_yaxis_transform(),
    )
    page.dated_axes(ax, "VaR")
    ax.set_ylim(min(var.min(), 0), 1.12 * max(var.max(), risk.limit))
    page.figure(
        fig,
        f"**The VaR of today's holdings,** over the last {risk.period.count(len(var))}.",
        "The VaR that today's holdings would have had on each recent date, against the limit.",
    )
