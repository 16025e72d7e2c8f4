"""What format 1 of each stored file holds, as commit d437a75 wrote it, still opens whole."""

import json
import shutil
from pathlib import Path

import pytest

from riskbook._tools.notebook import chapters, parameters

RELEASED = Path(__file__).with_name("released")
CHAPTER = "var-and-shortfall"
RECORD = RELEASED / "run" / f"{CHAPTER}.run.json"


def test_a_parameter_file():
    values = parameters.resolve(chapters.find(CHAPTER), [], RELEASED / "parameters.yaml")
    assert values == {"data": "nasdaq", "start": "2010", "tail": 0.025}


@pytest.mark.slow
def test_a_run_record_repeats_its_run(riskbook, tmp_path):
    assert riskbook("run", CHAPTER, "--params", RECORD, "--out", tmp_path)[0] == 0
    then, now = (json.loads(path.read_text()) for path in (RECORD, tmp_path / RECORD.name))
    assert then["parameters"].items() <= now["parameters"].items()
    for name, value in then["headline"].items():
        assert float(now["headline"][name]) == pytest.approx(float(value), rel=1e-12)


def test_a_sweep_keeps_its_finished_runs(riskbook, tmp_path):
    folder = shutil.copytree(RELEASED / "sweep", tmp_path / "sweep")
    (folder / "results.csv").unlink()
    grid = ["--grid", "tail=0.01,0.05", "-p", "data=nasdaq"]
    assert "0 to do, 2 done" in riskbook("sweep", CHAPTER, *grid, "--out", folder)[1]
    assert (folder / "results.csv").read_text() == (RELEASED / "sweep/results.csv").read_text()
