"""The helpers for Fusai and Luciano's tables, and the rows of them that the ledger leaves out."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

from riskbook import rebalancing
from riskbook.presentation import pooled_tests, verdicts
from riskbook.presentation._ledger import NOT_COUNTED, printed
from riskbook.presentation.rebalancing import (
    SOURCE,
    as_in_paper,
    cell_maps,
    printed_cells,
    simulated_cells,
)

MARKET = rebalancing.Market(0.04, 0.085, 0.2, 0.01, 0.01)


@pytest.fixture(scope="module")
def index():
    return rebalancing.study_cells(rebalancing.study_settings(MARKET)).index


def test_only_the_papers_parameters_count_as_the_papers():
    assert as_in_paper(MARKET, risk_aversions=[2.5, 3.0, 5.0], wealth=1000.0)
    assert not as_in_paper(MARKET, risk_aversions=[2.5, 3.0])
    assert not as_in_paper(MARKET, tail=0.05)
    assert not as_in_paper(rebalancing.Market(0.04, 0.085, 0.2, 0.01, 0.02))
    with pytest.raises(ValueError, match="sets no 'tails'"):
        as_in_paper(MARKET, tails=0.01)


def test_a_column_that_is_a_little_off_everywhere_fails_as_a_group(index):
    theirs = printed_cells("Table 4", "dynamic VaR", index)
    ours = theirs.copy()
    ours.loc[:, 10, "safe"] -= 2 * 0.5  # two standard errors, which one cell is allowed
    results = simulated_cells(ours, "dynamic VaR", error=0.3, source_error=0.4, evidence="Ours.")

    tests = pooled_tests(SOURCE, "Table 4", results)
    assert list(tests.index[~tests["passes"]]) == ["dynamic VaR, safe start, 10 days"]
    assert tests.loc["dynamic VaR, safe start, 10 days", "shift"] == pytest.approx(6, abs=0.01)
    assert (verdicts(SOURCE, "Table 4", results) == "differs as a group").sum() == 9


def test_two_moments_of_one_cell_share_a_sample(index):
    zeros, results = pd.Series(0.0, index), {}
    for quantity in ("skewness", "excess kurtosis"):
        results |= simulated_cells(zeros, quantity, source_error=1.0, evidence="Ours.")
    whole = pooled_tests(SOURCE, "Table 7", results).loc["whole table"]
    assert (whole["cells"], whole["samples"]) == (162, 81)


def test_the_maps_show_each_cell_in_the_papers_layout(index):
    values = pd.Series(np.arange(81.0), index)
    fig = cell_maps({"Up": values, "Down": -values}, limit=80)
    up, down = fig.axes
    plt.close(fig)
    assert [ax.get_title() or ax.get_title("left") for ax in (up, down)] == ["Up", "Down"]
    texts = {text.get_position(): text.get_text() for text in down.texts}
    assert texts[3, 1] == f"−{values['1b', 10, 'safe']:.0f}"


def test_each_band_and_static_var_that_is_not_counted_repeats_one_that_is():
    rows = [row for row in printed(SOURCE) if row.table == "Table 1" or "static VaR" in row.cell]
    counted = {row.value for row in rows if row.verdict != NOT_COUNTED}
    repeats = [row.value for row in rows if row.verdict == NOT_COUNTED]
    assert len(repeats) == 18 + 18 + 81
    assert set(repeats) <= counted


@pytest.mark.parametrize("table", ["Table 6", "Table 7"])
def test_the_printed_jarque_bera_values_follow_from_the_printed_moments(table, index):
    skewness, kurtosis, statistic = (
        printed_cells(table, name, index).abs()
        for name in ("skewness", "excess kurtosis", "Jarque-Bera")
    )
    least, most = (
        10_000 * ((skewness + half).clip(0) ** 2 / 6 + (kurtosis + half).clip(0) ** 2 / 24)
        for half in (-0.0005, 0.0005)
    )
    assert statistic.between(least - 0.0005, most + 0.0005).all()


def test_the_printed_ranges_of_the_bias_follow_from_the_printed_tables(index):
    quoted = {row.cell: float(row.value) for row in printed(SOURCE) if row.table == "Section 7"}
    for table, policy, digits in [("Table 2", "continuous", 0), ("Table 4", "daily", 1)]:
        static, dynamic = (printed_cells(table, f"{k} VaR", index) for k in ("static", "dynamic"))
        bias = (100 * (1 - static / dynamic)).round(digits)
        assert bias.min() == quoted[f"lowest bias, {policy} (%)"]
        assert bias.max() == quoted[f"highest bias, {policy} (%)"]
