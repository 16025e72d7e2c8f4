import hashlib
import json
import os
from pathlib import Path

import pytest

from riskbook._tools.notebook.kernels import share_cores

pytestmark = pytest.mark.slow

PRICES = b"Date,Close\n2024-01-15,100\n2024-01-16,90\n2024-01-17,99\n"


def test_a_run_leaves_a_notebook_a_page_and_a_record_that_repeats_it(toy, riskbook):
    Path("my prices.csv").write_bytes(PRICES)
    hostile = "name=<script>alert(1)</script>"
    status, said = riskbook("run", toy, "-p", "size=4", "-p", hostile, "-p", "data=my prices.csv")
    assert status == 0
    assert "total = 0.06\nworst = -0.1\n" in said
    page = Path("runs/toy-1/toy.html").read_text()
    assert "<script>alert" not in page
    assert "other.ipynb" not in page
    record = json.loads(Path("runs/toy-1/toy.run.json").read_text())
    assert (record["seed"], record["parameters"]["level"]) == (7, 0.01)
    assert record["data_sha256"] == {"my prices.csv": hashlib.sha256(PRICES).hexdigest()}

    assert riskbook("run", toy, "--params", "runs/toy-1/toy.run.json")[0] == 0
    again = json.loads(Path("runs/toy-2/toy.run.json").read_text())
    assert (again["parameters"], again["headline"]) == (record["parameters"], record["headline"])


def test_a_missing_data_file_is_refused_before_anything_runs(toy, riskbook):
    status, said = riskbook("run", toy, "-p", "data=nowhere.csv")
    assert status == 1
    assert "nowhere.csv" in said
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("size", "message"),
    [(-1, 'under "The sum":\n  ValueError: size must be at least 0'), (99, "The kernel died")],
)
def test_a_failure_is_short_and_keeps_the_partial_notebook(toy, riskbook, size, message):
    status, said = riskbook("run", toy, "-p", f"size={size}", "--out", "here")
    assert status == 1
    assert message in said
    assert len(said.splitlines()) == 3
    assert f"size = {size}" in Path("here/toy.ipynb").read_text()
    assert not Path("here/toy.html").exists()


def test_results_are_replaced_only_when_asked_and_only_by_a_success(toy, riskbook):
    riskbook("run", toy, "--out", "here")
    before = Path("here/toy.run.json").read_text()
    assert "--overwrite" in riskbook("run", toy, "--out", "here")[1]
    assert "itself" in riskbook("run", toy, "--out", ".", "--overwrite")[1]
    assert riskbook("run", toy, "--out", "here", "--overwrite", "-p", "size=-1")[0] == 1
    assert Path("here/toy.run.json").read_text() == before
    assert riskbook("run", toy, "--out", "here", "--overwrite", "-p", "size=5")[0] == 0
    assert '"size": 5' in Path("here/toy.run.json").read_text()


def test_a_foreign_python3_kernel_is_not_used(toy, riskbook, tmp_path, monkeypatch):
    spec = tmp_path / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert riskbook("run", toy)[0] == 0


def test_copying_the_notebooks_out_keeps_the_users_edits(toy, riskbook):
    riskbook("notebooks", "--out", "mine")
    chapter = Path("mine/notebooks/measures/var-and-shortfall.ipynb")
    assert json.loads(chapter.read_text())["cells"]
    chapter.write_text("edited")
    assert f"Kept your version of {chapter}" in riskbook("notebooks", "--out", "mine")[1]
    assert chapter.read_text() == "edited"


def test_braces_in_a_path_and_a_long_temporary_folder(toy, riskbook, tmp_path, monkeypatch):
    scratch = tmp_path / ("{long}" * 25)
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    assert riskbook("run", toy.rename("{a}.ipynb"), "--out", "{b")[0] == 0
    assert Path("{b/{a}.html").exists()


def test_a_chapters_tables_are_written_beside_its_page(toy, riskbook, write_notebook):
    code = "import pandas\nfrom riskbook.presentation import download\n"
    write_notebook(toy, code + "download(pandas.DataFrame({'size': [size]}), 'sizes')")
    assert "sizes.csv" in riskbook("run", toy, "--out", "here")[1]
    assert Path("here/sizes.csv").read_text("utf-8-sig").split() == [",size", "0,3"]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_only_the_cores_that_the_process_may_use_are_shared():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert share_cores(8) == (1, 1)
    finally:
        os.sched_setaffinity(0, allowed)
