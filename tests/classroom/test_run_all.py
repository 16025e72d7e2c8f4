"""A notebook is run as "Restart and Run All" runs it, less what belongs to another computer."""

import contextlib
import io
import random

import numpy as np
import pytest
from nbformat import v4

from riskbook._tools.classroom import skipping

# Names of the given code, of the visible and hidden checks, of the answers, and Python's own.
NAMES = "calm stormy week seed storm days rng case hint size model bias row max zip check names"
TRIALS = ["{0} = 3", "{0} = np.ones(4)", "print({0})", "del {0}", "kept = {0}", "{0} *= 2"]


def run_all(paper):
    """The reference: plain Python, top to bottom. The results, or None if it stops."""
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        try:
            for cell in paper.notebook.cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                if cell.id == "q6-check":
                    results = np.array([names["bias"], names["rms_error"]])
        except Exception:
            return None
    return results


@pytest.mark.parametrize("seed", range(4))
def test_correct_answers_and_harmless_cells_anywhere_earn_every_point(desk, seed):
    own, rng = desk("shortfall", f"s{seed}"), random.Random(seed)
    own.paper.solve().delete("results")  # the figure is slow to draw
    # The reference runs many times, so it gets a few histories. The grader restores all 500.
    own.paper.change("data", "(500, days)", "(3, days)")
    cells, expected, harmless = own.paper.notebook.cells, run_all(own.paper), 0
    for _ in range(40):
        trial = v4.new_code_cell(rng.choice(TRIALS).format(rng.choice(NAMES.split())))
        cells.insert(rng.randint(0, len(cells)), trial)
        if np.array_equal(run_all(own.paper), expected):
            harmless += 1
        else:
            cells.remove(trial)
    own.paper.change("data", "(3, days)", "(500, days)")
    assert harmless > 10
    assert not own.mark().lost and own.statuses <= {"parameters edited", "cells deleted"}
    assert not any(each["helped"] for each in own.result["questions"].values())


def test_a_visible_checks_names_are_there_and_a_hidden_checks_are_not(desk):
    own = desk("shortfall")
    own.paper.solve().add("q1", "rng = 'mine'")
    own.paper.add("q1-check", "assert len(week) == 7 and rng == 'mine' and 'case' not in dir()")
    assert (own.mark().lost, own.statuses) == (set(), set())


@pytest.mark.parametrize(
    ("source", "skipped"),
    [
        ("!pip install numpy", ["!pip install numpy"]),
        ("pip install numpy", ["!pip install numpy"]),
        ("if True:\n    %pip install -q x", ["%pip install -q x"]),
        ("listing = !ls\n%matplotlib widget", ["!ls", "%matplotlib widget"]),
        ("import os\nos.chdir('/content/drive')", ["os.chdir('/content/drive')"]),
        ("import os\nos.system('pip install x')", ["os.system('pip install x')"]),
        (
            "from google.colab import drive, files\ndrive.mount('x')\nfor f in files.upload(): f",
            ["from google.colab import drive, files"],
        ),
        ("import math, not_installed as n\nn.set_theme(math.pi)", ["import not_installed as n"]),
        ("try:\n    import google.colab\n    1 / 0\nexcept ImportError:\n    pass", []),
        (
            "try:\n    import absent\nexcept ImportError:\n    !pip install x\n    import absent",
            ["!pip install x", "import absent"],
        ),
        ("text = '''\n!pip install x\n'''\nodd = (7\n% 2\n!= 0)\nassert '!pip' in text", []),
    ],
)
def test_lines_for_another_computer_are_skipped_and_the_rest_of_the_cell_runs(source, skipped):
    code, lines = skipping.runnable(f"{source}\nreached = True", "")
    exec(code, names := {})
    assert (lines, names["reached"]) == (skipped, True)


def test_cell_magics():
    assert skipping.runnable("%%bash\npip install x", "") == ("", ["%%bash"])
    code, lines = skipping.runnable("%%capture\n!pip install x\ny = 1", "")
    assert code.startswith("%%capture\n") and "pip" not in code and lines == ["!pip install x"]
    for source in ["%matplotlib inline\n%time x = 1", "def broken(:", "import mine"]:
        assert skipping.runnable(source, "%%writefile mine.py") == (source, [])
