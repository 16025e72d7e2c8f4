"""No call harms its caller's threads or processes."""

import multiprocessing
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from riskbook import _threads

CALLER = """
import multiprocessing, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import riskbook as rb
policy = rb.capital.constant_policy(0.9)
sample = np.random.default_rng(0).normal(size=1_100_000)
def job(seed):
    return rb.capital.simulate(policy, 1100, seed=seed).saving, rb.value_at_risk(sample)
alone = [job(0), job(1)]
assert threading.active_count() == 1
with ThreadPoolExecutor(2) as pool:
    assert list(pool.map(job, [0, 1])) == alone
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map_async(job, [0, 1]).get(120) == alone
import numba
try:
    raise SystemExit(f"numba's {numba.threading_layer()} pool was started")
except ValueError:
    pass
"""


def test_a_caller_may_use_threads_and_fork_afterwards(needs):
    needs("fork" in multiprocessing.get_all_start_methods(), "fork")
    settings = {"NUMBA_NUM_THREADS": "2", "NUMBA_THREADING_LAYER": "workqueue"}
    subprocess.run([sys.executable, "-c", CALLER], env=os.environ | settings, check=True)


def test_threads_follow_the_affinity_unless_a_number_is_set(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 4, 9}, raising=False)
    for setting, expected in [("", 3), ("0", 3), ("many", 3), ("2", 2)]:
        monkeypatch.setenv("NUMBA_NUM_THREADS", setting)
        assert (_threads.cores(), _threads.threads()) == (3, expected)


def test_items_run_side_by_side_and_come_back_in_order(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    together = threading.Barrier(3, timeout=30)
    assert _threads.in_threads(lambda n: (together.wait(), -n)[1], range(3)) == [0, -1, -2]
    with pytest.raises(ZeroDivisionError):
        _threads.in_threads(lambda n: 1 / n, range(9))


def test_overlapping_threads_leave_the_warning_filters_as_they_were():
    before, first_in, second_in = list(warnings.filters), threading.Event(), threading.Event()

    def first():
        with _threads.quiet_optimisers():
            first_in.set()
            second_in.wait(30)

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(first)
        first_in.wait(30)
        with _threads.quiet_optimisers():
            second_in.set()
            other.result()
            assert warnings.filters != before
    assert warnings.filters == before
