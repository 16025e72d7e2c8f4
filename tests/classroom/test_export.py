"""Grades and feedback, read back by the rules that Canvas's and Moodle's importers apply."""

import csv
import io
import re
import zipfile

import nbformat
import pytest

from riskbook._tools.classroom import export

CANVAS = "Student,ID,SIS User ID,Section\n" + "".join(
    f'"{name}, Student",{4101 + n},S{n},A\n'
    for n, name in enumerate(["One", "Two", "Three", "Four"])
)
MOODLE = "First name,Last name,ID number,Email address\n" + "".join(
    f"Student,{name},70012{n},{name}@example.edu\n"
    for n, name in enumerate(["One", "Two", "Three"])
)
WORKSHEET = """\
ID,Vollständiger Name,E-Mail-Adresse,Bewertung,Bestwertung,Zuletzt geändert (Bewertung),Feedback
Teilnehmer/in31,Student One,one@example.edu,,"10,00","Montag, 4. Januar 2027, 10:00",- Good
Teilnehmer/in32,Student Two,two@example.edu,,"10,00",
Teilnehmer/in33,Student Three,three@example.edu,"3,00","10,00",
"""


def mark(school, *rows):
    (school.home / "marks.csv").write_text("\n".join(["id,question,mark", *rows]))


def exported(school, site, *words, status=0):
    school.said = school.command(
        "export", school.course, "quiz", "--for", site, *words, status=status
    )
    if status:
        return school.said
    text = (school.home / "export" / f"{site}-grades.csv").read_text("utf-8-sig")
    files = {}
    for path in (school.home / "export").glob(f"{site}*.zip"):
        assert path.stat().st_size <= export.LARGEST_UPLOAD
        with zipfile.ZipFile(path) as archive:
            files |= {name: archive.read(name) for name in archive.namelist()}
    return list(csv.reader(io.StringIO(text))), files


@pytest.fixture
def canvas(school, quiz, quick):
    school.open(CANVAS, quiz)
    school.hand_in("onestudent_LATE_4101_91_my_2_work.ipynb", school.paper("4101").solve())
    with zipfile.ZipFile(school.inbox / "twostudent_4102_92_work.zip", "w") as archive:
        archive.writestr("a.ipynb", bytes(school.paper("4102").solve("q1")))
    school.hand_in("threestudent_4103_93_work.ipynb", school.paper("4103").solve())
    school.grade(school.inbox)
    mark(school, "4101,q2,5.5")
    school.grade()
    return school


@pytest.fixture
def moodle(school, quiz, quick):
    school.open(MOODLE, quiz)
    school.hand_in(
        "Student One_31_assignsubmission_file/a.ipynb", school.paper("700120").solve("q1")
    )
    school.hand_in("700121.ipynb", school.paper("700121"))
    school.grade(school.inbox)
    (school.folder / "sheet.csv").write_text(WORKSHEET, encoding="utf-8")
    return school


def test_canvas(canvas):
    rows, files = exported(canvas, "canvas", "--column", "Homework 1 (77)")
    assert rows == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Homework 1 (77)"],
        ["Points Possible", "", "", "", "", "10"],
        ["One, Student", "4101", "", "", "", "9.5"],
        ["Two, Student", "4102", "", "", "", "4"],
    ]
    assert "still to come: 4103" in canvas.said and "no usable notebook: 4104" in canvas.said
    assert "--column" not in canvas.said
    # The first two numbers in a name are the user and the upload, whose name the student sees.
    found = {tuple(filter(str.isdigit, name.split("_")))[:2]: files[name] for name in files}
    assert set(found) == {("4101", "91"), ("4102", "92")}
    notebook = nbformat.reads(found["4101", "91"].decode(), 4)
    nbformat.validate(notebook)
    assert "**9.5 of 10**" in notebook.cells[0].source
    assert zipfile.ZipFile(io.BytesIO(found["4102", "92"])).namelist() == ["quiz-feedback.ipynb"]


