"""Work on several cores, with no harm to the caller's process.

Kernels release the GIL, so plain threads run them side by side and are gone when the call returns.
numba's own pool (``parallel=True``, or even ``get_num_threads``) is never started: it kills a
child that is forked later, and can abort Python when two threads enter it.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

from riskbook._progress import progress

T = TypeVar("T")


def cores() -> int:
    """The cores that this process may run on, which on a cluster's node are not all of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads() -> int:
    """How many threads a computation uses: NUMBA_NUM_THREADS if it is set, or else `cores`."""
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    return int(asked) if asked.isdecimal() and int(asked) > 0 else cores()


def in_threads(function: Callable[[Any], T], items: Sequence[Any], label: str = "") -> list[T]:
    """`function` of each item, in order. With a `label`, a long wait shows its progress.

    Cut the work into items by its size alone, and the result cannot depend on the threads.
    """
    count = min(threads(), len(items))
    if count <= 1:
        return _collected(map(function, items), label, len(items))
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(count)
    try:
        return _collected(pool.map(function, items), label, len(items))
    finally:
        pool.shutdown(cancel_futures=True)  # an interrupt waits only for the items in hand


def _collected(results: Iterator[T], label: str, total: int) -> list[T]:
    found = []
    for result in progress(results, label, total):
        found.append(result)
    return found


class ProcessSetting:
    """A temporary change to the whole process, such as a warning filter, that threads can share.

    If each thread saved and restored the setting for itself, one could save another's change and
    restore it for good. Here the first thread in makes the change and the last one out undoes it.
    """

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change, self._undo = change, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


@contextmanager
def _silence_optimisers() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"(arch|scipy\.optimize|scipy\.stats)\b")
        yield


# For a solver whose result is judged afterwards. Warnings from anywhere else still get through.
quiet_optimisers = ProcessSetting(_silence_optimisers)
