"""Every chapter runs with other parameters, and its code in view runs when copied from the page."""

import io
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import riskbook as rb
from riskbook._tools.notebook import chapters, execute, page, parameters
from riskbook.presentation import _ledger as ledger
from tests.chapters import conventions

AWKWARD = r"<u>Fund</u> *Fund* $\bad{$"

ON_DISK = sorted(chapters.book_root().glob("notebooks/*/*.ipynb"))
CHAPTERS = [chapters.Chapter(path) for path in ON_DISK if path.parent.name != "assignments"]
every_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda c: c.name)


@pytest.mark.slow
@every_chapter
def test_the_code_in_view_runs_on_its_own(chapter, tmp_path):
    script = tmp_path / "copied.py"
    script.write_text("\n\n".join(cell["source"] for cell in conventions.in_view(chapter)), "utf-8")
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout or conventions.is_report(chapter)


def as_users_file(names, folder):
    """The bundled data under awkward names, in a file with semicolons and decimal commas."""
    prices = rb.data.prices(names if isinstance(names, list) else [names])
    prices.columns = [f"{AWKWARD} {number}" for number in range(prices.shape[1])]
    path = folder / "my prices.csv"
    prices.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
    return [str(path)] if isinstance(names, list) else str(path)


def as_desks_file(folder):
    """Two years of P&L and VaR under awkward headings, each VaR dated by the close before."""
    days = rb.forecast.ewma(1e6 * rb.data.returns("wti", "2016")).to_frame()
    table = days[["return"]].assign(var=-days["value_at_risk"].shift(-1)).round(2)
    table.columns = [f"{AWKWARD} P&L", f"{AWKWARD} VaR"]
    table.to_csv(path := folder / "my desk.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    return str(path)


def rerun(chapter, values, folder):
    """Execute, check what holds for any run, and return the notebook and its page."""
    notebook = execute.execute(chapter, folder / "run.ipynb", values, threads=1)
    outputs = execute.outputs(notebook)
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    prose = " ".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    assert not re.search(r"\bnan\b", prose)
    assert execute.recorded(notebook, "headline")
    html = page.Writer().write(notebook, "A run")
    assert not re.search(r"<(u|em)>Fund", html), "a name from the file became markup"
    return notebook, html


@pytest.mark.slow
@every_chapter
def test_rerun_with_other_parameters_and_a_users_file(chapter, tmp_path):
    assignments = (Path(__file__).parent / "reruns" / f"{chapter.name}.txt").read_text()
    values = parameters.resolve(chapter, assignments.splitlines())
    defaults = parameters.declared(chapter)
    assert any(value != defaults[name].default for name, value in values.items())
    if chapter.name == "desk-backtest":
        values["data"] = as_desks_file(tmp_path)
    elif "data" in defaults:
        values["data"] = as_users_file(values.get("data", defaults["data"].default), tmp_path)

    notebook, html = rerun(chapter, values, tmp_path)

    figures = re.findall(r'<img [^>]*?alt="([^"]*)"', html)
    assert len(figures) >= (2 if chapter.name == "desk-backtest" else 3)
    assert all(len(alt) > 30 for alt in figures)
    assert ("How the data was read" in html) == ("data" in defaults)
    # A comparison that is still shown must be one that the new parameters leave alone.
    on_record = {(row.source, row.table, row.cell): row.verdict for row in ledger.printed()}
    for entries in execute.recorded(notebook, "ledger"):
        for entry in entries:
            assert entry["verdict"] == on_record[entry["source"], entry["table"], entry["cell"]]


@pytest.mark.slow
def test_the_report_says_what_a_short_history_leaves_out(tmp_path):
    values = {"data": as_users_file(["nasdaq"], tmp_path), "start": "2018-11", "value": 1000.0}
    notebook, html = rerun(chapters.find("your-portfolio"), values, tmp_path)
    assert "There is no Basel charge. It needs daily data, 500 days" in html
    returns = rb.data.returns("nasdaq", "2018-11")
    reported = float(execute.recorded(notebook, "headline")[0]["value_at_risk"])
    assert reported == pytest.approx(1000 * (2.326348 * returns.std() - returns.mean()))


@pytest.mark.slow
def test_the_reports_message_comes_first_and_prints_on_one_page(tmp_path, chromium):
    (data,) = as_users_file(["sp500", "nasdaq", "wti"], tmp_path)
    rows = [[f"{AWKWARD} {n}", size, "USD"] for n, size in enumerate([300, -40, 5000])]
    rows.append(["Cash", 90_000, "CHF"])
    holdings = tmp_path / "holdings.csv"
    pd.DataFrame(rows, columns=["Asset", "Quantity", "Currency"]).to_csv(holdings, index=False)
    values = {"data": [data], "holdings": str(holdings), "currency": "EUR", "start": "2012"}
    _, html = rerun(chapters.find("your-portfolio"), values | {"var_limit": 0.005}, tmp_path)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.set_content(html)
        pdf = tab.pdf(format="Letter", margin=dict.fromkeys(["top", "bottom"], "2cm"))
    first, second = (each.extract_text() for each in PdfReader(io.BytesIO(pdf)).pages[:2])
    assert first.split()[:5] == ["Your", "portfolio", "Over", "the", "limit"]
    assert second.startswith("R.1 ")
