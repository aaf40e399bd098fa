import pytest

from tests.support.course import by_id, invoke, listed_changes, totals, write_files
from tests.support.numbers import number_course

LATE = 'score.marks = "marks.csv"\nscore.late_percent = [20, 100]\n'


def ranks(leaderboard):
    return {name: row.rank for name, row in by_id(leaderboard).items()}


@pytest.mark.parametrize(
    ("days", "settings", "grades", "places"),
    [
        (1, "", [50, 25, 80], [2, 3, 1]),
        (1, 'score.scale = "on_time"', [100, 50, 80], [1, 2, 1]),
        (2, "", [100, 50, 0], [1, 2, None]),
        (0, "students.c.disqualified = true", [100, 50, 0], [1, 2, None]),
    ],
)
def test_work_that_sets_no_scale(course, days, settings, grades, places):
    write_files(course.folder, {"marks.csv": f"id,late_days\nc,{days}\n"})
    leaderboard = number_course(course, LATE + settings, a=100, b=200, c=50).grade()
    assert totals(leaderboard) == dict(zip("abc", grades, strict=True))
    assert ranks(leaderboard) == dict(zip("abc", places, strict=True))


def test_disqualifying_runs_nothing_and_holds_against_marks_and_a_curve(course):
    write_files(course.folder, {"marks.csv": "id,report\nc,20\n"})
    settings = LATE + 'score.curve = "grade + 1"\n'
    number_course(course, settings, a=100, c=50).grade_command()
    invoke("release", course.out)
    number_course(course, settings + "students.c.disqualified = true")
    printed = invoke("report", course.out, "--assignment", course.file)
    assert course.csv_totals() == {"a": 101, "c": 0} and "grade again" not in printed.output
    assert "they were disqualified" in listed_changes(printed)["c"]


def test_an_extension_after_the_release_moves_nobody_else(course):
    write_files(course.folder, {"marks.csv": "id,late_days\nc,2\n"})
    number_course(course, LATE, a=100, c=50).grade()
    invoke("release", course.out)
    write_files(course.folder, {"marks.csv": "id,late_days\nc,0\na,0\n"})
    assert totals(course.grade()) == {"a": 100, "c": 100}


def test_the_curve_leaves_forfeited_work_at_zero(course):
    late = {f"s{number}": 100 + number for number in range(1, 9)}
    write_files(course.folder, {"marks.csv": "id,late_days\n" + "".join(f"{name},2\n" for name in late)})
    grades = totals(number_course(course, LATE + 'score.curve = "grade + 5"', a=100, **late).grade())
    assert grades == {"a": 105} | dict.fromkeys(late, 0)


def test_a_disqualified_student_waits_for_no_formula(course):
    settings = (
        'score.points.own = { points = 100, earn = "best / objective" }\nstudents.c.disqualified = true'
    )
    assert totals(number_course(course, settings, a=100, c=0).grade()) == {"a": 100, "c": 0}
    assert invoke("release", course.out).exit_code == 0
