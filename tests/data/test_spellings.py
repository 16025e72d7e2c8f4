"""One invented price history, written in many ways, must always give the same returns."""

import csv
import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import riskbook as rb
from riskbook.data._reader.columns import typed
from riskbook.data._reader.grid import Grid, Lines
from riskbook.data._reader.options import Options

DAYS = [datetime(2024, 3, day) for day in (7, 8, 11, 12, 13, 14)]
PRICES = [1000.0, 1250.0, 1125.0, 990.0, 1002.87, 1002.87]
RETURNS = [0.25, -0.1, -0.12, 0.013, 0.0]


def table(date="{:%Y-%m-%d}".format, number=str, head=("Date", "Close"), separator=","):
    text = io.StringIO()
    rows = [(date(day), number(price)) for day, price in zip(DAYS, PRICES, strict=True)]
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows([head, *rows])
    return text.getvalue()


def check(path, **options):
    reading = rb.data.read(path, **options)
    assert list(reading.returns.index) == DAYS[1:]
    assert reading.returns.shape[1] == 1
    np.testing.assert_allclose(reading.returns.iloc[:, 0], RETURNS, atol=1e-12)
    np.testing.assert_allclose(reading.values.iloc[:, 0], PRICES)
    assert not reading.flags
    return reading


def continental(price, group="."):
    return f"{price:,.2f}".translate(str.maketrans({",": group, ".": ","}))


def seconds(day):
    return int((day - datetime(1970, 1, 1)).total_seconds())


DATES = [
    *(
        f"{{0:{pattern}}}".format
        for pattern in [
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%Y%m%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%d.%m.%y",
            "%d-%m-%Y",
            "%m/%d/%y",
            "%d/%m/%y",
            "%y/%m/%d",
            "%d %b %Y",
            "%d-%b-%y",
            "%d%b%Y",
            "%b %d, %Y",
            "%A, %B %d, %Y",
            "%Y-%b-%d",
            "%a %m/%d/%Y",
            "%Y年%m月%d日",
            "%Y년 %m월 %d일",
            "%Y. %m. %d.",
            "%d. März %Y",
            "%d mars %Y",
            "%d marca %Y",
            "%d de marzo de %Y",
            "%d марта %Y г.",
            "%Y-%m-%d 00:00:00",
            "%Y-%m-%dT16:00:00.000Z",
            "%Y-%m-%d 00:00:00+09:00",
            "%m/%d/%Y 4:00 PM",
            "%Y-%m-%d 16:00:00 EST",
            "%d.%m.%Y 00:00:00.000 GMT-0500",
        ]
    ),
    lambda day: f"{day:%Y-%m-%d} 23:00:00-0{5 if day.day < 10 else 4}:00",
    lambda day: f"March {day.day}th, 2024",
    lambda day: (day - datetime(1899, 12, 30)).days,
    seconds,
    lambda day: 1000 * seconds(day),
]
NUMBERS = [
    *(
        pattern.format
        for pattern in [
            "{}",
            "{:,.2f}",
            "${:,.2f}",
            "US$ {}",
            "{} USD",
            "£{}",
            "{:.6e}",
            "+{}",
            "  {} ",
            "{:g}",
            "Fr. {}",
            "{}円",
            "'{}",
        ]
    ),
    continental,
    lambda price: continental(price, ""),
    lambda price: continental(price, "\u00a0") + " €",
    lambda price: continental(price, "\u202f") + " zł",
    lambda price: f"{price:,.2f}".replace(",", "’"),
    lambda price: str(price).translate(str.maketrans("0123456789.", "０１２３４５６７８９．")),
]


@pytest.mark.parametrize("date", DATES, ids=lambda date: ascii(date(DAYS[0])))
def test_dates(write, date):
    check(write(table(date=date)))


@pytest.mark.parametrize("number", NUMBERS, ids=lambda number: ascii(number(1250.0)))
def test_numbers(write, number):
    check(write(table(number=number)))


@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    date=st.sampled_from(DATES),
    number=st.sampled_from(NUMBERS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Prices, daily; adjusted\n\n", "# exported 2024-04-01\n"]),
    footer=st.sampled_from(["", "\nSource: a vendor, 2024\n"]),
    descending=st.booleans(),
)
def test_spellings_combine(
    write, date, number, separator, encoding, newline, title, footer, descending
):
    head, *rows = table(date, number, separator=separator).splitlines(keepends=True)
    text = title + head + "".join(rows[:: -1 if descending else 1]) + footer
    check(write(text.replace("\n", newline), encoding=encoding))


@pytest.mark.parametrize(
    ("encoding", "head"),
    [
        ("cp1252", ("Séance", "Clôture")),
        ("cp1250", ("Data", "Zamknięcie")),
        ("cp1251", ("Дата", "Закрытие")),
        ("cp1254", ("Tarih", "Kapanış")),
        ("cp932", ("日付", "終値")),
        ("gb18030", ("日期", "收盘价")),
        ("cp949", ("날짜", "종가")),
        ("cp1252", ("Date", "Société Générale")),
    ],
)
def test_code_pages(write, encoding, head):
    reading = check(write(table(head=head), encoding=encoding))
    assert list(reading.sources.values()) == [head[1]]
    assert "guess" in reading.decisions["encoding"].text


