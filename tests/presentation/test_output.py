import base64
import html
import re

import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbconvert.filters import markdown2html

from riskbook.presentation import _output as output
from riskbook.presentation import compare, download, plain, plain_label, table

NAME = r"<b>A&B</b> *x* _y_ $\bad{$ [z](u) `c` | www.example.org"


@pytest.fixture
def shown(monkeypatch):
    calls = []
    monkeypatch.setattr(output, "display", lambda data, **more: calls.append((data, more)))
    return calls


def test_a_users_text_stays_text_in_prose():
    page = markdown2html(f"Held: {plain(NAME)}")
    assert set(re.findall(r"<(\w+)", page)) == {"p", "span"}
    assert html.unescape(re.sub(r"<[^>]*>", "", page)).strip() == f"Held: {NAME}"


def test_a_users_text_stays_text_in_tables(shown):
    table(pd.DataFrame({NAME: [NAME, -0.5]}, [NAME, "b"]), "{:.0%}")
    page = shown[0][0]["text/html"]
    assert page.count(html.escape(NAME)) == 3
    assert "−50%" in page


def test_a_users_text_stays_text_in_figures():
    fig = Figure()
    text = fig.text(0, 0, plain_label(NAME))
    assert text.get_window_extent().width > 200  # as a formula it would raise


def test_a_users_text_stays_text_in_a_spreadsheet(shown):
    download(pd.DataFrame({"VaR": [-0.5, None]}, pd.Index(["=1+1", "b"], name="Asset")), "risk")
    name, content = shown[0][1]["metadata"]["riskbook"]["file"]
    assert name == "risk.csv"
    assert base64.b64decode(content).decode("utf-8-sig").split() == [
        "Asset,VaR",
        "'=1+1,-0.5",
        "b,",
    ]


def test_a_comparison_that_no_longer_applies_is_neither_shown_nor_recorded(shown):
    for applies in (True, False):
        compare("rachev-2008", "Standard normal law", {"AVaR at 1%": 2.6652}, applies=applies)
    assert shown[0][1]["metadata"]["riskbook"]["ledger"][0]["verdict"] == "matches"
    assert "2.665" not in str(shown[1])
