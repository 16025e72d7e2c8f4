"""The decorators that every numba kernel in the package uses.

A kernel calls only kernels of its own file, and those of `riskbook._random`: numba's cache does not
notice a change in another file. Kernels release the GIL, and `riskbook._threads` spreads them over
the cores. They copy arrays in loops: ``a[:] = b`` takes seconds to compile, for its error message.
"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

from riskbook._progress import waiting

F = TypeVar("F", bound=Callable[..., Any])

# No kernel is called from C, and a wrapper for that would add to the time of compiling.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _announce_compiling() -> None:
    """Show the wait for a kernel and all that it calls. numba compiles in one thread at a time."""
    from numba.core import event

    class Listener(event.Listener):
        def __init__(self) -> None:
            self.outermost: Any = None
            self.wait = ExitStack()

        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            if self.outermost is None and str(function.__module__).startswith("riskbook."):
                self.outermost = started.data
                self.wait.enter_context(waiting("Compiling, for this and later runs"))

        def on_end(self, ended: Any) -> None:
            if ended.data is self.outermost:
                self.outermost = None
                self.wait.close()

    event.register("numba:compile", Listener())


class _Kernel:
    """Stands for a compiled function, so that numba is not imported until one is needed."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.targetoptions: dict[str, Any] = options | _OPTIONS

    def _compiled(self) -> Any:
        if "_dispatcher" not in vars(self):
            import numba

            _announce_compiling()
            try:
                made = numba.njit(cache=True, **self.targetoptions)(self.py_func)
            except RuntimeError:  # no writable folder for the cache: compile in each process
                made = numba.njit(**self.targetoptions)(self.py_func)
            vars(self).setdefault("_dispatcher", made)  # if two threads race, both use the first
        return vars(self)["_dispatcher"]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._compiled()(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when one kernel calls another."""
        return self._compiled()._numba_type_

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def kernel(function: F) -> F:
    """Compile `function` on its first call and keep the machine code on disk."""
    return cast(F, _Kernel(function))


def inline_kernel(function: F) -> F:
    """A step of an inner loop, which is compiled into each kernel that calls it."""
    return cast(F, _Kernel(function, inline="always"))


def summing_kernel(function: F) -> F:
    """As `kernel`, but free to add in any order, so in vector registers. It must meet no NaN."""
    return cast(F, _Kernel(function, fastmath={"reassoc", "nnan", "nsz"}))
