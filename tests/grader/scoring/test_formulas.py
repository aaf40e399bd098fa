import math
import re

import pytest

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.config.formulas import FormulaFailed, formula
from pdgrade._grader.config.loader import load_assignment, load_preset
from pdgrade._grader.scoring.methods import needs
from pdgrade._grader.scoring.results import Result, counting_repeat
from tests.support.course import answering, by_id, invoke, listed_changes, totals, under, write_files
from tests.support.numbers import ONE_CASE, number_course


def earning(text, points=100):
    return f'score.points.own = {{ points = {points}, earn = "{text}" }}\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bset / objective", "unknown name 'bset'; did you mean best"),
        ("objective.real", "'objective.real' is not allowed"),
        ("__import__('os')", "unknown function '__import__'"),
        ("[1][0]", "is not allowed"),
        ("'a' * 9", "is not allowed"),
        ("1 << 99", "is not allowed"),
        ("(lambda: 1)()", "unknown function"),
        ("best ^ 2", r"write a power with \*\*"),
        ("min(best)", "wrong number of arguments"),
        ("rank(rank(objective))", "not within another rank"),
        ("rank(best)", "unknown name 'best'"),
        ("best /", "is not a formula"),
        ("", "is not a formula"),
        ("-" * 100 + "1", "nest 60"),
        ("1+" * 400 + "1", "600 characters"),
        ("objective < baseline", "the case one has no number for baseline"),
        ("reference / objective", "needs the reference"),
    ],
)
def test_a_bad_formula_is_refused_with_its_line(course, text, cause):
    with pytest.raises(InputError, match=rf"assignment\.toml:9: .*{cause}"):
        load_assignment(number_course(course, earning(text)).file)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('score.curve = "objective"', "unknown name 'objective'"),
        ('score.curve = "rank(grade)"', "only for earn"),
        ('score.rank_by = ["best"]', "unknown name 'best'"),
        ("score.points.bset = 5", "did you mean best"),
        ('score.points.best = { points = 5, earn = "1" }', "built-in method"),
        ("score.points.own = { points = 5 }", "earn is missing"),
        ('score.points.own = { point = 5, earn = "1" }', "did you mean points"),
        ('score.points.own = "best / objective"', "write a formula as own = { points"),
        ("score.columns = { Comment = 5 }", "already has a column"),
    ],
)
def test_other_bad_settings(course, settings, cause):
    with pytest.raises(InputError, match=rf"assignment\.toml:9: .*{cause}"):
        load_assignment(number_course(course, settings).file)


@pytest.mark.parametrize(
    "text",
    [
        "9 ** 9 ** 9 ** 9",
        "1e308 * 10",
        "log(0)",
        "(-8) ** 0.5",
        "1 % 0",
        "round(1, 999)",
        "round(1, -999)",
        "9" * 400,
    ],
)
def test_a_formula_without_a_value_fails_at_once(text):
    with pytest.raises(FormulaFailed):
        formula(text).value({})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 if objective < 9 else 0", set()),
        ("1 - seconds / time_limit", {"time"}),
        ("reference / objective", {"reference"}),
        ("1 / rank(cpu_seconds)", {"class", "time"}),
        ("median / objective", {"class"}),
    ],
)
def test_its_names_say_what_it_needs(course, text, expected):
    course.configure("reference.enabled = true\n" + earning(text))
    assert needs(load_assignment(course.file).score) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(best / objective) ** 2", [100, 25, 6.25]),
        ("(worst - objective) / (worst - best)", [100, 66.67, 0]),
        ("median / objective", [100, 100, 50]),
        ("legal_count / class_size", [75, 75, 75]),
        ("1 / rank(overflow, objective)", [33.33, 100, 50]),
        ("1 / rank(-objective)", [33.33, 50, 100]),
        ("(baseline - objective) / target", [50, 0, 0]),
        ("seconds < time_limit and memory_mb > 0 and fastest <= seconds", [100, 100, 100]),
    ],
)
def test_each_name(course, text, expected):
    cases = ONE_CASE + "baseline = 200\nvalues = { target = 200 }"
    grades = totals(number_course(course, earning(text), cases, a="100 7", b=200, c=400, d="junk").grade())
    assert grades == dict(zip("abcd", [*expected, 0], strict=True))


