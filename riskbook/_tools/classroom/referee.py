"""The part of the grader that runs inside a student's kernel.

It keeps the model answers and its own copy of the given names apart from the student's, so that an
honest slip, such as reusing the name of a parameter, cannot change a check. It is no defence
against code that sets out to attack it.
"""

import builtins
import contextlib
import copy
import io
import sys
from types import FrameType, SimpleNamespace
from typing import Any

_MEMORY = 4 * 2**30  # bytes


class UsedPackage(Exception):
    """An answer called riskbook while it was being checked."""


class Referee:
    def __init__(
        self, student: dict[str, Any], given: list[str], models: list[str], parameters: list[str]
    ) -> None:
        self.student, self.parameters = student, parameters
        self.saved: dict[str, Any] | None = None
        self.scope: dict[str, Any] = {}  # of the checks of the question in hand
        model: dict[str, Any] = {"__name__": "model"}
        with contextlib.redirect_stdout(io.StringIO()):
            for source in given:
                exec(source, model)
            self.given = {name: _copy(value) for name, value in model.items() if name[:2] != "__"}
            for source in models:
                exec(source, model)
        self.model = SimpleNamespace(**model)
        self.put_back()  # a cell that stands above the given code that it needs is forgiven

    def put_back(self, parameters_only: bool = False) -> None:
        """Give the student's notebook the names that the given code defines."""
        for name in self.parameters if parameters_only else self.given:
            self.student[name] = _copy(self.given[name])

    def forget(self, names: list[str]) -> None:
        for name in names:
            self.student.pop(name, None)

    def save(self) -> None:
        self.saved = dict(self.student)

    def restore(self) -> None:
        if self.saved is not None:
            self.student.clear()
            self.student.update(self.saved)
            self.saved = None

    def check(self, source: str, watch: bool, first: bool) -> None:
        """Run a check on the student's answers. With `watch`, refuse any call into riskbook.

        It sees the names that the question's earlier checks defined, unless it is the `first`.
        """
        calls: list[str] = []

        def note(frame: FrameType, event: str, _: Any) -> None:
            if event == "call" and not calls:
                module, name = str(frame.f_globals.get("__name__")), frame.f_code.co_name
                ours = module.startswith("riskbook.") and not module.startswith("riskbook._tools")
                if ours and name.isidentifier() and name[0] != "_" and not _importing(frame):
                    calls.append(name)

        if first:
            shadows = vars(builtins).keys() - vars(self.model).keys()  # such as a student's `max`
            own = {name: value for name, value in self.student.items() if name not in shadows}
            self.scope = {**own, **self.given, "model": self.model}
        if watch:
            sys.setprofile(note)
        try:
            exec(source, self.scope)
        finally:
            if watch:
                sys.setprofile(None)
            if calls and not isinstance(sys.exception(), KeyboardInterrupt):
                raise UsedPackage(f"it calls riskbook's {calls[0]}, and the task is to write it")


def _copy(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except TypeError:  # a module, or an open file
        return value


def _importing(frame: FrameType | None) -> bool:
    """Whether this call is part of an import, which alone is no use of the package."""
    while frame and frame.f_code is not Referee.check.__code__:
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return False


current: Referee


def start(*arguments: Any) -> None:
    global current
    current = Referee(*arguments)


def limit_memory() -> None:
    """Make a runaway allocation fail in this kernel before it starves the others."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
