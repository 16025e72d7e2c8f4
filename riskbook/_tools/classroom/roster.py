"""The class list, as a course website exports it or as a teacher types it."""

import hashlib
import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

from riskbook._tools import UserError
from riskbook._tools.classroom import tables
from riskbook._tools.classroom.tables import Table, squash


def _keys(headings: str) -> list[str]:
    return [squash(heading) for heading in headings.split(",")]


_EMAILS = _keys(
    "email, email address, student email, mail, e-mail-adresse, adresse de courriel, courriel, "
    "correo, dirección de correo"
)
# Best first.
_IDS = [
    *_keys(
        "id, student id, student number, student no, id number, matriculation number, "
        "matrikelnummer, id-nummer, numéro d'identification, número de id, org defined id, "
        "sis user id, user id, sis login id, login id, username, login, netid"
    ),
    *_EMAILS,
    *_keys("identifier, identifiant, identificador"),
]
_NAMES = _keys("name, full name, student name, student, vollständiger name, nom complet")
_FIRST = _keys("first name, first, given name, forename, vorname, prénom, nombre")
_LAST = _keys("last name, last, surname, family name, nachname, nom, nom de famille, apellido(s)")
_CANVAS_EXTRAS = _keys("points possible, student test, test student")
_CANVAS_USER = "Canvas user "  # starts the alias that says which id is Canvas's own
# Moodle's number for a student in one assignment, in the languages that we know.
PARTICIPANT = re.compile(r"(?i)(?:participante?|partecipante|teilnehmer\W?in|deelnemer) ?(\d+)")
_DEVICES = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"  # names that Windows keeps for itself


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    email: str = ""
    aliases: list[str] = field(default_factory=list)  # the roster's other ids for this student

    @property
    def stem(self) -> str:
        """The id as a file name that is safe on any system."""
        if re.fullmatch(r"[A-Za-z0-9][\w.@-]{0,60}(?<!\.)", self.id, re.ASCII) and not re.fullmatch(
            _DEVICES, self.id
        ):
            return self.id
        letters = squash(self.id).encode("ascii", "ignore").decode()[:30] or "student"
        return f"{letters}-{hashlib.sha256(self.id.encode()).hexdigest()[:8]}"

    @property
    def identifiers(self) -> set[str]:
        return {each.casefold() for each in [self.id, self.email, *self.aliases] if each}

    @property
    def canvas_id(self) -> str:
        known = [each for each in self.aliases if each.startswith(_CANVAS_USER)]
        return known[0].removeprefix(_CANVAS_USER) if len(known) == 1 else ""

    @property
    def participant_numbers(self) -> set[str]:
        return {found[1] for each in self.identifiers if (found := PARTICIPANT.fullmatch(each))}


