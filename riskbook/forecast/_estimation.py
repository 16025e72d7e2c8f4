"""GARCH and GJR estimates for a run of windows: arch makes the first, and a kernel the rest."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._threads import in_threads, quiet_optimisers
from riskbook.forecast import _likelihood
from riskbook.forecast._schedule import FitError

_BLOCK = 100  # fits that follow one another; fixed, so the threads do not change the result
_MOST_DEGREES = {"t": 500, "skewt": 300}  # arch's bounds


@dataclass(frozen=True, eq=False)
class Estimate:
    """A `point` of `_likelihood`, for returns in the `unit` of one window's standard deviation."""

    point: Array
    unit: float
    log_likelihood: float
    innovations: Array
    variances: Array

    @classmethod
    def at(cls, point: Array, returns: Array) -> "Estimate":
        values, work = np.empty(len(returns)), np.empty((3, len(returns)))
        unit, first = _likelihood.prepare(returns, values)
        height = _likelihood.log_likelihood(values, first, point, work, np.empty(7))
        return cls(point, unit, height, (values - point[0]) / np.sqrt(work[0]), work[0])

    def fault(self) -> str:
        """Why this estimate must not be used, or nothing."""
        # A constant variance is (nearly, for the t) a special case, so a true maximum beats it.
        floor = len(self.variances) * (-0.5 * math.log(2 * math.pi * math.e) - 0.01)
        if not self.log_likelihood >= floor:
            return "the optimiser ended at a worse fit than a constant variance"
        if self.variances.min() < 1e-6 or abs(self.point[_likelihood.SKEW]) > 0.999:
            return "the fitted distribution is degenerate, as it is when prices are stale"
        return ""


@dataclass(frozen=True, eq=False)
class Estimator:
    """One model on the `window` returns before a day. `likelihood` is by arch's name."""

    returns: Array
    window: int
    likelihood: str
    leverage: bool

    def peaks(self, days: range, label: str) -> dict[int, Array]:
        """The kernel's point for each day, or none at all if arch cannot fit the first."""
        try:
            seed = self._by_arch(self.returns[days[0] - self.window : days[0]]).point
        except FitError:
            return {}
        skew = 0.9995 if self.likelihood == "skewt" else 0.0
        most = _MOST_DEGREES.get(self.likelihood)
        inverse_degrees = (1 / most, 1 / 2.05) if most else (0, 0)
        bounds = [(-np.inf, np.inf), (1e-8, 10), (0, 1), (0, 2 * self.leverage), (0, 1)]
        lower, upper = np.array([*bounds, inverse_degrees, (-skew, skew)]).T.copy()
        points, ends = np.empty((len(days), 7)), np.array(days)

        def follow(first: int) -> None:
            rows = slice(first, first + _BLOCK)
            _likelihood.track(
                self.returns, ends[rows], self.window, seed, lower, upper, points[rows]
            )

        in_threads(follow, range(0, len(days), _BLOCK), label)
        return dict(zip(days, points, strict=True))

    def estimate(self, day: int, peak: Array | None) -> Estimate:
        """The kernel's `peak` if it is sound, and otherwise arch's fit. FitError if neither is."""
        returns = self.returns[day - self.window : day]
        if peak is not None and not math.isnan(peak[0]):
            found = Estimate.at(peak, returns)
            if not found.fault():
                return found
        return self._by_arch(returns)

    def _by_arch(self, returns: Array) -> Estimate:
        """From arch's own starting point, or else from a second."""
        from arch import arch_model

        if np.ptp(returns) == 0:
            raise FitError("every return in the window is the same")
        values, asymmetric = returns / returns.std(), int(self.leverage)
        distribution: Any = self.likelihood
        model = arch_model(values, o=asymmetric, dist=distribution, rescale=False)
        shape = {"normal": [], "t": [8.0], "skewt": [8.0, 0.0]}[self.likelihood]
        second = np.array([values.mean(), 0.1, 0.05, *[0.05] * asymmetric, 0.8, *shape])
        for guess in (None, second):
            with quiet_optimisers(), np.errstate(all="ignore"):
                result = model.fit(disp="off", show_warning=False, starting_values=guess)
            if result.convergence_flag:
                reason = f"the optimiser stopped with {result.optimization_result.message!r}"
                continue
            with np.errstate(all="ignore"):
                found = Estimate.at(_point(result.params), returns)
            if not (reason := found.fault()):
                return found
        raise FitError(reason)


def _point(found: Any) -> Array:
    """arch's parameters, which may be a rounding error outside their bounds, as a point."""
    gain = max(found["alpha[1]"], 0.0)
    loss = max(gain + found.get("gamma[1]", 0.0), 0.0)
    gain, loss = np.array([gain, loss]) / max((gain + loss) / 2 + 1e-12, 1)
    share = np.clip(found["beta[1]"] / (1 - (gain + loss) / 2), 0, 1)
    degrees, skew = found.get("nu", found.get("eta", math.inf)), found.get("lambda", 0.0)
    return np.array([found["mu"], found["omega"], gain, loss, share, 1 / degrees, skew])
