"""The benchmarks' plain twins give our answers, and their checks notice when they do not."""

import re

import pytest

from tests.benchmarks import commands, jobs, page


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
        var, fits = ours
        for wrong in [(1.01 * var, fits), (var, fits.assign(decay=0.999 * fits["decay"]))]:
            with pytest.raises(AssertionError):
                job.agree(wrong, theirs)


def test_recording_rewrites_every_table_of_the_speed_page():
    names = ["machine", "ratios", "costs", "commands"]
    text = page.filled(page.PAGE.read_text("utf-8"), {name: rf"new \1 {name}" for name in names})
    assert re.findall(r"(?s)<!-- \w+ -->\n\n(new .*?)\n\n<!-- end -->", text) == [
        rf"new \1 {name}" for name in names
    ]
    with pytest.raises(LookupError):
        page.filled(text, {"unknown": ""})


def test_the_speed_page_has_each_command_and_no_goals():
    text = page.PAGE.read_text("utf-8")
    assert all(f"| {name} |" in text for name in commands.GOALS)
    assert not re.search("goal|missed", text, re.IGNORECASE)
