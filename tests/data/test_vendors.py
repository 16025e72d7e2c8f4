"""Invented files in the layouts of CRSP, Ken French, Shiller, Finam, Eikon and a risk desk."""

import numpy as np
import pandas as pd
import pytest

import riskbook as rb

DAYS = pd.bdate_range("2023-03-01", periods=30, name="Date")
MONTHS = pd.date_range("2019-01-01", periods=30, freq="MS", name="Date")
MOVES = np.random.default_rng(3).normal(0, 0.01, (3, 30)).round(6)
PRICES = 50 * np.cumprod(1 + MOVES, axis=1)
SPLIT = np.where(np.arange(30) < 20, 1, 0.8)  # 5-for-4, which is too small to be told from a fall


def check(reading, expected, days=DAYS, names=None):
    expected = np.atleast_2d(expected).T
    np.testing.assert_allclose(reading.returns, expected, atol=1e-12)
    assert list(reading.returns.index) == list(days[-len(expected) :])
    assert names in (None, list(reading.returns))
    return [flag for flag in reading.flags if "not daily" not in flag]


def crsp(n=0, ticker="ACME", days=DAYS):
    columns = {"PERMNO": 10001 + n, "date": days.strftime("%Y%m%d"), "SHRCD": 11, "TICKER": ticker}
    columns |= {"PRC": PRICES[n] * SPLIT * np.where(np.arange(30) % 7, 1, -1), "VOL": range(30)}
    columns |= {"RET": MOVES[n].astype(object), "SHROUT": 52000, "RETX": MOVES[n] - 1e-4}
    return pd.DataFrame(columns | {"vwretd": MOVES[2]})


@pytest.mark.parametrize(("prefix", "days"), [("", DAYS), ("Dly", DAYS), ("Mth", MONTHS)])
def test_crsp_is_read_from_its_returns(write, prefix, days):
    new = {"date": "CalDt", "PRC": "Prc", "RET": "Ret", "RETX": "Retx", "VOL": "Cap"}
    frame = crsp(days=days).rename(columns={k: prefix + v for k, v in new.items() if prefix})
    assert not check(rb.data.read(write(frame.to_csv(index=False))), MOVES[0], days, ["ACME"])


@pytest.mark.parametrize("code", ["B", "C", ".C", -66.0, -99])
def test_crsps_codes_are_gaps(write, code):
    frame = crsp()
    frame.loc[0, "RET"] = code
    assert not check(rb.data.read(write(frame.to_csv(index=False))), MOVES[0, 1:])


def test_a_wild_month_in_crsp_is_still_a_fraction(write):
    frame = crsp(days=MONTHS).assign(RET=25 * MOVES[0])
    check(rb.data.read(write(frame.to_csv(index=False))), 25 * MOVES[0], MONTHS)


def test_a_permanent_number_outlives_a_change_of_ticker(write):
    frames = [crsp(0, ["OLD"] * 12 + ["NEW"] * 18), crsp(1, ["", *["BETA"] * 29])]
    path = write(pd.concat(frames).to_csv(index=False))
    assert not check(rb.data.read(path), MOVES[:2], names=["NEW", "BETA"])
    check(rb.data.read(path, ticker_column="PERMNO"), MOVES[:2], names=["10001", "10002"])


def test_crsps_price_alone_is_flagged_and_its_minus_signs_dropped(write, follow):
    path = write(crsp().drop(columns=["RET", "RETX"]).to_csv(index=False))
    unadjusted = pd.Series(PRICES[0] * SPLIT).pct_change()[1:]
    assert "not adjusted" in check(rb.data.read(path), unadjusted)[0]
    assert not check(follow(path, "kind"), unadjusted)


@pytest.mark.parametrize("unit", [1, 100])
def test_a_return_beats_a_close_that_it_shows_to_be_unadjusted(write, follow, unit):
    close = pd.Series(PRICES[0] * SPLIT, DAYS)
    path = write(pd.DataFrame({"Close": close, "Return": unit * MOVES[0]}).to_csv())
    assert "in row 22" in check(rb.data.read(path), MOVES[0])[0]
    assert not check(follow(path, "field", 0), MOVES[0])
    assert not check(follow(path, "field", 1), close.pct_change()[1:])


