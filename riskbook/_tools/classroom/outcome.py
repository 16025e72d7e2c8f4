"""Running one question's checks, and turning how they ended into points and statuses."""

import re
from dataclasses import dataclass, field
from typing import Any

from riskbook._tools.classroom.assignment import Question
from riskbook._tools.classroom.kernel import REFEREE, Ran
from riskbook._tools.classroom.session import Session

_STATUSES = {"timeout": "timeout", "kernel died": "kernel died", "UsedPackage": "used riskbook"}
_PARTS = re.compile(r"(\d+) of (\d+) parts")  # how the message of a PartlyRight starts


@dataclass
class Outcome:
    """What the checks of one question found."""

    checks: list[dict[str, Any]] = field(default_factory=list)
    events: list[tuple[str, str]] = field(default_factory=list)
    stalled: bool = False
    helped: bool = False  # checked again, on the given values and the earlier model answers

    @property
    def points(self) -> float:
        return float(sum(check["points"] for check in self.checks))


def event(ran: Ran, place: str) -> tuple[str, str]:
    """The status and details of a cell that did not end well."""
    if ran.error == "NotImplementedError":
        return "unanswered", f"{place}: `raise NotImplementedError()` is still there"
    if ran.error in _STATUSES:
        return _STATUSES[ran.error], f"{place}: {ran.message}"
    return "error", f"{place}: {ran.error}: {ran.message}"


def _earned(ran: Ran, points: float) -> float:
    parts = _PARTS.match(ran.message) if ran.error == "PartlyRight" else None
    if parts and int(parts[1]) < int(parts[2]):
        return round(points * int(parts[1]) / int(parts[2]), 2)
    return 0 if ran.error else points


def checked(session: Session, question: Question, watch: bool, ran: list[Ran]) -> Outcome:
    """Run a question's checks. `ran` is how the cells of its answer ended."""
    outcome = Outcome(events=[event(each, question.name) for each in ran if each.error])
    result = Ran()
    for check in question.checks:
        if not outcome.stalled:  # one wait for an endless loop is enough
            arguments = check.source, watch, check is question.checks[0]
            result = session.run(f"{REFEREE}.current.check(*{arguments!r})", keep=False)
        message = result.message
        if result.error not in ("", "AssertionError", "PartlyRight"):
            status, details = event(result, question.name)
            message = details.removeprefix(f"{question.name}: ")
            known = result.error == "NameError" or status in dict(outcome.events)
            if not (outcome.events and known):
                outcome.events.append((status, details))
        outcome.stalled = result.stalled
        outcome.checks.append(
            {
                "hidden": check.hidden,
                "passed": not result.error,
                "points": _earned(result, check.points),
                "out_of": check.points,
                "message": message,
            }
        )
    if "used riskbook" in dict(outcome.events):
        for each in outcome.checks:
            each.update(points=0, passed=False, message=each["message"] or "it calls riskbook")
    return outcome
