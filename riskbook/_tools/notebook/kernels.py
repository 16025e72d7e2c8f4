"""Starting Jupyter kernels, and sharing the cores between them."""

import asyncio
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from riskbook._stills import DRAWN_LATER
from riskbook._threads import cores

THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# Or ipykernel's debugger may warn about breakpoints, both here and in each kernel.
os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")

_LONGEST_FOLDER = 70  # bytes; a socket's whole path may have 103 on macOS
_ARGUMENTS = (
    "--HistoryManager.hist_file=:memory:",
    "--IPKernelApp.log_level=CRITICAL",  # it logs its own shutdown
    "--IPKernelApp.exec_lines=__import__('riskbook._imports')._imports.hurry_kernel(globals())",
)


class OwnKernelManager(AsyncKernelManager):
    """Starts the interpreter that is running now, whatever `python3` kernels are installed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
        if os.name == "posix":  # a private folder's sockets: no port for two kernels to race for
            roomy = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
            folder = None if roomy else "/tmp"
            self._sockets = tempfile.TemporaryDirectory(prefix="riskbook-", dir=folder)
            self.transport, self.ip = "ipc", os.path.join(self._sockets.name, "kernel")


def share_cores(jobs: int, workers: int | None = None) -> tuple[int, int]:
    """How many kernels to run at once, and how many threads each of them may use."""
    workers = max(1, min(workers or cores(), jobs))
    return workers, max(1, cores() // workers)


def environment(threads: int | None) -> dict[str, str]:
    """For a chapter's kernel: it keeps to its `threads`, and leaves out the still pictures."""
    limits = dict.fromkeys(THREAD_LIMITS, str(threads)) if threads else {}
    return os.environ | limits | {DRAWN_LATER: "yes"}


@contextmanager
def starting_kernel(
    folder: Path | None, threads: int | None, provisioner: Any = None
) -> Iterator[OwnKernelManager]:
    """A kernel for one chapter, launched (by `provisioner`, if any) but not waited for."""
    if sys.platform == "win32":  # ZeroMQ needs this loop. papermill asks for it, but too late
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
    manager = OwnKernelManager(kernel_name="python3")
    if provisioner:
        manager.provisioner = provisioner(kernel_spec=manager.kernel_spec, parent=manager)
    try:
        start = run_sync(manager.start_kernel)
        start(extra_arguments=list(_ARGUMENTS), env=environment(threads), cwd=folder)
        yield manager
    finally:
        if manager.shutting_down:
            run_sync(manager.finish_shutdown)(pollinterval=0.02)
            run_sync(manager.cleanup_resources)()
        elif manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def dismiss(manager: OwnKernelManager) -> None:
    """Ask a kernel from `starting_kernel` to end in its own time. Any other is killed."""
    run_sync(manager.request_shutdown)()
    manager.shutting_down = True
