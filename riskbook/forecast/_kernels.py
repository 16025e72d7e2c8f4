"""The loops over days."""

import math
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel

_QUIET_DAYS = 20  # a longer run of zero returns is a trading halt, not a calm market


@kernel
def _insert(ordered: Array, held: int, value: float) -> int:
    """Put `value` in its place in ``ordered[:held]``, and return the new length."""
    i = held
    while i > 0 and ordered[i - 1] > value:
        ordered[i] = ordered[i - 1]
        i -= 1
    ordered[i] = value
    return held + 1


@kernel
def rolling_tail(values: Array, window: int, rank: int, place: float) -> tuple[Array, Array]:
    """For each window: its order statistic at `place`, and the sum of its `rank` lowest values.

    `place` counts from 0 and may be fractional. Only the low end of the window is kept sorted,
    with some to spare, so most days cost two comparisons and no sorting.
    """
    below = int(place)
    above = min(below + 1, window - 1)
    needed = max(rank, above + 1)
    room = min(2 * needed + 32, window)
    low, held = np.empty(room + 1), 0  # low[:held] is the window's `held` lowest values, sorted
    count = len(values) - window + 1
    quantiles, sums = np.empty(count), np.zeros(count)
    for t in range(count):
        if held:
            old, new = values[t - 1], values[t + window - 1]
            if new < low[held - 1] or held == window:
                held = _insert(low, held, new)
            if old <= low[held - 1]:
                held -= 1
                for i in range(held):
                    if low[i] >= old:
                        low[i] = low[i + 1]
            held = min(held, room)
        if held < needed:  # the spares have run out, so read the whole window again
            held = 0
            for i in range(t, t + window):
                if held < room or values[i] < low[held - 1]:
                    held = min(_insert(low, held, values[i]), room)
        quantiles[t] = low[below] + (place - below) * (low[above] - low[below])
        for i in range(rank):
            sums[t] += low[i]
    return quantiles, sums


@kernel
def rolling_weighted_tail(
    values: Array, weights: Array, days: Any, tail: float, slack: float
) -> tuple[Array, Array]:
    """The VaR and ES of each window, whose days have the probabilities `weights`.

    `days` lists the days of the first window, worst first, and is kept so for each later one.
    """
    window = len(weights)
    count = len(values) - window + 1
    var, shortfall = np.empty(count), np.empty(count)
    for t in range(len(var)):
        if t:
            new = t + window - 1
            i = 0
            while days[i] != t - 1:
                i += 1
            # The oldest day leaves a gap, which moves to the new day's place.
            while i > 0 and values[days[i - 1]] > values[new]:
                days[i] = days[i - 1]
                i -= 1
            while i < window - 1 and values[days[i + 1]] < values[new]:
                days[i] = days[i + 1]
                i += 1
            days[i] = new
        i, mass, excess = 0, weights[days[0] - t], 0.0
        while mass < tail - slack and i < window - 1:
            i += 1
            excess += mass * (values[days[i]] - values[days[i - 1]])
            mass += weights[days[i] - t]
        var[t] = -values[days[i]]
        shortfall[t] = var[t] + excess / tail
    return var, shortfall


@kernel
def variances(
    shocks: Array, first: float, constant: float, reaction: float, leverage: float, decay: float
) -> Array:
    """The GJR recursion, of which GARCH is a case: one variance a day, and the next."""
    out = np.empty(len(shocks) + 1)
    out[0] = first
    for t, shock in enumerate(shocks):
        out[t + 1] = constant + (reaction + leverage * (shock < 0)) * shock**2 + decay * out[t]
    return out


@kernel
def ewma_variances(returns: Array, first: float, decay: float) -> Array:
    """As `variances` for EWMA. It stands still in a halt, or the next return would seem vast."""
    out, zeros = np.empty(len(returns) + 1), 0
    out[0] = first
    for t, value in enumerate(returns):
        zeros = zeros + 1 if value == 0 else 0
        out[t + 1] = out[t] if zeros > _QUIET_DAYS else (1 - decay) * value**2 + decay * out[t]
    return out


@kernel
def _pareto_profile(u: float, shares: Array) -> tuple[float, float, float]:
    """Minus the mean log likelihood, the best shape and its scale, if shape / scale = e^u - 1."""
    ratio, logs, product = math.expm1(u if u else 1e-12), 0.0, 1.0
    for i, share in enumerate(shares):
        if abs(u) < 0.1:
            logs += math.log1p(ratio * share)
        else:  # no digits are at stake, so one logarithm serves for sixteen
            product *= 1 + ratio * share
            if i % 16 == 15:
                logs, product = logs + math.log(product), 1.0
    logs = (logs + math.log(product)) / len(shares)
    shape = max(logs, -1.0)
    return math.log(shape / ratio) + (1 + 1 / shape) * logs, shape, shape / ratio


@kernel
def fit_pareto(excesses: Array) -> tuple[float, float]:
    """The generalised Pareto shape and scale of most likelihood, by a search on their ratio.

    Below a shape of -1 the likelihood has no maximum, so the shape stops there.
    """
    largest = excesses.max()
    shares, best, step = excesses / largest, 0.0, 0.25
    lowest = _pareto_profile(best, shares)
    for level in range(17):  # a wide grid, then ever finer ones about the best point
        centre, reach = best, 2 if level else 80
        for place in range(-reach, reach + 1):
            found = _pareto_profile(centre + place * step, shares) if place else lowest
            if found[0] < lowest[0]:
                best, lowest = centre + place * step, found
        step /= 3
    return lowest[1], largest * lowest[2]
