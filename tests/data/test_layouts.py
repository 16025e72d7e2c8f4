"""Which columns are the assets, what their numbers are, and how they are aligned."""

import numpy as np
import pandas as pd
import pytest

import riskbook as rb

DAYS = pd.bdate_range("2024-01-02", periods=60, name="Date")


def bars(seed):
    """An invented asset whose five price columns all give different returns."""
    night, day, reach = np.random.default_rng(seed).normal(0, [[0.003], [0.01], [0.004]], (3, 60))
    close = 100 * np.exp(np.cumsum(night + day))
    opening = close / np.exp(day)
    columns = {
        "Open": opening,
        "High": np.maximum(opening, close) * (1 + abs(reach)),
        "Low": np.minimum(opening, close) * (1 - abs(reach)),
        "Close": close,
        "Adj Close": close * np.where(np.arange(60) < 30, 0.98, 1),
        "Volume": np.round(1e6 * np.exp(100 * reach)),
    }
    return pd.DataFrame(columns, DAYS)


A, B = bars(1), bars(2)
BOTH = pd.concat({"AAA": A, "BBB": B}, axis=1, names=["Ticker", "Price"])
WIDE = BOTH.xs("Adj Close", axis=1, level=1).rename_axis(columns=None)
LONG = pd.concat({"AAA": A, "BBB": B}, names=["Symbol"]).reset_index()
MOVES = WIDE.pct_change().iloc[1:]


def check(path, prices, names=None, **options):
    reading = rb.data.read(path, **options)
    values = np.asarray(prices).reshape(len(prices), -1)
    np.testing.assert_allclose(reading.returns, values[1:] / values[:-1] - 1, atol=1e-12)
    assert list(reading.returns.index) == list(prices.index[1:])
    if names:
        assert list(reading.returns) == names
    return reading


def test_the_adjusted_close_comes_first(write):
    path = write(A.to_csv(), "acme.csv")
    assert check(path, A["Adj Close"], ["acme"]).sources == {"acme": "Adj Close"}
    check(path, A["Open"], ["Open"], columns="open")
    check(path, A["Open"], ["acme"], field="Open")
    check(path, A[["Close", "High"]], columns=[5, "High"])


@pytest.mark.parametrize(
    "headings",
    [
        "Eröffnung,Hoch,Tief,Schlusskurs,Volumen",
        "始値,高値,安値,終値,出来高",
        "<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>",
        "1. open,2. high,3. low,4. close,5. volume",
        "Open Price,High Price,Low Price,Close Price,Last Price",
        "PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,PX_VOLUME",
        "Open (USD),High (USD),Low (USD),Close (USD),RSI",
        "Prev Close,High,Low,Close*,Shares traded",
        "X.Open,X.High,X.Low,X.Close,X.Volume",
    ],
)
def test_headings_of_one_asset(write, headings):
    text = A.drop(columns="Adj Close").to_csv(header=headings.split(","))
    assert not check(write(text), A["Close"]).flags


def test_the_close_is_told_by_shape_when_headings_do_not_help(write):
    assert "No heading" in check(write(A.to_csv(header=False)), A["Adj Close"]).flags[0]
    shuffled = A[["Close", "High", "Low", "Open"]].iloc[::-1]
    check(write(shuffled.to_csv(header=["Päätös", "Ylin", "Alin", "Avaus"])), A["Close"])


@pytest.mark.parametrize(
    "text",
    [
        WIDE.to_csv(),
        BOTH.to_csv(),
        BOTH.swaplevel(axis=1).sort_index(axis=1).to_csv(),
        BOTH.swaplevel(axis=1)[["Adj Close"]].to_csv(),
        BOTH.to_csv(header=[f"{ticker}.{field}" for ticker, field in BOTH]),
        BOTH.to_csv(header=[f"{field}_{ticker}" for ticker, field in BOTH]),
        BOTH.to_csv(header=[str(pair) for pair in BOTH]),
        ",AAA,,,,,,BBB,,,,,\n" + BOTH.droplevel(0, axis=1).to_csv(),
        "Name,AAA,BBB\nCurrency,USD,USD\n" + WIDE.to_csv(header=False),
        ",Equities,\n" + WIDE.to_csv(),
        WIDE.assign(**{"AAA Volume": A["Volume"], "Year": 2024}).to_csv(),
        LONG.to_csv(),
        LONG.sort_values(["Date", "Symbol"]).to_csv(index=False),
        LONG[["Date", "Symbol", "Adj Close"]].to_csv(index=False, header=["Pvm", "Osake", "Hinta"]),
        LONG[["Date", "Symbol", "Adj Close"]].to_csv(index=False, header=False),
        LONG.assign(Name="Same", Sector=LONG["Symbol"] + " sector").iloc[:, ::-1].to_csv(),
    ],
    ids=range(16),
)
def test_several_assets(write, text):
    assert not check(write(text), WIDE, ["AAA", "BBB"]).flags
    check(write(text), WIDE["BBB"], ["BBB"], columns="BBB")


def test_another_field_of_several_assets(write):
    for text in (BOTH.to_csv(), LONG.to_csv()):
        check(write(text), BOTH.xs("Open", axis=1, level=1), ["AAA", "BBB"], field="Open")


@pytest.mark.parametrize(
    "names",
    [
        ["BID", "AAPL"],
        ["AAPL", "LOW"],
        ["7203", "6758"],
        ["High Yield", "Low Vol"],
        ["Gold Price", "Oil"],
        ["S&P 500 Total Return", "Value"],
        ["USD", "EUR"],
        ["NA", "NAN"],
        ["<b>x</b>", "$y$"],
    ],
)
def test_names_that_look_like_something_else(write, names):
    check(write(WIDE.to_csv(header=names)), WIDE, names)
    renamed = LONG.replace({"Symbol": dict(zip(WIDE, names, strict=True))})
    check(write(renamed.to_csv(index=False)), WIDE, names)


