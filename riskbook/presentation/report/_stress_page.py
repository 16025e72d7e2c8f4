"""The portfolio report's section on stress."""

from typing import Any

import pandas as pd

from riskbook._checks import day
from riskbook.presentation._output import download, plain, say
from riskbook.presentation.report import _stress as stress
from riskbook.presentation.report._assessment import Assessment
from riskbook.presentation.report._page import Page, joined, percent, shortened
from riskbook.presentation.report._sources_page import largest

_EXAMPLE_MOVE = 0.1


def history(page: Page, risk: Assessment) -> None:
    """The worst periods and runs, and the named episodes."""
    period, amounts, every = risk.period, risk.held.amounts, {}
    for rows, title in [(1, f"{period.noun}s"), (period.run, f"{period.span(period.run)} runs")]:
        every[title] = found = stress.worst_runs(risk.assets, amounts, rows)
        if found.empty:
            continue
        dates = zip(found["first"], found["last"], strict=True)
        labels = [" to ".join(dict.fromkeys(map(day, pair))) for pair in dates]
        shown = _losses(found["loss"], risk).set_axis(pd.Index(labels, name="When"))
        if (amounts != 0).sum() > 1:
            shown["Largest loser"] = found["largest_loser"].map(shortened).to_numpy()
        how = "" if rows == 1 else " They do not overlap, and nothing is traded during one."
        page.table(shown, f"**The worst {title}.**{how}", _SHARE)
    download(
        pd.concat(every, names=["kind", "rank"]).droplevel("rank").pipe(_dated), "worst-losses"
    )

    named = stress.episodes(risk.assets, amounts)
    if not named.empty:
        dates = _dated(named).iloc[:, :2].set_axis(["From", "To"], axis=1)
        page.table(
            dates.join(_losses(named["loss"], risk)).rename_axis("Episode"),
            "**Episodes that the history covers,** from close to close. A negative loss is a gain.",
            _SHARE,
        )
        download(_dated(named).rename_axis("episode"), "episodes")


_SHARE = {"Of the value": "{:.1%}"}


def _losses(losses: pd.Series, risk: Assessment) -> pd.DataFrame:
    return pd.DataFrame({"Loss": losses, "Of the value": losses / risk.held.value}, dtype=float)


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.map(lambda cell: day(cell) if isinstance(cell, pd.Timestamp) else cell)


def stressed(page: Page, risk: Assessment, year: Any) -> None:
    if year is None:
        say(f"""
        There is no **stressed VaR**. It needs a whole year of history, with at least one
        {risk.period.noun} of that year in the worst {100 * risk.tail:g}%.
        """)
        return
    dated = _dated(year)
    shown = pd.DataFrame({"Today": [risk.var, risk.es], "Stressed": year["stressed"]}, year.index)
    shown["The worst year"] = dated["first"] + " to " + dated["last"]
    page.table(
        shown.rename_axis("Measure"),
        f"""**Stressed VaR and ES.** Each is by historical simulation on the
        {risk.period.count(risk.period.per_year)} in a row that make it highest.""",
    )
    download(dated.rename_axis("measure"), "stressed")


def shock(page: Page, risk: Assessment, shocks: dict[str, float]) -> None:
    """The user's shocks, or else one against the position with the most risk."""
    held, lead = risk.held, ""
    if not shocks:
        name = risk.parts["component_es"].idxmax()
        move = -_EXAMPLE_MOVE if held.amounts[name] > 0 else _EXAMPLE_MOVE
        shocks = {
            name if held.columns[name] else f"{held.currencies[name]} in {held.currency}": move
        }
        lead = " This is an example: the parameter `shocks` takes your own."
    found = stress.shocked(held, shocks, risk.window)
    total, direct = found["loss"].sum(), found["loss_if_nothing_else_moves"].sum()
    given = joined([f"{plain(name)} moves by {percent(x, 1, '+')}" for name, x in shocks.items()])
    result = f"{'loses' if total >= 0 else 'gains'} **{page.money(abs(total))}**"
    others = f""" Everything else is moved by its mean response, from the covariances of the last
    {risk.period.count(risk.window)}. With nothing else moved, the
    {"loss" if direct >= 0 else "gain"} would be {page.money(abs(direct))}. Correlations often rise
    in a crisis."""
    page.heading("A shock")
    say(f"""
    If {given}, the portfolio {result}.{others * (len(found) > len(shocks))}{lead}
    """)
    if len(found) > 1:
        shown = largest(found[["move", "loss"]], "loss", ["loss"], keep=list(shocks))
        shown.insert(1, "From", found["given"].map({True: "the shock", False: "covariances"}))
        page.table(
            shown.rename(columns=str.capitalize).rename_axis("Price"),
            "**The shock, price by price.** Each asset moves in its own currency.",
            {"Move": "{:+.1%}"},
        )
        download(found.rename_axis("price"), "shock")
