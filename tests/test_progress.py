"""A long wait shows where someone is watching, and nowhere else."""

import ast
import io
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import riskbook as rb
from riskbook import _jit, _progress, _threads


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline = time.monotonic() + 60
        while text not in self.getvalue():
            assert time.monotonic() < deadline, self.getvalue()
            time.sleep(0.01)


@pytest.fixture
def screen(monkeypatch):
    """Call it inside the test, since pytest replaces standard error after the fixtures."""

    def show(stream, after=0.01):
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(_progress, "_QUIET_SECONDS", after)
        monkeypatch.setattr(_progress, "_REDRAW_SECONDS", 0.01)
        return stream

    return show


def test_a_bar_moves_during_a_step_and_then_leaves_nothing(screen):
    terminal, before = screen(Terminal()), set(threading.enumerate())
    for step in _progress.progress(range(2), "Napping"):
        terminal.wait_for(f"{step}/2")
    assert "Napping" in terminal.getvalue()
    assert not terminal.getvalue().split("\r")[-2].strip()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("threads", ["1", "2"])
def test_an_error_ends_the_wait(screen, monkeypatch, threads):
    monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
    terminal, before = screen(Terminal()), set(threading.enumerate())

    def fail(_):
        terminal.wait_for("Failing")
        raise ZeroDivisionError

    for call in (
        _progress.slow("Failing")(fail),
        lambda x: _threads.in_threads(fail, x, "Failing"),
    ):
        with pytest.raises(ZeroDivisionError) as kept:  # as a prompt keeps the last traceback
            call([0, 1])
        assert kept.traceback
        assert set(threading.enumerate()) <= before


def test_only_for_statements_hold_a_bar():
    """Anything else keeps it running after an error, for as long as the traceback is kept."""
    calls, heads = set(), set()
    for path in Path(rb.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "progress":
                calls.add((path, node.lineno))
            if isinstance(node, ast.For):
                heads.add((path, node.iter.lineno))
    assert calls
    assert calls <= heads


@pytest.mark.parametrize(("stream", "after"), [(Terminal, 60), (io.StringIO, 0.01)])
def test_a_short_wait_and_a_log_file_get_nothing(screen, stream, after):
    shown = screen(stream(), after)
    _threads.in_threads(time.sleep, [0.3, 0], "Napping")
    assert not shown.getvalue()


def test_compiling_is_one_wait_and_only_for_our_kernels(monkeypatch):
    labels = []
    monkeypatch.setattr(
        _jit, "waiting", lambda label: labels.append(label) or _progress.waiting("")
    )
    for module, waits in [("elsewhere", 0), ("riskbook.toy", 1)]:
        names = {"__name__": module, "kernel": _jit.kernel}
        exec("half = kernel(lambda x: x / 2)\nquarter = kernel(lambda x: half(half(x)))", names)
        assert [names["quarter"](8.0), names["quarter"](4.0)] == [2, 1]
        assert len(labels) == waits


RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (400, 2)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: rb.limits.solve(0.5).terminal_wealth,
        lambda: rb.backtest.rank(0.02 + RETURNS / 10, RETURNS[0], 0.05, simulations=200),
        lambda: rb.portfolio.minimize_shortfall(RETURNS),
        lambda: rb.capital.optimal_policy(),
    ],
)
def test_the_solvers_are_watched(call, monkeypatch):
    asked = []
    monkeypatch.setattr(_progress, "_screen", lambda: asked.append(1))
    call()
    assert asked


NAP = """
import time
from riskbook import _progress
_progress._QUIET_SECONDS = 0.01
with _progress.waiting("Napping"):
    time.sleep(1.5)
"""


@pytest.mark.parametrize("disable", [{}, {"TQDM_DISABLE": "1"}])
def test_tqdms_own_switch_turns_it_off(disable):
    code = "import sys, tqdm\nsys.stderr.isatty = lambda: True" + NAP
    run = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | disable, stderr=subprocess.PIPE
    )
    assert run.returncode == 0
    assert bool(run.stderr) == (not disable)


@pytest.mark.slow
def test_a_notebook_shows_it_only_while_a_person_runs_the_cell():
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(startup_timeout=180)

    def displayed(by_hand):
        messages = []
        client.execute_interactive(
            "import tqdm" + NAP, allow_stdin=by_hand, output_hook=messages.append, timeout=180
        )
        assert not {"stream", "error"} & {each["msg_type"] for each in messages}
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        assert displayed(by_hand=False) == []
        shown = displayed(by_hand=True)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert shown[0]["text/plain"].startswith("Napping: 00:0")
    assert shown[-1] == {"text/html": ""}
