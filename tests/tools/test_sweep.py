import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def rows(folder):
    with Path(folder, "results.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


@pytest.fixture
def start():
    """Start a Python module as a process, which ends with the test."""
    processes = []

    def launch(*arguments, **options):
        command = [sys.executable, "-m", *map(str, arguments)]
        processes.append(subprocess.Popen(command, start_new_session=True, **options))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def test_one_failure_does_not_stop_the_rest(toy, riskbook):
    command = ["sweep", toy, "--grid", "size=-1,4", "--grid", "name==1+1,<i>", "--out", "s"]
    status, said = riskbook(*command, "-p", "level=-1")
    assert status == 1
    assert "2 of 4 runs failed" in said
    found = rows("s")
    assert [row["status"] for row in found] == ["failed", "failed", "done", "done"]
    assert "size must be at least 0" in found[0]["error"]
    assert (found[2]["name"], found[2]["total"]) == ("'=1+1", "-6.0")
    index = Path("s/index.html").read_text()
    assert "<i>" not in index
    assert 'href="run-0003/toy.html"' in index

    assert "2 to do, 2 done" in riskbook(*command, "-p", "level=-1")[1]
    assert "differs in: fixed" in riskbook(*command)[1]
    assert rows("s") == found

    Path("s/notes.txt").write_text("mine")
    assert riskbook("sweep", toy, "--grid", "size=1", "--out", "s", "--overwrite")[0] == 0
    assert [path.name for path in Path("s").glob("run-*")] == ["run-0001"]
    assert Path("s/notes.txt").read_text() == "mine"


def test_a_folder_with_the_users_own_results_is_left_alone(toy, riskbook):
    Path("results.csv").write_text("mine")
    assert riskbook("sweep", toy, "--grid", "size=1", "--out", ".", "--overwrite")[0] == 1
    assert Path("results.csv").read_text() == "mine"


def test_a_killed_sweep_resumes(toy, riskbook, start):
    command = ["sweep", toy, "--grid", "size=1,2,3", "-p", "gate=open", "--workers", 1]
    process = start("riskbook", *command)
    wait_for(lambda: Path("open.waiting").exists() and list(Path("runs").glob("*/run-0001")))
    (folder,) = Path("runs").iterdir()
    assert "Another sweep is running" in riskbook(*command)[1]
    process.kill()
    process.wait()
    assert [path.name for path in folder.glob("run-*")] == ["run-0001"]
    first = (folder / "run-0001" / "toy.run.json").read_text()
    (folder / ".partial-run-0002").mkdir()  # as a kill while writing would leave it

    Path("open").touch()
    status, said = riskbook(*command)
    assert status == 0
    assert "2 to do, 1 done" in said
    assert (folder / "run-0001" / "toy.run.json").read_text() == first
    assert [float(row["total"]) for row in rows(folder)] == pytest.approx([0.015, 0.03, 0.045])
    assert not list(folder.glob(".partial*"))


def test_a_cluster_needs_no_shared_files_and_survives_a_killed_worker(toy, start, tmp_path):
    from distributed import LocalCluster

    Path("prices.csv").write_text("Date,Close\n2024-01-15,100\n2024-01-16,90\n2024-01-17,99\n")
    gate, elsewhere = tmp_path / "open", tmp_path / "elsewhere"
    elsewhere.mkdir()
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        options = ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [start("dask", "worker", address, *options, cwd=elsewhere) for _ in range(2)]
        values = ["-p", f"gate={gate}", "-p", f"data={tmp_path / 'prices.csv'}"]
        command = ["sweep", toy, "--grid", "size=1,2,3", *values, "--out", "s"]
        sweep = start("riskbook", *command, "--scheduler", address)
        waiting = Path("open.waiting")
        wait_for(lambda: waiting.exists() and waiting.read_text())
        Path("prices.csv").unlink()  # from here on, only the job's own copy exists
        victim = int(waiting.read_text())
        assert victim in [worker.pid for worker in workers]
        os.kill(victim, signal.SIGKILL)
        gate.touch()
        assert sweep.wait(180) == 0
    assert [float(row["total"]) for row in rows("s")] == pytest.approx([0.015, 0.03, 0.045])
    assert [float(row["worst"]) for row in rows("s")] == pytest.approx([-0.1] * 3)


def test_a_scheduler_that_dies_is_reported_in_one_line(toy, start):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = ["sweep", toy, "--grid", "size=1", "--scheduler", cluster.scheduler_address]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        sweep = start("riskbook", *command, **pipes)
        wait_for(lambda: cluster.scheduler.tasks)
    said = sweep.communicate(timeout=180)[1]
    assert "is gone" in said
    assert len(said.splitlines()) == 1, said