def french(title, labels, values, heading=",Mkt-RF,SMB,RF"):
    rows = [
        ",".join([label, *map("{:9.4f}".format, row)])
        for label, *row in zip(labels, *values, strict=True)
    ]
    return "\n".join([f"  {title}", heading, *rows, "", ""])


FACTORS = np.array([400 * MOVES[0], 200 * MOVES[1], 0.3 + np.arange(30) / 100])
ANNUAL = np.array([[21.5, -30.25, 6.0], [-4.5, 8.0, 11.25], [4.0, 5.5, 6.0]])
TABLES = (
    "This file was created from an invented database.\n\n"
    + french("Value Weighted -- Monthly", MONTHS.strftime("%Y%m"), FACTORS)
    + french("Equal Weighted -- Monthly", MONTHS.strftime("%Y%m"), FACTORS + 0.25)
    + french("Annual Factors: January-December", ["  2019", "  2020", "  2021"], ANNUAL)
    + "Copyright 2021\n"
)


@pytest.mark.parametrize("text", [TABLES, TABLES.replace(",", " ")], ids=["csv", "txt"])
def test_the_first_of_several_tables_is_read_and_the_others_named(write, follow, text):
    path = write(text)
    (flag,) = check(rb.data.read(path), FACTORS / 100, MONTHS, ["Mkt-RF", "SMB", "RF"])
    assert "2 ('Equal Weighted -- Monthly'), 3 ('Annual Factors" in flag
    assert not check(follow(path, "table"), FACTORS / 100, MONTHS)
    for table in (2, "equal weighted"):
        assert not check(rb.data.read(path, table=table), (FACTORS + 0.25) / 100, MONTHS)
    check(rb.data.read(path, table="Annual"), ANNUAL / 100, MONTHS[::12])
    with pytest.raises(ValueError, match=r"no table 4, only 1 \('Value Weighted"):
        rb.data.read(path, table=4)


def test_a_table_is_chosen_after_the_path_or_by_its_rows(write):
    path = write(TABLES)
    with pytest.warns(UserWarning, match="monthly"):
        np.testing.assert_allclose(rb.data.returns(f"{path}::SMB::table=2"), 2 * MOVES[1] + 0.0025)
    decisions = rb.data.read(path, table=2).decisions
    for options in [
        {"header": 37},
        {"skip_rows": "1-35,68-"},
        {k: d.value for k, d in decisions.items()},
    ]:
        assert not check(rb.data.read(path, **options), (FACTORS + 0.25) / 100, MONTHS)


def test_the_pages_of_one_table_stay_one(write):
    head, *rows = pd.Series(PRICES[0], DAYS, name="Close").to_csv().splitlines()
    text = "\n".join(["Page 1", head, *rows[:15], "", "Page 2", head, *rows[13:]])
    assert not check(rb.data.read(write(text)), MOVES[0, 1:])


def test_returns_are_not_told_to_adjust_for_splits_and_an_empty_column_is_not_counted(write):
    values = [np.full(30, -99.99), np.where(np.arange(30) == 9, -33.0, FACTORS[0]), FACTORS[1]]
    reading = rb.data.read(write(french("", MONTHS.strftime("%Y%m"), values, ",<= 0,Lo 30,Hi 30")))
    assert check(reading, np.array(values[1:]) / 100, MONTHS) == [
        "'<= 0' was left out, because it has no numbers."
    ]
    assert "Read 2 assets" in str(reading)


