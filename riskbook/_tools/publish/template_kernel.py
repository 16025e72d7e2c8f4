"""A program that loads the chapters' libraries once, and forks a kernel for each line of input.

A line is the kernel's arguments in JSON, and the answer is its process id. No chapter runs in this
process itself, so each kernel starts as clean as a new one.
"""

import sys

if __name__ == "__main__" and not sys.flags.safe_path:
    sys.path.pop(0)  # the user's folder, whose files must not stand in for libraries

import gc
import json
import os
import signal
import warnings
from importlib import import_module

from riskbook._imports import import_quickly

_LIBRARIES = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "pandas",
    "scipy.stats",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "arch",
)


def _load() -> None:
    gc.disable()  # all that is loaded here stays
    if not os.environ.get("MPLBACKEND"):  # as a kernel does, before matplotlib reads it
        os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    for name in _LIBRARIES:
        import_module(name)
    import_quickly("altair")
    import_module("pandas").set_option("display.max_columns", 20)  # its default in a notebook
    import_module("numba").njit(lambda: 0)()  # numba loads most of itself at its first use
    gc.freeze()
    gc.enable()


def _serve() -> list[str] | None:
    """Return the arguments in each new child, and None here once there are no more lines."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a kernel that ends leaves no trace
    for line in sys.stdin:
        # The only other threads are those of BLAS and of Arrow's allocator, which expect a fork.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if not child:
            return [*json.loads(line)]
        print(child, flush=True)
    return None


def _become_kernel(arguments: list[str], template: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()  # so that a signal to the kernel reaches whatever it starts
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # the first two files were the template's line to the build
    import_module("numpy.random").seed()
    application = import_module("ipykernel.kernelapp").IPKernelApp
    application.launch_instance(arguments, parent_handle=template)  # it ends when that does


if __name__ == "__main__":
    _load()
    template = os.getpid()
    if arguments := _serve():
        _become_kernel(arguments, template)
