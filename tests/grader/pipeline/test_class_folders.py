"""The class is kept, whichever folders are graded into it and in whatever order."""

import shutil

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import answering, by_id, listed_changes, totals, under, write_files, zipped


def folder(course, name, **cuts):
    for student, cut in cuts.items():
        write_files(course.folder / name / student, answering(cut))
    return course.folder / name


def test_a_late_folder_adds_to_the_class(course):
    write_files(course.folder, {"roster.csv": "id\na\nb\nc\n"})
    course.configure('intake.roster = "roster.csv"').add(a=1, b=1).grade_command()
    printed = course.grade_command(folder=folder(course, "late", c=3))
    assert course.csv_totals() == {"a": 100, "b": 100, "c": 33.33}
    assert listed_changes(printed) == {"c": "0.00 -> 33.33: a new submission, c; one went from missing to 3"}
    assert len(course.runs()) == 3


def test_a_resubmission_stays_when_the_first_folder_is_graded_again(course):
    course.add(a=3, b=1, c=1).grade()
    assert totals(course.grade(folder(course, "late", a=2)))["a"] == 50
    again = by_id(course.grade())["a"]
    assert again.total == 50 and 'set upload = "submissions/a" under' in again.notes[0].message
    assert totals(course.grade(shutil.copytree(course.submissions, course.folder / "copy")))["a"] == 50
    assert totals(course.configure('students.a.upload = "submissions/a"').grade())["a"] == 33.33
    assert len(course.runs()) == 4


def test_students_of_a_folder_that_is_gone_still_get_a_new_case(course):
    course.add(a=1).grade()
    course.grade(folder(course, "late", b=2))
    shutil.rmtree(course.folder / "late")
    assert totals(course.configure(cases=("one", "two")).grade()) == {"a": 100, "b": 50}
    assert totals(course.grade(remove=["b"])) == {"a": 100}
    with pytest.raises(InputError, match="submissions/a is still there"):
        course.grade(remove=["a"])


def test_an_empty_folder_changes_nothing(course):
    course.add(a=1, b=2).grade()
    for student in "ab":
        shutil.rmtree(course.submissions / student)
    for empty in (write_files(course.folder / "empty", {"./": ""}), course.submissions):
        leaderboard = course.grade(empty)
        assert totals(leaderboard) == {"a": 100, "b": 50}
        assert "the class stays as it was" in leaderboard.notices[0]


def test_replacing_most_of_the_class_needs_a_flag_unless_the_work_is_the_same(course):
    course.add(a=1, b=2, c=3).grade()
    repacked = {f"{name}_pa1.zip": zipped(under("pa1", answering(cut))) for name, cut in (("a", 1), ("b", 2))}
    course.grade(write_files(course.folder / "repacked", repacked))
    other = folder(course, "pa2", a=3, b=3)
    with pytest.raises(InputError, match=r"would replace 2 of the 3 .*--replace"):
        course.grade(other)
    assert totals(course.leaderboard()) == {"a": 100, "b": 50, "c": 33.33}
    assert totals(course.grade(other, replace=True)) == {"a": 100, "b": 100, "c": 100}


def test_a_student_leaves_with_their_submission_and_is_named(course):
    course.add(a=1, b=2).grade_command()
    course.submissions = course.submissions.rename(course.folder / "renamed")
    assert listed_changes(course.grade_command()) == {}
    shutil.rmtree(course.submissions / "a")
    assert listed_changes(course.grade_command()) == {
        "a": "100.00 -> none: left the class: their submission a was removed",
        "b": "50.00 -> 100.00: the results that it is compared with changed on one",
    }


def test_somebody_off_the_roster_sets_no_best_and_takes_no_rank(course):
    write_files(course.folder, {"roster.csv": "id\na\nb\n"})
    course.configure('intake.roster = "roster.csv"\nscore.points = { best = 50, quality_rank = 50 }')
    leaderboard = course.add(a=2, b=3, guest=1).grade()
    assert totals(leaderboard) == {"a": 100, "b": 58.33, "guest": 100}
    assert [(row.submission.id, row.rank) for row in leaderboard.rows] == [
        ("a", 1),
        ("b", 2),
        ("guest", None),
    ]


def test_a_group_is_run_once_and_counts_once(course):
    course.configure('students.a.group = ["b"]\nscore.points = { quality_rank = 100 }')
    assert totals(course.add(a=1, c=2).grade()) == {"a": 100, "b": 100, "c": 50}
    assert len(course.runs()) == 2