def test_a_student_gets_the_same_by_hand(course):
    text = "min(1, log(9000 + best, 7) / sqrt(objective + 9000) + seconds) * rank(objective) / overflow"
    number_course(course, earning(text), a="-1234.56789 3", b="77777.125 11").grade_command()
    for student in "ab":
        page = (course.out / f"report/students/{student}.html").read_text()
        numbers, points = re.search(r"For own: .*? = (.*) = .* That earns ([\d.]+)", page).groups()
        assert f"{100 * eval(numbers, {'log': math.log, 'sqrt': math.sqrt}):.2f}" == points


def test_ntus_line_gives_its_points_by_hand(course):
    leaderboard = number_course(course, "score.points.ntu = 100", a=100, b=133, c=171, d=290).grade()
    for student in leaderboard.students:
        mark, best, points = re.search(
            r"ratio is (\S+) / (\S+)\. That earns (\S+)", student.scores["one"].lines[0]
        ).groups()
        assert 100 * float(mark) / float(best) == pytest.approx(float(points), abs=0.0052)


def test_a_hidden_cases_values_stay_off_the_page(course):
    cases = ONE_CASE + "hidden = true\nvalues = { optimum = 7654321 }"
    number_course(course, earning("objective / optimum"), cases, a=5).grade_command()
    assert "7654321" not in (course.out / "report/students/a.html").read_text().replace(",", "")
    invoke("report", course.out, "--show-hidden")
    assert "5 / optimum" in (course.out / "report/students/a.html").read_text()


def test_a_formula_that_fails_is_nobodys_zero(course):
    printed = number_course(course, earning("50 / objective"), a=0, b=100).grade_command()
    assert printed.exit_code == 3 and course.csv_totals() == {"a": None, "b": 50}
    assert "score.points.own fails on one: it divides by zero in 50 / 0" in printed.output
    with pytest.raises(Unfinished, match="divides by zero"):
        invoke("release", course.out, "--accept")
    assert "formula has to be mended" in (course.out / "report/students/a.html").read_text()


@pytest.mark.parametrize(("text", "grade"), [("best / objective", None), ("50 / objective", 50)])
def test_only_a_formula_of_the_class_waits_for_owed_runs(course, text, grade):
    assert totals(number_course(course, earning(text), a=100, b=80).grade(only=["a"]))["a"] == grade


def test_selfcheck_shows_a_formula_that_needs_no_class(course):
    number_course(course, earning("50 / objective"), a=200)
    assert "points: 25.00 of 100" in invoke("selfcheck", course.file, course.submissions / "a").stdout


def test_late_work_after_a_release_ranks_last_at_worst(course):
    number_course(course, earning("1 - (rank(objective) - 1) / legal_count"), a=100, b=200).grade()
    invoke("release", course.out)
    late = write_files(course.folder / "more", under("c", answering("300\n")) | under("d", answering("50\n")))
    assert totals(course.grade(late)) == {"a": 100, "b": 50, "c": 50, "d": 100}


def test_a_curve(course):
    write_files(course.folder, {"roster.csv": "id\na\nb\nc\nd\n"})
    settings = 'intake.roster = "roster.csv"\n'
    number_course(course, settings, a=100, b=200, c="junk").grade_command()
    printed = number_course(course, settings + 'score.curve = "min(100, grade + 5)"').grade_command()
    assert course.csv_totals() == {"a": 100, "b": 55, "c": 5, "d": 0}
    assert listed_changes(printed)["b"] == "50.00 -> 55.00: the scoring changed (curve)"
    assert by_id(course.leaderboard())["b"].lines[-1] == (
        "Curve: min(100, grade + 5) = min(100, 50 + 5) = 55.00",
        5,
    )
    assert number_course(course, 'score.curve = "20 * log(grade)"').grade_command().exit_code == 3
    assert course.csv_totals()["c"] is None


