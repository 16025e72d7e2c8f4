"""Whose file is it?"""

import io
import zipfile

import pytest

from riskbook._tools.classroom import submissions
from riskbook._tools.classroom.roster import Student
from riskbook._tools.classroom.senders import Senders
from riskbook._tools.classroom.submissions import File

CLASS = [
    Student("1", "Núñez, Zoë", "zn@x.edu"),
    Student("2", "Ann Lee", aliases=["Participant 70"]),
    Student("3", "Ann Lee", aliases=["5003"]),
    Student("ab12", "Ann Lee Park"),
    Student("20270005", "王芳"),
    Student("w1", "Wei Li"),
    Student("w2", "Li Wei"),
]


@pytest.mark.parametrize(
    ("name", "owner", "expected"),
    [
        ("nunezzoe_881_7_quiz-2.ipynb", "2", "1"),
        ("leeann_LATE_5003_8_x.ipynb", "", "3"),
        ("nunezzoe_2_9_x.ipynb", "", "1"),
        ("Zoë Núñez_2_assignsubmission_file/quiz-2.ipynb", "2", "1"),
        ("download/Ann Lee_70_assignsubmission_file_/x.ipynb", "", "2"),
        ("Ann Lee_71_assignsubmission_file_x.ipynb", "3", "3"),
        ("Ann Lee_71_assignsubmission_file_x.ipynb", "", None),
        ("王芳_72_assignsubmission_file/x.ipynb", "", "20270005"),
        ("AB12/quiz-1.ipynb", "1", "ab12"),
        ("quiz-3 (1).ipynb", "", "3"),
        ("homework_1.ipynb", "ab12", "ab12"),
        ("homework_1.ipynb", "", None),
        ("ann_lee_park_final.ipynb", "", "ab12"),
        ("zn@x.edu.ipynb", "", "1"),
        ("hw 20270005 v2.ipynb", "", "20270005"),
        ("Wei Li_73_assignsubmission_file/x.ipynb", "", "w1"),
        ("Li Wei_74_assignsubmission_file/x.ipynb", "w1", "w2"),
        ("liwei_555_9_x.ipynb", "w1", "w1"),
        ("li_wei.ipynb", "", "w2"),
        ("risk_2027_01_all/hw_1_2_final.ipynb", "zn@x.edu", "1"),
    ],
)
def test_sender(name, owner, expected):
    found = Senders(CLASS, "quiz").find(name, owner).student
    assert (found and found.id) == expected


CANVAS = 'Student,ID,SIS User ID,Section\n"One, Student",4101,4102,A\n"Two, Student",4102,7,A\n'


def test_canvas_goes_by_its_user_id_alone(school, quiz, quick):
    school.open(CANVAS, quiz)
    school.hand_in("onestudent_7777_1_quiz-4101.ipynb", school.paper("4101").solve())
    school.hand_in("renamed_4102_2_work.ipynb", school.paper("4102").solve())
    sheet = school.grade(school.inbox)
    assert [row["status"] for row in sheet.values()] == ["missing", "to mark"]
    assert "matches no student (Canvas's number 7777 is not on the roster)" in school.said


@pytest.mark.parametrize("batches", [["both"], ["first", "second"]])
def test_a_namesake_takes_nobodys_place(school, quiz, quick, batches):
    school.open("id,name\ns1,Student One\n", quiz)
    own = "Student One_31_assignsubmission_file/a.ipynb"
    school.hand_in(f"{batches[0]}/{own}", school.paper("s1").solve())
    stranger = school.posted('"x9"').write("q1", "twice = 0")
    school.hand_in(f"{batches[-1]}/Student One_32_assignsubmission_file/a.ipynb", stranger)
    for batch in batches:
        row = school.grade(school.inbox / batch)["s1"]
    assert (row["q1"], row["file"]) == ("4", own)
    assert "another sender is also taken for s1" in school.said


def test_two_namesakes_with_no_other_evidence_are_both_refused(school, quiz, quick):
    school.open("id,name\ns1,Student One\n", quiz)
    for number in ["501", "502"]:
        school.hand_in(f"onestudent_{number}_9_a.ipynb", school.posted(number).solve())
    assert school.grade(school.inbox)["s1"]["status"] == "missing"
    assert school.said.count("Not graded") == 2


def test_a_zip_inside_a_zip_and_the_litter_around_it(tmp_path):
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as files:
        for name in ["work/a.ipynb", "work/.ipynb_checkpoints/a.ipynb", "work/data.csv"]:
            files.writestr(name, "{}")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as files:
        files.writestr("1.zip", inner.getvalue())
        for name in ["__MACOSX/._1.zip", ".DS_Store", "../2.ipynb"]:
            files.writestr(name, "{}")
    found = submissions.gather(tmp_path / "all.zip")
    assert [file.name for file in found] == ["1.zip/work/a.ipynb", "../2.ipynb"]
    assert list(tmp_path.iterdir()) == [tmp_path / "all.zip"]


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"[]", b'{"cells": 3}', b'{"cells": [7]}', b"[" * 100_000],
    ids=range(6),
)
def test_what_is_no_notebook(content):
    with pytest.raises(ValueError, match=r"empty|damaged"):
        submissions.parse(File("a.ipynb", content))
