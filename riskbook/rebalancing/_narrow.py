"""Continuous control in a band so narrow that the mix crosses it thousands of times.

Tiny costs make such a band optimal, and following each crossing would take hours. Over a step in
which the free log mix would move ten widths, the mix forgets where it was. The two regulators, L at
the lower edge and U at the upper, are then nearly normal. Their difference is what keeps the mix in
the band. Itô's lemma for ``(y - middle)**2 / width`` gives their sum: a steady rate, and a noise
with a third of the free variance.
"""

import math

import numpy as np

from riskbook import _random
from riskbook._checks import Array
from riskbook.rebalancing._kernels import Pair
from riskbook.rebalancing._market import Band, _Position, _share

_WIDTHS = 10  # the least standard deviation of a step


def long_steps(position: _Position, band: Band) -> int:
    """How many steps `advance` should take, or 0 if its approximation does not hold."""
    market, width = position.market, math.log(band.upper / band.lower)
    steps = int(position.years * (market.volatility / (_WIDTHS * width)) ** 2)
    even = abs(market.mix_drift) * width < 0.02 * market.volatility**2  # the mix favours no side
    return min(steps, 250) if even and market.buy_cost + market.sell_cost <= width else 0


def advance(
    stream: _random.Stream, state: Array, edges: Pair, prices: Pair,
    steps: int, drift: float, spread: float, growth: float,
) -> None:  # fmt: skip
    """As `_kernels.reflect`, in long steps."""
    log_mix, cash, cost = state
    width, middle = math.log(edges[1] / edges[0]), math.log(edges[0] * edges[1]) / 2
    at_low, at_high = (_share(price * edge) for price, edge in zip(prices, edges, strict=True))
    shocks = np.empty((4, len(cash)))
    for step in range(steps):
        _random.fill_normal(stream, shocks.reshape(-1))
        start, end = log_mix - middle, width * np.arctan(shocks[0] / shocks[1]) / math.pi  # uniform
        free = drift + spread * shocks[2]
        net = end - start - free
        total = (spread**2 + start**2 - end**2) / width + spread * shocks[3] / math.sqrt(3)
        total += free * drift * width / (3 * spread**2)  # the drift tilts the mix to one side
        bought, sold = at_low * (total + net) / 2, at_high * (total - net) / 2  # shares of the cash
        fees = bought * (1 - 1 / prices[0]) + sold * (1 / prices[1] - 1)
        cost += math.exp(growth * (step + 0.5)) * cash * np.exp((sold - bought) / 2) * fees
        cash *= np.exp(sold - bought)
        log_mix[:] = middle + end