def test_the_leaderboard_ranks_by_several_figures(course):
    settings = 'score.points.legal = 100\nscore.rank_by = ["overflow", "objective"]'
    rows = number_course(course, settings, a="100 329", b=130, c=120).grade().rows
    assert [(row.submission.id, row.rank, row.scores["one"].quality_rank) for row in rows] == [
        ("c", 1, 1),
        ("b", 2, 2),
        ("a", 3, 3),
    ]


@pytest.mark.parametrize(
    "preset", ["nthu-partition-2020", "nthu-floorplan-2021", "nycu-floorplan", "nycu-partition-2026"]
)
def test_presets_follow_their_courses_order(preset):
    assert load_preset(preset).score.rank_by == ["objective", "seconds"]


def test_a_comment_ends_with_its_line():
    assert formula("0.5  # for being legal\n+ 0.25").value({}) == 0.75


@pytest.mark.parametrize(("points", "grade"), [("quality_rank", None), ("legal", 100)])
def test_a_figure_to_rank_by_that_is_lacking(course, points, grade):
    printed = number_course(
        course, f'score.points.{points} = 100\nscore.rank_by = ["1 / overflow"]', a="9 3", b=5
    ).grade_command()
    assert course.csv_totals() == {"a": grade, "b": grade} and "b cannot be ranked" in printed.output


@pytest.mark.parametrize(
    ("text", "points"), [("seconds < budget", 100), ("overflow == 0", 0), ("objective > 0", 0)]
)
def test_what_counts_as_quality(course, text, points):
    cases = "".join(
        ONE_CASE.replace("one", name) + f"values.budget = 50\nhidden = {name}\n" for name in ("false", "true")
    )
    leaderboard = number_course(course, earning(text) + 'score.quality_on = "hidden"', cases, a=1).grade()
    assert leaderboard.rows[0].scores["false"].points == points


def test_the_best_repeat_goes_by_the_courses_order(course):
    assignment = load_assignment(number_course(course, 'score.rank_by = ["overflow", "objective"]').file)
    repeats = [
        Result("ok", objective=total, figures={"overflow": over})
        for total, over in ((90, 329), (110, 0), (100, 0))
    ]
    assert counting_repeat([Result("crash"), *repeats], assignment, "best") == 3


@pytest.mark.parametrize(
    ("goal", "text", "asked"),
    [
        ("max", "1 / rank(objective)", ["reversed-formula"]),
        ("max", "best / objective", ["reversed-formula"]),
        ("min", "objective / best", ["reversed-formula"]),
        ("min", "rank(overflow, objective) / legal_count", ["reversed-formula"]),
        ("min", "100 * best / objective", ["formula-in-points"]),
        ("max", "1 / rank(-objective)", []),
        ("min", "1 / rank(overflow, objective)", []),
        ("min", "130 / objective", []),
    ],
)
def test_a_formula_that_is_hardly_what_was_meant(course, goal, text, asked):
    number_course(course, f'checker.goal = "{goal}"\n' + earning(text), a="100 7", b=120, c=150).grade()
    assert course.asked() == asked


def test_a_formula_that_rewards_slowness(course):
    number_course(course, earning("seconds / fastest"), a=1, b=answering("1\n", "sleep 0.5")).grade()
    assert course.asked() == ["reversed-formula"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("round(86.5)", 87),
        ("round(1.005, 2)", 1.01),
        ("floor(86.9)", 86),
        ("ceil(86.1)", 87),
        ("ceil(50 * 1.1)", 55),
        ("floor(100 * (57 / 100))", 57),
        ("1 // 0.1", 10),
        ("115 <= 1.15 * 100", 1),
        ("0.1 + 0.2 == 0.3", 1),
        ("999999999999 < 1000000000000", 1),
    ],
)
def test_steps_fall_where_they_do_on_paper(text, value):
    assert formula(text).value({}) == value
