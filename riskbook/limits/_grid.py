"""The points in log wealth and in time at which the equations are solved."""

import math
from collections.abc import Callable

import numpy as np

from riskbook._checks import Array
from riskbook._lazy import integrate

_PILOT = 8001  # points at which the limit's shape is probed
_SHORTEST = 0.002  # the smallest length in log wealth that the grid follows, as at a jump
_WIDEST = 300.0  # keeps wealth, and its square, within a float's range


def half_width(interest: float, unit: float, gamma: float, width: float) -> float:
    """How far log wealth can go with no limit: its drift, and `width` standard deviations.

    `interest` and `unit` are the rate and the Sharpe ratio over the whole horizon.
    """
    spread = unit / gamma
    return min(abs(interest) + spread * max(unit, spread / 2) + width * max(spread, 1.5), _WIDEST)


def dates(horizon: float, steps: int) -> Array:
    """Steps that shorten toward both ends, where the density and the policy change fastest."""
    return horizon * (1 - np.cos(np.linspace(0, math.pi, steps + 1))) / 2


def even(reach: float, nodes: int) -> Array:
    """Equally spaced offsets from the start, which is one of them."""
    return (np.arange(nodes, dtype=np.float64) - nodes // 2) * (reach / (nodes // 2))


def adapted(spread: Callable[[Array], Array], reach: float, nodes: int) -> Array:
    """Offsets that crowd round the start, which is one of them, and where the limit changes fast.

    `spread(offsets)` is the standard deviation over the whole horizon of a trader who does not
    look ahead, with a row for each of a few dates. The spacing is proportional to the distance
    over which that changes by its own size. Just above a floor, this distance is tiny.
    """
    pilot = 0.5 * np.sinh(even(math.asinh(reach / 0.5), _PILOT))
    spreads, start = spread(pilot), _PILOT // 2
    log_spreads = np.log(spreads + 0.003 * spreads.max() + 1e-12)
    slope = np.abs(np.gradient(log_spreads, pilot, axis=1)).max(axis=0)
    length = 1 / np.clip(slope, 1 / reach, 1 / _SHORTEST)
    length[start] = min(length[start], np.clip(spreads[:, start].max(), _SHORTEST, 1))
    # No length may exceed another by more than the distance between them, so spacing is smooth.
    length = np.minimum(
        np.minimum.accumulate(length - pilot) + pilot,
        np.minimum.accumulate((length + pilot)[::-1])[::-1] - pilot,
    )
    count = integrate.cumulative_trapezoid(1 / length, pilot, initial=0)
    below = int(np.clip(round((nodes - 1) * count[start] / count[-1]), 1, nodes - 2))
    marks = np.interp(np.arange(nodes), [0, below, nodes - 1], count[[0, start, -1]])
    return np.interp(marks, count, pilot)
