"""Workbooks of each kind and Parquet, and the reader's first two stages on their own."""

import struct

import numpy as np
import pandas as pd
import pytest
import xlwt
from python_calamine import CalamineError, CalamineWorkbook

import riskbook as rb
from riskbook.data._reader import cells, roles, series, table
from riskbook.data._reader.options import Options
from riskbook.data._reader.report import Log

DAYS = pd.bdate_range("2024-01-02", periods=5, name="Date")
PRICES = pd.DataFrame({"A": [10, 11, np.nan, 9.9, 9.9], "B": [20, 19, 21, 22.8, 22.8]}, DAYS)


def check(path, **options):
    reading = rb.data.read(path, **options)
    assert list(reading.returns) == ["A", "B"]
    assert list(reading.returns.index) == list(DAYS[[1, 3, 4]])
    np.testing.assert_allclose(reading.returns, [[0.1, -0.05], [-0.1, 0.2], [0, 0]])
    return reading


@pytest.fixture
def xls(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Invented prices")
    sheet = book.add_sheet("Prices")
    for place, label in enumerate(["Date", "A", "B"]):
        sheet.write(1, place, label)
    for row, (day, prices) in enumerate(PRICES.iterrows(), 2):
        sheet.write(row, 0, day, xlwt.easyxf(num_format_str="DD/MM/YY"))
        for place, price in enumerate(prices, 1):
            sheet.write(row, place, None if np.isnan(price) else price)
    book.save(path := tmp_path / "prices.xls")
    return path


def test_xls(xls):
    assert check(xls).decisions["sheet"].value == "Prices"


def test_an_xls_that_only_xlrd_opens(xls):
    # Give the workbook's stream a left neighbour whose name should sort after its own.
    raw = bytearray(xls.read_bytes())
    entry = raw.rindex("Workbook".encode("utf-16-le"))
    name = "Longer than Workbook\0".encode("utf-16-le")
    raw[entry + 128 : entry + 195] = struct.pack("<64sHB", name, len(name), 2)
    raw[entry + 68 : entry + 72] = struct.pack("<i", 2)
    xls.write_bytes(raw)
    with pytest.raises(CalamineError):
        CalamineWorkbook.from_path(xls)
    check(xls)


def test_a_password_is_blamed_only_if_there_is_one(write):
    start = b"\xd0\xcf\x11\xe0" + bytes(600)
    with pytest.raises(ValueError, match=r"Save it again, as \.xlsx or CSV"):
        rb.data.read(write(start))
    with pytest.raises(ValueError, match="no password"):
        rb.data.read(write(start + "EncryptedPackage".encode("utf-16-le")))


def test_ods(tmp_path, follow):
    with pd.ExcelWriter(path := tmp_path / "prices.ods") as book:
        PRICES.to_excel(book, sheet_name="Prices", startrow=2, startcol=1)
        (PRICES + 1).to_excel(book, sheet_name="Other")
    assert "data in 'Other' too" in check(path).flags[0]
    again = follow(path, "sheet")
    assert not again.flags and again.returns.equals(check(path).returns)


@pytest.mark.parametrize(
    "frame",
    [
        PRICES,
        PRICES.reset_index().convert_dtypes(),
        PRICES.tz_localize("Asia/Tokyo").rename_axis(None),
        PRICES.stack().rename_axis(["date", "ticker"]).to_frame("close"),
        pd.concat({"Open": PRICES + 1, "Close": PRICES}, axis=1),
    ],
    ids=range(5),
)
def test_parquet(tmp_path, frame):
    frame.to_parquet(path := tmp_path / "prices.parquet")
    assert not check(path).flags


def test_parquet_that_cannot_be_opened(write, monkeypatch):
    with pytest.raises(ValueError, match="it is damaged"):
        rb.data.read(write(b"PAR1 cut short"))

    def absent(*_):
        raise ImportError

    monkeypatch.setattr(pd, "read_parquet", absent)
    with pytest.raises(ValueError, match="needs pyarrow"):
        rb.data.read(write(PRICES.to_parquet()))


@pytest.mark.parametrize(
    "content",
    [
        'Asset,Quantity,Currency\n0700,"1,200.5",HKD\n\nNA,(30),CAD\n',
        "My holdings\n\nAsset;Quantity;Currency\n0700;1.200,5;HKD\nNA;-30;CAD\n",
        [["Asset", "Quantity", "Currency"], ["0700", 1200.5, "HKD"], ["NA", -30, "CAD"]],
    ],
    ids=range(3),
)
def test_a_table_without_dates(write, content):
    options, log = Options(), Log()
    grid = cells.load(write(content), options, log)
    found = table.undated(grid, {"Asset", "Quantity"}.__contains__, options, log)
    asset, quantity, currency = found.columns
    assert (list(asset.texts), list(currency.texts)) == (["0700", "NA"], ["HKD", "CAD"])
    assert (quantity.label, list(quantity.numbers.values)) == ("Quantity", [1200.5, -30])


def test_dated_columns_that_are_not_assets(write):
    options, log = Options(), Log()
    path = write("Desk 4\nDate;P&L;VaR\n03.01.2024;(1.200,5);900\n02.01.2024;15;950\n")
    found = table.dated(cells.load(path, options, log), options, log)
    wanted = [roles.Asset(column.label, column) for column in found.columns]
    frame = series.frame(series.extract(found, wanted, options, log))
    assert frame.to_dict("list") == {"P&L": [15, -1200.5], "VaR": [950, 900]}
    assert list(frame.index) == list(DAYS[:2])
