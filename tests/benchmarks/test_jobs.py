"""The benchmarks' plain twins give our answers, and their checks notice when they do not."""

import pytest

from tests.benchmarks import jobs


def test_the_capital_study_agrees_with_numpy():
    ours, theirs = jobs.study(0.1)(), jobs.plain_study(0.05)()
    jobs.same_means(ours, theirs)
    with pytest.raises(AssertionError):
        jobs.same_means(ours, 1.05 * theirs)


def test_the_band_simulation_agrees_with_numpy():
    ours, theirs = jobs.band(0.5)(), jobs.plain_band(0.2)()
    jobs.same_law(ours, theirs)
    with pytest.raises(AssertionError):
        jobs.same_law(ours, theirs + 0.005)


def test_rolling_forecasts_agree_with_pandas():
    for job in jobs.JOBS["rolling"]():
        ours, theirs = job.ours()(), job.peer()()
        job.agree(ours, theirs)
        with pytest.raises(AssertionError):
            job.agree(ours, theirs[::-1])


def test_daily_garch_agrees_with_arch():
    for job in jobs.JOBS["garch"]():
        ours, theirs = job.ours(scale=0.01)(), job.peer(scale=0.01)()
        job.agree(ours, theirs)
        with pytest.raises(AssertionError):
            job.agree(ours[1:], theirs[:-1])
