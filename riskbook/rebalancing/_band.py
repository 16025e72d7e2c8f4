"""The optimal no-trade band of Dumas and Luciano (1991), and the time taken to leave a band."""

import math

from riskbook import _checks
from riskbook._lazy import integrate, optimize, special
from riskbook.rebalancing._market import Band, Market, _require

_DEEPEST = 300.0  # an edge's share of wealth may come within exp(-300) of 0 or 1


def frictionless_mix(market: Market, risk_aversion: float) -> float:
    """Merton's mix, which an investor would hold at every instant if trading were free.

    `risk_aversion` is the relative risk aversion of a power utility; 1 is the logarithm.

    Examples
    --------
    >>> round(frictionless_mix(Market(0.04, 0.085, 0.20), risk_aversion=5), 4)
    0.7391
    """
    share = _best_share(market, risk_aversion)
    return share / (1 - share)


def _best_share(market: Market, risk_aversion: float) -> float:
    _require("market", market, Market)
    aversion = _checks.number("risk_aversion", risk_aversion, above=0)
    if market.premium <= 0:
        raise ValueError(
            f"With premium={market.premium:g} the best portfolio holds none of the risky asset, "
            "or needs short sales. The band needs a premium above 0."
        )
    least = market.premium / market.volatility**2
    if least / aversion > 1 - 1e-12:
        raise ValueError(
            f"With risk_aversion={aversion:g} the best portfolio has {least / aversion:.1%} of its "
            "wealth in the risky asset, so it holds no cash or needs borrowing. The band needs a "
            f"risk_aversion above premium / volatility**2, which is {least:g}."
        )
    return least / aversion


def optimal_band(market: Market, risk_aversion: float) -> Band:
    """The band that makes the expected utility of wealth grow fastest in the long run.

    `risk_aversion` is as in `frictionless_mix`. With no costs, both edges are that mix.

    Examples
    --------
    >>> market = Market(rate=0.04, premium=0.085, volatility=0.20, buy_cost=0.01, sell_cost=0.01)
    >>> band = optimal_band(market, risk_aversion=5)
    >>> round(band.lower, 5), round(band.upper, 5)
    (0.58072, 0.93355)
    """
    share = _best_share(market, risk_aversion)
    spread = math.log1p(market.buy_cost) - math.log1p(-market.sell_cost)
    if spread == 0:
        return Band(share / (1 - share), share / (1 - share))
    # The equation is the same with the two assets exchanged, so solve it for the smaller share.
    centre, aversion = min(share, 1 - share), float(risk_aversion)

    def mismatch(depth: float) -> float:
        return 0.5 - spread / (spread + _spread_for(centre, depth, aversion))

    if mismatch(_DEEPEST) < 0:
        raise ValueError(
            f"The best portfolio has {share:.4%} of its wealth in the risky asset. At these costs "
            f"it is in effect never worth {'buying' if share < 0.5 else 'selling'} any, so the "
            "band has no edge on that side. Lower the costs, or move that share away from "
            f"{round(share):.0%} by changing risk_aversion."
        )
    depth = optimize.brentq(mismatch, 0, _DEEPEST, xtol=1e-15, rtol=1e-14, maxiter=500)
    low, high = special.logit(_edges(centre, depth))
    if share > 0.5:
        low, high = -high, -low
    return Band(math.exp(low) / (1 + market.buy_cost), math.exp(high) / (1 - market.sell_cost))


def _edges(centre: float, depth: float) -> tuple[float, float]:
    """Two shares equally far from `centre`. The lower keeps its digits however small it is."""
    low = centre * math.exp(-depth)
    return low, 2 * centre - low


def _spread_for(centre: float, depth: float, aversion: float) -> float:
    """The log of ask over bid at which `_edges` are the best shares, valued at ask and bid.

    It is the integral of h / (1 - h) over the log odds of the share w, where
    h = aversion (w - low) (high - w) / (w (1 - w)).
    """
    low, high = _edges(centre, depth)
    if aversion * (math.sqrt(high * (1 - low)) - math.sqrt(low * (1 - high))) ** 2 >= 1:
        return math.inf  # h reaches 1: no finite spread makes the band this wide

    def integrand(odds: float) -> float:
        w = 1 / (1 + math.exp(-odds))
        h = aversion * (1 - low / w) * (high - w) * (1 + math.exp(odds))
        return h / (1 - h)

    # At centre = 1/2 the upper share rounds to 1 first; its log odds mirror the lower one's.
    ends = special.logit(low), math.log(high / (1 - 2 * centre + low))
    # full_output silences the warning at trial points beside the pole, where only the sign counts.
    return integrate.quad(integrand, *ends, epsabs=0, epsrel=1e-11, limit=200, full_output=1)[0]


def exit_time(market: Market, band: Band, mix: float) -> float:
    """The expected number of days until `mix` first reaches either edge; 0 outside the band.

    Examples
    --------
    >>> round(exit_time(Market(0.04, 0.085, 0.20), Band(0.58072, 0.93355), mix=0.6380))
    250
    """
    _require("market", market, Market)
    _require("band", band, Band)
    mix = _checks.number("mix", mix, above=0)
    if not band.lower < mix < band.upper:
        return 0.0
    below, above = math.log(mix / band.lower), math.log(band.upper / mix)
    if market.mix_drift < 0:
        below, above = above, below
    width, pull = below + above, 2 * abs(market.mix_drift) / market.volatility**2
    if pull * width < 1e-5:  # the closed form cancels as the drift vanishes
        years = below * above / market.volatility**2 * (1 + pull * (above - below) / 6)
    else:
        with_the_drift = math.expm1(-pull * below) / math.expm1(-pull * width)
        years = (width * with_the_drift - below) / abs(market.mix_drift)
    return years * market.days_per_year


def starting_mixes(market: Market, band: Band, days: float) -> tuple[float, float]:
    """The two mixes whose `exit_time` is `days`: the safe one, then the risky one.

    Examples
    --------
    >>> mixes = starting_mixes(Market(0.04, 0.085, 0.20), Band(0.58072, 0.93355), days=10)
    >>> [round(mix, 4) for mix in mixes]
    [0.5823, 0.9294]
    """
    _require("band", band, Band)
    days = _checks.number("days", days, above=0)
    slowest, longest = _longest_stay(market, band)
    if days > longest:
        raise ValueError(
            f"No mix takes {days:g} days to leave the band from {band.lower:.5g} to "
            f"{band.upper:.5g}: the longest expected stay is {longest:.4g} days. "
            "Ask for fewer days, or widen the band."
        )
    safe, risky = (
        optimize.brentq(
            lambda mix: exit_time(market, band, mix) - days,
            edge,
            slowest,
            xtol=1e-300,
            maxiter=2000,
        )
        for edge in (band.lower, band.upper)
    )
    return safe, risky


def _longest_stay(market: Market, band: Band) -> tuple[float, float]:
    """The mix with the longest `exit_time`, and that time."""
    best = optimize.minimize_scalar(
        lambda log_mix: -exit_time(market, band, math.exp(log_mix)),
        bounds=(math.log(band.lower), math.log(band.upper)),
        options={"xatol": 1e-10},
    )
    return math.exp(best.x), -float(best.fun)
