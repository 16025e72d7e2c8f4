"""The keyword that a message spells out, passed as it stands, gives the right numbers."""

import numpy as np
import pandas as pd
import pytest

import riskbook as rb

DAYS = pd.bdate_range("2024-01-15", periods=30, name="Date")
PRICES = pd.Series(100.5 + np.arange(30) + np.arange(30) % 3, DAYS, name="X")
MOVES = PRICES.pct_change()[1:] - 0.012


def spoilt(places, line):
    """The file with `line` at those places of the data, and the prices that are left."""
    rows = [
        (line if place in places else "{day:%F},{price}").format(day=day, price=price)
        for place, (day, price) in enumerate(PRICES.items())
    ]
    return "\n".join(["Date,X", *rows]), PRICES.drop(DAYS[list(places)])


@pytest.mark.parametrize(
    ("text", "expected", "keyword"),
    [
        (*spoilt(range(18, 30), "{day:%Y=%m-%d},{price}"), "skip_rows"),
        (*spoilt(range(18, 30), "later,{price}"), "skip_rows"),
        (*spoilt([0, 1], "earlier,{price}"), "skip_rows"),
        (*spoilt([0], "#REF!,{price}"), "skip_rows"),
        (*spoilt([3, 4, 9], "2024-02-30,{price}"), "skip_rows"),
        (*spoilt([3, 9], ",{price}"), "skip_rows"),
        (*spoilt([3], "Note,closed"), "skip_rows"),
        (*spoilt([3, 9], "{day:%F},0"), "skip_rows"),
        (*spoilt([3, 9], "{day:%F},shut {day:%a}"), "missing"),
        (PRICES.to_csv() + "2024-01-15,7", PRICES, "duplicates"),
        (PRICES.tz_localize("Asia/Tokyo").tz_convert("UTC").to_csv(), PRICES, "timezone"),
    ],
    ids=range(11),
)
def test_rows_and_dates(write, follow, text, expected, keyword):
    reading = follow(write(text), keyword)
    assert reading.values.iloc[:, 0].to_dict() == expected.to_dict()
    assert not reading.flags


def test_a_mistyped_tail_is_refused_and_not_dropped(write):
    text, _ = spoilt(range(18, 30), "{day:%Y=%m-%d},{price}")
    with pytest.raises(ValueError, match=r"row 20 has '2024=02-08'.*12 such rows"):
        rb.data.read(write(text))


def test_either_order_of_an_ambiguous_date(write, follow):
    path = write("Date,X\n01/02/2024,10\n01/03/2024,11")
    days = [follow(path, "date_order", which).returns.index[0] for which in (0, 1)]
    assert days == [pd.Timestamp("2024-03-01"), pd.Timestamp("2024-01-03")]


def test_another_table_right_under_the_first(write, follow):
    path = write(PRICES.to_csv() + PRICES.rename("Y").add(1).to_csv())
    assert follow(path, "skip_rows", 1).values["X"].to_dict() == PRICES.to_dict()


def test_rows_without_a_ticker(write, follow):
    long = pd.concat({"A": PRICES, "B": 2 * PRICES, "": PRICES[:2]}, names=["Ticker"])
    values = follow(write(long.to_csv()), "skip_rows").values
    np.testing.assert_array_equal(values, np.c_[PRICES, 2 * PRICES])


def test_columns_to_choose(write, follow):
    twins = pd.concat([PRICES, PRICES + 1], axis=1).to_csv(header=["Close", "Close"])
    np.testing.assert_array_equal(follow(write(twins), "columns").values, np.c_[PRICES, PRICES + 1])
    bars = pd.DataFrame({"Open": PRICES, "High": PRICES + 2, "Low": PRICES - 2})
    assert follow(write(bars.to_csv()), "columns").values["Open"].to_dict() == PRICES.to_dict()
    reading = follow(write(bars.assign(Close=PRICES + 0.1).to_csv(header=False)), "columns")
    np.testing.assert_allclose(reading.values.iloc[:, 0], PRICES + 0.1)
    assert not reading.flags


def test_either_unit_of_a_doubtful_return(write, follow):
    path = write((7 * MOVES).to_csv())
    for which, unit in enumerate([1, 100]):
        reading = follow(path, "kind", which)
        np.testing.assert_allclose(reading.returns["X"], 7 * MOVES / unit)
        assert not reading.flags


def test_a_code_for_a_gap_among_returns(write, follow):
    path = write(MOVES.mask(MOVES.index == DAYS[5], -9).to_csv())
    reading = follow(path, "missing", kind="returns")
    np.testing.assert_allclose(reading.returns["X"], MOVES.drop(DAYS[5]))


def test_intraday_bars(write, follow):
    bars = PRICES.set_axis(pd.date_range("2024-01-15", periods=30, freq="8h"))
    closes = follow(write(bars.to_csv()), "intraday").returns["X"]
    np.testing.assert_allclose(closes, bars[2::3].pct_change()[1:])


@pytest.mark.parametrize("factor", [100, 0.1, 2])
def test_one_wrong_price_is_a_slip_and_not_two_splits(write, follow, factor):
    path = write(PRICES.mask(PRICES.index == DAYS[9], factor * PRICES).to_csv())
    (flag,) = rb.data.read(path).flags
    assert "split" not in flag
    reading = follow(path, "skip_rows")
    assert reading.values["X"].to_dict() == PRICES.drop(DAYS[9]).to_dict() and not reading.flags


def test_a_split_right_after_a_slip_is_flagged_too(write):
    factors = np.r_[np.ones(9), 0.5, 1, np.full(19, 0.5)]
    slip, split = rb.data.read(write((PRICES * factors).to_csv())).flags
    assert "skip_rows=11" in slip and "row 13" in split and "2-for-1" in split


def test_a_remedy_keeps_the_gaps_already_named(write):
    text, _ = spoilt([3, 9], "{day:%F},shut {day:%a}")
    with pytest.raises(ValueError, match=r"missing=\['shut Thu', 'shut Fri'\]"):
        rb.data.read(write(text), missing="shut Thu")
