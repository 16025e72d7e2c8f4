"""Still pictures, drawn by another process while the kernel goes on to its next cells."""

import contextlib
import json
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from riskbook import _stills

_DOT = {"mark": "point", "data": {"values": [{}]}}


def lacks_still(output: Any) -> bool:
    """Whether `output` is a moving figure that describes a picture which is yet to be drawn."""
    data = output.get("data", {})
    described = "image/png" in output.get("metadata", {})
    return _stills.VEGA_LITE in data and described and "image/png" not in data


class Painter:
    """Draws charts in turn, for any number of notebooks. Its process starts with the first."""

    def __init__(self) -> None:
        self._turns = ThreadPoolExecutor(1)
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._turns.shutdown(cancel_futures=True)
        self._stop()

    def warm_up(self) -> None:
        """Start the engine and wait for it, since a chart is on its way."""
        if self._process is None:
            self.draw(_DOT).result()

    def draw(self, chart: dict[str, Any]) -> Future[str]:
        """The picture to come, in base64, or a ValueError that says why there is none."""
        return self._turns.submit(self._draw, json.dumps(chart))

    def _draw(self, chart: str) -> str:
        if self._process is None:
            # With -P, it imports nothing from the folder that it lies in.
            self._process = subprocess.Popen(
                [sys.executable, "-P", _stills.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # Ctrl-C reaches it too
                text=True,
            )
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError):  # it has died, which the empty answer will show
            print(chart, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        if not line.endswith("\n"):
            self._stop()
            raise ValueError("the process that draws it died. Memory may have run out.")
        answer = json.loads(line)
        if "error" in answer:
            raise ValueError(answer["error"])
        return str(answer["picture"])

    def _stop(self) -> None:
        if self._process is not None:
            self._process.kill()  # it holds nothing, and its engine is slow to wind down
            self._process.communicate()
            self._process = None
