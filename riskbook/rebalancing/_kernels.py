"""The simulation kernels. Each advances one block of paths in place, a step at a time.

`state` has three rows: the log mix, the cash discounted to the start, and the costs paid. `edges`
holds the band's two mixes and `prices` the ask and the bid. `drift` and `spread` are the mean and
standard deviation of the free log mix's change in one step, and `growth` is cash's log return.
"""

import math
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._random import Stream, fill_normal, uniform

Pair = tuple[float, float]

_UNREACHABLE = 15.0  # a step touches an edge this far off with probability exp(-2 * 15)
_ZONE = 0.0025  # the paper looks inside a step only this near to an edge


@kernel
def _flagged(flags: Any, places: Any) -> Any:
    """The places of the ones among `flags`, found with no branch to mispredict."""
    count = np.uint64(0)
    for i in range(len(flags)):
        places[count] = i
        count += flags[i]
    return places[:count]


@kernel
def reflect(
    stream: Stream, state: Array, edges: Pair, prices: Pair,
    steps: int, drift: float, spread: float, growth: float,
) -> None:  # fmt: skip
    """Continuous control. The regulator's `push` is how far the free path's extreme overshoots."""
    log_mix, cash, cost = state[0], state[1], state[2]
    low, high = math.log(edges[0]), math.log(edges[1])
    ask, bid = prices
    at_low, at_high = ask * edges[0] / (1 + ask * edges[0]), bid * edges[1] / (1 + bid * edges[1])
    far = _UNREACHABLE * spread**2
    shocks, starts = np.empty(len(cash)), np.empty(len(cash))
    flags, near = np.empty(len(cash), np.uint64), np.empty(len(cash), np.uint64)
    for step in range(steps):
        fill_normal(stream, shocks)
        for i in range(len(cash)):  # move every path freely, and flag those near an edge
            start = starts[i] = log_mix[i]
            end = log_mix[i] = start + drift + spread * shocks[i]
            flags[i] = ((start - low) * (end - low) < far) | ((high - start) * (high - end) < far)
        interest = math.exp(growth * (step + 0.5))
        for path in _flagged(flags, near):
            start, end = starts[path], log_mix[path]
            # Given its ends, the step touches an edge with probability exp(-2 product / spread²).
            to_low, to_high = (start - low) * (end - low), (high - start) * (high - end)
            stream[0], chance = uniform(stream[0])
            draw = -2 * spread**2 * math.log(chance)
            if draw > 4 * min(to_low, to_high):
                span = math.sqrt((end - start) ** 2 + draw)
                if to_low < to_high:
                    push, slope, price = low - (start + end - span) / 2, at_low, ask
                else:
                    push, slope, price = high - (start + end + span) / 2, at_high, bid
                change = cash[path] * math.expm1(-slope * push)
                cash[path] += change
                cost[path] += interest * change * (1 / price - 1)
                log_mix[path] = min(max(end + push, low), high)


@kernel
def lepingle(
    stream: Stream, state: Array, edges: Pair, prices: Pair,
    steps: int, drift: float, spread: float, growth: float,
) -> None:  # fmt: skip
    """Continuous control by the Euler scheme in Appendix 1 of Fusai and Luciano (2000)."""
    cash, cost = state[1], state[2]
    risky = cash * np.exp(state[0])
    ask, bid = prices
    mean = growth + drift + spread**2 / 2
    shocks, starts = np.empty(len(cash)), np.empty(len(cash))
    flags, near = np.empty(len(cash), np.uint64), np.empty(len(cash), np.uint64)
    for _ in range(steps):
        fill_normal(stream, shocks)
        for i in range(len(cash)):  # move every path freely, and flag those that may trade
            floor, ceiling, held = edges[0] * cash[i], edges[1] * cash[i], risky[i]
            starts[i], risky[i] = held, held * (1 + mean + spread * shocks[i])
            in_zone = (held < floor * (1 + _ZONE)) | (held > ceiling * (1 - _ZONE))
            flags[i] = in_zone | (risky[i] < floor) | (risky[i] > ceiling)
        for path in _flagged(flags, near):
            held, move = starts[path], mean + spread * shocks[path]
            floor, ceiling = edges[0] * cash[path], edges[1] * cash[path]
            bought = sold = 0.0
            near_floor = held < floor * (1 + _ZONE)
            if near_floor or held > ceiling * (1 - _ZONE):
                stream[0], chance = uniform(stream[0])
                span = math.sqrt(move * move - 2 * spread**2 * math.log(chance))
                if near_floor:
                    bought = max(floor - held * (1 + (move - span) / 2), 0.0)
                else:
                    sold = max(held * (1 + (move + span) / 2) - ceiling, 0.0)
            held = risky[path] + bought - sold
            bought, sold = bought + max(floor - held, 0.0), sold + max(held - ceiling, 0.0)
            risky[path] = min(max(held, floor), ceiling)
            cash[path] += (bid * sold - ask * bought) / (1 + growth)  # trades earn no interest yet
            cost[path] += (ask - 1) * bought + (1 - bid) * sold
        for i in range(len(cash)):
            cash[i] *= 1 + growth
    for i in range(len(cash)):
        state[0, i] = math.log(risky[i] / cash[i])
        cash[i] *= math.exp(-growth * steps)


@kernel
def _trade(mix: float, target: float, price: float) -> Pair:
    """The cash after a trade to `target`, and its cost, for each unit of cash before it."""
    bought = (target - mix) / (1 + price * target)
    return (1 + price * mix) / (1 + price * target), (price - 1) * bought


@kernel
def check(
    stream: Stream, state: Array, edges: Pair, prices: Pair,
    steps: int, drift: float, spread: float, growth: float,
) -> None:  # fmt: skip
    """A check at the end of each step, and a trade to the nearer edge if the mix is outside."""
    log_mix, cash, cost = state[0], state[1], state[2]
    low, high = math.log(edges[0]), math.log(edges[1])
    shocks = np.empty(len(cash))
    for step in range(steps):
        fill_normal(stream, shocks)
        interest = math.exp(growth * (step + 1))
        for i in range(len(cash)):
            end = log_mix[i] + drift + spread * shocks[i]
            if end < low or end > high:
                side = 0 if end < low else 1
                kept, paid = _trade(math.exp(end), edges[side], prices[side])
                cost[i] += interest * cash[i] * paid
                cash[i] *= kept
            log_mix[i] = min(max(end, low), high)


@kernel
def follow(
    returns: Array, cash: float, mix: float, edges: Pair, prices: Pair, every: int, growth: float
) -> Array:
    """Wealth, mix and costs so far after each of `returns`, with a check after every `every`."""
    history, cost, interest = np.empty((len(returns), 3)), 0.0, math.exp(growth)
    for day in range(len(returns)):
        cash *= interest
        mix *= (1 + returns[day]) / interest
        if (day + 1) % every == 0 and (mix < edges[0] or mix > edges[1]):
            side = 0 if mix < edges[0] else 1
            kept, paid = _trade(mix, edges[side], prices[side])
            cost += cash * paid
            cash, mix = cash * kept, edges[side]
        history[day, 0], history[day, 1], history[day, 2] = cash * (1 + mix), mix, cost
    return history