def test_a_ticker_column_names_a_single_asset(write):
    check(write(A.assign(Ticker="ACME").to_csv()), A["Adj Close"], ["ACME"])


def test_four_similar_assets_are_not_one_table_of_bars(write):
    prices = pd.DataFrame({name: bars(seed)["Close"] for seed, name in enumerate("WXYZ")})
    check(write(prices.to_csv()), prices, list("WXYZ"))


def test_holidays_are_aligned_on_prices(write):
    holed = WIDE.copy()
    holed.iloc[10, 0] = holed.iloc[20, 1] = np.nan
    reading = check(write(holed.to_csv()), holed.dropna())
    assert "58 of 60 dates" in str(reading)
    check(write(holed.stack().dropna().to_csv()), holed.dropna())

    moves = pd.concat([holed[name].dropna().pct_change() for name in holed], axis=1, sort=True)
    check(write(moves.to_csv()), holed.dropna())


def test_each_asset_may_have_its_own_dates(write):
    one, other = WIDE["AAA"].drop(DAYS[5]), WIDE["BBB"].drop(DAYS[[9, 30]])
    rows = [["AAA US Equity", None, None, "BBB LN Equity"], ["Date", "PX_LAST", None] * 2]
    for place, (day, price) in enumerate(one.items()):
        beside = [other.index[place], other.iloc[place]] if place < len(other) else []
        rows.append([day, price, None, *beside])
    check(write(rows), WIDE.drop(DAYS[[5, 9, 30]]), ["AAA US Equity", "BBB LN Equity"])


@pytest.mark.parametrize(
    ("frame", "kind"),
    [
        (MOVES, "returns"),
        (MOVES.add_suffix(" LN Equity"), "returns"),
        (100 * MOVES, "percent"),
        ((100 * MOVES).map("{}%".format), "percent"),
        (np.log1p(MOVES).add_suffix(" log return"), "log"),
        (100 * np.log1p(MOVES).add_prefix("ln "), "log-percent"),
        (WIDE / 1e4, "prices"),
        (WIDE / 100, "prices"),
    ],
)
def test_kinds(write, frame, kind):
    reading = check(write(frame.to_csv()), WIDE)
    assert (reading.kind, reading.flags) == (kind, ())


def test_a_price_is_preferred_to_the_return_beside_it(write):
    for price, move in [("Close", "Change %"), ("AAA", "Return"), ("AAA", "AAA return")]:
        frame = pd.DataFrame({price: WIDE["AAA"], move: MOVES["AAA"].round(3)})
        check(write(frame.to_csv()), WIDE["AAA"])


@pytest.mark.parametrize(
    ("frame", "message", "kind"),
    [
        (1 + MOVES, "does not look like prices or like returns", "gross"),
        (10 * MOVES, "fractions or percent", "percent"),
        (MOVES.add_suffix(" (%)"), "fractions or percent", "returns"),
        (1e5 * MOVES, "too large for returns", None),
        (WIDE.assign(BBB=MOVES["BBB"]), r"mixes prices \('AAA'\) with returns \('BBB'\)", None),
        (WIDE - WIDE.median(), "A yield, a spread or a profit", None),
        ((WIDE / 25).map("{:.2f}%".format), "A yield", None),
        (A[["Open", "High", "Low"]], "is a closing price", None),
        (A[["Volume"]], "is a closing price", None),
        (A["Close"].diff().rename("P&L"), "is a closing price", None),
    ],
)
def test_doubtful_kinds_are_refused_until_settled(write, frame, message, kind):
    path = write(frame.to_csv())
    with pytest.raises(ValueError, match=message):
        rb.data.read(path)
    if kind:
        expected = {"gross": frame - 1, "percent": frame / 100, "returns": frame}[kind]
        np.testing.assert_allclose(rb.data.read(path, kind=kind).returns, expected)


def test_identifiers_and_deposit_rates_are_not_prices(write):
    moves = MOVES["AAA"].rename("RET").to_frame()
    assert check(write(moves.assign(PERMNO=14593).to_csv()), WIDE["AAA"]).kind == "returns"
    reading = rb.data.read(write(moves.assign(RF=0.0001).to_csv()))
    assert (list(reading.returns), reading.kind) == (["RET", "RF"], "returns")


def test_a_lone_price_among_names_is_flagged(write):
    reading = check(write(WIDE.to_csv(header=["NAV", "Benchmark"])), WIDE["AAA"])
    assert "'Benchmark' should be read too" in reading.flags[0]


def test_a_wide_file_with_late_surprises(write):
    """Only some rows are sampled, so what the others hold must not be lost."""
    days = pd.bdate_range("2015-01-01", periods=1200, name="Date")
    moves = np.random.default_rng(5).normal(0, 0.01, (1200, 40))
    prices = pd.DataFrame(100 * np.cumprod(1 + moves, axis=0), days).round(3).add_prefix("T")
    cells = prices.astype(object)
    cells.iloc[601, 35], cells.iloc[703, 2] = "#N/A", -999
    lines = cells.to_csv().splitlines()
    check(write("\n".join(lines)), prices.drop(days[[601, 703]]), list(prices))
    lines[500] += ",5"
    with pytest.raises(ValueError, match=r"row 501 .* has 42 cells"):
        rb.data.read(write("\n".join(lines)))


def test_a_few_returns(write):
    for values in ([0.01, 0.012, -0.002], [0.01, 0.012, 0.011]):
        text = pd.Series(values, DAYS[:3], name="Return").to_csv()
        assert list(rb.data.read(write(text)).returns.iloc[:, 0]) == values
