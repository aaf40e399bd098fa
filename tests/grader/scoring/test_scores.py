from pathlib import Path

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.loader import load_preset
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.config.score_settings import PointsByMethod, Score
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.reference_process import reference_program
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.ntu import Table
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.scale import Scale
from pdgrade._grader.store.rows import Submission
from tests.support.course import PATH_CASE, SOLUTIONS, answering, by_id, tarred, totals, write_files


def points(results, tables=None, bar=None, settings=None, **methods):
    """A result is an objective, an objective with its seconds, or a verdict."""

    def result(given):
        objective, seconds = given if isinstance(given, tuple) else (given, 1)
        return Result(given) if isinstance(given, str) else Result("ok", None, objective, seconds)

    score = Score(points=PointsByMethod(**methods), **settings or {})
    assignment = load_preset("ntu-partition").model_copy(update={"score": score})
    case = CaseSettings(name="one", inputs=[Path("input_1.dat")], baseline=bar)
    students = [
        Submission(
            None if name == "reference" else StudentId(name),
            prepared=Prepared(failure=note("missing") if own == "missing" else None),
        )
        for name, own in results.items()
    ]
    found = {name: result(own) for name, own in results.items()}
    scale = Scale.of(zip(students, found.values(), strict=True), past_table(assignment, case, tables or {}))
    scoring = CaseScoring(assignment, case, found, scale)
    return pytest.approx([scoring.score(student).points for student in students])


def test_ratio_to_the_best_ignores_the_reference():
    assert points({"reference": 5, "a": 10, "b": 40, "c": "crash"}, best=100) == [200, 100, 25, 0]


def test_ratio_to_the_reference_stops_at_full_points():
    assert points({"reference": 10, "a": 5, "b": 40}, reference=100) == [100, 100, 25]
    assert points({"reference": "grader_error", "a": 5, "b": "crash"}, reference=100) == [None, None, 0]


def test_a_baseline_must_be_beaten():
    assert points({"a": 9, "b": 10}, bar=10, baseline=50, legal=5) == [55, 5]
    assert points({"a": 9, "b": "illegal"}, baseline=50) == [50, 0]


def test_ties_share_the_lowest_rank():
    results = {"a": (5, 3), "b": (5, 1.001), "c": (7, 1.002), "d": "timeout", "e": "missing"}
    assert points(results, quality_rank=100) == [100, 100, 50, 0, 0]
    assert points(results, runtime_rank=100) == [50, 100, 100, 0, 0]


def test_ntu_interpolates_and_scales_the_best_to_full_points():
    tables = {"input_1.dat": Table([10, 20], [1, 2])}
    results = {"a": (10, 1), "b": (20, 1), "c": (60, 1)}
    assert points(results, tables, ntu=9.5) == [9.5, 0.8 * 6.75 + 1.9, 0.8 * -7 + 1.9]
    assert points(results, tables, settings={"clamp": True}, ntu=9.5) == [9.5, 0.8 * 6.75 + 1.9, 1.9]
    assert points({"a": (10, 1), "b": (20, 2)}, ntu=9.5) == [9.5, 6.75]


@pytest.mark.parametrize("method", PointsByMethod.model_fields)
def test_zero_a_class_of_one_and_an_unsolved_case(method):
    assert points({"reference": 0, "a": 0}, **{method: 10}) == [10, 10]
    assert points({"reference": 4, "a": "crash", "b": "timeout"}, **{method: 10}) == [10, 0, 0]


def test_a_legal_result_is_worth_something_beside_a_best_of_zero():
    assert points({"a": 0, "b": 3}, best=100) == [100, 25]


def test_the_reference_runs_at_a_fixed_effort():
    assert "--effort=100" in reference_program(load_preset("ntu-partition")).flags


@pytest.mark.parametrize("method", ["ntu", "runtime_rank"])
def test_times_that_cannot_be_told_apart_tie(method):
    copies = {f"s{number}": (5, 0.002 + 0.009 * number) for number in range(9)}
    assert points(copies, **{method: 100}) == [100] * 9
    assert points({"a": (5, 100), "b": (5, 104.9)}, **{method: 100}) == [100, 100]
    for results, settings in [
        ({"a": (5, 100), "b": (5, 105.1)}, None),
        ({"a": (5, 0.01), "b": (5, 0.12)}, None),
        ({"a": (5, 0.01), "b": (5, 0.05)}, {"tie_seconds": 0}),
        ({"a": (5, 100), "b": (5, 103)}, {"tie_percent": 1}),
    ]:
        first, second = points(results, settings=settings, **{method: 100}).expected
        assert first == 100 > second


