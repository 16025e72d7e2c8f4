"""Draw the picture in the README and on the PDF's title page: ``python book/cover.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import riskbook as rb
from riskbook import capital, forecast, limits, rebalancing
from riskbook.presentation import COLORS, label, percent_axis, use_style

BLUE, GREY = COLORS["blue"], COLORS["grey"]


def markets(ax: Axes) -> None:
    returns = rb.data.returns("sp500", start=2000, end=2010)
    moving = forecast.volatility_adjusted(returns, start=2007).value_at_risk
    fixed = rb.value_at_risk(returns.loc[:"2006"])
    years = moving.index.year + moving.index.day_of_year / 366
    ax.plot(years, moving, color=BLUE, lw=1.1)
    ax.axhline(fixed, color=GREY, ls="--", lw=1.3)
    label(ax, 2011.2, 0, "as in 2006", GREY, (-1, 2))
    ax.set(title="Markets move", xlabel="Year", ylabel="S&P 500's daily VaR", ylim=(0, None))
    ax.set_xticks([2007, 2009, 2011])
    ax.set_yticks([0, 0.05, 0.1])


def managers(ax: Axes) -> None:
    market = rebalancing.Market(0.04, 0.085, 0.20, 0.01, 0.01)
    band, days = rebalancing.optimal_band(market, 5), np.geomspace(1, 250, 30)
    for policy, color, style in [(None, GREY, "--"), (band, BLUE, "-")]:
        laws = (rebalancing.distribution(market, policy, band.lower, each) for each in days)
        risks = [rb.value_at_risk(law) for law in laws]
        ax.plot(days, risks, color=color, ls=style)
    label(ax, 100, 0.06, "never trading", GREY, (-8, -1), ha="left")
    ax.set(title="Managers trade", xlabel="Horizon (days)", ylabel="VaR", ylim=(0, None))
    ax.set_yticks([0, 0.05, 0.1])


def traders(ax: Axes) -> None:
    wealth = np.geomspace(0.2, 8, 200)
    ax.semilogx(wealth, limits.solve(0.5).exposure(wealth), color=BLUE)
    ax.axhline(1, color=GREY, ls="--", lw=1.3)
    label(ax, 8, 1, "with no limit", GREY, (-1, 2))
    ax.set(title="Limits bind", xlabel="Trader's wealth", ylabel="Position", ylim=(0, 1.2))
    ax.set_xticks([0.25, 1, 4], ["¼", "1", "4"])
    ax.set_yticks([0, 0.5, 1])
    ax.minorticks_off()


def banks(ax: Axes) -> None:
    reports = capital.optimal_policy().table(3).loc[125, :9]
    ax.plot(reports, "o-", color=BLUE, ms=3.5)
    ax.axhline(1, color=GREY, ls="--", lw=1.3)
    label(ax, 0, 1, "the truth", GREY, (1, 2))
    ax.set(title="Banks choose", xlabel="Exceedances so far", ylabel="Cheapest report")
    ax.set_xticks([0, 3, 6, 9])
    ax.locator_params("y", nbins=4)


if __name__ == "__main__":
    use_style()
    plt.rcParams.update({"font.size": 9.5, "axes.titleweight": "bold", "axes.grid": False})
    fig, axes = plt.subplots(2, 2, figsize=(6.4, 4.6))
    for ax, draw in zip(axes.flat, (markets, managers, traders, banks), strict=True):
        draw(ax)
        percent_axis(ax.yaxis)
    target = Path(__file__).parent / "_static" / "cover.png"
    fig.savefig(target, dpi=150, metadata={"Software": None})
