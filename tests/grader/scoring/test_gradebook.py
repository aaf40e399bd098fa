"""No grade changes in silence: the list of changes, the release, withheld grades and notices."""

import shutil

import pytest

from pdgrade._grader.common.errors import Unfinished
from pdgrade._grader.common.notes import note
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.review_items import review_items
from pdgrade._grader.store.queries import open_store
from tests.support.course import (
    PATH_CASE,
    Course,
    answering,
    interrupted_before_the_runs,
    invoke,
    listed_changes,
    totals,
    write_files,
)

MARKS = 'score.marks = "marks.csv"'


def test_each_change_is_listed_with_its_cause_and_kept(course):
    write_files(course.folder, {"marks.csv": "id,report\na,10\nb,10\n"})
    assert listed_changes(course.configure(MARKS).add(a=2, b=3).grade_command()) == {}
    write_files(course.folder, {"marks.csv": "id,report\na,15\nb,10\n"})
    assert listed_changes(invoke("report", course.out, "--assignment", course.file)) == {
        "a": "110.00 -> 115.00: report went from 10 to 15"
    }
    assert listed_changes(course.add(b=1).grade_command()) == {
        "a": "115.00 -> 65.00: the results that it is compared with changed on one",
        "b": "76.67 -> 110.00: their submission, or how it is built, changed; one went from 3 to 1",
    }
    with open_store(course.out) as store:
        assert [(str(c.student), c.new) for c in store.gradebook.history()] == [
            ("a", 115),
            ("a", 65),
            ("b", 110),
        ]


@pytest.mark.parametrize("command", [("report",), ("export", "--as", "json")])
def test_the_scoring_last_used_holds_everywhere(course, command):
    course.add(a=3, b=1).grade_command()
    course.configure("score.points = { legal = 70, best = 30 }")
    printed = invoke(command[0], course.out, *command[1:], "--assignment", course.file)
    assert "a: 33.33 -> 80.00: the scoring changed" in printed.output
    assert course.csv_totals() == totals(course.leaderboard()) == {"a": 80, "b": 100}


@pytest.mark.parametrize("method", ["best", "quality_rank", "runtime_rank", "ntu"])
def test_after_a_release_nobody_moves_anybody_else(course, method):
    course.configure(f"score.points = {{ {method} = 100 }}\nscore.tie_seconds = 30")
    before = totals(course.add(a=2, b=3, c=answering(1, "exit 1")).grade())
    assert listed_changes(invoke("release", course.out)) == {}
    course.configure(f"score.points = {{ {method} = 100 }}\nscore.tie_seconds = 30", cases=("renamed",))
    assert totals(course.add(c=1, d=3).grade()) == before | {"c": 100, "d": before["b"]}
    assert "stays as it is" in invoke("release", course.out).output
    invoke("release", course.out, "--undo")
    assert (course.csv_totals()["a"] < 100) == (method != "runtime_rank")


def test_an_unfinished_class_has_no_relative_grades(course):
    course.add(a=3, failed=answering(1, "exit 1")).grade_command()
    with interrupted_before_the_runs():
        printed = course.add(best=1).grade_command()
    assert "Runs are owed for best, so grades that depend on the class are withheld" in printed.output
    assert course.csv_totals() == {"a": None, "best": None, "failed": 0}
    assert [row.rank for row in course.leaderboard().rows] == [None] * 3
    with pytest.raises(Unfinished, match="owed for best"):
        invoke("release", course.out)
    assert listed_changes(course.grade_command())["a"].startswith("100.00 -> 33.33")


def test_grades_that_do_not_depend_on_the_class_are_not_withheld(course):
    course.configure("score.points = { legal = 100 }").add(a=3, b=1)
    assert totals(course.grade(only=["a"])) == {"a": 100, "b": None}


