"""The GARCH and GJR likelihood, and its maximum in one window after another.

The model, its starting variance and its bounds are the arch package's, so the two likelihoods can
be compared. A window is scaled to variance 1. A *point* holds seven parameters, chosen so that
every constraint is a bound on one of them:

0, 1   the mean, and the constant of the variance
2, 3   the ARCH coefficient after a return above the mean, and after one below it
4      the GARCH coefficient, as a share of what the ARCH terms leave below a persistence of 1
5, 6   one over the degrees of freedom (0 for normal innovations), and Hansen's skew
"""

import math
from typing import Any

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel, summing_kernel

MEAN, CONSTANT, AFTER_GAIN, AFTER_LOSS, SHARE, INVERSE_DEGREES, SKEW = range(7)

_SETTLED = 1e-9  # the rise in log likelihood that Newton's method may leave untaken
_UPSET = 0.25  # a rise this large from the last window's peak means that the surface has changed
_MOST_PEAKS = 3
# The ARCH coefficient and the persistence at which a search for other peaks sets out.
_STARTS = np.array([[0.05, 0.98], [0.2, 0.6], [0.01, 0.998], [0.12, 0.9], [0.03, 0.3]])


@kernel
def _shape(inverse_degrees: float, skew: float) -> tuple[float, float, float]:
    """Hansen's a and b, and the log of the density's constant factor."""
    nu = 1 / inverse_degrees
    log_c = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    a = 4 * skew * math.exp(log_c) * (nu - 2) / (nu - 1)
    b = math.sqrt(1 + 3 * skew**2 - a * a)
    return a, b, math.log(b) + log_c


@summing_kernel
def _sum_of_logs(values: Array) -> float:
    """With one logarithm for every eight values, since logarithms would be most of the work."""
    total, size = 0.0, len(values) // 8
    for i in range(size):
        product = 1.0
        for j in range(8):
            product *= values[8 * i + j]
        total += math.log(product)
    for value in values[8 * size :]:
        total += math.log(value)
    return total


@summing_kernel
def _normal_terms(values: Array, point: Array, work: Array, slope: Array) -> float:
    """The innovations' log density. `work[1]` gets the likelihood's slope in each variance."""
    variance, by_variance, mean = work[0], work[1], point[MEAN]
    squares = by_mean = 0.0
    for t in range(len(values)):
        error, precision = values[t] - mean, 1 / variance[t]
        square = error * error * precision
        by_variance[t] = (square - 1) * precision / 2
        squares += square
        by_mean += error * precision
    slope[MEAN] = by_mean
    return -(squares + len(values) * math.log(2 * math.pi)) / 2


@summing_kernel
def _student_terms(values: Array, point: Array, work: Array, slope: Array) -> float:
    """As `_normal_terms` for Hansen's skewed t, which is Student's when the skew is 0."""
    variance, by_variance, bases = work[0], work[1], work[2]
    mean, inverse, skew, size = point[MEAN], point[INVERSE_DEGREES], point[SKEW], len(values)
    nu, (a, b, constant) = 1 / inverse, _shape(inverse, skew)
    left, right, spread = 1 / (1 - skew), 1 / (1 + skew), 1 / (nu - 2)
    by_mean = by_a = by_b = by_side = by_spread = 0.0
    for t in range(size):
        root = 1 / math.sqrt(variance[t])
        z = (values[t] - mean) * root
        side = -left if b * z + a < 0 else right
        y = (b * z + a) * abs(side)
        base = 1 + y * y * spread
        pull = (nu + 1) * spread * y / base  # minus the slope of the log density in y
        bases[t] = base
        by_variance[t] = (pull * abs(side) * b * z - 1) * root * root / 2
        by_mean += pull * abs(side) * b * root
        by_a -= pull * abs(side)
        by_b -= pull * abs(side) * z
        by_side += pull * y * side
        by_spread += pull * y
    logs = _sum_of_logs(bases)
    slope[MEAN], slope[SKEW] = by_mean, by_side
    slope[INVERSE_DEGREES] = nu * nu * (logs - by_spread * spread) / 2
    for place, up, across in ((INVERSE_DEGREES, 1e-5, 0.0), (SKEW, 0.0, 1e-5)):
        more, less = _shape(inverse + up, skew + across), _shape(inverse - up, skew - across)
        change = by_a * (more[0] - less[0]) + by_b * (more[1] - less[1])
        slope[place] += (change + size * (more[2] - less[2])) / 2e-5
    return size * constant - (nu + 1) / 2 * logs


