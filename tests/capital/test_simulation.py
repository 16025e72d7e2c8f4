import numpy as np
import pytest
from scipy import stats

from riskbook import capital

SMALL = capital.Rules((1.2, 1.2, 1.6, 2, 2.2), days=20, window=6, horizon=2, tail=0.05)


@pytest.fixture(scope="module")
def policy():
    return capital.optimal_policy()


def day_by_day(policy, law, paths, years, volatility_ratio=1.0, reviews=1, **habits):
    """Daily charges by (bank, path, year, day), NaN from the year of ruin on."""
    rules = policy.rules
    losses = law.rvs((years * rules.days, paths), random_state=1) / law.ppf(rules.tail)
    losses /= volatility_ratio
    window = rules.window if habits.get("averaging", True) else 1
    review_days = {rules.days * (j + 1) // reviews for j in range(reviews)}
    charges = np.empty((2, paths, years, rules.days))
    for bank in range(2):
        k, alive, hits = np.full(paths, rules.multipliers[0]), np.ones(paths, bool), []
        for year in range(years):
            count = np.zeros(paths, int)
            if year == 0 or habits.get("reset_window"):
                past = [np.ones(paths)] * window
            for day in range(rules.days):
                n = np.minimum(count, rules.limit)
                report = policy.reports[np.searchsorted(rules.levels, k), n, day]
                report = np.where(n == rules.limit, habits.get("limit_report", report), report)
                report = np.where(bank and n < rules.limit, 1, report)
                past = [*past[1:], report]
                floor = report * habits.get("maximum", True)
                charge = rules.horizon**0.5 * np.maximum(k * np.mean(past, axis=0), floor)
                loss = losses[year * rules.days + day]
                hits.append(loss > report)
                count += hits[-1]
                alive &= ~(hits[-1] & (loss > charge))
                charges[bank, :, year, day] = charge
                if day + 1 in review_days:
                    k = np.take(rules.multipliers, np.sum(hits[-rules.days :], axis=0), mode="clip")
            charges[bank, ~alive, year] = np.nan
    return charges * 0.017 * stats.norm.isf(rules.tail) * volatility_ratio


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reset_window": True, "maximum": False, "limit_report": 6},
        {"averaging": False, "volatility_ratio": 0.8},
        {"reviews": 3},
        {"reviews": 20, "limit_report": 1},
    ],
    ids=str,
)
def test_agrees_with_a_daily_simulation(options):
    law, paths = stats.t(6), 20_000
    policy = capital.optimal_policy(0.8, 30, rules=SMALL, actions=300)
    study = capital.simulate(policy, paths, 4, law=law, **options)
    charges = day_by_day(policy, law, paths, 4, **options)
    yearly, held = charges.mean(axis=3), (1 / charges).sum(axis=3)
    both = ~np.isnan(yearly).any(axis=0)
    for ours, error, twin in [
        (study.saving, study.saving_error, np.nanmean(1 - charges[0] / charges[1])),
        (study.gain, study.gain_error, np.nanmean(held[0] / held[1] - 1)),
        (study.better, study.better_error, (yearly[0] < yearly[1])[both].mean()),
        (study.optimal.mean_charge, study.optimal.mean_charge_error, np.nanmean(yearly[0])),
        (study.truthful.mean_charge, study.truthful.mean_charge_error, np.nanmean(yearly[1])),
    ]:
        assert ours == pytest.approx(twin, abs=4 * 2**0.5 * error)
    for bank, twin in zip([study.optimal, study.truthful], yearly, strict=True):
        failed = np.isnan(twin[:, -1]).mean()
        assert 0.05 < failed < 0.99
        assert bank.bankruptcies / paths == pytest.approx(failed, abs=4 * (0.5 / paths) ** 0.5)
        assert (np.diff(np.isnan(bank.multipliers).astype(int)) >= 0).all()  # nobody comes back


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reset_window": True},
        {"averaging": False},
        {"volatility_ratio": 0.8, "limit_report": 10},
    ],
    ids=str,
)
def test_agrees_with_the_exact_recursion(policy, options):
    bank = capital.simulate(policy, 20_000, 5, maximum=False, **options).optimal
    exact = capital.distribution(policy, 5, **options)
    assert bank.mean_charge == pytest.approx(exact.mean_charge, abs=4 * bank.mean_charge_error)
    for simulated, law in [
        (bank.exceedances, exact.exceedances),
        (bank.multipliers, exact.multipliers),
    ]:
        shares = [(simulated == value).mean() for value in law.index]
        np.testing.assert_allclose(shares, law, atol=0.007)


