"""The ECB's reference rates, as pairs and as a table."""

from datetime import date

import numpy as np
import pytest
from currency_converter import CurrencyConverter

import riskbook as rb


def test_the_day_the_franc_was_set_free():
    assert rb.data.prices("eurchf", "2015-01-14", "2015-01-15").tolist() == [1.201, 1.028]
    assert rb.data.returns("eurchf")["2015-01-15"] == pytest.approx(1.028 / 1.201 - 1)
    assert rb.data.returns("CHFEUR")["2015-01-15"] == pytest.approx(1.201 / 1.028 - 1)


def test_cross_rates_agree_with_the_packages_own_converter():
    converter = CurrencyConverter()
    for first, second in [("GBP", "USD"), ("USD", "JPY"), ("JPY", "EUR"), ("TRY", "ZAR")]:
        expected = converter.convert(1, first, second, date(2020, 3, 16))
        assert rb.data.prices((first + second).lower())["2020-03-16"] == pytest.approx(expected)


def test_pairs_join_other_series_on_prices():
    both = rb.data.returns(["sp500", "eurusd"], 2008, 2008)
    assert list(both) == ["sp500", "eurusd"]
    assert "2008-05-01" not in both.index and "2008-07-04" not in both.index
    assert (1 + both).prod().tolist() == pytest.approx([903.25 / 1468.36, 1.3917 / 1.4721])


def test_pairs_are_named_and_credited():
    about = rb.data.describe(["eurchf", "gbpusd"])
    assert (about.name, about.bundled, about.notes) == ("EUR/CHF and GBP/USD", True, ())
    assert about.credit.count("European Central Bank") == 1
    assert rb.data.file_path("eurchf") is None


def test_the_table_is_per_euro_and_is_the_callers_own():
    rates = rb.data.euro_rates(end=2020)
    assert (rates["EUR"] == 1).all() and rates.loc["1999-01-04", "USD"] == 1.1789
    assert np.isnan(rates.loc["1999-01-04", "CNY"])
    rates.iloc[0] = -1
    assert rb.data.euro_rates().iloc[0].min() > 0


def test_the_years_without_a_krona_are_flagged():
    with pytest.warns(UserWarning, match="EUR/ISK: There is no data between 2008-12-09 and 2018"):
        rb.data.returns("eurisk")


def test_a_file_named_like_a_pair_is_still_a_file(write, monkeypatch):
    monkeypatch.chdir(write("Date,Close\n2024-01-02,10\n2024-01-03,11", "eurusd").parent)
    assert rb.data.prices("eurusd").tolist() == [10, 11]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("EUR/CHF", "Did you mean 'eurchf'"),
        ("eurxyz", "among AUD, BGN"),
        ("eureur", "two different currencies"),
        ("trltry", "never quoted TRL and TRY on the same day"),
    ],
)
def test_bad_pairs(name, message):
    with pytest.raises(ValueError, match=message):
        rb.data.returns(name)