def read(
    path: Path,
    id_column: str | None = None,
    name_column: str | None = None,
    encoding: str | None = None,
) -> tuple[list[Student], list[str]]:
    """The students, and what the teacher should know about how they were read."""
    chosen = [squash(each) for each in (id_column, name_column) if each]
    table = tables.read(
        path,
        {*_IDS, *_NAMES, *_FIRST, *_LAST, *chosen}.__contains__,
        "Add a first line such as id,name,email, or name your own headings with --id-column and "
        "--name-column.",
        encoding,
    )
    for heading in filter(None, (id_column, name_column)):
        if table.column(heading) is None:
            raise UserError(f"{path} has no column {heading!r}, only {table.headings}.")
    ids, emails = table.columns(_IDS), table.columns(_EMAILS)
    names = table.columns([name_column]) if name_column else _name_columns(table)
    rows, notes = _student_rows(path, table, table.columns(chosen) + ids, names)
    if table.column("End-of-Line Indicator") is not None:  # Brightspace puts # before an id
        rows = {number: [cell.removeprefix("#") for cell in row] for number, row in rows.items()}
    for row, column in itertools.product(rows.values(), ids):
        row[column] = tables.whole(row[column])
    # A participant's number changes with the assignment, so it is the id of last resort.
    ids.sort(key=lambda column: any(PARTICIPANT.fullmatch(row[column]) for row in rows.values()))
    if id_column:
        ids = table.columns([id_column]) + ids

    filled = [column for column in ids if any(row[column] for row in rows.values())]
    whole = [column for column in filled if all(row[column] for row in rows.values())]
    source = ids[0] if id_column else next(iter(whole + filled), None)
    canvas = table.column("ID") if _from_canvas(table) else None
    students: dict[str, tuple[int, Student]] = {}
    for number, row in rows.items():
        name = " ".join(" ".join(row[column] for column in names).split())
        own = "-".join(re.findall(r"\w+", name.casefold())) if source is None else row[source]
        if not own:
            raise UserError(f"{path}, row {number}: {name!r} has no id. Fill it in or remove it.")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", own, re.IGNORECASE):
            raise UserError(
                f"{path}, row {number}: a spreadsheet has rounded the id to {own}. "
                "Export the list again, and do not save it from the spreadsheet."
            )
        aliases = {row[column] for column in ids} - {"", own}
        if canvas is not None and row[canvas].isdigit():
            aliases.add(_CANVAS_USER + row[canvas])
        addresses = [row[c] for c in emails] + [row[c] for c in ids if "@" in row[c]]  # a login
        student = Student(own, name or own, next(filter(None, addresses), ""), sorted(aliases))
        first, earlier = students.setdefault(own.casefold(), (number, student))
        if first != number and (earlier != student or source is None):
            raise UserError(
                f"{path}: rows {first} and {number} both have the id {own!r}. "
                "Give each student an id of their own, in a column headed id."
            )
    if not students:
        raise UserError(f"{path} has headings and no students.")
    origin = "their names" if source is None else f"the column {table.headings[source]!r}"
    notes.append(f"Students' ids come from {origin}.")
    if blank := sum(not student.email for _, student in students.values()):
        notes.append(
            f"{blank} student(s) have no email address. In the class's notebook they must type an "
            "id or login that this roster has, so tell them which."
        )
    return [student for _, student in students.values()], table.notes + notes


def _from_canvas(table: Table) -> bool:
    """Whether the column `ID` holds Canvas's own user ids. A typed list may have one too."""
    marked = table.columns(["SIS User ID", "SIS Login ID"]) or any(
        "pointspossible" in map(squash, row) for row in table.rows.values()
    )
    return bool(marked) and len(table.columns(["ID", "Section"])) == 2


def _name_columns(table: Table) -> list[int]:
    first, last, full = (table.columns(keys)[:1] for keys in (_FIRST, _LAST, _NAMES))
    if first and (last or full == [table.column("name")]):  # "Name" can mean the surname
        return first + (last or full)
    return full or first or last


def _student_rows(
    path: Path, table: Table, ids: list[int], names: list[int]
) -> tuple[dict[int, list[str]], list[str]]:
    rows, notes = {}, []
    canvas = _from_canvas(table)
    for number, row in table.rows.items():
        used = [row[column] for column in ids + names]
        if any("\n" in cell for cell in used):
            raise UserError(
                f"{path}, row {number}: a name or id runs over several lines. "
                "Remove the line break, or close the quotation mark."
            )
        if any(row[len(table.headings) :]):
            raise UserError(
                f"{path}, row {number} has more cells than there are headings. "
                "Put quotation marks around a name that holds a comma."
            )
        name = squash("".join(row[column] for column in names))
        if not any(used) or (canvas and name in _CANVAS_EXTRAS):
            continue
        lone = sum(map(bool, row)) == 1 < len(table.headings)
        if lone and (re.search(r"(?i)^(#|total\b)|:\s", row[0]) or (0 in ids and " " in row[0])):
            notes.append(f"Row {number} is taken for a note and left out: {row[0]!r}.")
        else:
            rows[number] = row
    return rows, notes
