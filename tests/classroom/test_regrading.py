"""Marks, late work and second thoughts: running `grade` again loses nothing."""

import json
import sys
import tarfile
from pathlib import Path

import openpyxl
import pytest
from filelock import FileLock

from riskbook._tools.classroom import running


@pytest.fixture
def graded(school, quiz, quick):
    school.open("id,name\n007,Ann\n8,Bo\n9,Cy\n", quiz)
    for student in ["007", "8"]:
        school.hand_in(f"{student}.ipynb", school.paper(student).solve())
    sheet = school.grade(school.inbox)
    assert [row["status"] for row in sheet.values()] == ["to mark", "to mark", "missing"]
    assert (sheet["007"]["q2"], sheet["007"]["total"]) == ("", "4")
    return school


def enter(school, rows, heading="id,question,mark,comment"):
    (school.home / "marks.csv").write_text(f"{heading}\n{rows}\n", encoding="utf-8")


def test_marks_survive_every_kind_of_regrading(graded):
    enter(graded, '7;q2;4,5;"Good; but\nshort";seen\n8;Q1;1;;', "id;question;mark;comment;mine")
    for words in [[], [graded.inbox], ["--again"], ["lose the file"]]:
        if words == ["lose the file"]:
            assert graded.table("marks.csv")["007"]["mine"] == "seen"
            (graded.home / "marks.csv").unlink()
            words = []
        sheet = graded.grade(*words)
        assert (sheet["007"]["total"], sheet["007"]["status"], sheet["8"]["q1"]) == (
            "8.5",
            "ok",
            "1",
        )
        assert ("Running" in graded.said) == (words == ["--again"])
    assert graded.table("marks.csv")["007"]["comment"] == "Good; but\nshort"
    enter(graded, "8,q1,,")
    assert graded.grade()["8"]["q1"] == "4"
    assert "The mark of 1 for q1 of 8 is taken back" in graded.said


@pytest.mark.parametrize("mark", ["2.5", '"2,5"', "2.5E+00", "２．５"])
def test_spellings_of_a_mark(graded, mark):
    enter(graded, f"8.0,q2,{mark},1.0", "ID,Question,Mark,riskbook_format")
    assert graded.grade()["8"]["q2"] == "2.5"


def test_a_sender_who_is_not_on_the_roster_is_pointed_out(graded):
    graded.hand_in("Cyrus_5_assignsubmission_file/a.ipynb", graded.paper("9").solve())
    assert graded.grade(graded.inbox)["9"]["q1"] == "4"
    assert "taken for the work of Cy (9)" in graded.said
    assert graded.grade()["9"]["status"] == "check sender; to mark"


def test_marks_from_a_colleagues_workbook(graded):
    enter(graded, "007,q2,6,")
    book = openpyxl.Workbook()
    for row in [["id", "question", "mark"], [7, "q2", None], [8, "q2", 2.5]]:
        book.active.append(row)
    book.save(graded.folder / "half.xlsx")
    graded.grade("--marks", graded.folder / "half.xlsx")
    assert [row["q2"] for row in graded.grade().values()] == ["6", "2.5", "0"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("8,q2,7,", "row 2: the mark '7' is not a number from 0 to 6"),
        ("8,q2,-1,", "not a number"),
        ("8,q2,nan,", "not a number"),
        ("80,q2,1,", "'80' is no student's id"),
        ("8,q9,1,", "not one of q1, q2"),
        ("8,q2,1,\n8,q2,2,", "row 3 marks q2 of 8 a second time"),
        ("8,q2,1,good, but", "more cells than it should"),
        ('8,q2,1,"good\n9,q2,3,', "swallows later rows"),
    ],
)
def test_a_doubtful_mark_stops_everything(graded, rows, message):
    before = graded.table("grades.csv")
    enter(graded, rows)
    assert graded.grade(status=1) == before
    assert message in graded.said


def test_late_and_repeated_work(graded):
    enter(graded, "007,q2,5,\n8,q2,5,")
    graded.hand_in("late/9.ipynb", graded.paper("9").solve("q1"))
    graded.hand_in("late/007.ipynb", graded.paper("007").write("q2", "Second thoughts."))
    graded.hand_in("late/8.ipynb", b"{")
    graded.hand_in("late/stranger.ipynb", b"{}")
    sheet = graded.grade(graded.inbox / "late")
    assert "'stranger.ipynb' matches no student" in graded.said
    assert {who: (row["total"], row["status"]) for who, row in sheet.items()} == {
        "007": ("5", "unanswered; changed since marked"),
        "8": ("9", "unreadable"),
        "9": ("4", "unanswered"),
    }
    assert graded.grade(graded.inbox / "007.ipynb") == sheet, "an old file displaced a newer one"
    assert graded.grade(graded.inbox / "007.ipynb", "--again")["007"]["total"] == "9"
    assert len(list((graded.home / "records" / "007").glob("*.ipynb"))) == 2


