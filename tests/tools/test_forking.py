"""A forked kernel is as good as a new one, and none is left behind."""

import os
import time
from pathlib import Path

import pytest

from riskbook._tools import UserError
from riskbook._tools.notebook import execute
from riskbook._tools.notebook.chapters import Chapter
from riskbook._tools.notebook.kernels import starting_kernel
from riskbook._tools.publish.cache import Cache, in_running_order
from riskbook._tools.publish.forking import CAN_FORK, forking

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CAN_FORK, reason="Linux only")]

SHOW_THEN_SPOIL = """\
import os, subprocess, warnings
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

print(os.getcwd(), os.environ["NUMBA_NUM_THREADS"], hasattr(np, "spoilt"))
print(subprocess.run("exit 3", shell=True).returncode)
print(pd.DataFrame(np.eye(18) / 3))
plt.plot([1, 3, 2])
plt.show()
warnings.warn_explicit("Seen", UserWarning, "nowhere", 1)

np.spoilt = True
plt.rcParams["lines.linewidth"] = 9
warnings.simplefilter("ignore")
"""


def test_forks_show_what_a_new_kernel_shows_and_do_not_affect_each_other(toy, write_notebook):
    chapter = Chapter(write_notebook(toy, SHOW_THEN_SPOIL, "np.random.random()"))

    def run(**options):
        notebook = execute.execute(chapter, Path("run.ipynb"), threads=1, **options)
        *shown, draw = execute.outputs(notebook)
        text = "".join(output.get("text", "") for output in shown)
        return (text, [output.data for output in shown if "data" in output]), draw.data

    with forking(1) as provisioner:
        first, second = run(provisioner=provisioner), run(provisioner=provisioner)
    assert first[0] == second[0] == run()[0]
    assert "Seen" in first[0][0]
    assert "image/png" in first[0][1][0]
    assert first[1] != second[1]


def test_a_dead_fork_fails_its_own_chapter_only(toy, write_notebook, monkeypatch):
    monkeypatch.setattr("riskbook._tools.notebook.kernels.cores", lambda: 1)
    dying = Chapter(write_notebook(Path("dying.ipynb"), "import os  # the longer\nos._exit(1)"))
    sound = Chapter(write_notebook(toy, "import os\nprint(os.getppid())"))
    Path("signal.py").write_text("raise SystemExit('a file of the user was taken for a library')")
    cache = Cache(Path("executed"))
    with pytest.raises(UserError, match=r"dying stopped:\n  The kernel died"):
        cache.refresh([dying, sound])
    assert int(execute.outputs(cache.notebook(sound))[0].text) != os.getpid()  # it was forked


def test_a_kernel_ends_with_its_template():
    with forking(1) as provisioner:
        launch = starting_kernel(None, 1, provisioner)
        kernel = launch.__enter__().provisioner.process
    deadline = time.monotonic() + 60
    while kernel.poll() is None:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    launch.__exit__(None, None, None)


def test_the_parts_take_turns_with_their_longest_chapters_first(tmp_path):
    sizes = {"a/one": 9, "a/two": 8, "a/three": 1, "b/four": 2, "b/five": 7}
    for name, size in sizes.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x" * size)
    order = in_running_order([Chapter(tmp_path / name) for name in sizes])
    assert [chapter.name for chapter in order] == ["one", "five", "two", "four", "three"]