def test_canvas_gets_no_id_that_is_not_its_own(moodle):
    rows, files = exported(moodle, "canvas")
    assert rows[2][:4] == ["Student One", "", "700120", "One@example.edu"] and not files
    assert "Canvas's id is not known for 700120, 700121" in moodle.said
    assert rows[0][-1] == "quiz" and "pass --column" in moodle.said


def test_moodle(moodle):
    rows, files = exported(moodle, "moodle")
    assert rows == [
        ["Identifier", "Full name", "Grade", "Last modified (grade)"],
        ["Participant 31", "Student One", "4", ""],
    ]
    ((name, page),) = files.items()
    assert name.split("_", 4)[1:] == ["31", "assignsubmission", "file", "/quiz-feedback.html"]
    assert page == (moodle.home / "feedback" / "700120.html").read_bytes()
    assert "no participant's number: 700121" in moodle.said


def test_moodles_own_worksheet_keeps_its_language_and_dates(moodle):
    rows, files = exported(moodle, "moodle", "--worksheet", moodle.folder / "sheet.csv")
    expected = [row[:6] for row in csv.reader(io.StringIO(WORKSHEET))][:3]
    expected[1][3], expected[2][3] = "4", "0"
    assert rows == expected
    assert [name.split("_")[1] for name in files] == ["31", "32"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("in31", "in81", "this assignment's worksheet"),
        ("10,00", "20,00", "maximum grade of 20.00"),
        (",Bewertung,", ",Cijfer,", "--column"),
        ("Teilnehmer/in32", "700121", "is no participant"),
    ],
)
def test_a_wrong_worksheet_is_refused(moodle, old, new, message):
    (moodle.folder / "sheet.csv").write_text(WORKSHEET.replace(old, new), encoding="utf-8")
    assert message in exported(
        moodle, "moodle", "--worksheet", moodle.folder / "sheet.csv", status=1
    )


def test_grades_that_are_out_of_date_are_not_exported(canvas):
    mark(canvas, "4101,q2,6")
    assert "marks.csv has changed" in exported(canvas, "canvas", status=1)
    source = canvas.home / "source.ipynb"
    source.write_text(source.read_text().replace("== 2 * size", "== 3 * size"))
    assert "assignment has changed" in exported(canvas, "canvas", status=1)


def test_feedback_too_large_for_one_upload_is_split(canvas, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(export, "LARGEST_UPLOAD", 1200)
        assert len(exported(canvas, "canvas")[1]) == 2 and "feedback-2.zip" in canvas.said
    exported(canvas, "canvas")
    assert len(list((canvas.home / "export").glob("*.zip"))) == 1


def test_the_teachers_page(canvas, quiz):
    canvas.command("release", canvas.course, quiz.rename(quiz.with_name("resit.ipynb")))
    canvas.name, canvas.home = "resit", canvas.course / "resit"
    for who, answer in [("4101", "twice = 2 * size"), ("4102", "twice = 0"), ("4104", "twice = 1")]:
        canvas.hand_in(f"resit/{who}.ipynb", canvas.paper(who).write("q1", answer))
    canvas.grade(canvas.inbox / "resit")
    page = (canvas.course / "overview.html").read_text("utf-8")
    rows = [re.findall(r"<td.*?>(.*?)</td>", row) for row in page.split("<tr>")]
    assert ["Why?", "2", "2.8", "2.8", "0", "1", "46%"] in rows
    assert ["Quiz", "3", "1.3", "0.0", "1", "2", "33%"] in rows
    assert ["q1-check", "2", ""] in rows
    assert rows[-4:] == [
        ["One, Student", "4101", "9.5", "4", "13.5"],
        ["Two, Student", "4102", "4", "0", "4"],
        ["Three, Student", "4103", "4*", "–", "4*"],
        ["Four, Student", "4104", "–", "0", "0"],
    ]
