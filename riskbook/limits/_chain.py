"""The paper's method: an explicit Markov chain on an even grid in log wealth.

It works on the value itself and shares no formula with the implicit scheme, so each checks the
other. The gain in log wealth moves the chain up, the drag of volatility moves it down, and each
time step is the longest that leaves every probability at least 0.
"""

import math

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel


def backward(
    x: Array, times: Array, bounds: Array, rate: float, sharpe: float, gamma: float, rounds: int
) -> tuple[Array, Array]:
    """As the implicit scheme's. An explicit step needs no `rounds` of policy iteration."""
    power, x = 1 - gamma, x - x[len(x) // 2]
    if abs(power) * np.abs(x).max() > 600:
        raise RuntimeError(
            f"Utility overflows on the Markov chain's grid at risk_aversion={gamma:g}. Lower "
            'width, or use method="implicit".'
        )
    logarithmic = abs(power) < 1e-6
    utility = x if logarithmic else np.exp(power * x) / power
    values, aversion = _backward(utility, x[1] - x[0], times, bounds, rate, sharpe**2, gamma)
    return aversion, (values if logarithmic else np.log(power * values) / power) - x


@kernel
def _rates(phi: float, dx: float, rate: float, premium: float) -> tuple[float, float]:
    diffusion = phi * phi * premium / (2 * dx * dx)
    down, up = max(-rate, 0.0), max(rate, 0.0) + phi * premium  # each drift goes its own way
    return diffusion * (1 + dx) + down / dx, diffusion + up / dx


@kernel
def _backward(
    utility: Array,
    dx: float,
    times: Array,
    bounds: Array,
    rate: float,
    premium: float,
    gamma: float,
) -> tuple[Array, Array]:
    size, ratio = len(utility), math.exp((1 - gamma) * dx)
    values, aversion = np.empty(bounds.shape), np.full(bounds.shape, gamma)
    for i in range(size):
        values[-1, i] = utility[i]
    gaps, change, policy = np.empty(size + 1), np.empty(size), np.empty(size)
    for n in range(len(times) - 2, -1, -1):
        for i in range(size):
            values[n, i] = values[n + 1, i]
        v, bound, curvature, left = values[n], bounds[n], aversion[n], times[n + 1] - times[n]
        while left > 0:
            for i in range(1, size):
                gaps[i] = v[i] - v[i - 1]
            gaps[0], gaps[size] = gaps[1] / ratio, gaps[size - 1] * ratio  # a power, past the edges
            for i in range(size):
                curvature[i] = (gaps[i] * (1 + dx) / gaps[i + 1] - 1) / dx
                policy[i] = 1 / max(curvature[i], 1 / bound[i])
                down, up = _rates(policy[i], dx, rate, premium)
                change[i] = up * gaps[i + 1] - down * gaps[i]
            down, up = _rates(policy.max(), dx, rate, premium)
            dt = min(left, 0.9 / (down + up))
            for i in range(size):
                v[i] += dt * change[i]
            left -= dt
    return values, aversion


@kernel
def forward(x: Array, times: Array, policy: Array, rate: float, sharpe: float, start: int) -> Array:
    """The probability of each node at the last date, by the chain's own transitions."""
    size = len(x)
    mass, down, up, flow = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size + 1)
    mass[start] = 1.0
    for n in range(len(times) - 1):
        for i in range(1, size - 1):
            down[i], up[i] = _rates(policy[n, i], x[1] - x[0], rate, sharpe**2)
        span = times[n + 1] - times[n]
        steps = 1 + int(span * (down + up).max() / 0.9)
        for _ in range(steps):
            for i in range(1, size):
                flow[i] = span / steps * (up[i - 1] * mass[i - 1] - down[i] * mass[i])
            for i in range(size):
                mass[i] += flow[i] - flow[i + 1]
    return mass
