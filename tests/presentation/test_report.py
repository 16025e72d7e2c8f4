"""The reports' numbers, against plain recomputations, and their words, against the data."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest

import riskbook as rb
from riskbook import forecast
from riskbook.data._accounts.positions import positions
from riskbook.presentation import _output
from riskbook.presentation.report import DeskReport, PortfolioReport, _stress
from riskbook.presentation.report._assessment import Assessment
from riskbook.presentation.report._period import Period
from riskbook.presentation.report._record import Record

SECTIONS = {
    PortfolioReport: ["summary", "sources", "stress", "backtest", "checks", "data"],
    DeskReport: ["summary", "backtest", "capital", "data"],
}


@pytest.fixture
def shown(monkeypatch):
    """From a report to its text, its headline numbers and its CSV files. Nothing is drawn."""

    def show(report):
        outputs = []
        monkeypatch.setattr(
            _output, "show", lambda _, text, more=None: outputs.append((text, more))
        )
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
        for section in SECTIONS[type(report)]:
            getattr(report, section)()
        records = [more["riskbook"] for _, more in outputs if more and "riskbook" in more]
        numbers = next(each["headline"] for each in records if "headline" in each)
        files = dict(each["file"] for each in records if "file" in each)
        text = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", " ".join(t for t, _ in outputs))
        assert not re.search(r"\b(nan|inf)\b", text)
        return (
            " ".join(text.split()),
            {name: float(number) for name, number in numbers.items()},
            {
                n: pd.read_csv(io.BytesIO(base64.b64decode(c)), index_col=0)
                for n, c in files.items()
            },
        )

    return show


@pytest.fixture(scope="module")
def risk():
    held = positions(
        ["sp500", "wti", "gbpchf"], weights=[0.9, -0.3, 0.2], currency="EUR", end="2016"
    )
    return Assessment(held, 0.01, limit=10_000)


def test_the_default_report_says_the_breach_first_and_keeps_its_released_numbers(shown):
    text, numbers, files = shown(PortfolioReport(["sp500", "nasdaq", "wti"]))
    assert text.startswith("Over the limit As of 2018-12-28")
    released = {
        "value_at_risk": 36120.8,
        "expected_shortfall": 49201.9,
        "next_value_at_risk": 43554.5,
        "backtest_pvalue": 0.28751,
        "basel_charge": 322566.0,
    }
    assert {name: numbers[name] for name in released} == pytest.approx(released, rel=1e-5)
    assert files["contributions.csv"]["component_var"].sum() == pytest.approx(
        numbers["next_value_at_risk"]
    )
    returns = rb.data.returns(["sp500", "nasdaq", "wti"]).set_axis(rb.data.NAMES.values(), axis=1)
    after = files["least-cut.csv"]["trade"].reindex(returns.columns, fill_value=0) + 1e6 / 3
    assert forecast.volatility_adjusted(returns @ after).next_value_at_risk == pytest.approx(20_000)
    assert "The first 1,000 days, 1999-01-05 to 2003-01-07" in text


def test_monthly_data_is_never_called_days(shown, tmp_path):
    rb.data.prices(["sp500", "wti"]).resample("ME").last().to_csv(tmp_path / "monthly.csv")
    text, numbers, _ = shown(PortfolioReport([tmp_path / "monthly.csv"], var_limit=0.5, horizon=3))
    assert "one-month 99%" in text
    assert not re.search(
        r"\bdays?\b", re.sub(r"There is no Basel.*?loss\.|How the data.*|ten-days.ipynb", "", text)
    )
    assert not {"basel_charge", "ten_day_value_at_risk"} & set(numbers)


def test_one_asset_has_no_parts_to_compare(shown):
    text, _, files = shown(PortfolioReport("nasdaq", start="2017", var_limit=0.5))
    assert text.startswith("Within the limit")
    assert not re.search("(?i)component|hedge|rebalanc.. each|currency risk", text)
    assert "least-cut.csv" not in files


def test_many_assets_make_short_tables_and_whole_files(shown, tmp_path):
    moves = np.random.default_rng(0).normal(0, 0.01, (130, 40))
    days = pd.bdate_range("2020", periods=130, name="Date")
    pd.DataFrame(100 * np.cumprod(1 + moves, axis=0), days).add_prefix("S").to_csv(
        tmp_path / "p.csv"
    )
    text, _, files = shown(PortfolioReport([tmp_path / "p.csv"], limit_amount=1000))
    assert "28 others" in text
    assert len(files["contributions.csv"]) == len(files["hedges.csv"]) == 40


def test_currency_risk_adds_up_and_the_hedged_var_is_that_of_local_prices(risk):
    parts = risk.currency_parts
    assert list(parts.index) == ["Prices", "CHF", "USD"]
    assert parts[["component_var", "component_es"]].sum().tolist() == pytest.approx(
        [risk.var, risk.es]
    )
    hedged = forecast.volatility_adjusted(risk.held.local @ risk.held.amounts).next_value_at_risk
    assert parts["stand_alone_var"]["Prices"] == pytest.approx(hedged)
    assert parts["exposure"]["USD"] == pytest.approx(600_000)


def test_a_month_ago_is_the_forecast_made_that_evening(risk):
    date, var = risk.earlier
    assert date == pd.Timestamp("2016-11-30")
    assert var == pytest.approx(risk.record.days["var"]["2016-12-01"])


def test_stress_from_history_by_brute_force(risk):
    returns, amounts = risk.assets.loc["2008":"2009"], risk.held.amounts
    prices = (1 + returns).cumprod()
    losses = -(prices / prices.shift(10) - 1) @ amounts
    runs = _stress.worst_runs(returns, amounts, 10)
    assert (runs["last"][0], runs["loss"][0]) == (losses.idxmax(), pytest.approx(losses.max()))
    ordered = runs.sort_values("first")
    assert (ordered["first"].to_numpy()[1:] > ordered["last"].to_numpy()[:-1]).all()

    lehman = -(prices.loc["2008-11-20"] / prices.loc["2008-09-12"] - 1) @ amounts
    assert _stress.episodes(returns, amounts)["loss"].to_dict() == {
        "Lehman's failure": pytest.approx(lehman)
    }

    profit = returns @ amounts
    years = _stress.worst_years(profit, 0.01, 250)
    for name, measure in [("VaR", rb.value_at_risk), ("ES", rb.expected_shortfall)]:
        first, last, stressed = years.loc[name]
        assert stressed == pytest.approx(profit.rolling(250).apply(measure, raw=True).max())
        assert stressed == pytest.approx(measure(profit[first:last]))


def test_a_shock_moves_the_rest_by_the_conditional_mean(risk):
    held = risk.held
    shocks = _stress.read_shocks(["S&P 500: -20%", "usd=0.05"], held)
    assert shocks == {"S&P 500": -0.2, "USD in EUR": 0.05}
    found = _stress.shocked(held, shocks, 1000)
    covariance = _stress.factors(held).iloc[-1000:].cov()[list(shocks)]
    moves = covariance @ np.linalg.solve(covariance.loc[list(shocks)], [-0.2, 0.05])
    np.testing.assert_allclose(found["move"], moves)
    growth = (1 + moves.iloc[:3].to_numpy()) * (1 + np.array([0.05, 0.05, moves["CHF in EUR"]]))
    assert found["loss"].sum() == pytest.approx(-(growth - 1) @ [9e5, -3e5, 2e5])
    direct = 9e5 * (1 - 0.8 * 1.05) + 3e5 * 0.05
    assert found["loss_if_nothing_else_moves"].sum() == pytest.approx(direct)


@pytest.mark.parametrize("shocks", [["sp500"], ["sp500:-10"], ["gold:-1%"], ["wti:1%", "wti:2%"]])
def test_an_unclear_shock_is_refused(risk, shocks):
    with pytest.raises(ValueError, match="shocks"):
        _stress.read_shocks(shocks, risk.held)


@pytest.mark.parametrize(
    ("days", "hits", "grade", "reason"),
    [
        (1000, range(50, 1000, 97), "supported", ""),
        (1000, [], "rejected", "too few"),
        (1000, range(10, 700, 23), "rejected", "too low"),
        (1000, range(100, 110), "rejected", "clusters"),
        (1000, range(760, 1000, 24), "rejected", "recent"),
        (1000, [100, 300, 500, *range(760, 1000, 48)], "doubtful", "yellow"),
        (30, [], "untested", ""),
    ],
)
def test_verdicts(days, hits, grade, reason):
    frame = pd.DataFrame(
        {"pnl": np.resize([0.5, -0.5], days), "var": 1.0}, pd.bdate_range("2020", periods=days)
    )
    frame.iloc[list(hits), 0] = -2
    verdict = Record(frame, 0.01, Period.of(frame.index)).verdict
    assert verdict[0] == grade
    assert reason in verdict[1]


def test_a_few_quiet_days_are_not_the_worst_year():
    dates = pd.bdate_range("2019-12-27", "2021-12-31")
    days = pd.DataFrame({"pnl": np.resize([0.5, -0.5], len(dates)), "var": 1.0}, dates)
    days.loc["2021-03-01", "pnl"] = -2
    assert "The worst year, 2021, had 1" in Record(days, 0.01, Period.of(dates)).in_words()


@pytest.mark.filterwarnings("error")
def test_a_portfolio_that_never_loses(shown, tmp_path):
    days = pd.bdate_range("2020", periods=520, name="Date")
    pd.Series(100 * 1.0001 ** np.arange(520), days, name="Deposit").to_csv(tmp_path / "p.csv")
    text, numbers, _ = shown(PortfolioReport([tmp_path / "p.csv"]))
    assert "The VaR is not a loss" in text
    assert numbers["next_value_at_risk"] == pytest.approx(-100)


def desk(folder, rows, hits):
    days = pd.DataFrame(
        {"PnL": 400.0, "VaR": 1000.0}, pd.bdate_range("2020", periods=rows, name="Date")
    )
    days.iloc[list(hits), 0] = -1500
    days.to_csv(folder / "desk.csv")
    return DeskReport(str(folder / "desk.csv"))


def test_a_desks_light_and_charge_by_hand(shown, tmp_path):
    text, numbers, files = shown(desk(tmp_path, 260, range(20, 240, 40)))
    assert "Traffic light Yellow 6 in the last 250 days" in text
    assert numbers["basel_charge"] == pytest.approx(10**0.5 * 3.5 * 1000)
    assert files["exceedances.csv"]["ratio"].tolist() == [1.5] * 6


@pytest.mark.parametrize(
    ("multiple", "words"), [(1.058, "could grow by 5%"), (1.007, "it is just met")]
)
def test_the_room_under_the_limit_is_rounded_down(shown, multiple, words):
    returns = rb.data.returns("sp500", start="2017")
    var = forecast.volatility_adjusted(1e6 * returns, window=len(returns) - 250).next_value_at_risk
    text, _, _ = shown(PortfolioReport("sp500", start="2017", limit_amount=multiple * var))
    assert words in text
    assert f"which is {int(100 * multiple)}% of today" in text


def test_the_first_page_has_the_shock_the_hedges_and_the_past_breaches(shown):
    report = PortfolioReport(
        ["sp500", "nasdaq"],
        weights=[1.5, -0.5],
        start="2016",
        limit_amount=25_000,
        shocks=["sp500:-20%", "nasdaq:-10%"],
    )
    text, numbers, files = shown(report)
    first, var = text.split("Figure R.1")[0], numbers["next_value_at_risk"]
    assert "would lose 250,000" in first
    offset = -files["contributions.csv"]["component_var"].min() / var
    assert f"hedges take off {offset:.0%}" in first
    over = sum(x > 25_000 for x in [*files["forecasts.csv"]["var"].iloc[-249:], var])
    assert f"over the limit on {over} of the last 250 days" in first


def test_a_shock_without_its_percent_sign_is_given_one(risk):
    with pytest.raises(ValueError, match="write sp500:-20%"):
        _stress.read_shocks(["sp500:-20"], risk.held)


def test_a_green_light_beside_a_rejection_is_explained(shown, tmp_path):
    text, _, files = shown(desk(tmp_path, 700, range(10, 400, 20)))
    assert text.startswith("The backtest rejects the VaR")
    assert "green because it only asks whether the last 250 days" in text
    assert not files["capital.csv"]["loss_above_charge"].any()


def test_a_currency_stays_on_the_line_of_its_amount(monkeypatch):
    texts = []
    monkeypatch.setattr(_output, "show", lambda _, text, more=None: texts.append(text))
    PortfolioReport("sp500", start="2018", currency="USD").summary()
    assert "The portfolio is USD\N{NO-BREAK SPACE}1,000,000" in "".join(texts)