@pytest.mark.parametrize(
    ("kind", "edit"),
    [
        ("marks", {"marks.csv": "id,report\na,20\n"}),
        ("roster", {"roster.csv": "id\na\nb\n"}),
        ("case", {"cases/path.dat": PATH_CASE + "NET n4 c1 c4 ;\n"}),
        ("submissions", {"submissions/a/src/main.c": "other"}),
    ],
)
def test_an_input_that_changed_is_noticed_in_a_copied_folder(tmp_path, kind, edit):
    course = Course(tmp_path / "first")
    write_files(course.folder, {"marks.csv": "id,report\na,10\n", "roster.csv": "id\na\n"})
    course.configure(f'{MARKS}\nintake.roster = "roster.csv"').add(a=1).grade()
    course.out = shutil.copytree(course.folder, tmp_path / "copy") / "results"
    assert course.leaderboard().notices == []
    write_files(tmp_path / "copy", edit)
    (notice,) = course.leaderboard().notices
    assert f"({kind}) changed after grading" in notice and "/copy/" in notice


def test_scoring_by_another_file_says_what_it_cannot_apply(course):
    course.add(a=1).grade()
    write_files(course.folder, {"cases/path.dat": PATH_CASE + "NET n4 c1 c4 ;\n"})
    notices = course.configure("students.a.limits.cores = 2").leaderboard(course.file).notices
    assert "but [students], the case one changed after grading" in notices[0]


def test_settings_that_do_nothing_are_reported(course):
    write_files(course.folder, {"marks.csv": "id,report,late_days,reason\na,9,3,see me\n"})
    course.configure(f'{MARKS}\nscore.points = {{ baseline = 50, best = 30 }}\nstudents.z.reason = "?"')
    leaderboard = course.add(a=1, b=2).grade()
    expected = (
        "50 of 80 points are for beating",
        "late_percent is not set",
        "no report mark",
        "nobody in the class: z",
    )
    assert len(leaderboard.notices) == 4
    assert all(words in notice for words, notice in zip(expected, leaderboard.notices, strict=True))
    assert leaderboard.students[0].is_late and leaderboard.students[0].marks.comments == ["see me"]


def test_a_finding_can_be_forbidden(course):
    no_readme = {name: data for name, data in answering(1).items() if name != "readme.txt"}
    course.add(a=no_readme, b=2).configure('score.forbid = ["readme"]')
    assert totals(course.grade()) == {"a": 0, "b": 100}


def test_every_failure_is_printed_with_its_cause(course):
    course.add(
        good=1,
        crash=answering(1, "echo cannot open testcase/x >&2; exit 1"),
        silent=answering(1, "exit 0"),
        wrong="Cutsize = 0\nG1 2\nc1 c2 ;\nG2 2\nc3 c4 ;\n",
        broken={"Makefile": "all:\n\tgcc m.c\n", "m.c": "oops"},
    )
    printed = course.grade_command().output
    assert "it last printed: cannot open testcase/x" in printed
    assert "silent: one: the program wrote no output file\n" in printed and "To mend" not in printed
    assert "wrong: one: line 1: the file claims cut 0" in printed
    assert "\n  broken: " in printed.partition("Failed builds")[2] and "m.c:1" in printed


@pytest.mark.parametrize(("limit", "is_the_presets"), [(4096, True), (5000, False)])
def test_a_limit_that_the_course_never_set_is_named_when_it_fails_a_student(course, limit, is_the_presets):
    leaderboard = course.configure(f"limits.memory_mb = {limit}").add(a=1).grade()
    failure = note("out-of-memory", what="program", limit="memory_mb", value=limit)
    leaderboard.rows[0].results["one"] = Result("memory", failure)
    (item,) = review_items(leaderboard)["Out of memory"]
    assert ("the course never set this limit" in item.text) == is_the_presets


def test_a_grade_with_marks_is_out_of_what_the_ta_states(course):
    write_files(course.folder, {"marks.csv": "id,report\na,15\n"})
    course.configure(f"{MARKS}\nscore.out_of = 120").add(a=1).grade_command()
    assert "Grade <b>115.00</b> of 120" in (course.out / "report/students/a.html").read_text()
