"""Whose file is it? What a course website put in its name counts first, since a student chooses
the rest, and a copied notebook keeps its owner's id."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath

from riskbook._tools.classroom.roster import Student
from riskbook._tools.classroom.tables import squash

_CANVAS = re.compile(r"([^_]*)_(?:(?:LATE|late)_)?(\d+)_(\d+)_.+")  # name, user, upload
_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_.*")  # name, participant


@dataclass(frozen=True)
class Label:
    """The part of a path that Canvas or Moodle wrote."""

    site: str
    text: str
    name: str
    number: str  # Canvas's user id, or Moodle's participant number for this assignment
    upload: int = 0  # Canvas numbers its uploads in order


@dataclass(frozen=True)
class Match:
    student: Student | None
    label: Label | None = None
    by_number: bool = False
    doubt: str = ""  # why the teacher should check it, or why it is nobody's


class Senders:
    """Finds the senders of an assignment's files. `paths` are all those seen for it so far."""

    def __init__(self, students: list[Student], assignment: str, paths: Iterable[str] = ()) -> None:
        self.students, self.assignment = students, assignment
        self.canvas_ids = {s.id: s.canvas_id for s in students if s.canvas_id}
        # A roster that does not say that its ids are Canvas's is known by a file that agrees.
        labels = [label for path in paths if (label := self.label(path)) and label.site == "Canvas"]
        if not self.canvas_ids and any(
            len(label.number) > 2 and label.number in [s.id for s in _named(label, students)]
            for label in labels
        ):
            self.canvas_ids = {s.id: s.id for s in students if s.id.isdigit()}

    def label(self, path: str) -> Label | None:
        parts = PurePosixPath(path).parts
        if found := next(filter(None, map(_MOODLE.fullmatch, parts)), None):
            return Label("Moodle", found[0], found[1], found[2])
        for found in filter(None, map(_CANVAS.fullmatch, parts)):
            label = Label("Canvas", found[0], found[1], found[2], int(found[3]))
            # Neither hw_1_2_final.ipynb nor a folder risk_2027_01_all is of Canvas's making.
            likely = len(label.number) > 2 and "." in label.text
            if likely or label.number in self.canvas_ids.values() or _named(label, self.students):
                return label
        return None

    def find(self, path: str, owner: str) -> Match:
        """The sender of the file at `path`, in which the notebook names `owner`."""
        students, label = self.students, self.label(path)
        owners = [s for s in students if s.id == owner]
        owners = owners or [s for s in students if owner.casefold() in s.identifiers]
        if not label:
            return Match(self._in_path(path, students, owners))
        if label.site == "Canvas":
            numbered = [s for s in students if self.canvas_ids.get(s.id) == label.number]
            students = [s for s in students if s.id not in self.canvas_ids]
        else:
            numbered = [s for s in students if label.number in s.participant_numbers]
        if len(numbered) == 1:
            return Match(numbered[0], label, by_number=True)
        named = _named(label, students)
        agreeing = [s for s in named if label.number in s.identifiers]
        if student := _one(agreeing or named, owners):
            sure = student in owners or (student in agreeing and len(label.number) > 2)
            return Match(student, label, doubt="" if sure else "only the sender's name matches")
        unknown = f"{label.site}'s number {label.number} is not on the roster"
        listed = [s for s in students if len(label.number) > 2 and label.number in s.identifiers]
        student = _one(listed, owners) if label.site == "Canvas" else None
        if student := student or self._in_path(path, students, owners):
            return Match(student, label, doubt="the sender is not on the roster by that name")
        return Match(
            None, label, doubt=f"{len(named)} students have that name" if named else unknown
        )

    def _in_path(self, path: str, students: list[Student], owners: list[Student]) -> Student | None:
        """The student whose id, address or name is in a path, or else the notebook's owner."""
        where = PurePosixPath(path)
        for part in [*reversed(where.parts[:-1]), where.stem]:
            part = re.sub(r"(?i)( ?\(\d+\)|-Copy\d+)$", "", part)  # a copy's number is nobody's id
            if exact := [s for s in students if part in (s.stem, f"{self.assignment}-{s.stem}")]:
                return exact[0]
            words = _words(part)
            runs = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
            lengths = [max(map(len, _aliases(s, part) & runs), default=0) for s in students]
            longest = [s for s, n in zip(students, lengths, strict=True) if n == max(lengths) > 0]
            in_order = [s for s in longest if squash(_spoken(s.name)) in runs]
            if student := _one(longest, owners) or _one(in_order, owners):
                return student
        return _one([s for s in owners if s in students], [])


def _one(matches: list[Student], owners: list[Student]) -> Student | None:
    """The only match. Of several, the notebook's owner is the likeliest."""
    matches = matches if len(matches) == 1 else [each for each in matches if each in owners]
    return matches[0] if len(matches) == 1 else None


def _named(label: Label, students: list[Student]) -> list[Student]:
    """Those with a label's name. An exact name beats the same words in another order."""
    alike = [s for s in students if squash(label.name) in _spellings(s.name)]
    if label.site == "Canvas":  # it runs "Last, First" together, so needs names in that form
        ordered = [s for s in alike if "," not in s.name or squash(s.name) == squash(label.name)]
    else:
        ordered = [s for s in alike if squash(_spoken(s.name)) == squash(_spoken(label.name))]
    spelt = unicodedata.normalize("NFC", label.name).casefold()
    return [s for s in ordered if _spoken(s.name).casefold() == spelt] or ordered or alike


def _spoken(name: str) -> str:
    """A name with its surname last."""
    last, _, first = name.partition(",")
    return f"{first} {last}".strip()


def _words(text: str) -> list[str]:
    return [word for part in re.split(r"[\s,._/@()\[\]-]+", text) if (word := squash(part))]


def _spellings(name: str) -> set[str]:
    """A name run together, starting from each of its words: the surname may come first or last."""
    words = _words(name)
    return {"".join(words[start:] + words[:start]) for start in range(len(words))}


def _aliases(student: Student, part: str) -> set[str]:
    """What may stand for a student in a name. A short number does so only as the whole name."""
    ids = {student.stem, *student.identifiers, student.email.partition("@")[0]}
    aliases = set(map(squash, ids)) | _spellings(student.name)
    return {each for each in aliases if len(each) > 4 or not each.isdigit() or each == part}
