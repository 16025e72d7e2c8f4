import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from riskbook._tools import UserError
from riskbook._tools.notebook.chapters import Chapter, book_root
from riskbook._tools.notebook.fingerprint import dependencies, fingerprint
from riskbook._tools.publish import build
from riskbook.presentation import _ledger as ledger

DRAW = """\
import matplotlib.pyplot as plt
from riskbook.presentation import compare, figure
figure(plt.subplots()[0], "A caption.", "An empty pair of axes.")
compare("rachev-2008", "Standard normal law", {"AVaR at 1%": 2.6652})
"""


def test_the_fingerprint_follows_the_code_that_a_chapter_reaches(
    tmp_path, monkeypatch, write_notebook
):
    package = tmp_path / "riskbook"
    for name, code in {
        "__init__.py": "",
        "used/model.py": "from riskbook.base import x",
        "base.py": "x = 1",
        "unused.py": "",
        "presentation/printed/paper-2000.csv": "",
    }.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(code)
    monkeypatch.setattr("riskbook._tools.notebook.fingerprint.PACKAGE", package)
    notebook = write_notebook(tmp_path / "a.ipynb", "from riskbook import used\n'paper-2000'")

    def notices(path, old="", new="#"):
        before = fingerprint(Chapter(notebook))
        path.write_text(path.read_text().replace(old, new, 1))
        return fingerprint(Chapter(notebook)) != before

    assert not notices(package / "unused.py")
    assert not notices(notebook, "A toy", "New prose")
    assert notices(notebook, "size = 3", "size = 4")
    assert notices(package / "base.py")
    assert notices(package / "presentation/printed/paper-2000.csv")


def test_the_fingerprint_reaches_the_measures_behind_the_lazy_names():
    reached = dependencies(["import riskbook as rb\nrb.value_at_risk([1, 2])"])
    assert book_root() / "riskbook" / "measures" / "_shortfall.py" in reached


@pytest.mark.slow
def test_building_rebuilding_and_verifying(tmp_path, write_notebook, capsys, monkeypatch):
    root = tmp_path / "source"
    first = write_notebook(root / "part" / "first.ipynb", DRAW)
    write_notebook(root / "other.ipynb", "print('second')")
    (root / "other.ipynb").write_text((root / "other.ipynb").read_text().replace("../", ""))
    shutil.copy(book_root() / "_config.yml", root)
    shutil.copytree(book_root() / "book" / "_static", root / "book" / "_static")
    (root / "book" / "ledger.md").write_text("# Ledger\n\n## Rows\n\n<!-- details -->\n")
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/ledger\nchapters:\n- file: part/first\n- file: other\n"
    )
    out, html = root / "_build", root / "_build" / "html"

    build.build(root, out)
    assert "2 to execute" in capsys.readouterr().out
    page = (html / "part" / "first.html").read_text()
    assert 'alt="An empty pair of axes."' in page
    assert not re.search(r'<(script|link)[^>]+(src|href)="(https?:)?//', page)
    assert (html / "_static" / "tex-svg-full.js").exists()
    assert "2.6652" in (html / "book" / "ledger.html").read_text()

    build.build(root, out)
    assert "Nothing has changed" in capsys.readouterr().out
    (html / "other.html").unlink()
    build.build(root, out)
    assert "second" in (html / "other.html").read_text()

    (tmp_path / "rachev-2008.csv").write_text(
        "table,cell,value,verdict\nStandard normal law,AVaR at 1%,2.665,matches\n"
    )
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "PRINTED", tmp_path)
        assert "All 1 verdicts" in build.verify(root, out)
        first.write_text(first.read_text().replace("2.6652", "2.4"))
        with pytest.raises(UserError, match="recorded as 'matches', now 'differs'"):
            build.verify(root, out)
    assert "1 to execute, 1 up to date" in capsys.readouterr().out

    jupyter_book = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([jupyter_book, "build", "-W", "."], cwd=root, check=True, capture_output=True)
    assert "differs" in (html / "book" / "ledger.html").read_text()

    first.write_text(first.read_text().replace("../other", "missing"))
    for _ in range(2):  # a warning does not go away by building again
        with pytest.raises(UserError, match="missing"):
            build.build(root, out)
