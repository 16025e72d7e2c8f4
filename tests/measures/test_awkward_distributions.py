"""Distributions on which scipy's own methods go wrong."""

import math

import pytest
from scipy import stats

import riskbook as rb


@pytest.mark.parametrize("index", [0.3, 0.93, 1, 1.0005])
@pytest.mark.parametrize("skew", [-1, 0, 0.6])
def test_a_stable_tail_with_no_mean_follows_its_power_law(index, skew):
    """Nolan (2020), Theorem 1.2, far out; scipy's distribution function in the body."""
    law = stats.levy_stable(index, skew, 1, 2)
    weight = (1 - skew) * math.sin(math.pi * index / 2) * math.gamma(index) / math.pi
    assert rb.value_at_risk(law, 1e-9) == pytest.approx(
        2 * (weight / 1e-9) ** (1 / index), rel=1e-4
    )
    assert law.cdf(-rb.value_at_risk(law, 0.1)) == pytest.approx(0.1, rel=2e-3)


@pytest.mark.parametrize("tail", [0.4, 0.01, 1e-5])
def test_stable_quantiles_match_the_closed_forms(tail):
    for law, closed in [((0.5, -1), stats.levy_l), ((0.5, 1), stats.levy), ((1, 0), stats.cauchy)]:
        found = rb.value_at_risk(stats.levy_stable(*law), tail)
        assert found == pytest.approx(-closed.ppf(tail), rel=1e-5)


@pytest.mark.parametrize(
    ("transformed", "classic"),
    [
        (stats.exp(stats.Normal(mu=0, sigma=0.2)) - 1, stats.lognorm(0.2, -1)),
        (stats.truncate(stats.Normal(), -3, 3), stats.truncnorm(-3, 3)),
        (stats.abs(stats.Normal()), stats.halfnorm()),
        (stats.order_statistic(stats.Uniform(a=0, b=1), r=2, n=10), stats.beta(2, 9)),
    ],
)
def test_scipys_transformed_distributions_match_their_classic_forms(transformed, classic):
    for measure in (rb.value_at_risk, rb.expected_shortfall):
        assert measure(transformed) == pytest.approx(measure(classic), rel=1e-6)
