import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import riskbook as rb

SPECTRA = [rb.ExponentialSpectrum(25), rb.PowerSpectrum(0.2), rb.ShortfallSpectrum(0.0137)]
samples = st.lists(st.integers(-20, 20), min_size=1, max_size=30)


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("x", [[3.0], np.random.default_rng(0).normal(size=777), stats.logistic()])
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_a_plain_function_gives_what_the_built_in_spectrum_does(spectrum, x):
    expected = rb.spectral_risk(x, spectrum)
    assert rb.spectral_risk(x, lambda p: spectrum(p)) == pytest.approx(expected, rel=1e-7)


def test_a_function_of_one_number_at_a_time():
    x = np.arange(-50, 50)
    assert rb.spectral_risk(x, lambda p: 20 if p < 0.05 else 0) == pytest.approx(48)
    assert rb.spectral_risk(x, lambda p: 1) == pytest.approx(0.5)
    assert rb.spectral_risk(x, lambda p: -math.log(p)) > 0.5


def test_the_worse_of_two_normal_draws():
    risk = rb.spectral_risk(stats.norm(), lambda p: 2 * (1 - p))
    assert risk == pytest.approx(1 / math.sqrt(math.pi))


def test_weights_equal_repeated_observations():
    expected = rb.spectral_risk([-3, 1, 1, 1], SPECTRA[1])
    assert rb.spectral_risk([1, -3], SPECTRA[1], [0.75, 0.25]) == pytest.approx(expected)


@pytest.mark.parametrize("exponent", [0.1, 0.25, 0.26, 0.5, 1])
def test_power_spectrum_on_pareto_losses(exponent):
    losses = -stats.make_distribution(stats.pareto)(b=4)
    expected = exponent / (exponent - 0.25) if exponent > 0.25 else math.inf
    assert rb.spectral_risk(losses, rb.PowerSpectrum(exponent)) == pytest.approx(expected)


def test_divergence_on_either_side():
    assert rb.spectral_risk(stats.cauchy(), SPECTRA[0]) == math.inf
    assert rb.spectral_risk(stats.levy(), rb.PowerSpectrum(1)) == -math.inf
    assert math.isfinite(rb.spectral_risk(stats.norm(), rb.PowerSpectrum(0.1)))


@pytest.mark.parametrize(
    ("spectrum", "flags", "message"),
    [
        (lambda p: 3 - 4 * p, (False, True, True), "negative at p = 0.75"),
        (lambda p: 2 * p, (True, False, True), "rises"),
        (lambda p: 1 - p, (True, True, False), "integrates to 0.5"),
        (lambda p: 1 / p, (True, True, False), "integrates to inf"),
    ],
)
def test_each_condition_is_checked(spectrum, flags, message):
    check = rb.check_spectrum(spectrum)
    assert (check.nonnegative, check.nonincreasing, check.normalized) == flags
    with pytest.raises(ValueError, match=message):
        rb.spectral_risk([1, 2], spectrum)


@given(samples, samples, st.floats(0.001, 0.5), st.sampled_from(SPECTRA))
@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_the_bounds_hold(x, y, tail, spectrum):
    bounds = rb.risk_bounds(x, y, tail, spectrum)
    for measure, setting in [
        (rb.value_at_risk, tail),
        (rb.expected_shortfall, tail),
        (rb.spectral_risk, spectrum),
    ]:
        gap = abs(measure(x, setting) - measure(y, setting))
        assert gap <= getattr(bounds, measure.__name__) + 1e-9
    assert bounds.expected_shortfall <= bounds.expected_shortfall_kantorovich + 1e-9
    assert rb.kantorovich_distance(x, y) == pytest.approx(stats.wasserstein_distance(x, y))


@pytest.mark.filterwarnings("ignore:.*holds less than one observation")
def test_rachevs_kantorovich_bound_needs_the_tail():
    bounds = rb.risk_bounds([0], [-1, 0], 0.01, y_weights=[0.01, 0.99])
    assert rb.kantorovich_distance([0], [-1, 0], y_weights=[0.01, 0.99]) == pytest.approx(0.01)
    assert bounds.expected_shortfall == bounds.expected_shortfall_kantorovich == pytest.approx(1)


def test_rounding_in_weights_opens_no_gap():
    assert rb.uniform_distance(range(10), range(10), y_weights=[0.1] * 10) == 0


@pytest.mark.parametrize(
    ("x", "y", "uniform", "kantorovich"),
    [
        (stats.norm(), stats.norm(), 0, 0),
        (stats.norm(), stats.norm(2), 2, 2),
        (stats.norm(), stats.norm(0, 2), math.inf, math.sqrt(2 / math.pi)),
        (stats.uniform(), stats.beta(0.5, 1), 0.25, 1 / 6),
        ([0.25, 0.75], stats.uniform(), 0.25, 0.125),
        ([0], stats.norm(), math.inf, math.sqrt(2 / math.pi)),
        (stats.cauchy(), stats.norm(), math.inf, math.inf),
        (stats.cauchy(), stats.cauchy(1), 1, 1),
    ],
)
def test_distances_in_closed_form(x, y, uniform, kantorovich):
    assert rb.uniform_distance(x, y) == pytest.approx(uniform, rel=1e-4)
    assert rb.kantorovich_distance(x, y) == pytest.approx(kantorovich, rel=1e-6)


def test_the_tail_distance_is_attained_when_quantiles_do_not_cross():
    gap = rb.expected_shortfall(stats.t(3)) - rb.expected_shortfall(stats.norm())
    assert rb.tail_distance(stats.t(3), stats.norm()) == pytest.approx(gap)