def test_ties_do_not_chain_and_are_cut_where_times_differ_most():
    times = {"a": 0.01, "b": 0.10, "c": 0.115, "d": 0.12, "e": 0.19, "f": 0.28}
    results = {name: (5, seconds) for name, seconds in times.items()}
    assert points(results, runtime_rank=6) == [6, 5, 5, 5, 5, 1]


def test_ntus_own_table_is_followed_without_ties():
    tables = {"input_1.dat": Table([10, 20], [0.01, 0.05])}
    assert points({"a": (10, 0.01), "b": (10, 0.05)}, tables, ntu=9.5) == [9.5, 0.8 * 9.5 + 0.2 * 6.75]


def test_quality_points_can_be_for_hidden_cases_only(course):
    write_files(course.folder, {"cases/other.dat": PATH_CASE})
    worse_when_hidden = answering(1, f'case "$1" in *other*) printf "{SOLUTIONS[3]}" > "$2"; exit;; esac')
    course.add(a=worse_when_hidden, b=1, c=3)
    course.configure('score.points = { legal = 50, best = 30 }\nscore.quality_on = "hidden"')
    with course.file.open("a") as file:
        file.write('[[cases]]\nname = "secret"\ninputs = "cases/other.dat"\nhidden = true\n')
    assert totals(course.grade()) == {"a": 60, "b": 80, "c": 60}


MARKS = """id;report;demo;late_days;extension_days;adjustment;reason
a;15,5;4,5;;;;
a;;;;;-3;copied the parser
b;10;;2,5;1;;
c;;;;1;;
z;1;;;;;
"""


def test_a_grade_line_by_line(course):
    write_files(course.folder, {"marks.csv": MARKS})
    no_readme = {name: data for name, data in answering(2).items() if name != "readme.txt"}
    late = {f"x_LATE_{user}_9_{name}_pa1.tgz": tarred(answering(1)) for user, name in ((1, "c"), (2, "d"))}
    write_files(course.add(a=1, b=no_readme).submissions, late)
    settings = 'score.marks = "marks.csv"\nscore.late_percent = [20, 40, 100]\nscore.penalties.readme = 5'
    leaderboard = course.configure(settings, cases=("one\nweight = 3", "two")).grade()
    assert {name: student.total for name, student in by_id(leaderboard).items()} == {
        "a": 117,
        "b": 31,
        "c": 100,
        "d": 80,
    }
    assert by_id(leaderboard)["b"].lines == [
        ("one: 50.00 points, at a weight of 3 in 4", 37.5),
        ("two: 50.00 points, at a weight of 1 in 4", 12.5),
        ("Report", 10),
        ("Late by 2 days, after an extension of 1: 40% of 60.00 (by the TA's marks)", -24),
        ("Penalty (readme): there is no readme (readme.txt)", -5),
    ]
    assert [student.rank for student in leaderboard.rows] == [1, 1, 1, 4]
    assert leaderboard.notices == [
        "These students have no report mark, which counts as 0: c, d",
        "These students have no demo mark, which counts as 0: b, c, d",
        "The marks name students who are not in the class: z",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,reprot\na,1\n", r"marks.csv:1: unknown column 'reprot'; did you mean report\?"),
        ("id,report\na,ten\n", "marks.csv:2: report is 'ten', not a number"),
        ("id,report\na,1\na,2\n", "marks.csv:3: a already has a value for report"),
        ("id,adjustment\na,1\n", "marks.csv:2: an adjustment needs a reason"),
    ],
)
def test_bad_marks_stop_grading_before_it_starts(course, text, message):
    write_files(course.folder, {"marks.csv": text})
    with pytest.raises(InputError, match=message):
        course.configure('score.marks = "marks.csv"').grade()


def test_an_edited_assignment_scores_again_without_running(course):
    course.add(a=1, b=2).grade()
    course.configure("score.points = { legal = 10, best = 10 }")
    assert [student.total for student in course.leaderboard().rows] == [100, 50]
    assert [student.total for student in course.leaderboard(course.file).rows] == [20, 15]
    assert len(course.runs()) == 2
    with pytest.raises(InputError, match="the case two"):
        course.leaderboard(course.configure(cases=("one", "two")).file)
