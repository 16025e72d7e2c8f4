"""The static problem of Basak and Shapiro: a limit on terminal wealth, checked once at the start.

Let Z be the market's standardised shock up to the horizon, with good states high. Optimal wealth
is exp(low + spread Z) up to Z = start, the floor from there to Z = end, and exp(high + spread Z)
beyond. Prices are means under a measure that moves the mean of Z to -sharpe sqrt(horizon).
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from riskbook import _checks
from riskbook._checks import Array, within
from riskbook._labels import like
from riskbook._lazy import optimize, special, stats
from riskbook._progress import slow
from riskbook.limits._bounds import interest_rate
from riskbook.limits._distribution import log_wealth
from riskbook.limits._solution import unlimited_growth


@dataclass(frozen=True)
class StaticDistribution:
    """The distribution of terminal wealth, or profit, under a static limit, for any measure.

    It has an atom at `floor`, and under a VaR limit a gap just below. Its methods take numbers
    or arrays. Get one from `StaticSolution.terminal_wealth` or `StaticSolution.profit`.
    """

    floor: float
    _spread: float = field(repr=False)
    _low: float = field(repr=False)
    _high: float = field(repr=False)
    _start: float = field(repr=False)
    shift: float = 0.0

    @property
    def _end(self) -> float:
        return max((math.log(self.floor) - self._high) / self._spread, self._start)

    def _outcome(self, z: Array) -> Array:
        insured = np.maximum(np.exp(self._high + self._spread * z), self.floor)
        # A quantile at the tail itself is the floor, so that the VaR is the one that was limited.
        return np.where(z < self._start, np.exp(self._low + self._spread * z), insured) + self.shift

    def ppf(self, p: Any) -> Any:
        """The quantile at probability `p`. At the gap it is the upper end, which is the floor."""
        return like(p, self._outcome(special.ndtri(within("p", p, 0, 1))))

    def isf(self, p: Any) -> Any:
        """The outcome that is exceeded with probability `p`."""
        return like(p, self._outcome(-special.ndtri(within("p", p, 0, 1))))

    def cdf(self, x: Any) -> Any:
        """The probability of `x` or less."""
        y = log_wealth(x, self.shift)
        below = np.minimum((y - self._low) / self._spread, self._start)
        above = np.maximum((y - self._high) / self._spread, self._start)
        return like(x, special.ndtr(np.where(np.less(x, self.floor + self.shift), below, above)))

    def _moment(self, power: float, mean: Any = 0.0, sd: Any = 1.0, up_to: float = math.inf) -> Any:
        """The mean of wealth to `power`, counting Z up to `up_to`, if Z has `mean` and `sd`."""
        tilt = power * self._spread
        start, end, top = ((min(z, up_to) - mean) / sd for z in (self._start, self._end, up_to))
        size = tilt * mean + (tilt * sd) ** 2 / 2
        return (
            np.exp(power * self._low + size + special.log_ndtr(start - tilt * sd))
            + self.floor**power * _between(start, end)
            + np.exp(power * self._high + size) * _between(end - tilt * sd, top - tilt * sd)
        )

    def mean(self) -> float:
        """The expected outcome."""
        return float(self._moment(1)) + self.shift

    def expected_shortfall(self, tail: float = 0.01) -> float:
        """Minus the mean of the lowest `tail` of outcomes, in closed form."""
        tail = _checks.number("tail", tail, above=0, below=1)
        return -float(self._moment(1, up_to=special.ndtri(tail))) / tail - self.shift


def _between(low: Any, high: Any) -> Any:
    """The standard normal probability of an interval, taken from the nearer tail."""
    return np.where(
        low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low)
    )


@dataclass(frozen=True)
class StaticSolution:
    """What `solve_static` returns.

    Attributes
    ----------
    terminal_wealth : StaticDistribution
        The distribution of wealth at the horizon.
    binds : bool
        Whether the limit changes the trader's plan.
    rate, sharpe, risk_aversion, horizon, wealth : float
        As given to `solve_static`.
    """

    terminal_wealth: StaticDistribution
    binds: bool
    rate: float
    sharpe: float
    risk_aversion: float
    horizon: float
    wealth: float

    @property
    def profit(self) -> StaticDistribution:
        """The distribution of terminal less initial wealth, whose VaR and ES are losses."""
        return replace(self.terminal_wealth, shift=-self.wealth)

    @property
    def cost(self) -> float:
        """The share of the certainty equivalent with no limit that the limit takes away."""
        law, power = self.terminal_wealth, 1 - self.risk_aversion
        # Wealth is rescaled so that its powers stay in range. At log utility, two powers either
        # side of 0 stand in for the limit.
        unit = math.log(self.wealth)
        law = replace(
            law, floor=law.floor / self.wealth, _low=law._low - unit, _high=law._high - unit
        )
        powers = [power] if abs(power) > 1e-6 else [power - 1e-5, power + 1e-5]
        growth = np.mean([math.log(law._moment(each)) / each for each in powers])
        free = unlimited_growth(self.rate, self.sharpe, self.risk_aversion) * self.horizon
        return -math.expm1(growth - free) if self.binds else 0.0

    def exposure(self, wealth: Any = None, t: Any = 0.0) -> Any:
        """The allocation that delivers the plan, relative to that with no limit.

        `wealth` and `t`, which is before the horizon, are numbers or arrays that broadcast.
        """
        held = _checks.finite("wealth", self.wealth if wealth is None else wealth)
        left = self.horizon - within("t", t, 0, self.horizon)
        if (held <= 0).any() or (left == 0).any():
            raise ValueError(
                f"wealth must be above 0 and t below the horizon, {self.horizon:g}; got wealth "
                f"down to {held.min():g} and t up to {self.horizon - left.min():g}."
            )
        law, sd = self.terminal_wealth, np.sqrt(left / self.horizon)
        target, spread = held * np.exp(self.rate * left), law._spread
        # Find the risk-neutral mean of Z at which the plan is worth this much, by bisection.
        low = np.minimum((np.log(target) - law._low) / spread - spread, law._start) - 40
        high = (np.log(target) - law._high) / spread
        for _ in range(70):
            mean = (low + high) / 2
            rich = law._moment(1, mean, sd) > target
            low, high = np.where(rich, low, mean), np.where(rich, mean, high)
        start, end = (law._start - mean) / sd, (law._end - mean) / sd
        jump = math.exp(law._high + spread * law._end) - math.exp(law._low + spread * law._start)
        bet = jump * stats.norm.pdf(start) / (sd * spread)
        return like(wealth, 1 + (bet - law.floor * _between(start, end)) / target)


@slow("Solving")
def solve_static(
    floor: float,
    *,
    rate: float = 0.008,
    sharpe: float = 0.37,
    risk_aversion: float = 0.5,
    tail: float = 0.05,
    horizon: float = 10.0,
    wealth: float = 1.0,
    expected_loss: float | None = None,
) -> StaticSolution:
    """The best plan that ends below `floor` with a probability of at most `tail` (problem 1).

    The floor is initial wealth less the VaR limit. With `expected_loss`, the limit is instead on
    the price today of the amount by which wealth ends below the floor, and `tail` is not used.
    The other arguments are as in `solve`.

    Examples
    --------
    >>> plan = solve_static(0.5)
    >>> round(plan.terminal_wealth.cdf(0.499), 4), plan.binds
    (0.05, True)
    """
    floor, wealth = (
        _checks.number("floor", floor, above=0),
        _checks.number("wealth", wealth, above=0),
    )
    rate, sharpe = interest_rate(rate), _checks.number("sharpe", sharpe, above=0)
    gamma = _checks.number("risk_aversion", risk_aversion, above=0)
    horizon = _checks.number("horizon", horizon, above=0)
    z = float(special.ndtri(_checks.tail_probability(tail)))
    unit, interest = sharpe * math.sqrt(horizon), math.exp(rate * horizon)
    spread, budget = unit / gamma, wealth * interest
    free = math.log(budget) + spread * unit - spread**2 / 2
    free_start = (math.log(floor) - free) / spread

    def shortage(start: float) -> float:
        """The forward price of what is missing from the floor, if wealth meets it at `start`."""
        d = start + unit
        return floor * (
            special.ndtr(d) - math.exp(spread * (spread / 2 - d) + special.log_ndtr(d - spread))
        )

    if expected_loss is None:
        start, least, binds = z, floor * special.ndtr(-z - unit), free_start > z
    else:
        allowed = _checks.number("expected_loss", expected_loss, above=0) * interest
        start, least, binds = free_start, floor - allowed, shortage(free_start) > allowed
        if binds:
            start = optimize.brentq(lambda s: shortage(s) - allowed, -unit - 40, start, xtol=1e-13)

    def plan(high: float) -> StaticDistribution:
        low = high if expected_loss is None else math.log(floor) - spread * start
        return StaticDistribution(floor, spread, low, high, start)

    if not binds:
        law = StaticDistribution(floor, spread, free, free, free_start)
    elif least >= budget:
        raise ValueError(
            f"No plan meets this limit: the cheapest costs {least / interest:.6g}, and wealth is "
            f"{wealth:g}. Lower floor, or raise tail or expected_loss."
        )
    else:
        high = optimize.brentq(
            lambda level: plan(level)._moment(1, -unit) - budget, free - 700, free + 1, xtol=1e-14
        )
        law = plan(high)
    return StaticSolution(law, bool(binds), rate, sharpe, gamma, horizon, wealth)
