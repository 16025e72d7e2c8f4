"""Running one student's notebook as "Restart and Run All" does, and marking it on the way."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from riskbook._tools.classroom.assignment import Assignment, Question
from riskbook._tools.classroom.cells import functions, variables
from riskbook._tools.classroom.kernel import PATIENCE, REFEREE, Kernel, Ran
from riskbook._tools.classroom.outcome import Outcome, checked, event
from riskbook._tools.classroom.session import Session
from riskbook._tools.classroom.steps import Step
from riskbook._tools.classroom.work import Work

_MOST_STALLS = 4  # after these, extra cells are left out: they cannot hold up the class for ever
_OUR_LIMIT = 60  # seconds at least, for given code and figures


class _Run:
    def __init__(self, session: Session, steps: list[Step], questions: list[Question]) -> None:
        self.session, self.questions = session, {each.name: each for each in questions}
        # Watching for calls into the package slows loops down.
        self.watch = any("riskbook" in step.source for step in steps if step.students)
        self.done: list[tuple[Step, Ran]] = []
        self.best: dict[str, Outcome] = {}
        self.right: set[str] = set()  # the questions whose latest answer earned every point
        self.stood_in: set[str] = set()  # those whose answer hung, and gave way to the model's

    def take(self, step: Step) -> None:
        if step.role == "answer" and step.question in self.stood_in:
            model = self.questions[step.question].model.source
            self.session.referee(f"forget({sorted(functions(model) | variables(model))})")
            self.stood_in.remove(step.question)
        if step.role == "mark" and step.question not in self.stood_in:
            self._mark(self.questions[step.question])
        self.done.append((step, self._run(step)))

    def _run(self, step: Step) -> Ran:
        if not step.source or (
            step.role in ("extra", "edited", "check") and self.session.stalls >= _MOST_STALLS
        ):
            return Ran()
        if step.role in ("given", "show"):
            return self.session.run(step.source, timeout=max(self.session.timeout, _OUR_LIMIT))
        return self.session.cell(step.source)

    def answers(self, name: str) -> list[Ran]:
        """How each cell that answered a question has ended."""
        return [ran for step, ran in self.done if (step.role, step.question) == ("answer", name)]

    def _mark(self, question: Question) -> None:
        name, own = question.name, self.answers(question.name)
        outcome = checked(self.session, question, self.watch, own)
        earlier = list(self.questions)[: list(self.questions).index(name)]
        wrong = [self.questions[each] for each in earlier if each not in self.right]
        hopeless = outcome.stalled or (not wrong and any(ran.stalled for ran in own))
        if not own and not outcome.points:
            outcome = Outcome(events=[("unanswered", name)], stalled=outcome.stalled)
        elif own and not hopeless:
            for steps in self._second_tries(name):
                if outcome.points < question.points and not outcome.stalled:
                    second = self._again(question, wrong, steps)
                    if second.points >= outcome.points:
                        second.helped = outcome.helped or second.points > outcome.points
                        outcome = second
        if outcome.stalled:  # or every later answer that calls this one would stall too
            self.session.run(question.model.source, timeout=PATIENCE)
            self.stood_in.add(name)
        self.right.discard(name)
        if outcome.points >= question.points:
            self.right.add(name)
        if outcome.points >= self.best.get(name, outcome).points:
            self.best[name] = outcome

    def _second_tries(self, name: str) -> list[list[Step]]:
        """A question's answer alone, and then with the cells since the last question's, if any."""
        start = max(
            (n for n, (s, _) in enumerate(self.done) if s.question not in ("", name)), default=-1
        )
        steps = [
            step
            for number, (step, ran) in enumerate(self.done)
            if (step.role, step.question) == ("answer", name)
            or (number > start and step.role in ("extra", "edited", "given") and not ran.stalled)
        ]
        alone = [step for step in steps if step.question]
        return [alone, steps] if any(s.students and not s.question for s in steps) else [alone]

    def _again(self, question: Question, wrong: list[Question], steps: list[Step]) -> Outcome:
        """Redo some steps on the given values and correct earlier answers: a mistake costs once."""
        with self.session.aside():
            self.session.referee("put_back()")
            for each in wrong:
                self.session.run(each.model.source, timeout=PATIENCE)
            ran = []
            for step in steps:
                self.session.referee("put_back(parameters_only=True)")
                ran.append(self._run(step))
            own = [each for each, step in zip(ran, steps, strict=True) if step.question]
            return checked(self.session, question, self.watch, own)

    def results(self) -> list[Ran]:
        """What the notebook shows, unless that is half an experiment or the model's."""
        for name, question in self.questions.items():
            if not functions(question.model.source):
                errors = [ran.error for ran in self.answers(name)][-1:]
                if name in self.stood_in or set(errors) - {"", "NotImplementedError"}:
                    return []
        shown = {step: ran for step, ran in self.done if step.role == "show"}
        # An answer may stand below the cell that shows it.
        last = [self._run(step) if ran.error == "NameError" else ran for step, ran in shown.items()]
        return [ran for ran in last if not ran.error]


def mark(
    work: Work,
    assignment: Assignment,
    values: dict[str, str],
    start: Callable[[], Kernel],
    timeout: float,
) -> dict[str, Any]:
    """The result that a student's record keeps: points, statuses, answers and what was shown."""
    coded = [question for question in assignment.questions if not question.written]
    models = [question.model.source for question in coded]
    arguments = assignment.given(values), models, sorted(variables(assignment.parameters))
    session = Session(start, f"{REFEREE}.start(globals(), *{arguments!r})", timeout)
    run, shown = _Run(session, work.steps, coded), []
    if any(step.students for step in work.steps):
        try:
            for step in work.steps:
                run.take(step)
            shown = run.results()
        finally:
            session.close()

    events = work.events + [
        event(ran, "an extra cell")
        for step, ran in run.done
        if (step.role == "extra" and ran.error) or (step.role == "edited" and ran.stalled)
    ]
    outcomes = {q.name: run.best.get(q.name, Outcome([], [("unanswered", q.name)])) for q in coded}
    for question in assignment.questions:
        if not question.written:
            events += outcomes[question.name].events
        elif not work.answers[question.name]:
            events.append(("unanswered", question.name))
    return {
        "events": [list(each) for each in dict.fromkeys(events)],
        "answers": work.answers,
        "questions": {
            name: {"points": each.points, "checks": each.checks, "helped": each.helped}
            for name, each in outcomes.items()
        },
        "shown": [asdict(each) for each in shown],
        "stood_in": sorted(run.stood_in),
    }