@kernel
def log_likelihood(values: Array, first: float, point: Array, work: Array, slope: Array) -> float:
    """The log likelihood, with its gradient in `slope` and each day's variance in `work[0]`.

    `first` stands for the squared error and the variance of the day before the window.
    """
    mean, constant, gain, loss, share = point[0], point[1], point[2], point[3], point[4]
    room = 1 - (gain + loss) / 2
    if room < 0:
        return -np.inf
    beta, variance, by_variance = share * room, work[0], work[1]
    now = constant + (1 - room + beta) * first
    for t in range(len(values)):
        variance[t], error = now, values[t] - mean
        now = constant + (loss if error < 0 else gain) * error * error + beta * now
    slope[:] = 0
    if point[INVERSE_DEGREES] > 0:
        total = _student_terms(values, point, work, slope)
    else:
        total = _normal_terms(values, point, work, slope)
    # Backwards, `effect` is the slope in tomorrow's variance, through all the days that follow.
    effect = by_mean = by_constant = by_both = by_loss = by_beta = 0.0
    for t in range(len(values) - 1, -1, -1):
        error = values[t] - mean
        fall = min(error, 0.0)
        by_mean += effect * (gain * error + (loss - gain) * fall)
        by_both += effect * error * error
        by_loss += effect * fall * fall
        by_beta += effect * variance[t]
        effect = by_variance[t] + beta * effect
        by_constant += effect
    by_beta += effect * first
    either = (effect * first - share * by_beta) / 2
    slope[MEAN] -= 2 * by_mean
    slope[CONSTANT], slope[SHARE] = by_constant, room * by_beta
    slope[AFTER_GAIN], slope[AFTER_LOSS] = by_both - by_loss + either, by_loss + either
    return total - _sum_of_logs(variance) / 2


@kernel
def _height(window: Any, point: Array, slope: Array) -> float:
    """`log_likelihood`, with the two ARCH coefficients tied together if there is no leverage."""
    values, first, work, lower, upper = window
    tied = lower[AFTER_LOSS] == upper[AFTER_LOSS]
    if tied:
        point[AFTER_LOSS] = point[AFTER_GAIN]
    height = log_likelihood(values, first, point, work, slope)
    if tied:
        slope[AFTER_GAIN] += slope[AFTER_LOSS]
    return height


@kernel
def _newton_step(curvature: Array, slope: Array, free: Any, step: Array) -> None:
    """Solve for the `free` parameters by Cholesky's method. A ridge makes the step go uphill."""
    factor, ridge = np.zeros((7, 7)), 0.0
    while ridge < 1e12:
        definite = True
        for i in range(7):
            for j in range(i + 1):
                entry = (curvature[i, j] + curvature[j, i]) / 2 if free[i] and free[j] else 0.0
                if i == j:
                    entry = entry + ridge * (abs(entry) + 1) if free[i] else 1.0
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                if i == j and not entry > 0:
                    definite, entry = False, 1.0
                factor[i, j] = math.sqrt(entry) if i == j else entry / factor[j, j]
        if definite:
            break
        ridge = max(4 * ridge, 1e-4)
    for i in range(7):
        step[i] = slope[i] if free[i] else 0.0
        for k in range(i):
            step[i] -= factor[i, k] * step[k]
        step[i] /= factor[i, i]
    for i in range(6, -1, -1):
        for k in range(i + 1, 7):
            step[i] -= factor[k, i] * step[k]
        step[i] /= factor[i, i]


