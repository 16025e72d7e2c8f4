"""The PDF of a small site, read back."""

import re
import shutil

import pytest
from pypdf import PdfReader

from riskbook._tools import UserError
from riskbook._tools.notebook import scripts
from riskbook._tools.notebook.chapters import book_root
from riskbook._tools.publish import pdf

CONTENTS = """\
root: book/front
parts:
- caption: The part
  chapters:
  - file: part/long
  - file: book/ledger
"""

ROWS = """<details class="rb-fold"><summary>Table 9 (matches: 1)</summary>
<div class="rb-table"><table class="rb-ledger"><tr><td>compared</td></tr></table></div></details>"""

LONG = f"""
{"<p>Filler.</p>" * 120}
<section id="late"><h2>Late section</h2>
<div class="math">\\[{"+".join(f"x_{{{n}}}" for n in range(60))}\\]</div>
<div class="rb-table"><table><tr>{"<td>unbreakable</td>" * 14}<td>lastcolumn</td></tr></table></div>
<div class="highlight"><pre><span>{"code_" * 60}endofline</span></pre></div>
<div class="cell tag_hide-input"><details class="hide"><summary>S</summary>drawing</details></div>
<div class="cell tag_hide-cell"><details class="hide"><summary>S</summary>answered</details></div>
{ROWS}</section>"""

LEDGER = f'<p>The summary.</p><section id="every-row"><h2>Every row</h2>{ROWS}</section>'


@pytest.fixture
def printed(tmp_path, chromium):
    def write(front):
        site = tmp_path / "html"
        shutil.copytree(book_root() / "book" / "_static", site / "_static")
        shutil.copy(scripts.mathjax(), site / "_static")
        (tmp_path / "_toc.yml").write_text(CONTENTS)
        (tmp_path / "_config.yml").write_text("title: A <small> book\nauthor: us\ncopyright: 2026")
        for name, body in {"book/front": front, "part/long": LONG, "book/ledger": LEDGER}.items():
            (site / name).parent.mkdir(exist_ok=True)
            html = f'<article><section id="top"><h1>The {name[5:]}</h1>{body}</section></article>'
            (site / f"{name}.html").write_text(html)
        return PdfReader(pdf.write_pdf(tmp_path, tmp_path))

    return write


@pytest.mark.slow
def test_numbers_lead_to_their_pages_and_nothing_is_lost(printed):
    reader = printed('<p>See <a href="../part/long.html#late">this</a></p>')
    pages = [" ".join(each.extract_text().split()) for each in reader.pages]
    late = next(number for number, text in enumerate(pages, 1) if "lastcolumn" in text)
    assert late > 5
    assert "A <small> book" in pages[0]
    assert f"Late section {late}" in pages[1]
    assert re.search(rf"See this \(p\. ?{late}\)", pages[2])
    assert re.search(rf"The long ?{late}\b|\b{late} ?The long", pages[late - 1])  # the footer
    text = "".join(pages)
    assert "endofline" in text.replace(" ", "")
    assert "answered" in text
    assert not re.search(r"drawing|x_\{", text)
    assert "The summary" in pages[-1]
    assert not re.search("compared|Every row", text)
    assert [each.title for each in reader.outline[:2]] == ["The front", "The part"]


@pytest.mark.slow
def test_what_would_be_clipped_is_refused(printed):
    with pytest.raises(UserError, match="would clip something in book-front--top"):
        printed('<p style="width: 300mm">Too wide</p>')


def test_a_missing_browser_is_reported_before_the_build(riskbook, monkeypatch, tmp_path):
    monkeypatch.setenv("RISKBOOK_CHROMIUM", str(tmp_path / "absent"))
    status, said = riskbook("build", "--pdf", "--out", tmp_path / "out")
    assert status == 1
    assert "RISKBOOK_CHROMIUM" in said
    assert not (tmp_path / "out").exists()
