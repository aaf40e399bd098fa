"""The class is kept, whichever folders are graded into it and in whatever order."""

import shutil

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import (
    answering,
    by_id,
    listed_changes,
    outcomes,
    tarred,
    totals,
    under,
    write_files,
    zipped,
)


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


@pytest.mark.parametrize("zeros", ["0", "000000000"])
def test_an_id_of_zeros_is_a_student_like_any_other(course, zeros):
    assert outcomes(course.add(**{zeros: 2, "a": 1, "b": "junk"}).grade()) == {
        zeros: [2],
        "a": [1],
        "b": ["illegal"],
    }


def packed(student, cut):
    return zipped(under(f"{student}_pa1", answering(cut)))


def test_unpacking_an_archive_beside_itself_changes_nothing(course):
    write_files(course.submissions, {"a_pa1.zip": packed("a", 2)})
    course.grade()
    assert outcomes(course.add(a_pa1=1).grade()) == {"a": [2]} and len(course.runs()) == 1


@pytest.mark.parametrize("graded", ["submissions", "submissions/late"])
def test_work_in_a_late_folder_is_late_and_counts_whichever_way_it_is_reached(course, graded):
    write_files(course.submissions, {"a_pa1.tgz": tarred(answering(3)), "b_pa1.zip": packed("b", 1)})
    write_files(course.folder, {"roster.csv": "id,lms_id\na,1\nb,2\n"})
    course.configure('score.late_percent = [20]\nintake.roster = "roster.csv"').grade()
    write_files(course.submissions, {"late/a_pa1.zip": packed("a", 1)})
    assert totals(course.grade(course.folder / graded)) == {"a": 80, "b": 100}


def test_a_later_report_is_added_to_the_code(course):
    code = {name: data for name, data in answering(1).items() if name != "report.pdf"}
    write_files(course.submissions, {"x_7_1_a_pa1.zip": zipped(under("pa1", code))})
    course.configure("score.penalties.report = 5").grade()
    second = write_files(course.folder / "second", {"x_7_2_report.pdf": "%PDF"})
    assert totals(course.grade(second)) == {"a": 100} and len(course.runs()) == 1


@pytest.mark.parametrize("where", ["submissions", "second"])
def test_later_work_that_a_setting_overrules_is_named(course, where):
    write_files(course.submissions, {"a_pa1.zip": packed("a", 2)})
    course.configure('students.a.upload = "a_pa1.zip"').grade()
    (student,) = course.grade(write_files(course.folder / where, {"a_pa1_v2.zip": packed("a", 1)})).students
    assert student.results["one"].objective == 2 and "and not the later" in student.notes[0].message


@pytest.mark.parametrize(
    "files",
    [
        {"a_pa1.zip": packed("a", 1), "a_pa1_old.zip": packed("a", 3)},
        under("v1", answering(3)) | under("v2_final", answering(1)),
    ],
)
def test_the_newer_of_two_versions_in_one_submission_counts(course, files):
    assert outcomes(course.add(a=files).grade()) == {"a": [1]}
