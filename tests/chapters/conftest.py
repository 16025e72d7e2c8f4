"""The built site in Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

from riskbook._tools.notebook import chapters

BUILD = chapters.book_root() / "_build"
SITE = BUILD / "html"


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
    tab, faults = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True), []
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
            if tab.locator("script.rb-chart").count():
                tab.wait_for_selector("html[data-charts]")
        return tab

    yield go
    tab.close()
    assert faults == []
