"""The built site and a rerun's page, as Chromium shows them."""

import json
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pandas as pd
import pytest
from playwright.sync_api import expect

from riskbook._tools.notebook import chapters, page
from riskbook._tools.publish import cache
from riskbook.presentation import _ledger as ledger
from tests.chapters.conftest import BUILD, SITE

pytestmark = pytest.mark.slow

FIRST = "notebooks/measures/var-and-shortfall.html"
SOURCES = [
    *sorted(chapters.book_root().glob("book/**/*.md")),
    *(chapter.path for chapter in chapters.chapters()),
]
PAGES = [str(path.relative_to(chapters.book_root()).with_suffix(".html")) for path in SOURCES]

# Prose that still holds TeX, or a formula's delimiter, once MathJax has finished.
RAW = r"""() => {
  const root = (document.querySelector("article") ?? document.body).cloneNode(true);
  root.querySelectorAll("pre, code, mjx-container, script, .rb-table").forEach(e => e.remove());
  return root.textContent.match(/.{0,30}(\\[a-z(\[]|\$).{0,30}/g) ?? [];
}"""


def check_content(tab):
    assert tab.evaluate(RAW) == []
    assert tab.locator("[data-mjx-error]").count() == 0
    assert tab.evaluate("[...document.images].filter(i => !i.naturalWidth || !i.alt).length") == 0
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    tab = visit((SITE / name).as_uri())
    check_content(tab)
    for link in set(tab.evaluate("[...document.links].map(a => a.href)")):
        url = urlparse(link)
        if url.scheme == "file":
            target = Path(url2pathname(url.path))
            assert target.exists(), link
            assert not url.fragment or f'id="{url.fragment}"' in target.read_text("utf-8"), link


def test_the_page_of_a_rerun_stands_alone(visit, tmp_path):
    chapter = chapters.chapters()[0]
    notebook = cache.Cache(BUILD / "executed").notebook(chapter)
    (tmp_path / "run.html").write_text(
        page.Writer().write(notebook, chapter.title), encoding="utf-8"
    )
    tab = visit((tmp_path / "run.html").as_uri())
    check_content(tab)
    assert tab.locator("mjx-container").count() > 50


def test_a_solution_unfolds(visit):
    tab = visit((SITE / FIRST).as_uri())
    answer = tab.locator(".tag_hide-cell .cell_output").first
    expect(answer).to_be_hidden()
    tab.get_by_text("Show the solution").first.click()
    expect(answer).to_be_visible()


def test_the_front_page_leads_through_the_phone_menu_to_a_chapter(visit, home):
    tab = visit(home + "index.html")
    tab.wait_for_url("**/introduction.html")
    check_content(tab)
    link = tab.locator(".bd-sidenav a[href$='var-and-shortfall.html']")
    expect(link).not_to_be_in_viewport()
    tab.locator("button.primary-toggle:visible").click()
    link.click()
    tab.wait_for_url(home + FIRST)
    expect(tab.locator("mjx-container").first).to_be_visible()


def test_the_search(visit, home):
    tab = visit(home + "book/introduction.html")
    tab.locator("button.search-button__button:visible").first.click()
    tab.keyboard.type("Kantorovich\n")
    expect(tab.locator("#search-results")).to_contain_text("Spectral measures", timeout=20_000)


def test_a_notebook_and_the_ledger_download(visit, served):
    tab = visit(served + FIRST)
    tab.locator(".dropdown-download-buttons > button").click()
    with tab.expect_download() as notebook:
        tab.locator("a.btn-download-source-button").click()
    assert notebook.value.suggested_filename == "var-and-shortfall.ipynb"
    assert json.loads(notebook.value.path().read_bytes())["cells"]
    with visit(served + "book/ledger.html").expect_download() as rows:
        tab.get_by_text("Download the rows").click()
    assert len(pd.read_csv(rows.value.path())) == sum(
        row.verdict != ledger.NOT_COUNTED for row in ledger.printed()
    )
