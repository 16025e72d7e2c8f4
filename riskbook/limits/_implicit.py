"""Monotone implicit schemes for the HJB and Fokker-Planck equations, in x = log wealth.

Up to a constant the value is W^(1 - γ) f / (1 - γ), with f = base + (1 - γ) h. For an allocation
a, and with v = a²κ²/2,

    h_t + v h_xx + (r + aκ² + (1 - 2γ) v) h_x + (r + aκ² - γ v) f = 0.

Wealth has dropped out of the coefficients, so h is flat wherever the limit is proportional or
slack. That is the condition at both edges. With base = 1 the equation holds at γ = 1 too. Away from
there base = 0, which keeps the digits of a tiny f.
"""

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel

_TOLERANCE = 1e-10  # of the relative gain in value from one more round of policy iteration
_SUBSTEPS = 4  # of the Fokker-Planck equation in each step; they share one factorisation

_SOLVED, _UNSETTLED, _UNSTABLE = 0, 1, 2


def backward(
    x: Array, times: Array, bounds: Array, rate: float, sharpe: float, gamma: float, rounds: int
) -> tuple[Array, Array]:
    """The value's relative risk aversion, and log(certainty equivalent / wealth), by date and node.

    `bounds` are the largest allocations, finite and of shape (dates, nodes).
    """
    # Growth at a reference rate is taken out exactly, so the steps approximate only the remainder.
    myopic = np.minimum(bounds[:-1, len(x) // 2], 1 / gamma)
    reference = rate + sharpe**2 * myopic * (1 - gamma * myopic / 2)
    power = 1 - gamma
    base = 1.0 if abs(power) < 0.01 else 0.0
    h, aversion, status, step = _backward(
        x, times, bounds, reference, rate, sharpe**2, gamma, base, rounds
    )
    if status == _UNSETTLED:
        raise RuntimeError(
            f"Policy iteration did not converge in {rounds} round(s) at t={times[step]:.6g}. "
            "Raise max_iterations or steps."
        )
    if status == _UNSTABLE:
        raise RuntimeError(
            f"The solve did not converge: at t={times[step]:.6g} the value grows too fast for the "
            "time step. Raise steps or risk_aversion, or lower sharpe, horizon or max_exposure."
        )
    if power:
        h = (np.log1p(power * h) if base else np.log(power * h)) / power
    h[:-1] += np.cumsum((reference * np.diff(times))[::-1])[::-1, None]
    return aversion, h


@kernel
def _stencil(x: Array) -> Array:
    """For each node: the gaps below and above, and the second difference's two weights, halved."""
    stencil = np.zeros((4, len(x)))  # the edges keep zeros, so nothing leaves them
    for i in range(1, len(x) - 1):
        below, above = x[i] - x[i - 1], x[i + 1] - x[i]
        stencil[0, i], stencil[1, i] = below, above
        stencil[2, i], stencil[3, i] = 1 / (below * (below + above)), 1 / (above * (below + above))
    return stencil


@kernel
def _rates(variance: float, drift: float, stencil: Array, i: int) -> tuple[float, float]:
    """Rates of a jump down and up: central differences, or upwind where one would be negative."""
    below, above = stencil[0, i], stencil[1, i]
    variance = max(variance, drift * above, -drift * below)
    return (variance - drift * above) * stencil[2, i], (variance + drift * below) * stencil[3, i]


@kernel
def _factor(lower: Array, diagonal: Array, upper: Array) -> None:
    """Eliminate in place, for rows diagonal[i] y[i] - lower[i] y[i - 1] - upper[i] y[i + 1]."""
    diagonal[0] = 1 / diagonal[0]
    for i in range(1, len(diagonal)):
        diagonal[i] = 1 / (diagonal[i] - lower[i] * upper[i - 1] * diagonal[i - 1])


@kernel
def _substitute(lower: Array, inverse: Array, upper: Array, y: Array) -> None:
    """Replace the right-hand side `y` by the solution."""
    y[0] *= inverse[0]
    for i in range(1, len(y)):
        y[i] = y[i] * inverse[i] + lower[i] * inverse[i] * y[i - 1]
    for i in range(len(y) - 2, -1, -1):
        y[i] += upper[i] * inverse[i] * y[i + 1]


@kernel
def _terms(
    phi: float, stencil: Array, i: int, rate: float, premium: float, gamma: float
) -> tuple[float, float, float]:
    """The two jump rates and the growth rate that an allocation gives."""
    mean, variance = rate + phi * premium, phi * phi * premium
    down, up = _rates(variance, mean + (0.5 - gamma) * variance, stencil, i)
    return down, up, mean - gamma * variance / 2


@kernel
def _backward(
    x: Array,
    times: Array,
    bounds: Array,
    reference: Array,
    rate: float,
    premium: float,
    gamma: float,
    base: float,
    rounds: int,
) -> tuple[Array, Array, int, int]:
    size, power, stencil = len(x), 1 - gamma, _stencil(x)
    values, aversion = np.empty(bounds.shape), np.full(bounds.shape, gamma)
    values[-1] = 0.0 if base else 1 / power
    lower, diagonal, upper = np.empty(size), np.empty(size), np.empty(size)
    policy = np.empty(size)
    for n in range(len(times) - 2, -1, -1):
        dt, h = times[n + 1] - times[n], values[n]
        for i in range(size):  # the first guess is what the trader wants one step later
            policy[i] = 1 / max(aversion[n + 1, i], 1 / bounds[n, i])
        for _ in range(rounds):
            # Evaluate the policy: one tridiagonal system.
            slack = 1.0
            for i in range(size):
                down, up, growth = _terms(policy[i], stencil, i, rate, premium, gamma)
                growth = dt * (growth - reference[n])
                lower[i], upper[i] = dt * down, dt * up
                diagonal[i] = 1 + lower[i] + upper[i] - power * growth
                h[i] = values[n + 1, i] + base * growth
                slack = min(slack, 1 - power * growth)
            if slack < 0.5:  # at 0 the matrix would stop being monotone
                return values, aversion, _UNSTABLE, n
            _factor(lower, diagonal, upper)
            _substitute(lower, diagonal, upper, h)
            # Improve it. A change is kept only if it raises the scheme's own Hamiltonian, so the
            # value rises in every round and the iteration cannot cycle.
            settled = True
            for i in range(1, size - 1):
                fall, rise, f = h[i - 1] - h[i], h[i + 1] - h[i], base + power * h[i]
                if not 0 < f < 1e290:
                    return values, aversion, _UNSTABLE, n
                left, right = fall * stencil[2, i], rise * stencil[3, i]
                slope, bend = right * stencil[0, i] - left * stencil[1, i], 2 * (left + right)
                marginal = max(f + slope, 1e-12 * f)
                aversion[n, i] = (gamma * f - (1 - 2 * gamma) * slope - bend) / marginal
                best = 1 / max(aversion[n, i], 1 / bounds[n, i])
                if best != policy[i]:
                    new = _terms(best, stencil, i, rate, premium, gamma)
                    old = _terms(policy[i], stencil, i, rate, premium, gamma)
                    gain = (new[0] - old[0]) * fall + (new[1] - old[1]) * rise
                    gain += (new[2] - old[2]) * f
                    if gain > 0:
                        policy[i] = best
                        settled &= dt * gain <= _TOLERANCE * f
            if settled:
                break
        else:
            return values, aversion, _UNSETTLED, n
    return values, aversion, _SOLVED, 0


@kernel
def forward(x: Array, times: Array, policy: Array, rate: float, sharpe: float, start: int) -> Array:
    """The probability of each node at the last date. Each column of the matrix sums to 1."""
    size, stencil = len(x), _stencil(x)
    lower, diagonal, upper = np.zeros(size), np.ones(size), np.zeros(size)
    mass = np.zeros(size)
    mass[start] = 1.0
    for n in range(len(times) - 1):
        dt = (times[n + 1] - times[n]) / _SUBSTEPS
        diagonal[0] = diagonal[-1] = 1.0
        for i in range(1, size - 1):
            spread = sharpe * (policy[n, i] + policy[n + 1, i]) / 2
            down, up = _rates(spread**2, rate + sharpe * spread - spread**2 / 2, stencil, i)
            upper[i - 1], lower[i + 1] = dt * down, dt * up
            diagonal[i] = 1 + dt * (down + up)
        _factor(lower, diagonal, upper)
        for _ in range(_SUBSTEPS):
            _substitute(lower, diagonal, upper, mass)
    return mass