@kernel
def _climb(window: Any, point: Array, known: Array) -> tuple[float, float]:
    """Move `point` to a peak by Newton's method within the bounds. Return its height and the rise.

    The height is -inf if the climb does not settle, or leads to one of the `known` peaks.
    """
    lower, upper = window[3], window[4]
    slope, other, step, trial = np.empty(7), np.empty(7), np.empty(7), np.empty(7)
    curvature, free = np.zeros((7, 7)), np.empty(7, np.bool_)
    height = start = _height(window, point, slope)
    promised, fresh = np.inf, True
    for _ in range(80):
        for peak in range(len(known)):
            if _near(point, known[peak]):
                return -np.inf, 0.0
        for i in range(7):
            if lower[i] < upper[i] and fresh:  # by differences of the gradient
                for j in range(7):
                    trial[j] = point[j]
                nudge = 1e-5 * (point[i] + 1e-5 if i == CONSTANT else 1.0 if i > SHARE else 0.1)
                nudge = -nudge if point[i] + nudge > upper[i] else nudge
                trial[i] += nudge
                if not _height(window, trial, other) > -np.inf:
                    return -np.inf, 0.0
                for j in range(7):
                    curvature[i, j] = (slope[j] - other[j]) / nudge
            free[i] = lower[i] < upper[i] and not _blocked(point[i], slope[i], lower[i], upper[i])
        again = True
        while again:  # a parameter at a bound stays there if the step would push it through
            _newton_step(curvature, slope, free, step)
            again = False
            for i in range(7):
                if free[i] and _blocked(point[i], step[i], lower[i], upper[i]):
                    free[i], again = False, True
        before, promised, length = promised, 0.0, 1.0
        for i in range(7):
            promised += slope[i] * step[i] / 2
            if step[i] != 0:  # stop at the first bound
                length = min(length, ((upper if step[i] > 0 else lower)[i] - point[i]) / step[i])
        if promised < _SETTLED:
            return height, height - start
        for _ in range(40):
            for i in range(7):
                trial[i] = min(max(point[i] + length * step[i], lower[i]), upper[i])
            reached = _height(window, trial, other)
            if reached >= height + 0.2 * length * promised - 1e-10:
                break
            length /= 3
        else:
            break
        height = reached
        for i in range(7):
            point[i], slope[i] = trial[i], other[i]
        fresh = length < 1 or promised > min(0.2, before / 20)  # else the curvature still serves
    return -np.inf, 0.0


@kernel
def _blocked(value: float, direction: float, lower: float, upper: float) -> bool:
    return (direction < 0 and value <= lower + 1e-13) or (direction > 0 and value >= upper - 1e-13)


@kernel
def _near(point: Array, peak: Array) -> bool:
    for i in (AFTER_GAIN, AFTER_LOSS):
        if abs(point[i] - peak[i]) > 0.001 + 0.1 * peak[i]:
            return False
    return abs(point[SHARE] - peak[SHARE]) <= 0.0005 + 0.1 * (1 - peak[SHARE])


@kernel
def prepare(returns: Array, values: Array) -> tuple[float, float]:
    """Scale `returns` into `values`. Return their unit, and arch's variance for the day before."""
    mean, unit = returns.mean(), returns.std()
    for t in range(len(returns)):
        values[t] = returns[t] / unit
    first = total = 0.0
    for t in range(min(75, len(returns))):
        first += 0.94**t * ((returns[t] - mean) / unit) ** 2
        total += 0.94**t
    return unit, first / total


@kernel
def track(
    returns: Array, days: Any, size: int, seed: Array, lower: Array, upper: Array, out: Array
) -> None:
    """Write in `out` the best point for the `size` returns before each of `days`, or NaN.

    Around a crash the likelihood has several peaks, which change places. So the highest few are
    followed from window to window, and each window tries one fresh start. The first window, and
    any in which the surface has changed, tries them all.
    """
    values, work, point = np.empty(size), np.empty((3, size)), np.empty(7)
    peaks, heights = np.empty((_MOST_PEAKS + len(_STARTS), 7)), np.empty(_MOST_PEAKS + len(_STARTS))
    followed, count = np.empty((_MOST_PEAKS, 7)), 1
    for i in range(7):
        followed[0, i] = min(max(seed[i], lower[i]), upper[i])
    for row in range(len(days)):
        unit, first = prepare(returns[days[row] - size : days[row]], values)
        out[row] = np.nan
        if not unit > 0:
            continue
        window, found, upset = (values, first, work, lower, upper), 0, row == 0
        for attempt in range(count + len(_STARTS)):
            if attempt < count:
                for i in range(7):
                    point[i] = followed[attempt, i]
            elif upset or not found or attempt - count == row % len(_STARTS):
                arch, persistence = _STARTS[attempt - count]
                point[MEAN], point[CONSTANT] = values.mean(), 1 - persistence
                point[AFTER_GAIN] = point[AFTER_LOSS] = arch
                point[SHARE] = (persistence - arch) / (1 - arch)
                point[INVERSE_DEGREES], point[SKEW] = min(1 / 8, upper[INVERSE_DEGREES]), 0.0
            else:
                continue
            heights[found], rise = _climb(window, point, peaks[:found])
            upset |= attempt == 0 and rise > _UPSET
            if heights[found] > -np.inf:
                for i in range(7):
                    peaks[found, i] = point[i]
                found += 1
        count = min(found, _MOST_PEAKS)
        for place in range(count):
            best = heights[:found].argmax()
            heights[best] = -np.inf
            for i in range(7):
                followed[place, i] = peaks[best, i]
        for i in range(7 if found else 0):
            out[row, i] = followed[0, i]
