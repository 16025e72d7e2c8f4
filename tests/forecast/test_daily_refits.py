"""The kernel that moves from one day's GARCH fit to the next, against arch."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

import riskbook as rb
from riskbook import forecast
from riskbook.forecast import _estimation, _likelihood
from tests.benchmarks.peers import for_arch

PERCENT = 100 * rb.data.returns("sp500", 1983, 2009)
LIKELIHOODS = {"normal": "normal", "t": "t", "skewed-t": "skewt"}
LIKELIHOODS |= {"historical": "normal", "pareto": "normal"}


@pytest.mark.parametrize("dist", ["normal", "t", "skewt"])
def test_the_likelihood_and_its_gradient_are_archs(dist):
    values = np.empty(333)
    _, first = _likelihood.prepare(PERCENT["1987":].to_numpy()[:333].copy(), values)
    shape = {"normal": [], "t": [1 / 5], "skewt": [1 / 5, -0.2]}[dist]
    point, model = np.r_[0.03, 0.05, 0.04, 0.2, 0.9, shape], arch_model(values, o=1, dist=dist)

    def theirs(p):
        beta = p[4] * (1 - (p[2] + p[3]) / 2)
        return model.fix(np.r_[p[:3], p[3] - p[2], beta, 1 / p[5:6], p[6:]]).loglikelihood

    slope, padded = np.empty(7), np.r_[point, 0, 0][:7]
    ours = _likelihood.log_likelihood(values, first, padded, np.empty((3, 333)), slope)
    assert ours == pytest.approx(theirs(point), rel=1e-12)
    assert_allclose(slope[: len(point)], approx_fprime(point, theirs), rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("leverage", [False, True])
@pytest.mark.parametrize("dist", ["normal", "t", "skewt"])
@pytest.mark.parametrize(
    ("first", "last"),
    [("1987", "1987"), ("1991-09-23", "1991-10-11"), ("2008", "2008")],  # 1991: the crash leaves
)
def test_each_days_likelihood_is_at_least_archs(first, last, dist, leverage):
    options = {"leverage": leverage, "refit_every": 1, "start": first[:4]}
    fits = {
        innovations: forecast.garch(PERCENT[:last], innovations=innovations, **options).fits
        for innovations in LIKELIHOODS
        if LIKELIHOODS[innovations] == dist
    }
    for day in PERCENT[first:last].index:
        model = arch_model(PERCENT[:day].iloc[-1000:], o=int(leverage), dist=dist)
        theirs = model.fit(disp="off", show_warning=False).loglikelihood
        for innovations, table in fits.items():
            ours = model.fix(for_arch(table.loc[day], leverage).astype(float)).loglikelihood
            assert ours >= theirs - 1e-6, (day, innovations)


def test_neither_the_threads_nor_later_days_change_a_fit(monkeypatch):
    def run(threads, end):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        options = {"innovations": "skewed-t", "leverage": True, "refit_every": 1}
        return forecast.garch(PERCENT[:end], start=1987, **options).to_frame()

    whole = run("1", "1988-03")
    pd.testing.assert_frame_equal(run("3", "1988-03"), whole, check_exact=True)
    pd.testing.assert_frame_equal(run("2", "1987-10"), whole[:"1987-10"], check_exact=True)


def test_arch_makes_the_first_fit_and_any_that_the_kernel_cannot(monkeypatch):
    calls, by_arch, track = [], _estimation.Estimator._by_arch, _likelihood.track
    monkeypatch.setattr(
        _estimation.Estimator, "_by_arch", lambda *given: calls.append(1) or by_arch(*given)
    )
    sound = forecast.garch(PERCENT[:"2008"], start="2008-12", refit_every=1)
    assert len(calls) == 1

    def failing(*given):
        track(*given)
        given[-1][[3, 7]] = np.nan

    monkeypatch.setattr(_likelihood, "track", failing)
    mended = forecast.garch(PERCENT[:"2008"], start="2008-12", refit_every=1)
    assert len(calls) == 4
    assert_allclose(mended.value_at_risk, sound.value_at_risk, rtol=1e-3)
