"""Kernels forked from a template, which spares each chapter the loading of its libraries."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from jupyter_client.provisioning import LocalProvisioner

from riskbook._tools import UserError
from riskbook._tools.notebook.kernels import environment

CAN_FORK = sys.platform == "linux"  # macOS's own libraries do not survive a fork


class _Forked:
    """As much of `subprocess.Popen` as Jupyter uses, for a process that is not our own child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        try:
            status = Path(f"/proc/{self.pid}/status").read_text()
        except OSError:
            return 0
        return 0 if "State:\tZ" in status else None  # an orphan may stay a zombie in a container

    wait = poll  # Jupyter calls it only once the process has ended

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)


@contextmanager
def forking(threads: int) -> Iterator[type[LocalProvisioner]]:
    """A way for Jupyter to launch kernels, each in the user's folder and on so many `threads`."""
    one_at_a_time = threading.Lock()
    template: Any = subprocess.Popen(
        [sys.executable, "-m", "riskbook._tools.publish.template_kernel"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment(threads),
        text=True,
        start_new_session=True,  # Ctrl-C is for the build, which then ends its kernels
    )

    class Provisioner(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
            with one_at_a_time, suppress(BrokenPipeError):
                print(json.dumps(cmd[cmd.index("-f") :]), file=template.stdin, flush=True)
                self.pid = self.pgid = int(template.stdout.readline() or 0)
            if not self.pid:
                raise UserError(
                    "No kernel could start. If nothing above says why, free some memory."
                )
            self.process = _Forked(self.pid)  # type: ignore[assignment]
            return self.connection_info

    try:
        yield Provisioner
    finally:
        template.kill()  # a kernel that is left notices, and ends
        template.communicate()
