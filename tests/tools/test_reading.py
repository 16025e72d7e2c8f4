"""What a page adds to a notebook: links to numbers, and answers inside their solutions."""

from bs4 import BeautifulSoup
from nbformat import v4

from riskbook._stills import VEGA_LITE
from riskbook._tools.notebook import numbering
from riskbook._tools.notebook.reading import for_reading

PAGE = r"""
<h2>1.1 First</h2>
<p><strong>Figure 1.1.</strong> A caption.</p>
<div class="math">\[ x \tag{1.1} \]</div>
<p>See Section 1.1, Figures 1.1 and 2.1, equation (1.1) and Chapter 2.</p>
<p>Not the paper's Table 2, Figure 9.9, <code>Figure 1.1</code> or
<span class="mathjax_ignore">Chapter 2</span>.</p>
"""


def test_references_lead_to_their_anchors():
    html = numbering.linked(PAGE, {("figure", "2.1"): "two.html", ("chapter", "2"): "two.html"})
    page = BeautifulSoup(html, "html.parser")
    assert [(link.text, link["href"]) for link in page("a")] == [
        ("Section 1.1", "#section-1-1"),
        ("Figures 1.1", "#figure-1-1"),
        ("2.1", "two.html#figure-2-1"),
        ("equation (1.1)", "#equation-1-1"),
        ("Chapter 2", "two.html"),
    ]
    assert [each["id"] for each in page(id=True)] == ["section-1-1", "figure-1-1", "equation-1-1"]
    assert page.text == BeautifulSoup(PAGE, "html.parser").text


def test_an_answer_joins_its_solution_without_its_source():
    said = v4.new_output("display_data", {"text/markdown": "It is 4."})
    cells = [
        v4.new_code_cell("2 + 2", metadata={"tags": ["hide-cell"]}),
        v4.new_code_cell("say(...)", outputs=[said], metadata={"tags": ["answer"]}),
    ]
    (solution,) = for_reading(v4.new_notebook(cells=cells)).cells
    assert (solution.source, solution.outputs) == ("2 + 2", [said])


def test_a_users_text_cannot_end_a_charts_script():
    chart = v4.new_output("display_data", {VEGA_LITE: {"title": "</script>"}, "image/png": ""})
    (cell,) = for_reading(v4.new_notebook(cells=[v4.new_code_cell(outputs=[chart])])).cells
    assert cell.outputs[1].data["text/html"].count("<") == 2