def test_tables_6_and_8_of_seixas(policy):
    study = capital.simulate(policy, 10_000, reset_window=True)
    assert study.saving == pytest.approx(0.0432, abs=4 * study.saving_error)
    assert study.gain == pytest.approx(0.0520, abs=4 * study.gain_error)
    assert study.better == pytest.approx(0.7781, abs=4 * study.better_error)
    assert study.path_savings.mean() == pytest.approx(study.saving)
    assert "0 bankruptcies" in str(study)


def test_the_standard_error_is_the_spread_over_seeds(policy):
    studies = [capital.simulate(policy, 100, 5, seed=seed) for seed in range(60)]
    spread = np.std([study.saving for study in studies], ddof=1)
    assert spread == pytest.approx(np.mean([study.saving_error for study in studies]), rel=0.3)


def test_the_truth_saves_nothing():
    study = capital.simulate(capital.constant_policy(limit_report=3), 500, volatility_ratio=0.8)
    assert (study.saving, study.gain, study.better) == pytest.approx((0, 0, 0), abs=1e-12)


def test_the_number_of_threads_changes_nothing(policy, monkeypatch):
    def run(threads):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        return capital.simulate(policy, 2501, 30, seed=7)

    one, many = run("1"), run("3")
    np.testing.assert_array_equal(one.optimal.charges, many.optimal.charges)
    assert one.saving == many.saving


def test_a_constant_report_has_binomial_counts_and_a_closed_form_charge():
    exact = capital.distribution(capital.constant_policy(0.9), years=None, volatility=0.01)
    var = 0.9 * stats.norm.isf(0.01)
    counts = stats.binom(250, stats.norm.sf(var))
    np.testing.assert_allclose(exact.exceedances, [*counts.pmf(range(11)), counts.sf(10)])
    multiplier = counts.pmf(range(251)) @ np.take(
        capital.BASEL.multipliers, range(251), mode="clip"
    )
    assert exact.mean_charge == pytest.approx(0.01 * var * 10**0.5 * multiplier)
    assert (exact.mean_report, exact.report_error) == pytest.approx((0.9, 0.1))
    assert exact.mean_exceedances == pytest.approx(counts.mean())


def test_the_recursion_gives_back_the_programmes_cost():
    policy = capital.optimal_policy(0.999, 5e9)
    exact = capital.distribution(policy, None, volatility=1, averaging=False)
    daily_cost = policy.costs[0, 0, 0] * (1 - 0.999 ** (1 / 250))
    assert exact.mean_charge == pytest.approx(daily_cost, rel=1e-3)


@pytest.mark.parametrize(
    "given",
    [
        {"paths": 1},
        {"years": 0},
        {"volatility_ratio": 0},
        {"reviews": 251},
        {"seed": -1},
        {"limit_report": 0},
        {"law": "t"},
        {"policy": None},
    ],
)
def test_bad_arguments(policy, given):
    with pytest.raises(ValueError, match=next(iter(given))):
        capital.simulate(**{"policy": policy, "paths": 10, **given})


def test_universal_ruin_is_an_error(policy):
    with pytest.raises(ValueError, match="Every path ended in bankruptcy"):
        capital.simulate(policy, 10, volatility_ratio=0.001)
