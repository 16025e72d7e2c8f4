"""The bundled data, and the loader that mixes it with files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import riskbook as rb
from riskbook.data import _bundled

DAYS = pd.bdate_range("2018-06-25", periods=30, name="Date")  # holds 4 July, when New York closes
PRICES = pd.DataFrame(
    100 * np.cumprod(1 + np.random.default_rng(0).normal(0, 0.01, (30, 2)), axis=0),
    DAYS,
    ["AAA", "EUR=X"],
)


def test_the_two_sources_of_the_sp500_agree_on_shared_days():
    early = _bundled._read("great_tables", "data/*sp500.csv", "close", "%Y-%m-%d")
    late = _bundled._read("arch", "data/sp500/*.csv.gz", "Close", "%m/%d/%Y")
    early, late = early[late.index[0] :], late[: early.index[-1]]
    assert len(late) == 4277
    assert early.index.equals(late.index)
    assert (early - late).abs().max() < 0.005


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("sp500", "1950-01-03", "2018-12-31"),
        ("nasdaq", "1999-01-04", "2018-12-31"),
        ("wti", "1986-01-02", "2019-01-03"),
    ],
)
def test_bundled_prices(name, first, last):
    prices = rb.data.prices(name)
    assert list(prices.index[[0, -1]]) == [pd.Timestamp(first), pd.Timestamp(last)]
    assert prices.index.is_monotonic_increasing and prices.index.is_unique
    assert (prices > 0).all()
    pd.testing.assert_series_equal(rb.data.returns(name), prices.pct_change().iloc[1:])


def test_bounds_are_included_and_keep_the_first_return():
    returns = rb.data.returns("sp500", 2008, "2008")
    assert len(returns) == 253
    assert (1 + returns).prod() == pytest.approx(903.25 / 1468.36)


def test_changing_a_result_does_not_change_the_next(write):
    for data in ("wti", write(PRICES["AAA"].to_csv())):
        prices = rb.data.prices(data)
        prices.iloc[0] = -1
        assert rb.data.prices(data).iloc[0] > 0


def test_one_item_is_a_series_and_a_list_is_a_frame(write):
    path = write(PRICES.to_csv())
    expected = PRICES.pct_change().iloc[1:]
    np.testing.assert_allclose(rb.data.returns([path]), expected)
    chosen = rb.data.returns(f"{path}::EUR=X", end="2018-07")
    assert chosen.name == "EUR=X"
    np.testing.assert_allclose(chosen, expected.loc[:"2018-07", "EUR=X"])
    assert list(rb.data.returns([f"{path}::EUR=X::AAA"])) == ["EUR=X", "AAA"]
    with pytest.raises(ValueError, match=r"'AAA', 'EUR=X'.*prices\.csv::AAA"):
        rb.data.returns(path)


@pytest.mark.parametrize("frame", [PRICES, PRICES.pct_change()], ids=["prices", "returns"])
def test_files_and_names_are_aligned_on_prices(write, frame):
    data = ["sp500", write(frame.to_csv())]
    returns = rb.data.returns(data)
    joined = pd.concat([rb.data.prices("sp500"), PRICES], axis=1, join="inner")
    assert list(returns) == ["sp500", "AAA", "EUR=X"]
    assert "2018-07-04" not in returns.index and len(returns) >= 27
    np.testing.assert_allclose(returns, joined.pct_change().loc[returns.index])
    np.testing.assert_allclose(returns, rb.data.prices(data).pct_change().iloc[1:])
    assert not rb.data.describe(data).flags


def test_keywords_follow_the_path(write):
    path = write("Date,X\n01/02/2024,10\n01/03/2024,shut\n01/04/2024,12")
    with pytest.raises(ValueError, match=r"date_order='mdy'.*::KEYWORD=VALUE"):
        rb.data.returns(path)
    returns = rb.data.returns(f"{path}::date_order='mdy'::missing=shut::header=1")
    assert returns.to_dict() == {pd.Timestamp("2024-01-04"): pytest.approx(0.2)}


def test_equal_names_are_told_apart_by_their_files(write):
    data = [write(PRICES["AAA"].to_csv(), name) for name in ("old.csv", "new.csv")]
    assert list(rb.data.returns(data)) == ["AAA (old)", "AAA (new)"]


def test_a_changed_file_is_read_again(write):
    for days in (10, 20):
        assert len(rb.data.prices(write(PRICES["AAA"][:days].to_csv()))) == days


def test_describe(write):
    bundled = rb.data.describe("sp500")
    assert (bundled.name, bundled.bundled, bundled.notes) == ("S&P 500", True, ())
    assert bundled.credit == rb.data.CREDITS["sp500"]

    path = write((PRICES * np.where(DAYS < "2018-07-10", 2, 1)[:, None]).to_csv())
    about = rb.data.describe(["sp500", f"{path}::AAA"])
    assert (about.name, about.bundled) == ("S&P 500 and AAA", False)
    assert about.names == {"sp500": "S&P 500", "AAA": "AAA"}
    assert about.credit.endswith("; the file prices.csv")
    assert "prices.csv: The numbers are prices." in about.notes
    assert about.notes[-1] == about.flags[0]
    assert str(path.parent) not in repr(about)
    with pytest.warns(UserWarning, match="2-for-1 split"):
        rb.data.returns(f"{path}::AAA")


def test_file_path():
    assert rb.data.file_path("nasdaq") is None
    assert rb.data.file_path(Path("nasdaq")) == Path("nasdaq")
    assert rb.data.file_path("in/a b.csv::X::kind=prices") == Path("in/a b.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sp50"], "Did you mean 'sp500'"),
        ([""], "the path of a file"),
        ([5], "the path of a file"),
        (["sp500::Close"], "the path of a file"),
        ([[]], "one or more"),
        ([["wti", "wti"]], "each once"),
        (["sp500", 2030], "runs from 1950-01-04"),
        (["sp500", "01/02/2008"], "start must be a date"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        rb.data.returns(*arguments)


def test_a_list_of_words_follows_the_path_as_a_message_writes_it(tmp_path):
    path = tmp_path / "acme.csv"
    rows = ["100", "halted", "110", "closed", "99"]
    path.write_text("Date,Close\n" + "".join(f"2024-01-{15 + i},{x}\n" for i, x in enumerate(rows)))
    prices = rb.data.prices(f"{path}::missing=['halted', 'closed']")
    assert prices.tolist() == [100, 110, 99]
