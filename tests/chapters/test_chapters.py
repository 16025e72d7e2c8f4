"""Every chapter keeps the book's conventions, and runs with parameters other than its defaults."""

import re
from pathlib import Path

import pytest

import riskbook as rb
from riskbook._tools.notebook import chapters, execute, page, parameters
from riskbook.presentation import _ledger as ledger

AWKWARD = r"<u>Fund</u> *Fund* $\bad{$"

every_chapter = pytest.mark.parametrize("chapter", chapters.chapters(), ids=lambda c: c.name)


def test_every_notebook_is_in_the_contents_under_its_own_name():
    listed = chapters.chapters()
    on_disk = set((chapters.book_root() / "notebooks").glob("*/*.ipynb"))
    on_disk = {path for path in on_disk if path.parent.name != "assignments"}
    assert {chapter.path for chapter in listed} == on_disk
    assert len({chapter.name for chapter in listed}) == len(listed)


@every_chapter
def test_cells_follow_the_conventions(chapter):
    code = chapter.cells("code")
    tags = [tag for cell in code for tag in cell["metadata"].get("tags", [])]
    assert not any(cell["outputs"] for cell in code)
    assert tags.count("parameters") == 1
    assert tags.count("hide-cell") >= 3
    assert all(parameter.meaning for parameter in parameters.declared(chapter).values())
    for cell in code:
        if "remove-input" in cell["metadata"].get("tags", []):
            assert cell["metadata"]["jupyter"]["source_hidden"]
    for cell in chapter.cells("markdown"):
        assert not re.search(r"\{[a-z:-]+\}`|(```|:::)\{", cell["source"]), "raw in JupyterLab"


@every_chapter
def test_listed_defaults_can_be_typed_back(chapter):
    for each in parameters.declared(chapter).values():
        assert each.parse(parameters.typed(each.default)) == each.default


def as_users_file(names, folder):
    """The bundled data under awkward names, in a file with semicolons and decimal commas."""
    prices = rb.data.prices(names if isinstance(names, list) else [names])
    prices.columns = [f"{AWKWARD} {number}" for number in range(prices.shape[1])]
    path = folder / "my prices.csv"
    prices.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
    return [str(path)] if isinstance(names, list) else str(path)


def rerun(chapter, values, folder):
    """Execute, check what holds for any run, and return the notebook and its page."""
    notebook = execute.execute(chapter, folder / "run.ipynb", values, threads=1)
    outputs = execute.outputs(notebook)
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    prose = " ".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    assert not re.search(r"\bnan\b", prose)
    assert execute.recorded(notebook, "headline")
    html = page.render(notebook, "A run")
    assert not re.search(r"<(u|em)>Fund", html), "a name from the file became markup"
    return notebook, html


@pytest.mark.slow
@every_chapter
def test_rerun_with_other_parameters_and_a_users_file(chapter, tmp_path):
    assignments = (Path(__file__).parent / "reruns" / f"{chapter.name}.txt").read_text()
    values = parameters.resolve(chapter, assignments.splitlines())
    defaults = parameters.declared(chapter)
    assert any(value != defaults[name].default for name, value in values.items())
    if "data" in defaults:
        values["data"] = as_users_file(values.get("data", defaults["data"].default), tmp_path)

    notebook, html = rerun(chapter, values, tmp_path)

    figures = re.findall(r'<img [^>]*?alt="([^"]*)"', html)
    assert len(figures) >= 3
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
    assert "the traffic light and the Basel charge (500 days needed)" in html
    returns = rb.data.returns("nasdaq", "2018-11")
    reported = float(execute.recorded(notebook, "headline")[0]["value_at_risk"])
    assert reported == pytest.approx(1000 * (2.326348 * returns.std() - returns.mean()))
