"""Progress through any wait of over two seconds, shown only where someone is watching.

That is a terminal, or a notebook that a person is running. Log files, and notebooks that a program
runs, get nothing. The work itself only counts its steps. A thread draws them with tqdm, so that the
clock moves even while one step takes a minute, and that thread ends with the wait.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_QUIET_SECONDS = 2.0  # a wait that ends sooner shows nothing
_REDRAW_SECONDS = 0.25
_ONE_CLASS = threading.Lock()  # nested waits wake together, and their bars must share a lock


class Steps:
    """How many steps of a wait are done."""

    done = 0


@contextmanager
def waiting(label: str, total: int | None = None, unit: str = "step") -> Iterator[Steps]:
    """Show `label` and the time so far, with a bar if there is a `total`. "" shows nothing."""
    steps = Steps()
    if not (label and (screen := _screen())):
        yield steps
        return
    began, over = time.time(), threading.Event()

    def watch() -> None:
        if over.wait(_QUIET_SECONDS):
            return
        with _ONE_CLASS:
            kind = _tqdm()
        with kind(
            desc=label,
            total=total,
            unit=unit,
            file=screen,
            bar_format=None if total else "{desc}: {elapsed}",
            leave=False,
            delay=_QUIET_SECONDS,
            miniters=0,  # redraw even if no step has ended
            smoothing=0,  # judge the time left by the whole wait
        ) as bar:
            bar.start_t = bar.last_print_t = began
            while not over.is_set():
                bar.update(steps.done - bar.n)
                over.wait(_REDRAW_SECONDS)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield steps
    finally:
        over.set()
        watcher.join()


def progress(
    items: Iterable[T], label: str, total: int | None = None, unit: str = "step"
) -> Iterator[T]:
    """`items`, as the steps of a wait.

    Call it only at the head of a `for` statement. In a variable or a comprehension it would live on
    in the traceback of an error, and so would its bar.
    """
    with waiting(label, len(items) if isinstance(items, Sized) else total, unit) as steps:
        for item in items:
            yield item
            steps.done += 1


def slow(label: str) -> Callable[[F], F]:
    """Mark a function that can take seconds. If it takes `progress`, False keeps it quiet."""

    def decorate(function: F) -> F:
        @wraps(function)
        def watched(*arguments: Any, **keywords: Any) -> Any:
            with waiting(label if keywords.get("progress", True) else ""):
                return function(*arguments, **keywords)

        return cast(F, watched)

    return decorate


def report(line: str) -> None:
    """Print a line above the bars."""
    with _ONE_CLASS:
        _tqdm().write(line)


@cache
def _tqdm() -> Any:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # tqdm's own watching thread would outlive the call

    Bar.set_lock(threading.RLock())  # tqdm's own lock would fix multiprocessing's start method
    return Bar


def _screen() -> Any:
    """Where a person would see a bar, or None."""
    if hasattr(sys.stderr, "isatty") and sys.stderr.isatty():
        return sys.stderr
    ipython: Any = sys.modules.get("IPython")  # if it is not loaded, this is no notebook
    shell: Any = ipython.get_ipython() if hasattr(ipython, "get_ipython") else None
    if not hasattr(shell, "get_parent") or shell.display_pub.session.pid != os.getpid():
        return None  # no notebook, or a process that one has forked
    request = shell.get_parent()
    # JupyterLab lets a cell ask for input, and papermill and the like do not.
    return _CellOutput(ipython) if request.get("content", {}).get("allow_stdin") else None


class _CellOutput:
    """A file for tqdm that shows its latest line under a notebook's cell, and ends up empty."""

    encoding = "utf-8"

    def __init__(self, ipython: Any) -> None:
        self._display = ipython.display.display
        self._shown: Any = None

    def write(self, text: str) -> None:
        if "\r" in text:  # the rest only moves a terminal's cursor
            line = text.strip()
            content = {"text/plain": line} if line else {"text/html": ""}
            if self._shown is None:
                self._shown = self._display(content, raw=True, display_id=True)
            else:
                self._shown.update(content, raw=True)

    def flush(self) -> None:
        """Nothing is held back."""