def test_several_files_a_borrowed_one_and_another_assignment(graded):
    graded.hand_in("new/ann_1_10_a.ipynb", graded.paper("007").solve("q1"))
    graded.hand_in("new/ann_1_9_a.ipynb", graded.paper("007"))
    graded.hand_in("new/cy_3_11_a.ipynb", graded.paper("8").solve())
    other = graded.paper("8")
    other.notebook.metadata.riskbook.assignment = "limits"
    graded.hand_in("new/bo_2_12_a.ipynb", other)
    sheet = graded.grade(graded.inbox / "new")
    assert [row["q1"] for row in sheet.values()] == ["4", "4", "4"]
    assert [row["status"].split(";")[0] for row in sheet.values()] == [
        "several files",
        "wrong assignment",
        "check sender",
    ]
    assert "another's notebook" in sheet["9"]["status"]


def test_an_edited_grade_sheet_is_kept(graded):
    (graded.home / "grades.csv").write_text("id,mine\n8,typed here\n")
    graded.grade()
    assert graded.table("earlier/grades-1.csv")["8"]["mine"] == "typed here"


def test_a_corrected_check_regrades_the_class(graded):
    source = graded.home / "source.ipynb"
    source.write_text(source.read_text().replace("twice == 2 * size", "twice == 3 * size"))
    row = graded.grade()["8"]
    assert (row["q1"], row["status"]) == ("0", "to mark")


def test_a_failure_of_the_grader_is_nobodys_zero(graded, monkeypatch):
    def broken(stop):
        raise RuntimeError("no kernel")

    graded.hand_in("9.ipynb", graded.paper("9").solve())
    with monkeypatch.context() as patch:
        patch.setattr(running, "Kernel", broken)
        sheet = graded.grade(graded.inbox, "--again", status=1)
    assert (sheet["8"]["total"], sheet["9"]["total"], sheet["9"]["status"]) == (
        "4",
        "",
        "not graded",
    )
    assert graded.grade()["9"]["total"] == "4"


def test_everything_stored_has_a_format_and_a_later_one_is_refused(graded):
    stored = [path for path in graded.course.rglob("*") if path.is_file() and path.name != ".lock"]
    assert all("riskbook_format" in path.read_text("utf-8") for path in stored)
    for name in ["../course.json", "release.json", "grading.json", "records/8/record.json"]:
        before = (graded.home / name).read_bytes()
        (graded.home / name).write_text(json.dumps(json.loads(before) | {"riskbook_format": 2}))
        graded.grade(status=1)
        assert "Upgrade riskbook" in graded.said
        (graded.home / name).write_bytes(before)


def test_wrong_commands_say_what_to_do(graded, monkeypatch):
    def refused(*words):
        return graded.command(*words, status=1)

    assert "is not a course" in refused("release", graded.folder, "shortfall")
    assert "nearest is 'shortfall'" in refused("release", graded.course, "shortfal")
    assert "These have: quiz" in refused("grade", graded.course, "limits", graded.inbox)
    assert "no folder or file" in refused("grade", graded.course, "quiz", graded.folder / "x")
    assert "course's own notebooks" in refused("grade", graded.course, "quiz", graded.folder)
    assert "--timeout must be" in refused("grade", graded.course, "quiz", "--timeout", "nan")
    with FileLock(graded.course / ".lock"):
        assert "Another command" in refused("grade", graded.course, "quiz")
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert 'the extra "classroom"' in refused("release", graded.course, "limits")


def test_a_course_of_the_first_release_opens_and_regrades_to_the_same_marks(school, quick):
    with tarfile.open(Path(__file__).with_name("course-format-1.tar.xz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (school.folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (school.folder / member.name).write_bytes(archive.extractfile(member).read())
    school.name, school.home = "shortfall", school.course / "shortfall"
    before, handout = school.table("grades.csv"), bytes(school.paper("4101"))
    assert [row["total"] for row in before.values()] == ["97.5", "68", "80", "48", "0", "0"]

    assert school.grade() == before and "Running" not in school.said
    assert "Clear, and short." in (school.home / "feedback" / "4101.html").read_text("utf-8")
    school.command("release", school.course, "shortfall")
    assert (
        bytes(school.paper("4101")) == handout
        and not (school.home / "earlier/grades-1.csv").exists()
    )
    for who, row in school.grade("--again").items():
        assert row | {"details": ""} == before[who] | {"details": ""}

    # Its roster is known for Canvas's by the files, so a namesake is not taken for a student.
    school.hand_in("sixstudent_7777_990_work.ipynb", school.paper("4106").solve())
    assert school.grade(school.inbox)["4106"]["status"] == "missing"
    school.command("export", school.course, "shortfall", "--for", "canvas")
    assert '"One, Student",4101,,,,97.5' in (school.home / "export/canvas-grades.csv").read_text(
        "utf-8"
    )
