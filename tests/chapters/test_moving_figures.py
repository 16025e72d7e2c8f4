"""The figures that move, in Chromium at a phone's width. `visit` fails if anything is fetched."""

import io

import matplotlib.image
import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect
from scipy import stats

import riskbook as rb
from riskbook._tools.notebook import chapters, execute, page
from tests.chapters import conventions
from tests.chapters.conftest import SITE

pytestmark = pytest.mark.slow

ROOT = chapters.book_root()
PAGES = ["book/introduction.html"] + [
    chapter.path.relative_to(ROOT).with_suffix(".html").as_posix()
    for chapter in chapters.chapters()
    if not conventions.is_report(chapter)
]

# Where each point, line and dot of the data is drawn, and the range of each axis.
DRAWN = """box => {
  const points = [];
  const walk = mark => mark.items.forEach(item => {
    if (mark.role === "mark") points.push([item.x, item.y, item.text]);
    item.items?.forEach(walk);
  });
  walk(box.view.scenegraph().root);
  const axes = ["x", "y"].map(name => box.view.scale(name).domain().map(Number));
  return {points: JSON.stringify(points), axes};
}"""

CHART = """
import pandas as pd
from scipy import stats
import riskbook as rb
from riskbook.presentation import moving_figure

rows = [
    (df, 100 * tail, rb.expected_shortfall(stats.t(df), tail))
    for df in (3, 4, 10) for tail in (0.01, 0.05, 0.09)
]
moving_figure(
    pd.DataFrame(rows, columns=["<b>df</b>", "Tail (%)", "<b>ES</b>"]),
    x="Tail (%)", y=["<b>ES</b>"], y_title="ES", controls={"<b>df</b>": 4}, caption="", alt="ES",
)
"""


def drawn(box):
    box.evaluate("async box => { await box.view.runAsync() }")
    return box.evaluate(DRAWN)


@pytest.mark.parametrize("name", PAGES)
def test_every_control_moves_its_figure_and_leaves_the_axes_still(visit, name):
    tab = visit((SITE / name).as_uri())
    boxes = tab.locator(".rb-moving").all()
    assert tab.locator(".rb-moving input[name^=control]").count()
    assert len(boxes) == tab.locator("img.rb-still:not(:visible)").count()
    assert sum(map(len, tab.locator("script.rb-chart").all_text_contents())) < 550_000
    for box in boxes:
        for slider in box.locator("input").all():  # the zoom comes before its position
            slider.press("Home")
            before, value = drawn(box), slider.get_attribute("aria-valuetext")
            slider.press("End")
            after = drawn(box)
            assert after["points"] != before["points"]
            assert slider.get_attribute("aria-valuetext") != value
            assert (after["axes"] == before["axes"]) == ("control" in slider.get_attribute("name"))


def test_a_value_shown_on_a_reruns_page_is_the_packages(visit, tmp_path):
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(CHART)]), tmp_path / "a.ipynb")
    notebook = execute.execute(chapters.Chapter(tmp_path / "a.ipynb"), tmp_path / "b.ipynb")
    (tmp_path / "run.html").write_text(page.Writer().write(notebook, "A run"), encoding="utf-8")
    tab = visit((tmp_path / "run.html").as_uri())
    slider, tip = tab.get_by_label("<b>df</b>"), tab.locator("#vg-tooltip-element")

    def check(df):
        expect(tab.locator(".rb-moving output")).to_have_text(str(df))
        tab.locator("canvas").hover()  # its middle, which is nearest to a tail of 5%
        expect(tip).to_contain_text(f"{rb.expected_shortfall(stats.t(df), 0.05):.5g}")
        expect(tip).to_contain_text("<b>ES</b>")
        tab.mouse.move(0, 0)

    check(4)
    slider.press("ArrowRight")
    check(10)
    slider.tap(position={"x": 5, "y": 15})
    check(3)


def test_without_scripts_there_is_a_still_picture(browser):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto((SITE / PAGES[0]).as_uri())
    expect(tab.locator("img.rb-borrowed")).to_be_visible()
    tab.close()


def test_in_dark_mode_every_figure_is_dark(visit):
    tab = visit((SITE / PAGES[1]).as_uri())
    figures = tab.locator("article :is(img, canvas):visible")
    for theme, low, high in [("light", 0.7, 1), ("dark", 0, 0.3)]:
        tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        for figure in (figures.first, tab.locator("canvas").first):
            assert (
                low
                < matplotlib.image.imread(io.BytesIO(figure.screenshot()))[..., :3].mean()
                < high
            )