HEAD, BODY = table().split("\n", 1)
ROWS = BODY.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        f"sep=,\n{HEAD}\n{BODY}",
        f"2024-04-01\n{HEAD}\n{BODY}",
        f"From,2024-03-07\nCount,6\n{HEAD}\n{BODY}",
        f"{HEAD}\n,USD\n{BODY}",
        f"{HEAD}\nDecimals,2\nSource,A bank\n{BODY}",
        f"{HEAD}\n{BODY}Average,1061.79\n",
        f"```\n{HEAD}\n{BODY}```",
        f'"A note\nof two lines"\n{HEAD}\n{BODY}',
        "\n".join([HEAD, *ROWS[:3], "", ",", "# half way", HEAD, *ROWS[3:]]),
        "\n".join([HEAD, *ROWS[:3], ROWS[2], *ROWS[3:]]),
        "\n".join(f"{row}," for row in [HEAD, *ROWS]),
        "\n".join(f'"{row}"' for row in [HEAD, *ROWS]),
        "\n".join(row.replace(",", "    ") for row in [HEAD, *ROWS]),
        "\n".join(",".join(row.split(",")[::-1]) for row in [HEAD, *ROWS]),
        "\n".join([f",{HEAD}", *(f"{n},{row}" for n, row in enumerate(ROWS))]),
        "\n".join([HEAD, *(f"{n},{row}" for n, row in enumerate(ROWS, 1))]),
        "\n".join([f"Exported,{HEAD}", *(f"2024-04-01,{row}" for row in ROWS)]),
        "\n".join(["Date,Time,Close", *(row.replace(",", ",17:30,") for row in ROWS)]),
        "\n".join(["Date,Close,Note", *(f'{row},"a, b"' for row in ROWS)]),
        f"Close\n{BODY}",
    ],
)
def test_surroundings(write, text):
    check(write(text))


@pytest.mark.parametrize("gap", ["", ".", "null", "NA", "n/a", "#N/A N/A", "-", "NaN", "-999"])
def test_gaps(write, gap):
    text = "\n".join([HEAD, f"2024-03-06,{gap}", *ROWS[:2], f"2024-03-09,{gap}", *ROWS[2:]])
    assert "2 cells" in check(write(text)).decisions["missing"].text


def test_compressed_files(write):
    assert list(check(write(gzip.compress(table().encode()), "fund.csv.gz")).returns) == ["fund"]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("inner.csv", table())
    check(write(packed.getvalue(), "fund.zip"))


@pytest.mark.parametrize("date", [lambda day: day, DATES[4], DATES[-3], lambda d: int(DATES[3](d))])
@pytest.mark.parametrize("number", [float, continental])
def test_workbooks(write, date, number):
    rows = [[None, date(day), number(price)] for day, price in zip(DAYS, PRICES, strict=True)]
    sheets = {"Notes": [["Made on", DAYS[-1]]], "Data": [["Title"], [], [None, "Date", "X"], *rows]}
    reading = check(write(sheets))
    assert reading.decisions["sheet"].value == "Data"
    assert reading.decisions["header"].value == 3


def test_content_counts_and_not_the_extension(write):
    check(write(table(separator="\t"), "prices.xls"))
    check(write([[line] for line in table(separator=";").splitlines()]))


def test_neighbouring_rows_tell_thousands_from_decimals(write):
    for mark in ".,":
        text = f"Date;X\n2024-03-07;998\n2024-03-08;1{mark}002\n2024-03-11;1{mark}010"
        reading = rb.data.read(write(text))
        assert list(reading.values["X"]) == [998, 1002, 1010]
        assert "No cell proves it" in reading.decisions["decimal"].text
    text = "Date;X\n2024-03-07;1\n2024-03-08;1,002\n2024-03-11;1,010"
    assert list(rb.data.read(write(text)).values["X"]) == [1, 1.002, 1.01]


def test_negative_numbers(write):
    cells = ["(1.5%)", "−0.5%", "2%", "1.25-%", "0"]
    text = "".join(f"{day:%F},{cell}\n" for day, cell in zip(DAYS, cells, strict=False))
    returns = rb.data.read(write(text)).returns.iloc[:, 0]
    np.testing.assert_allclose(returns, [-0.015, -0.005, 0.02, -0.0125, 0])


def test_two_digit_years_cross_the_century(write):
    reading = rb.data.read(write("30-Dec-99,10\n31-Dec-99,11\n03-Jan-00,12"))
    assert list(reading.returns.index) == [pd.Timestamp("1999-12-31"), pd.Timestamp("2000-01-03")]


def test_decisions_can_be_passed_back(write):
    path = write("Title\n" + table(DATES[4], continental, separator=";") + "End", encoding="utf-16")
    decisions = check(path).decisions
    assert decisions["skip_rows"].value == ["1", "9"]
    check(path, **{keyword: decision.value for keyword, decision in decisions.items()})


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    cells=st.lists(
        st.from_regex(r"[- +$]?[0-9]{1,4}([., ][0-9]{1,3}){0,2}(e-?[0-9])?", fullmatch=True)
        | st.sampled_from(["NA", "inf", "True", ""]),
        min_size=1,
        max_size=4,
    ),
    decimal=st.sampled_from([None, ".", ","]),
)
def test_plain_columns_are_read_as_they_would_be_cell_by_cell(cells, decimal):
    rows = [["1.25", cell] for cell in cells]
    grids = Lines(list(map(";".join, rows)), ";"), Grid(rows, ";")
    quick, slow = (typed(grid, set(), Options(decimal=decimal))[1].numbers for grid in grids)
    np.testing.assert_allclose(quick.values, slow.values, rtol=1e-14)
    np.testing.assert_array_equal(quick.strays, slow.strays)
