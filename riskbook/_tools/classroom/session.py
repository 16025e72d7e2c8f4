"""One student's run, which goes on after a cell has hung or killed the kernel."""

import ast
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from riskbook._tools.classroom.cells import statements
from riskbook._tools.classroom.kernel import PATIENCE, REFEREE, Kernel, Ran


class GraderError(Exception):
    """Our own code failed, so the student's work says nothing about their marks."""


class Session:
    """A kernel that is replaced when it dies, and brought back to where it was."""

    def __init__(self, start: Callable[[], Kernel], opening: str, timeout: float) -> None:
        self.start, self.opening, self.timeout = start, opening, timeout
        self.kernel: Kernel | None = None
        self.history: list[tuple[str, float]] = []
        self.stalls = 0

    def _ready(self) -> Kernel:
        while self.kernel is None or not self.kernel.alive:
            self.close()
            self.kernel = self.start()
            if (ran := self.kernel.run(self.opening, PATIENCE)).error:
                raise GraderError(f"the assignment's own code failed: {ran.error}: {ran.message}")
            for entry in self.history:
                if self.kernel.run(*entry).stalled:  # it did not the first time
                    self.history.remove(entry)
                    self.kernel.alive = False
                    break
        return self.kernel

    def run(self, source: str, keep: bool = True, timeout: float | None = None) -> Ran:
        """Run some code. With `keep`, a replacement kernel will run it too."""
        timeout = timeout or self.timeout
        ran = self._ready().run(source, timeout)
        self.stalls += ran.stalled
        if keep and not ran.stalled:
            self.history.append((source, timeout))
        return ran

    def referee(self, call: str, keep: bool = True) -> None:
        self.run(f"{REFEREE}.current.{call}", keep, PATIENCE)

    def cell(self, source: str) -> Ran:
        """Run a student's cell. If it stalls, the functions that it defines still count."""
        ran = self.run(source)
        if ran.stalled:
            kinds = ast.FunctionDef | ast.Import | ast.ImportFrom
            self.run("\n".join(ast.unparse(s) for s in statements(source) if isinstance(s, kinds)))
        return ran

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Afterwards, every name in the notebook is bound as it was before."""
        kept = len(self.history)
        self.referee("save()")
        yield
        del self.history[kept:]
        if self.kernel and self.kernel.alive:
            self.referee("restore()", keep=False)

    def close(self) -> None:
        if self.kernel:
            self.kernel.close()
            self.kernel = None
