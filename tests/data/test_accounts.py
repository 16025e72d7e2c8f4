"""Holdings, exchange rates and a desk's record, against amounts worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import riskbook as rb
from riskbook.data._accounts.desk import read_desk
from riskbook.data._accounts.positions import positions
from riskbook.data._reader.report import Log

PRICES = """Date,AAPL,SAP.DE,VOD.L,BRK.B,Total,Late
2015-01-13,110.2,56.1,229.5,148.1,41.2,
2015-01-14,109.8,55.9,226.3,147.2,40.1,
2015-01-15,106.8,57.2,229.1,147.6,42.3,10.5
2015-01-16,106.1,57.5,228.0,149.2,43.6,10.7
"""
ECB = rb.data.euro_rates("2015-01-13", "2015-01-16")
USD, GBP, CHF = (ECB[code].iloc[-1] for code in ("USD", "GBP", "CHF"))


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return str(tmp_path / name)

    return write


@pytest.fixture
def hold(write):
    def hold(text, prices=PRICES, currency="EUR", **more):
        data, holdings = write("prices.csv", prices), write("holdings.csv", text)
        return positions(data, holdings=holdings, currency=currency, **more)

    return hold


def test_a_brokers_statement(hold):
    held = hold(
        "Positions on 16 January\n\nSymbol,Description,Qty,Cost,Currency\n"
        'AAPL US Equity,Apple,"1,200",90,USD\naapl,Apple,(200),95,usd\n'
        "XETRA:SAP.DE,SAP,-999,60,EUR\n"
        "VOD,Vodafone,5000,200,GBp\nCash,,300,,CHF\nEUR cash,,4000,,\nAccount total,,9301,,\n"
        "Prices may be delayed.\n"
    )
    expected = {
        "AAPL": 1000 * 106.1 / USD,
        "SAP.DE": -999 * 57.5,
        "VOD.L": 5000 * 2.28 / GBP,
        "CHF cash": 300 / CHF,
        "GBP cash": 0,
        "USD cash": 0,
    }
    assert held.amounts.to_dict() == pytest.approx(expected)
    assert (held.cash, held.value) == pytest.approx((4000, sum(expected.values()) + 4000))
    in_euros = np.array([110.2, 109.8, 106.8, 106.1]) / ECB["USD"]
    np.testing.assert_allclose(held.returns["AAPL"], in_euros.pct_change().iloc[1:])
    assert held.returns["CHF cash"]["2015-01-15"] == pytest.approx(1.201 / 1.028 - 1)
    assert held.log.flags == []  # the asset that starts late is not held, so it costs no days


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("asset,value,currency\nAAPL,1000,USD", 1000 / USD),
        ("asset,Market Value (EUR),currency\nAAPL,1000,USD", 1000),
        ("asset,base value,currency\nAAPL,1000,USD", 1000),
        ("asset,value\nAAPL,$1000\n,$1000", 1000 / USD),
        ("Wertpapier;Stück;Währung\nAAPL;1.000,5;USD\nSumme;1.000,5;", 1000.5 * 106.1 / USD),
        ("asset,position,side,ccy\nAAPL,10,Short,USD\nCash,9000,Long,EUR", -1061 / USD),
        ("asset,quantity,value,currency\nAAPL,10,1050,USD\nAAPL,,500,USD", 1561 / USD),
    ],
)
def test_ways_of_writing_an_amount(hold, text, amount):
    held = hold(text)
    assert (held.amounts["AAPL"], held.currencies["AAPL"]) == (pytest.approx(amount), "USD")
    assert held.log.flags == []


def test_a_company_called_total_is_held(hold):
    assert hold("asset,quantity,currency\nTotal SE,10,EUR\nTotal,5,EUR").value == 15 * 43.6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,quantity\nAAPL,1\nAPPL,1", r"no prices for 'APPL' \(row 3\). Did you mean 'AAPL'"),
        ("asset,quantity\nBRK.A,1", "no prices for 'BRK.A'"),
        ("asset,quantity,currency\nAMD,1,USD", "no prices for 'AMD'"),
        ("asset,quantity\nAAPL,1\nCash Converters,1", "no prices for 'Cash Converters'"),
        ("asset,quantity\nAAPL,1\nTotal Return Fund,1", "no prices for 'Total Return Fund'"),
        ("asset,quantity\nAAPL,\nSAP,1", "row 2 gives no amount of 'AAPL'"),
        ("asset,quantity\nAAPL,1O\nSAP,1\nVOD,2", "row 2 has '1O'"),
        ("asset,quantity,currency\nAAPL,1,Dollar", "row 2 has the currency 'Dollar'"),
        ("asset,quantity,currency\nAAPL,1,USD\nAAPL,1,EUR", "both USD and EUR"),
        ("asset,value\nAAPL,5\n,7", "row 3 has an amount but no name"),
        ("asset,value\nAAPL,60%", "row 2 has '60%'"),
        ("AAPL,1\nSAP,2", "Head the columns asset, quantity"),
        ("asset,value,currency\nCash,1,EUR", "no risk to report"),
        ("asset,value,currency\nAAPL,1,KES", "one headed KESEUR"),
    ],
)
def test_refusals(hold, text, message):
    with pytest.raises(ValueError, match=message):
        hold(text)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("asset,quantity,value,currency\nVOD,100,228,GBP", "Check for pence"),
        ("asset,quantity\nAAPL,1", "taken to be in EUR"),
        ("asset;quantity;currency\nSAP;1.200;EUR", "was read as 1200"),
        ("asset,value,currency\nSAP,100,EUR\nTotal SE,-100,EUR", "of their gross value, 200"),
    ],
)
def test_flags(hold, text, flag):
    assert flag in " ".join(hold(text).log.flags)


def test_several_currencies_need_one_for_the_report(hold):
    assert hold("asset,value,currency\nAAPL,1,USD", currency="").currency == "USD"
    with pytest.raises(ValueError, match="Pass the currency of the report"):
        hold("asset,value,currency\nAAPL,1,USD\nSAP,1,EUR", currency="")


def test_weights_on_bundled_data_are_converted_only_on_request():
    plain = positions(["sp500", "wti"], weights=[0.9, -0.3], value=10.0)
    np.testing.assert_array_equal(plain.returns, rb.data.returns(["sp500", "wti"]))
    assert plain.cash == pytest.approx(4)
    francs = positions("eurusd", currency="CHF", end="2020").returns["EUR/USD"]
    np.testing.assert_allclose(francs, rb.data.returns("eurchf", end="2020"), atol=1e-12)


def test_prices_past_the_bundled_rates(hold, write):
    ecb = rb.data.euro_rates()["USD"].iloc[-5:]
    days = ecb.index.append(pd.bdate_range(ecb.index[-1], periods=4)[1:])
    prices = pd.Series(np.linspace(100, 107, 8), days, name="AAPL").rename_axis("Date").to_csv()
    text = "asset,quantity,currency\nAAPL,1,USD"
    short = hold(text, prices)
    assert short.local.index[-1] == ecb.index[-1]
    assert "past the exchange rates for 'USD'" in short.log.flags[0]

    later = pd.Series(ecb.iloc[-1] * np.array([1, 1.01, 1.02, 1.03]), days[-4:]).rename_axis("Date")
    for heading, quotes in [("USD", later), ("EURUSD=X", later), ("USD/EUR", 1 / later)]:
        held = hold(text, prices, rates=write("rates.csv", quotes.rename(heading).to_csv()))
        assert (len(held.local), held.log.flags) == (7, [])
        assert held.value == pytest.approx(107 / later.iloc[-1])
    with pytest.raises(ValueError, match="which way round"):
        hold(text, prices, rates=write("rates.csv", (later / 2).rename("EURUSD").to_csv()))


def test_a_rate_through_a_third_currency(hold, write):
    rates = pd.DataFrame({"USDKES": [91.5, 91.6, 91.4, 91.7], "EURUSD": ECB["USD"]}).to_csv()
    held = hold("asset,value,currency\nAAPL,917,KES", rates=write("rates.csv", rates))
    assert held.value == pytest.approx(10 / USD)


def desk(write, headings, rows, lag=0, tail=0.01, **chosen):
    lines = [f"2024-01-{day:02},{row}" for day, row in enumerate(rows, 8)]
    log = Log()
    path = write("desk.csv", "\n".join([f"Date,{headings}", *lines]))
    return read_desk(path, tail, chosen, lag, log), " ".join(log.flags)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("PnL,VaR 99%", ["-999,500", "20,600"]),
        ("var99,daily_pnl", ["-500,-999", "-600,20"]),
        ("Loss,Value at Risk", ["999,500", "-20,600"]),
        ("Actual P&L,Hypothetical P&L,VaR (1%)", ["1,(999),500", "1,20,600"]),
        ("P/L,YTD P/L,VaR 95,1d VaR 0.99,VaR limit,sVaR", ["-999,1,2,500,3,4", "20,1,2,600,3,4"]),
    ],
)
def test_a_desks_layouts(write, headings, rows):
    days, _ = desk(write, headings, rows)
    assert days.to_dict("list") == {"pnl": [-999, 20], "var": [500, 600]}


def test_a_desks_lag_gaps_and_es(write):
    rows = ["1,10,11", "2,20,21", ",30,31", "4,40,41"]
    days, flags = desk(write, "PnL,VaR,ES", rows, lag=1)
    assert days.to_numpy().tolist() == [[2, 10, 11], [4, 30, 31]]
    assert "1 day with no P&L or no VaR, from 2024-01-10" in flags
    assert desk(write, "a,b,c", rows, pnl="a", var="4")[0]["var"].tolist() == [11, 21, 41]


@pytest.mark.parametrize(
    ("headings", "rows", "message"),
    [
        ("PnL,VaR 95%", ["1,2", "1,2"], "Pass tail=0.05"),
        ("PnL,VaR", ["1,2", "1,-2", "1,2"], "changes its sign on 2024-01-09"),
        ("PnL,VaR A,VaR B", ["1,2,2", "1,2,2"], "Pass var_column"),
        ("Close,VaR", ["1,2", "1,2"], "Pass pnl_column"),
    ],
)
def test_a_desks_refusals(write, headings, rows, message):
    with pytest.raises(ValueError, match=message):
        desk(write, headings, rows)
