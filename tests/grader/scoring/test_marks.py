import io

import openpyxl
import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import by_id, invoke, totals, write_files
from tests.support.numbers import number_course

SETTINGS = """score.points.legal = 60
score.marks = ["a.csv", "b.csv"]
score.columns = { report = 30, "可讀性" = 10 }
"""


def marked(course, first, second="id\n", more=""):
    write_files(course.folder, {"a.csv": first, "b.csv": second})
    return number_course(course, SETTINGS + more, a=1).grade()


def test_own_columns_from_several_files(course):
    leaderboard = marked(course, "id,report\na,25\n", "學號,可讀性,demo\na,7.5,99\n")
    assert totals(leaderboard) == {"a": 92.5} and leaderboard.full_grade(leaderboard.rows[0]) == 100
    assert "These columns of the marks are not used: demo" in leaderboard.notices
    invoke("export", course.out, "--as", "xlsx", "--output", course.folder / "grades.xlsx")
    row = dict(zip(*openpyxl.load_workbook(course.folder / "grades.xlsx").active.values, strict=True))
    assert (row["report"], row["mark 可讀性"]) == (25, 7.5)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("id,report\na,180\n", "id\n", r"a\.csv:2: report is 180 for a, which exceeds its maximum of 30"),
        (
            "id,report\na,18\n",
            "id,report\na,19\n",
            r"b\.csv:2: a already has a value for report, at .*a\.csv:2",
        ),
        ("id,adjustment,reason\na,-1,x\n", "id,adjustment,reason\na,-1,x\n", "already has this adjustment"),
        ("id,reprot\na,18\n", "id\n", "did you mean report"),
        ("id,report\na,80%\n", "id\n", "not a number"),
    ],
)
def test_marks_that_are_refused(course, first, second, cause):
    with pytest.raises(InputError, match=cause):
        marked(course, first, second)


def test_without_maxima_marks_that_pass_out_of_are_a_question(course):
    write_files(course.folder, {"m.csv": "id,report\na,180\nb,20\n"})
    number_course(course, 'score = { points.best = 80, out_of = 100, marks = "m.csv" }', a=1, b=1).grade()
    assert [(question.note.kind, question.student) for question in course.questions()] == [
        ("high-marks", "a")
    ]


def as_excel_stores_it():
    book = openpyxl.Workbook()
    book.active.append(["id", "adjustment", "reason"])
    book.active.append(["a", -0.1, "a fix"])
    book.active["B2"].number_format = r"0%_);[Red]\(0%\)"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "sheet",
    [
        "id,adjustment,reason\na,-10 %,a fix\n",
        "id,adjustment,reason\na,\u221210\uff05,a fix\n",
        as_excel_stores_it(),
    ],
    ids=["csv", "wide", "xlsx"],
)
def test_an_adjustment_in_percent(course, sheet):
    leaderboard = marked(course, "id,report,adjustment,reason\na,20,2,neat\n", sheet)
    assert totals(leaderboard) == {"a": 74}
    assert by_id(leaderboard)["a"].lines[-1] == ("Adjustment: a fix (-10% of 80.00)", -8)
    invoke("export", course.out, "--as", "marks", "--output", course.folder / "b.csv")
    assert totals(course.grade()) == {"a": 74}


def test_a_groups_mark_is_typed_once(course):
    marks = "id,report,可讀性,adjustment,reason\nb,20,5,-1,absent\nc,,9,,\n"
    assert totals(marked(course, marks, more='students.a.group = ["b", "c"]')) == {"a": 85, "b": 84, "c": 89}


def test_a_student_without_a_row_is_a_question_and_an_empty_cell_is_none(course):
    write_files(course.folder, {"a.csv": "id,report\na,25\nb,\n", "b.csv": "id,late_days\nc,0\n"})
    number_course(course, SETTINGS, a=1, b=1, c=1).grade()
    (question,) = course.questions()
    assert question.text.startswith("What is the report mark of c?") and question.text.endswith("0 of 30.")
