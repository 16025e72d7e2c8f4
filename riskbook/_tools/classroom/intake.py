"""Giving each file that was handed in to its student's record, and choosing the one that counts."""

from dataclasses import replace

from riskbook._tools.classroom import submissions
from riskbook._tools.classroom.record import Record, digest
from riskbook._tools.classroom.senders import Match, Senders
from riskbook._tools.classroom.submissions import File

Sent = list[tuple[File, Match]]


def collect(found: list[File], records: list[Record], assignment: str, again: bool) -> list[str]:
    """Returns a line for each file that is nobody's, or whose sender the teacher should check."""
    paths = [file.name for file in found] + [n for each in records for n in each.files.values()]
    senders = Senders([record.student for record in records], assignment, paths)
    matches = [(file, senders.find(file.name, _owner(file))) for file in found]
    refused, lines = [pair for pair in matches if not pair[1].student], []
    for record in records:
        own = [(file, match) for file, match in matches if match.student == record.student]
        own, others = _one_sender(own, record, senders)
        refused += others
        own.sort(key=_priority, reverse=True)
        if own and (doubt := _take(record, own, assignment, again)):
            lines.append(
                f"Check: {record.files[record.current]!r} is taken for the work of "
                f"{record.student.name} ({record.student.id}), though {doubt}."
            )
    return lines + [
        f"Not graded: {file.name!r} matches no student{f' ({match.doubt})' * bool(match.doubt)}. "
        "Add its sender to the roster with --update, or rename it to ID.ipynb."
        for file, match in refused
    ]


def _owner(file: File) -> str:
    try:
        return submissions.parse(file).owner
    except ValueError:
        return ""


def _priority(pair: tuple[File, Match]) -> tuple[bool, int, float]:
    """A file from the website comes before any other, and then the newest."""
    file, match = pair
    return bool(match.label), match.label.upload if match.label else 0, file.saved


def _one_sender(own: Sent, record: Record, senders: Senders) -> tuple[Sent, Sent]:
    """Files with different numbers from the website are from different people. At most one is
    this student: the one with the strongest claim. Returns that one's files, and the others."""
    claims: dict[str, int] = {}
    if earlier := senders.label(record.files.get(record.current, "")):
        claims[earlier.number] = 1
    for _, match in own:
        if match.label:
            strength = 3 if match.by_number else 0 if match.doubt else 2
            claims[match.label.number] = max(strength, claims.get(match.label.number, 0))
    strongest = [number for number in claims if claims[number] == max(claims.values())]
    kept, others = Sent(), Sent()
    for file, match in own:
        if match.label and [match.label.number] != strongest:
            doubt = f"another sender is also taken for {record.student.id}"
            others.append((file, replace(match, doubt=doubt)))
        elif match.label and earlier and earlier.number not in strongest:
            kept.append((file, replace(match, doubt="an earlier file came from another sender")))
        else:
            kept.append((file, match))
    return kept, others


def _fault(file: File, assignment: str) -> list[str] | None:
    try:
        notebook = submissions.parse(file)
    except ValueError as error:
        return ["unreadable", f"{file.name}: {error}"]
    if notebook.assignment not in ("", assignment):
        return ["wrong assignment", f"{file.name} is {notebook.assignment!r}"]
    return None


def _take(record: Record, own: Sent, assignment: str, again: bool) -> str:
    """The first usable file counts. An unusable or an already seen one displaces nothing.

    Returns any doubt about the sender of a file that newly counts.
    """
    faults = [_fault(file, assignment) for file, _ in own]
    usable = [pair for pair, fault in zip(own, faults, strict=True) if not fault]
    lasting = [event for event in record.intake if event[0] in ("check sender", "several files")]
    if not usable:
        status, details = next(filter(None, faults))
        kept = "; the earlier file still counts" if record.current else ""
        record.intake = [*lasting, [status, details + kept]]
        return ""
    usable.sort(key=lambda pair: not submissions.parse(pair[0]).ours)  # a scratch file comes last
    best, match = usable[0]
    new = [file for file, _ in usable if again or digest(file.content) not in record.files]
    broken = [f for f in faults if f and f[0] == "unreadable" and ".ipynb: " in f[1].lower()]
    if match.label and not match.doubt and digest(best.content) == record.current:
        record.files[record.current] = best.name  # feedback goes back under the website's name
    if not new and not broken:
        return ""
    for file, _ in reversed(usable):
        record.keep(file)
    record.intake = [event for event in lasting if event[0] == "check sender"]
    if best in new:
        if digest(best.content) != record.current:
            record.result = {}
        record.current = digest(best.content)
        record.intake = [["check sender", f"{best.name}: {match.doubt}"]] if match.doubt else []
    record.intake += [[status, f"{details}; another file counts"] for status, details in broken]
    if (count := len({file.content for file, _ in usable})) > 1:
        counted = record.files[record.current]
        record.intake.append(["several files", f"of {count} notebooks, {counted} counts"])
    return match.doubt if best in new else ""