@pytest.mark.parametrize(
    ("days", "columns"),
    [
        (DAYS, {"<DATE>": DAYS.strftime("%y%m%d"), "<TIME>": "000000"}),
        (DAYS, {"Date": DAYS.strftime("%d%m%y").astype(int)}),
        (DAYS, {"Date": DAYS.strftime("%m%d%y")}),
        (DAYS, {"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day}),
        (DAYS, {"day": 1.0 * DAYS.day, "mon": DAYS.strftime("%b"), "yr": DAYS.year}),
        (MONTHS, {"Jahr": MONTHS.year, "Monat": MONTHS.month}),
        (MONTHS, {"Date": MONTHS.strftime("%Y.%m").astype(float)}),
        (MONTHS, {"Date": MONTHS.strftime("%Y%m").astype(float)}),
        (pd.date_range("1990", periods=30, freq="YS"), {"Year": range(1990, 2020)}),
    ],
    ids=range(9),
)
def test_dates_in_bare_numbers(write, days, columns):
    frame = pd.DataFrame(columns | {"P": PRICES[0]})
    for content in (frame.to_csv(index=False), [list(frame), *frame.to_numpy(object).tolist()]):
        assert not check(rb.data.read(write(content)), MOVES[0, 1:], days, ["P"])


def test_unheaded_parts_of_a_date_are_named_by_keyword(write):
    path = write(
        pd.DataFrame(zip(DAYS.month, DAYS.day, DAYS.year, PRICES[0], strict=True)).to_csv(
            header=False, index=False
        )
    )
    with pytest.raises(ValueError, match="date_column, which may list"):
        rb.data.read(path)
    check(rb.data.read(path, date_column=[3, 1, 2]), MOVES[0, 1:])


def test_tabs_mixed_with_spaces(write):
    lines = pd.DataFrame(MOVES[:2].T, DAYS, ["A", "B"]).to_csv(sep="\t").splitlines()
    lines[9] = lines[9].replace("\t", "      ", 1).replace("\t", "\t\t")
    lines[12] = lines[12].replace("\t", " ")
    assert not check(rb.data.read(write("\n".join(lines))), MOVES[:2], names=["A", "B"])
    titled = "2022 2023\n" + pd.Series(PRICES[0], DAYS, name="Adj Close").to_csv(sep="\t")
    assert not check(rb.data.read(write(titled)), MOVES[0, 1:])


def test_a_side_table_is_not_an_asset(write):
    rows = [
        [None, ".SPX", ".VIX"],
        ["Timestamp", "Trade Close", "Trade Close", None, "Option", "Held"],
    ]
    rows += [[day, *prices] for day, prices in zip(DAYS, PRICES[:2].T.tolist(), strict=True)][::-1]
    for place, held in enumerate([100, 100, 200], 2):
        rows[place] += [None, f"Call {place}", held]
    assert not check(rb.data.read(write(rows)), MOVES[:2, 1:], names=[".SPX", ".VIX"])


@pytest.mark.parametrize("heading", ["VaR 99%", "var", "1-day VaR", "ES_97.5", "Value at Risk"])
def test_a_desks_file_is_sent_to_the_backtest(write, heading):
    frame = pd.DataFrame({"PnL": 1e6 * MOVES[0], heading: 2e3 * PRICES[1]}, DAYS)
    with pytest.raises(ValueError, match=r"a risk figure.*desk-backtest"):
        rb.data.read(write(frame.to_csv()))


@pytest.mark.parametrize(
    "heading", ["10 Yr", "DGS10", "^TNX", "Euribor 3M", "VaR", "Quantity", "Account ID", "P/E"]
)
def test_what_is_surely_not_a_price_is_left_out_or_refused(write, follow, heading):
    frame = pd.DataFrame({"AAA": PRICES[0], heading: PRICES[1] / 12}, DAYS)
    path = write(frame.to_csv())
    assert "is left out" in check(rb.data.read(path), MOVES[0, 1:], names=["AAA"])[0]
    assert heading in check(rb.data.read(path, heading), MOVES[1, 1:])[0]
    assert not check(follow(path, "kind"), MOVES[:2, 1:])
    with pytest.raises(ValueError, match="has no return"):
        rb.data.read(write(frame[heading].to_csv()))


@pytest.mark.parametrize(
    ("heading", "name"),
    [("Bund yield", "a.csv"), ("10Y", "a.csv"), ("Shares", "a.csv"), ("Close", "^TNX.csv")],
)
def test_what_may_not_be_a_price_is_flagged(write, follow, heading, name):
    path = write(pd.Series(PRICES[0] / 12, DAYS, name=heading).to_csv(), name)
    assert "has no return" in check(rb.data.read(path), MOVES[0, 1:])[0]
    assert not check(follow(path, "kind"), MOVES[0, 1:])


def test_assets_with_such_names_are_read_in_peace(write):
    cheap = ["High Yield", "Exchange Rate", "ES", "RF", "Min VaR", "Low Volatility", "Small Cap"]
    for names, values in [
        (cheap, PRICES[0] / 12),
        (["3M", "10 Yr"], PRICES[0]),
        (["2 Yr", "10 Yr"], MOVES[0]),
    ]:
        path = write(pd.DataFrame(dict.fromkeys(names, values), DAYS).to_csv(), "var.csv")
        reading = rb.data.read(path, names)
        assert (list(reading.returns), reading.flags) == (names, ())


@pytest.mark.parametrize("rest", ["", "CPI", "CPI,Rate GS10,Price,Dividend,Price,Earnings,CAPE"])
def test_of_shillers_file_only_the_nominal_price_is_read(write, follow, rest):
    names = ["P", "D", "E", *filter(None, rest.split(","))]
    frame = pd.DataFrame(PRICES[[0, 1, *[2] * len(names[2:])]].T, columns=names)
    frame.insert(0, "Date", MONTHS.strftime("%Y.%m").astype(float))
    path = write(frame.to_csv(index=False))
    (flag,) = check(rb.data.read(path), MOVES[0, 1:], MONTHS, ["P"])
    assert "dividends and earnings" in flag
    assert not check(follow(path, "columns"), MOVES[0, 1:], MONTHS, ["P"])
    assert not check(rb.data.read(path, ["P", "D", "E"]), MOVES[:, 1:], MONTHS)


@pytest.mark.parametrize(
    "heading", ["CPI", "CPIAUCSL", "Consumer Price Index", "US CPI", "GDP", "Real Earnings", "PE10"]
)
def test_an_economic_figure_is_left_out(write, heading):
    path = write(pd.DataFrame({"AAA": PRICES[0], heading: PRICES[1]}, MONTHS).to_csv())
    (flag,) = check(rb.data.read(path), MOVES[0, 1:], MONTHS, ["AAA"])
    assert "economic or accounting figure, and is left out" in flag


def test_a_monthly_figure_repeated_every_day_is_no_ticker(write):
    frame = pd.DataFrame({"AAA": PRICES[0], "CPI": 300.5 + DAYS.month}, DAYS)
    assert "left out" in check(rb.data.read(write(frame.to_csv())), MOVES[0, 1:], names=["AAA"])[0]


@pytest.mark.parametrize(
    ("days", "names"),
    [
        (DAYS, ["P", "D", "E", "CPI", "PPI", "GDP", "EPS", "CAPE"]),
        (MONTHS, ["D", "E", "P", "PE", "CPI.L", "CPI Card Group", "S&P 500 Price Index"]),
    ],
)
def test_tickers_like_economic_figures_are_read_in_peace(write, days, names):
    own = np.arange(len(names)) % 3
    path = write(pd.DataFrame(PRICES[own].T, days, names).to_csv())
    assert not check(rb.data.read(path), MOVES[own, 1:], days, names)


def test_assets_beside_headings_that_look_like_one_assets_table_are_not_dropped_silently(write):
    frame = pd.DataFrame({"NAV": PRICES[0], "LOW": PRICES[1], "AAPL": PRICES[2]}, DAYS)
    path = write(frame.to_csv())
    assert "Only 'NAV' was read" in check(rb.data.read(path), MOVES[0, 1:])[0]
    assert not check(rb.data.read(path, list(frame)), MOVES[:, 1:])
