import math

import pytest

from riskbook import limits

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RATE = -0.0075


@pytest.mark.parametrize("measure", ["var", "tce"])
def test_the_bounds_use_the_whole_limit(measure):
    for bound in limits.allocation_bounds(0.1, measure, rate=RATE):
        assert limits.allocation_risk(bound, measure, rate=RATE) == pytest.approx(0.1)
    with pytest.warns(UserWarning, match="even cash loses 0.00747"):
        assert limits.allocation_bounds(0.005, measure, rate=RATE) == (0, 0)
    assert limits.Market(RATE, 0.074, 0.2).risk(0, measure) == pytest.approx(-math.expm1(RATE))


@pytest.mark.parametrize(("method", "error"), [("implicit", 1e-4), ("markov-chain", 0.02)])
def test_a_proportional_limit_has_its_closed_form(method, error):
    share = limits.allocation_bounds(0.2, rate=RATE)[1]
    growth = RATE + 0.37**2 * share * (1 - 0.5 * share / 2)
    options = {"rate": RATE, "method": method, "nodes": 801, "steps": 100}
    solution = limits.solve(limits.proportional_limit(0.2), **options)
    assert solution.certainty_equivalent() == pytest.approx(math.exp(10 * growth), rel=error)


def test_it_warns_only_if_wealth_is_likely_to_go_where_cash_breaks_the_limit():
    limits.solve(0.5, rate=RATE)
    with pytest.warns(UserWarning, match="holds only cash"):
        solution = limits.solve(limits.running_gain_limit(0.5), rate=RATE)
    assert solution.allocation(0.501) == 0


def test_equivalent_limits_give_one_bound():
    share = limits.equivalent_limit(limits.proportional_limit(0.2), rate=RATE)(1, 0)
    assert limits.allocation_bounds(share, "tce", rate=RATE)[1] == pytest.approx(
        limits.allocation_bounds(0.2, rate=RATE)[1]
    )
