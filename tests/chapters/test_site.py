"""The built site and a rerun's page, as Chromium shows them."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from riskbook._tools.notebook import chapters, page
from riskbook._tools.publish import cache
from riskbook.presentation import _ledger as ledger

pytestmark = pytest.mark.slow

BUILD = chapters.book_root() / "_build"
SITE = BUILD / "html"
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


@pytest.fixture(scope="module")
def browser(chromium, needs):
    needs((SITE / "index.html").exists(), "the site that `make book` builds")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def served():
    """The site's address under a sub-path, as on GitHub Pages."""
    handler = partial(SimpleHTTPRequestHandler, directory=BUILD)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture(params=["from disk", "under a sub-path"])
def home(request, served):
    return SITE.as_uri() + "/" if request.param == "from disk" else served


@pytest.fixture
def visit(browser, served, tmp_path):
    """Open an address at a phone's width. Every request must stay in the site, and succeed."""
    tab, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
    inside = (SITE.as_uri(), served, tmp_path.as_uri(), "data:")

    def admit(route):
        if route.request.url.startswith(inside):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    def failed(request):
        if "NOT_FOUND" in request.failure:  # leaving a page cancels its requests, which is no fault
            faults.append(request.url)

    tab.route("**/*", admit)
    tab.on("requestfailed", failed)
    tab.on("response", lambda response: response.status < 400 or faults.append(response.url))

    def go(address):
        tab.goto(address)
        if not address.endswith("index.html"):  # it only redirects
            tab.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return tab

    yield go
    tab.close()
    assert faults == []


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
    (tmp_path / "run.html").write_text(page.render(notebook, chapter.title), encoding="utf-8")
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
    assert len(pd.read_csv(rows.value.path())) == len(ledger.printed())
