"""A kernel for one student, which runs a cell at a time and reports how each one ended."""

import asyncio
import contextlib
import os
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, field
from queue import Empty
from typing import Any

from riskbook._tools.notebook.kernels import THREAD_LIMITS, OwnKernelManager

REFEREE = "__import__('riskbook._tools.classroom.referee', fromlist=['start'])"
PATIENCE = 180  # seconds for our own code, on a machine that may be busy
_GRACE = 5  # seconds for an interrupted cell to stop
_MOST_TEXT, _MOST_IMAGES, _LARGEST_IMAGE = 5000, 4, 2_000_000


class Stopped(Exception):
    """The teacher interrupted the command."""


@dataclass
class Ran:
    """How a cell ended, and the text and PNG images that it showed."""

    error: str = ""  # the exception's name, "timeout" or "kernel died"
    message: str = ""
    text: str = ""
    images: list[str] = field(default_factory=list)

    @property
    def stalled(self) -> bool:
        return self.error in ("timeout", "kernel died")


class Kernel:
    """Works in an empty folder of its own, on one thread."""

    def __init__(self, stop: threading.Event) -> None:
        self.alive, self._stop = True, stop
        self._loop = asyncio.new_event_loop()
        self._folder = tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True)
        self._manager = OwnKernelManager()
        self._client: Any = None
        try:
            self._loop.run_until_complete(self._start())
            self.run(f"{REFEREE}.limit_memory()", PATIENCE)
        except BaseException:
            self.close()
            raise

    async def _start(self) -> None:
        environment = os.environ | dict.fromkeys(THREAD_LIMITS, "1")
        environment.pop("MPLBACKEND", None)  # figures must come back inline
        await self._manager.start_kernel(
            cwd=self._folder.name,
            env=environment,
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Minimal"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._client = self._manager.client()
        self._client.start_channels(stdin=False, hb=False, control=False)
        await self._client.wait_for_ready(PATIENCE)

    def run(self, source: str, timeout: float) -> Ran:
        return self._loop.run_until_complete(self._run(source, timeout))

    async def _run(self, source: str, timeout: float) -> Ran:
        ran = Ran()
        request = self._client.execute(source, allow_stdin=False, stop_on_error=False)
        if not await self._follow(request, timeout, ran):
            ran.error, ran.message = "kernel died", "the kernel died, or ran out of memory"
            if await self._manager.is_alive():
                await self._manager.interrupt_kernel()
                self.alive = await self._follow(request, _GRACE, ran)
                ran.error, ran.message = "timeout", f"it was stopped after {timeout:g} seconds"
            else:
                self.alive = False
        return ran

    async def _follow(self, request: str, timeout: float, ran: Ran) -> bool:
        """Collect a request's output. True if the request ended and the kernel goes on."""
        deadline, channel = time.monotonic() + timeout, self._client.iopub_channel
        while time.monotonic() < deadline:
            if self._stop.is_set():
                raise Stopped
            try:
                message = await channel.get_msg(timeout=0.2)
            except Empty:
                if not await self._manager.is_alive():
                    return False
                continue
            if message["parent_header"].get("msg_id") != request:
                continue
            content = message["content"]
            if content.get("execution_state") == "idle":
                channel = self._client.shell_channel
            elif message["msg_type"] == "execute_reply":
                if any(each.get("source") == "ask_exit" for each in content.get("payload", [])):
                    await self._manager.shutdown_kernel(now=True)  # the cell called exit()
                    return False
                if content["status"] != "ok":
                    ran.error = _clean(content.get("ename", "Error"))[:100]
                    ran.message = _clean(content.get("evalue", ""))[:2000]
                return True
            else:
                _keep(content, ran)
        return False

    def close(self) -> None:
        if self._client:
            self._client.stop_channels()
        if self._manager.has_kernel:
            with contextlib.suppress(RuntimeError, OSError):
                self._loop.run_until_complete(self._manager.shutdown_kernel(now=True))
        self._loop.close()
        self._folder.cleanup()


def _clean(text: object) -> str:
    return str(text).encode(errors="replace").decode()


def _keep(content: dict[str, Any], ran: Ran) -> None:
    """Keep a little plain text and a few images. HTML and scripts never reach a page."""
    data = content.get("data", {})
    if image := data.get("image/png"):
        if isinstance(image, str) and len(image) < _LARGEST_IMAGE:
            ran.images = [*ran.images, _clean(image)][:_MOST_IMAGES]
    elif len(ran.text) < _MOST_TEXT:
        text = content.get("text") or (f"{data['text/plain']}\n" if "text/plain" in data else "")
        ran.text = (ran.text + _clean(text[:_MOST_TEXT]))[:_MOST_TEXT]
