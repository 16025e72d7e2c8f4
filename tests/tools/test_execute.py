"""The kernel, and the work that other threads and processes do while it runs."""

import subprocess
import sys
from pathlib import Path

import pytest

from riskbook._stills import VEGA_LITE, still
from riskbook._tools.notebook import execute, page
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.kernels import starting_kernel
from riskbook._tools.notebook.painter import Painter

pytestmark = pytest.mark.slow

LINE = {
    "mark": "line",
    "data": {"values": [{"x": 0}, {"x": 1}]},
    "encoding": {"x": {"field": "x"}},
}
MOVING = """\
import sys
import pandas as pd
from riskbook.presentation import moving_figure

for slope in (1, -2):
    line = pd.DataFrame({"x": [0, 1], "y": [0, slope]})
    moving_figure(line, x="x", y=["y"], y_title="y", controls={}, caption="", alt="A line.")
print("vl_convert" in sys.modules)
"""


def run(write_notebook, tmp_path, *cells):
    chapter = Chapter(write_notebook(tmp_path / "toy.ipynb", *cells))
    return execute.execute(chapter, tmp_path / "run.ipynb", folder=tmp_path)


def test_each_chart_is_saved_with_its_own_still_even_if_a_later_cell_fails(
    write_notebook, tmp_path
):
    with pytest.raises(execute.CellError, match="ZeroDivisionError"):
        run(write_notebook, tmp_path, MOVING, "1 / 0")
    saved = execute.outputs(execute.read(tmp_path / "run.ipynb"))
    charts = [output.data for output in saved if VEGA_LITE in output.get("data", {})]
    assert len({chart["image/png"] for chart in charts}) == 2
    assert all(chart["image/png"] == still(chart[VEGA_LITE]) for chart in charts)
    assert [output.text for output in saved if "text" in output] == ["False\n"]


def test_a_chart_that_cannot_be_drawn_fails_the_run(write_notebook, tmp_path):
    cell = f"display({{{VEGA_LITE!r}: {{'mark': 3}}}}, raw=True, metadata={{'image/png': {{}}}})"
    with pytest.raises(execute.CellError, match="toy stopped:\n  A figure could not be drawn"):
        run(write_notebook, tmp_path, cell)


def test_a_painter_that_dies_says_so_and_starts_again():
    with Painter() as painter:
        first = painter.draw(LINE).result()
        painter._process.kill()
        with pytest.raises(ValueError, match="died"):
            painter.draw(LINE).result()
        assert painter.draw(LINE).result() == first
        process = painter._process
    assert process.poll() is not None


def test_a_kernel_does_not_outlive_a_run_that_never_used_it():
    with pytest.raises(KeyboardInterrupt), starting_kernel(None, 1) as kernel:
        process = kernel.provisioner.process
        raise KeyboardInterrupt
    assert process.poll() is not None


def test_a_file_that_a_notebook_leaves_open_is_complete(write_notebook, tmp_path):
    cells = [
        "log = open('log.txt', 'w')\nlog.write('whole')",
        """
class Note:
    def __del__(self, open=open):
        with open("note.txt", "w") as file:
            file.write("whole")
note = Note()
note.cycle = note
""",
    ]
    run(write_notebook, tmp_path, *cells)
    assert [(tmp_path / name).read_text() for name in ("log.txt", "note.txt")] == ["whole"] * 2


def test_each_listing_returns_to_its_place(write_notebook, tmp_path):
    cells = ["first = '<!--rb-listing 0-->'", "print('between')", "last = 1"]
    html = page.Writer(reversed(cells)).write(run(write_notebook, tmp_path, *cells), "A toy")
    body = html.partition("<body>")[2]
    places = [body.index(text) for text in (">size<", ">first<", "<pre>between", ">last<")]
    assert places == sorted(places)
    assert "<!--rb-listing" not in body


@pytest.mark.parametrize("data", ["sp500", "prices.csv::AAPL"])
def test_a_run_reaches_its_kernel_without_loading_the_heavy_libraries(toy, data):
    Path("prices.csv").touch()
    code = f"""
import sys
from riskbook._tools.notebook.chapters import find
from riskbook._tools.rerun.run import Job
Job.of(find("toy.ipynb"), {{"data": {data!r}}})
print(*{{"pandas", "papermill", "nbconvert"}} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
