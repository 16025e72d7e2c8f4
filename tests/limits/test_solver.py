"""Theorem 1 and Corollary 1, against closed forms, the paper's scheme and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import riskbook as rb
from riskbook import limits

RATE, SHARPE, HORIZON = 0.008, 0.37, 10
WEALTH, DATES = np.geomspace(0.02, 50, 301)[:, None], np.array([0, 5, 9.9, 10])
LIMITS = {"constant": limits.constant_limit(0.5), "gain": limits.running_gain_limit(0.5)}


@pytest.fixture(scope="module")
def solved():
    return {name: limits.solve(limit) for name, limit in LIMITS.items()}


def lognormal(allocation):
    sd = allocation * SHARPE * np.sqrt(HORIZON)
    return stats.lognorm(sd, scale=np.exp((RATE + allocation * SHARPE**2) * HORIZON - sd**2 / 2))


@pytest.mark.parametrize("gamma", [0.5, 1, 5])
@pytest.mark.parametrize("share", [None, 0.5, 0.05, 0])
def test_closed_forms_of_section_4(gamma, share):
    limit = None if share is None else limits.proportional_limit(share)
    solution = limits.solve(limit, risk_aversion=gamma)
    a = min(1 / gamma, limits.allocation_bounds(1 if share is None else share)[1])
    growth = RATE + a * (1 - gamma * a / 2) * SHARPE**2
    assert_allclose(solution.exposure(WEALTH, DATES), gamma * a, rtol=1e-6)
    assert_allclose(
        solution.certainty_equivalent(WEALTH, DATES), WEALTH * np.exp(growth * (10 - DATES))
    )
    law, exact, p = solution.terminal_wealth, lognormal(a), np.linspace(0.001, 0.999, 99)
    # Under a limit of 0 the law is narrow, and drifts five times its own width.
    assert_allclose(law.cdf(exact.ppf(p)), p, atol=2e-3 if share == 0 else 3e-4)
    assert law.mean() == pytest.approx(exact.mean(), rel=3e-3)
    assert law.std() == pytest.approx(exact.std(), rel=0.05)


def test_a_limit_that_imposes_portfolio_insurance():
    """Holding the cushion above a growing floor in the fund makes the cushion lognormal."""

    def limit(wealth, t):
        return wealth * limits.allocation_risk(np.maximum(1 - 0.5 / wealth, 0), rate=0)

    solution = limits.solve(limit, rate=0)
    sd = SHARPE * np.sqrt(HORIZON)
    exact = stats.lognorm(sd, loc=0.5, scale=0.5 * np.exp(sd**2 / 2))
    assert solution.certainty_equivalent() == pytest.approx(exact.expect(np.sqrt) ** 2, rel=5e-5)
    p = np.linspace(0.01, 0.99, 50)
    assert_allclose(solution.terminal_wealth.cdf(exact.ppf(p)), p, atol=2e-4)


def test_the_papers_quoted_numbers(solved):
    assert solved["constant"].max_allocation(0.5) == np.inf
    assert solved["constant"].max_allocation(1e8) == pytest.approx(0.0169, abs=5e-5)
    assert solved["gain"].max_allocation(1) == pytest.approx(1.2571, abs=5e-5)
    assert 0 < solved["gain"].terminal_wealth.cdf(0.5) < 0.015


@pytest.mark.parametrize("gamma", [0.5, 1, 5])
@pytest.mark.parametrize("name", LIMITS)
def test_the_default_grid_is_converged(name, gamma):
    default = limits.solve(LIMITS[name], risk_aversion=gamma)
    fine = limits.solve(LIMITS[name], risk_aversion=gamma, nodes=2401, steps=1601)
    assert_allclose(default.exposure(WEALTH, DATES), fine.exposure(WEALTH, DATES), atol=3e-4)
    assert default.cost == pytest.approx(fine.cost, abs=2e-5)
    assert default.terminal_wealth.cdf(0.5) == pytest.approx(
        fine.terminal_wealth.cdf(0.5), rel=0.01
    )
    assert 0 < default.grid_error < 5e-4


@pytest.mark.parametrize("gamma", [0.5, 1, 3])
def test_the_papers_chain_extrapolates_to_the_same_answer(gamma):
    def answers(**options):
        s = limits.solve(0.5, risk_aversion=gamma, width=5, **options)
        return np.array([s.exposure(0.5), s.certainty_equivalent(), s.terminal_wealth.cdf(1.5)])

    coarse, fine = (answers(method="markov-chain", nodes=n) for n in (801, 1601))
    assert_allclose(2 * fine - coarse, answers(), rtol=2e-3)


@pytest.mark.parametrize(
    "options", [{"max_exposure": 2}, {"max_exposure": 1e6}, {"width": 4}, {"width": 16}]
)
def test_neither_the_cap_nor_the_edges_matter(solved, options):
    for name, limit in LIMITS.items():
        other = limits.solve(limit, **options)
        assert_allclose(
            other.exposure(WEALTH, DATES), solved[name].exposure(WEALTH, DATES), atol=5e-5
        )


def test_risk_aversion_is_continuous_through_1():
    costs = [
        limits.solve(0.5, risk_aversion=g, nodes=301, steps=100).cost
        for g in (0.98, 1, 1 + 1e-9, 1.02)
    ]
    assert costs[1] == pytest.approx(costs[2], abs=1e-7)
    assert costs[1] == pytest.approx((costs[0] + costs[3]) / 2, abs=5e-4)


def test_the_unit_of_money_does_not_matter(solved):
    dollars = limits.solve(5e5, wealth=1e6)
    assert_allclose(dollars.exposure(1e6 * WEALTH), solved["constant"].exposure(WEALTH), atol=1e-7)
    assert rb.value_at_risk(dollars.profit) == pytest.approx(
        1e6 * rb.value_at_risk(solved["constant"].profit)
    )


def test_the_policy_obeys_the_limit_between_nodes(solved):
    for name, limit in LIMITS.items():
        risk = WEALTH * limits.allocation_risk(solved[name].allocation(WEALTH, DATES))
        assert (risk <= limit(WEALTH, DATES) + 1e-12).all()


@pytest.mark.parametrize("name", LIMITS)
def test_forward_and_backward_equations_agree_with_simulation(solved, name):
    solution = solved[name]
    law, sample = solution.terminal_wealth, limits.simulate_wealth(solution, paths=20_000)
    assert law.masses.min() >= 0
    assert law.masses.sum() == pytest.approx(1, abs=1e-11)
    assert stats.kstest(sample, law.cdf).pvalue > 0.001
    utility = np.sqrt(solution.certainty_equivalent())
    assert abs(np.sqrt(sample).mean() - utility) < 4 * stats.sem(np.sqrt(sample))
    centres = (law.edges[1:] + law.edges[:-1]) / 2
    assert law.masses @ np.exp(centres / 2) == pytest.approx(utility, rel=1e-3)


def test_the_measures_accept_the_law(solved):
    law, p = solved["constant"].profit, np.array([1e-6, 0.01, 0.5, 0.99])
    assert_allclose(law.cdf(law.ppf(p)), p, rtol=1e-8)
    assert_allclose(law.sf(law.isf(p)), p, rtol=1e-8)
    assert_allclose(law.cdf([-np.inf, -2, np.inf]), [0, 0, 1])
    assert_allclose(law.pdf([-2, 0.3]), [0, (law.cdf(0.35) - law.cdf(0.25)) / 0.1], rtol=0.01)
    by_quadrature = rb.spectral_risk(law, rb.ShortfallSpectrum(0.05))
    assert rb.expected_shortfall(law, 0.05) == pytest.approx(by_quadrature, rel=1e-6)


def test_one_check_in_a_risk_horizon_is_breached_as_often_as_the_tail():
    solution = limits.solve(LIMITS["gain"], horizon=1, nodes=201, steps=20)
    sample = limits.simulate_wealth(solution, check_every=250, paths=100_000, seed=1)
    assert stats.binomtest(int((sample < 0.5).sum()), len(sample), 0.05).pvalue > 0.001


def test_a_limit_that_tightens_for_losers_makes_the_trader_gamble():
    def review(before):
        return lambda w, t: np.where(t < 5, before * w, np.maximum(w - 0.5, 0))

    implicit, chain = (limits.solve(review(0.9), method=m) for m in ("implicit", "markov-chain"))
    assert implicit.exposure(WEALTH).max() > 1.15
    assert implicit.exposure(0.3) == pytest.approx(chain.exposure(0.3), abs=0.04)
    with pytest.warns(UserWarning, match="depends on this cap"):
        limits.solve(review(2))


@pytest.mark.parametrize(
    ("limit", "options", "message"),
    [
        (lambda w, t: w - 0.5, {}, r"at least 0 and not NaN; got -0.5 at wealth="),
        (lambda w, t: np.where((t > 3) & (t < 3.1), np.nan, 1), {}, r"got nan at .* t=3"),
        (lambda w, t: max(w - 0.5, 0), {}, "np.maximum"),
        (lambda w: w, {}, r"limit\(wealth, t\) failed"),
        (lambda w, t: [1, 2], {}, "shape"),
        (lambda w, t: None, {}, "not NaN"),
        (-0.5, {}, "limit must be"),
        (np.nan, {}, "limit must be"),
        (0.5, {"measure": "VaR"}, "Did you mean 'var'"),
        (0.5, {"risk_aversion": 0}, "risk_aversion must be"),
        (0.5, {"rate": np.nan}, "rate must be"),
        (0.5, {"nodes": 3}, "nodes must be"),
    ],
)
def test_bad_input(limit, options, message):
    with pytest.raises(ValueError, match=message):
        limits.solve(limit, **options)


@pytest.mark.parametrize(
    "state", [(0, 0), (np.nan, 0), (1e30, 0), (1, -1), (1, 10.1), ([1, 2], [1, 2, 3])]
)
def test_a_state_off_the_grid_is_refused(solved, state):
    with pytest.raises(ValueError, match="must"):
        solved["constant"].exposure(*state)


def test_numerical_trouble_is_reported():
    with pytest.raises(RuntimeError, match="did not converge in 1 round"):
        limits.solve(0.5, max_iterations=1)
    with pytest.raises(RuntimeError, match="grows too fast"):
        limits.solve(LIMITS["gain"], sharpe=2, steps=4)
    with pytest.raises(RuntimeError, match="edge of the grid"):
        _ = limits.solve(None, width=1).terminal_wealth
    with pytest.warns(UserWarning, match="half as fine"):
        limits.solve(0.5, nodes=21, steps=4)
