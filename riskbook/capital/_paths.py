"""The simulation's kernels. Bank 0 follows the policy and bank 1 is truthful.

Nothing changes between exceedances, so a path jumps from one notable loss to the next: an
exponential `clock` rings when the days' hazards add up to it. Only then is a return drawn, as its
`rank` in (0, 1), and both banks face it. Reports are kept as running totals, which makes a window's
sum one subtraction. Charges are in units of the estimated VaR scaled to the horizon.
"""

import math
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._jit import inline_kernel, kernel, summing_kernel
from riskbook._random import uniform
from riskbook._threads import in_threads

_YEARS = 30_000  # simulated years that a thread takes at a time
_unsigned = np.uint64  # an index that cannot be negative lets the compiler use vector instructions


def run(
    seeds: Any, years: int, tables: Any, calendar: Any, habits: Any
) -> tuple[Array, Any, Array]:
    """Yearly charges and counts; each path's total saving, gain, cheaper years and years."""
    charges = np.empty((2, len(seeds), years))
    counts = np.empty((2, len(seeds), years), np.float32)
    sums = np.empty((4, len(seeds)))
    size = max(_YEARS // years, 1)

    def block(first: int) -> None:
        last = min(first + size, len(seeds))
        _paths(first, last, seeds, tables, calendar, habits, (charges, counts, sums))

    in_threads(block, range(0, len(seeds), size), "Simulating")
    return charges, counts, sums


@kernel
def _paths(
    first: int, last: int, seeds: Any, tables: Any, calendar: Any, habits: Any, results: Any
) -> None:
    charges, counts, sums = results
    for p in range(first, last):
        _path(seeds[p], tables, calendar, habits, charges[:, p], counts[:, p], sums[:, p])


@kernel
def _path(
    state: Any, tables: Any, calendar: Any, habits: Any, charges: Array, counts: Any, sums: Array
) -> None:
    reported, exceed, notable, hazard, covers, ruin = tables
    levels, following, review_days = calendar
    window, reset, maximum = habits
    days, top = exceed.shape[3], exceed.shape[2] - 1
    past = np.empty((2, window + days + 1))  # running totals: last year's window, then this year
    record = np.zeros((2, len(review_days)), np.int64)  # exceedances in each of the last periods
    level, count, alive = np.full(2, following[0]), np.zeros(2, np.int64), np.ones(2, np.bool_)
    rolling, totals = np.zeros(2, np.int64), np.zeros(5)
    state, draw = uniform(state)
    clock = -math.log(draw)
    sums[:] = 0
    for year in range(charges.shape[1]):
        for bank in range(2):
            for d in range(_unsigned(window + 1)):
                past[bank, d] = d if reset or year == 0 else past[bank, _unsigned(days) + d]
        totals[:] = count[:] = day = 0
        for period, review in enumerate(review_days):
            opening = day
            for bank in range(2):
                rolling[bank] -= record[bank, period]
                record[bank, period] = 0
            while day < review:
                k, n = level[0], min(count[0], top)
                clock += hazard[k, n, day]
                stop, span = day + 1, review - day  # bisect for the day on which the clock rings
                while span > 1:
                    half = span // 2
                    stop += half * (hazard[k, n, _unsigned(stop + half - 1)] <= clock)
                    span -= half
                clock -= hazard[k, n, stop]
                for bank in range(2):
                    row, column = level[bank], min(count[bank], top)
                    offset = past[bank, window + day] - reported[bank, row, column, day]
                    for d in range(_unsigned(day + 1), _unsigned(stop + 1)):
                        past[bank, _unsigned(window) + d] = offset + reported[bank, row, column, d]
                day = stop
                if clock >= 0:
                    continue
                state, draw = uniform(state)
                rank = draw * notable[k, n, day - 1]
                for bank in range(2):
                    hit = rank < exceed[bank, level[bank], min(count[bank], top), day - 1]
                    count[bank] += hit
                    rolling[bank] += hit
                    record[bank, period] += hit
                    if rank < ruin[0] and hit:
                        weight = levels[level[bank]] / window
                        charge = _charge(past, bank, _unsigned(day), window, weight, maximum)
                        alive[bank] &= rank >= _look_up(charge, covers, ruin)
                state, draw = uniform(state)
                clock = -math.log(draw)
            weights = levels[level[0]] / window, levels[level[1]] / window
            _add_days(totals, past, opening, review, window, weights, maximum)
            for bank in range(2):
                level[bank] = following[min(rolling[bank], top)]
        for bank in range(2):
            charges[bank, year] = totals[bank] / days if alive[bank] else np.nan
            counts[bank, year] = count[bank] if alive[bank] else np.nan
        if alive[0] and alive[1]:
            sums[0] += 1 - totals[4] / days
            sums[1] += totals[2] / totals[3] - 1
            sums[2] += totals[0] < totals[1] * (1 - 1e-12)
            sums[3] += 1


@inline_kernel
def _charge(past: Array, bank: int, day: Any, window: int, weight: float, maximum: float) -> float:
    """The charge on `day`, counted from 1. With `maximum` at 0, the day's own VaR is left out."""
    today = day + _unsigned(window)
    report = past[bank, today] - past[bank, today - _unsigned(1)]
    return max(weight * (past[bank, today] - past[bank, day]), maximum * report)


@summing_kernel
def _add_days(
    totals: Array, past: Array, start: int, stop: int, window: int, weights: Any, maximum: float
) -> None:
    """Add each bank's charges, the positions that a unit of capital allows, and their ratio."""
    charged0 = charged1 = held0 = held1 = ratio = 0.0
    for day in range(_unsigned(start + 1), _unsigned(stop + 1)):
        charge0 = _charge(past, 0, day, window, weights[0], maximum)
        charge1 = _charge(past, 1, day, window, weights[1], maximum)
        both = 1 / (charge0 * charge1)  # one division serves for two
        charged0, charged1 = charged0 + charge0, charged1 + charge1
        held0, held1 = held0 + both * charge1, held1 + both * charge0
        ratio += both * charge0 * charge0
    for place, total in enumerate((charged0, charged1, held0, held1, ratio)):
        totals[place] += total


@kernel
def _look_up(x: float, points: Array, values: Array) -> float:
    """Linear interpolation, without the arrays that numba's `np.interp` would allocate."""
    i = np.searchsorted(points, x)
    share = (points[i] - x) / (points[i] - points[i - 1])
    return values[i] + share * (values[i - 1] - values[i])
