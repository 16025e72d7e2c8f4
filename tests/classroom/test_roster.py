"""Class lists as they are exported and typed."""

import json

import openpyxl
import pytest

from riskbook._tools import UserError
from riskbook._tools.classroom import roster
from riskbook._tools.classroom.roster import Student


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "roster.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [(each.id, each.name) for each in roster.read(path, **options)[0]]

    return run


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7)\n,,,,,Manual Posting\n"
            '    Points Possible,,,,,10\n"Roe, Zoë",41,,zr,A,9\n"Student, Test",99,,x,A,\n',
            ("41", "Roe, Zoë"),
        ),
        (
            '"First name","Last name","ID number",Institution,"Email address"\nZoë,Roe,,,z@x.edu\n',
            ("z@x.edu", "Zoë Roe"),
        ),
        (
            'Identifier,"Full name","Email address",Status\n"Participant 7","Zoë Roe",z@x.edu,\n',
            ("z@x.edu", "Zoë Roe"),
        ),
        ("Vorname;Name;Matrikelnummer\nZoë;Roe;007\n", ("007", "Zoë Roe")),
        (
            'Risk, spring\n\nID , Name\n ="007" , Zoë  Roe\n,\n007,Zoë Roe\nTotal: 1\n',
            ("007", "Zoë Roe"),
        ),
        ("name\nZoë Roe\n", ("zoë-roe", "Zoë Roe")),
        (
            "LastName,FirstName,ID,SIS User ID,SIS Login ID,Section\n    Points Possible,,,,,\n"
            "Roe,Zoë,41,S1,zr,A\nStudent,Test,99,,x,A\n",
            ("41", "Zoë Roe"),
        ),
        (
            'ID,"Vollständiger Name",Matrikelnummer,Status\nTeilnehmer/in1234,"Zoë Roe",700,\n',
            ("700", "Zoë Roe"),
        ),
        (
            "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n"
            "#014,#zr,Roe,Zoë,#\n",
            ("014", "Zoë Roe"),
        ),
    ],
    ids=[
        "canvas",
        "moodle",
        "moodle-worksheet",
        "german",
        "untidy",
        "names-only",
        "canvas-split",
        "german-worksheet",
        "brightspace",
    ],
)
def test_layouts(read, text, expected):
    assert read(text) == [expected]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("mark", ",;\t")
def test_encodings_and_separators(read, encoding, mark):
    assert read(f"id{mark}name\r\n007{mark}Zoë\r\n".encode(encoding)) == [("007", "Zoë")]


def test_a_canvas_login_that_is_an_address_fills_the_mail_merge(school, quiz):
    school.open("Student,ID,SIS Login ID,Section\nOne,41,one@example.edu,A\nTwo,42,two,A\n", quiz)
    assert [row["email"] for row in school.table("handouts.csv").values()] == [
        "one@example.edu",
        "",
    ]


@pytest.mark.parametrize(
    ("text", "canvas_id"),
    [
        ("Section,SIS User ID,ID,Student\nA,S1,41.0,One\n", "41"),
        ("Student,ID,Section\n  Points Possible,,\nOne,41,A\n", "41"),
        ("Student,ID,Section\nOne,41,A\n", ""),  # as a teacher might type it
    ],
)
def test_which_ids_are_canvass_own(tmp_path, text, canvas_id):
    (tmp_path / "roster.csv").write_text(text)
    (student,) = roster.read(tmp_path / "roster.csv")[0]
    assert (student.id, student.canvas_id) == ("41", canvas_id)


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Risk", 2027, 1])
    sheet = book.create_sheet()
    for row in [["Student ID", "Name"], [20270001, "Zoë Roe"]]:
        sheet.append(row)
    book.save(tmp_path / "roster.xlsx")
    assert roster.read(tmp_path / "roster.xlsx")[0] == [Student("20270001", "Zoë Roe")]


def test_a_footer_is_left_out_and_a_damaged_name_pointed_out(tmp_path):
    content = "id,name\n1,Zoë Núñez Peña\n2,Jos".encode() + b"\xe9\n---\nPrinted on Monday\n"
    (tmp_path / "roster.csv").write_bytes(content)
    students, notes = roster.read(tmp_path / "roster.csv")
    assert [student.id for student in students] == ["1", "2"]
    assert "Row 3 has a damaged character" in notes[0] and "Row 5 is taken for a note" in notes[1]


def test_headings_of_ones_own(read):
    content = "nr,kto\n5,Łucja\n".encode("cp1250")
    assert read(content, id_column="nr", name_column="kto", encoding="cp1250") == [("5", "Łucja")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,Ann\n2,Bo\n", "no row of headings. Add a first line"),
        ("id,name\n", "no students"),
        ("id,name\na,Ann\nA,Bo\n", "rows 2 and 3 both have the id"),
        ("name\nAnn\nAnn\n", "rows 2 and 3 both have the id"),
        ("id,name\n1,Ann\n,Bo\n", "row 3: 'Bo' has no id"),
        ("id,name\n1,Roe, Ann\n", "row 2 has more cells"),
        ('id,name\n1,"Ann\n2,Bo\n', "row 2: a name or id runs over several lines"),
        ("id,name\n2.02701E+11,Ann\n", "has rounded the id"),
        ("%PDF-1.4", "it is a PDF"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_any_id_gives_a_safe_file_name_of_its_own():
    stems = [
        Student(each, "").stem for each in ["../a", "a/b", "a\\b", "CON", "王", "李", "a" * 300]
    ]
    assert len(set(stems)) == len(stems)
    assert all(
        stem.replace("-", "").isalnum() and stem.isascii() and 3 < len(stem) < 50 for stem in stems
    )


def test_an_update_keeps_the_secret_the_ids_and_the_handouts(school, quiz):
    school.open("id,name,email\n1,Ann,a@x.edu\n2,Bo,b@x.edu\n", quiz)
    before = bytes(school.paper("1"))
    later = school.folder / "later.csv"
    later.write_text("name,email\nAnn Roe,A@x.edu\nCy,c@x.edu\n")
    assert "--update" in school.command("new", school.course, "--roster", later, status=1)
    assert "Kept" in school.command("new", school.course, "--roster", later, "--update")
    school.command("release", school.course, "quiz")
    students = json.loads((school.course / "course.json").read_text())["students"]
    assert [(s["id"], s["name"]) for s in students] == [
        ("1", "Ann Roe"),
        ("2", "Bo"),
        ("c@x.edu", "Cy"),
    ]
    assert bytes(school.paper("1")) == before
    assert len(list((school.home / "handouts").iterdir())) == 3


def test_parameters_depend_on_the_secret_and_never_change(desk):
    draw = desk("shortfall").assignment.draw
    assert draw("a", "shortfall", "1") != draw("b", "shortfall", "1")
    assert draw("a", "shortfall", "1")["seed"] == "311000835"
    tails = {draw("a", "shortfall", str(student))["tail"] for student in range(60)}
    assert tails == {"0.010", "0.015", "0.020", "0.025", "0.030"}
