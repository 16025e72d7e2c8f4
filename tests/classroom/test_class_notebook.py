"""The one notebook that a whole class downloads."""

import json

import nbformat
import pytest

from riskbook._tools.classroom.assignment import bundled
from riskbook._tools.classroom.cells import variables

ROSTER = "id,name,email\nAB-7001,Student One,one@example.edu\nAB-7002,Student Two,two@example.edu\n"


def entered(paper):
    exec(paper.cell("student-id").source + "\n" + paper.cell("parameters").source, names := {})
    return {name: names[name] for name in variables(paper.assignment.parameters)}


@pytest.mark.parametrize("name", bundled())
def test_it_gives_a_student_the_parameters_of_their_handout_and_names_nobody(school, name):
    school.open(ROSTER, name)
    exec(school.paper("AB-7001").cell("parameters").source, handout := {})
    paper = school.posted('" ab-7001"')
    assert repr(entered(paper)) == repr({each: handout[each] for each in entered(paper)})
    assert entered(school.posted('"AB-7002"')) != entered(paper)
    nbformat.validate(paper.notebook)
    text = bytes(school.posted('""')).decode()
    secret = json.loads((school.course / "course.json").read_text())["secret"]
    assert not [w for w in [secret[:16], "AB-7", "example.edu", "SOLUTION", "HIDDEN"] if w in text]
    with pytest.raises(AssertionError, match="Type your id"):
        entered(school.posted('""'))


@pytest.mark.parametrize(
    ("typed", "file", "points", "status"),
    [
        ("'One@Example.edu'", "Untitled.ipynb", "4", "to mark"),
        ("'ab-7001'", "AB-7001.ipynb", "4", "to mark"),
        ("'AB-7002'", "AB-7001.ipynb", "0", "another's notebook; to mark"),
        ("7001", "AB-7001.ipynb", "0", "unknown id; to mark"),
    ],
)
def test_numbers_count_only_if_they_come_from_ones_own_id(
    school, quiz, quick, typed, file, points, status
):
    paper = school.open(ROSTER, quiz).posted(typed).solve()
    paper.write("q1", f"twice = {2 * entered(paper)['size']}")
    if file == "Untitled.ipynb":
        paper.notebook.metadata = {}  # as some editors leave it
    school.hand_in(file, paper)
    row = school.grade(school.inbox)["AB-7001"]
    assert (row["q1"], row["status"]) == (points, status)
    assert "7002" not in (school.home / "feedback" / "AB-7001.html").read_text("utf-8")


def test_correct_code_earns_its_points_with_no_id_entered(school, quiz, quick):
    school.open(ROSTER, quiz).hand_in("AB-7002.ipynb", school.posted('""').solve())
    row = school.grade(school.inbox)["AB-7002"]
    assert (row["q1"], row["status"]) == ("4", "unknown id; to mark")


@pytest.mark.parametrize(("typed", "told"), [("ab-7001", False), ("7001", True), ("AB-7002", True)])
def test_the_marker_is_told_if_the_results_are_not_those_that_the_student_saw(
    school, quiz, quick, typed, told
):
    source = nbformat.read(quiz, 4)
    source.cells.insert(4, nbformat.v4.new_code_cell("print(twice)", metadata={"tags": ["show"]}))
    nbformat.write(source, quiz)
    paper = school.open(ROSTER, quiz).posted(repr(typed)).solve()
    school.hand_in("AB-7001.ipynb", paper)
    school.grade(school.inbox)
    for name in "answers.html", "feedback/AB-7001.html":
        page = (school.home / name).read_text("utf-8")
        assert (f"<code>{2 * entered(paper)['size']}\n" not in page) == told
        assert ("may differ from these" in page) == told
