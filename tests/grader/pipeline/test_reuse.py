"""Nothing runs again without cause, and what the TA asks for does."""

import shutil

import pytest

from tests.support.course import SOLUTIONS, Course, answering, by_id, invoke, outcomes, totals, write_files


def test_a_roster_a_renamed_case_a_new_report_and_a_move_keep_every_run(course):
    course.add(b01=1, b02=1).grade()
    write_files(course.folder, {"roster.csv": "id\nB01\nB02\n", "submissions/b01/report.pdf": "%PDF again"})
    course.configure('intake.roster = "roster.csv"\nbuild.limits.seconds = 900', cases=("public1",)).grade()
    moved = Course(course.folder / "moved")
    for name in ("assignment.toml", "roster.csv", "submissions", "results"):
        shutil.rmtree(moved.folder / name, ignore_errors=True)
        (course.folder / name).replace(moved.folder / name)
    assert outcomes(moved.grade()) == {"B01": [1], "B02": [1]} and len(moved.runs()) == 2


def test_a_raised_limit_runs_again_only_what_broke_it(course):
    course.configure("limits.seconds = 5\nlimits.output_mb = 0.001")
    course.add(a=1, b=answering(2, "head -c 5000 /dev/zero > big || kill -XFSZ $$"))
    assert outcomes(course.grade()) == {"a": [1], "b": ["output_limit"]}
    course.configure(
        "limits = { seconds = 60, memory_mb = 8000, output_mb = 0.001 } # limits.seconds"
    ).grade()
    assert len(course.runs()) == 2
    assert outcomes(course.configure().grade()) == {"a": [1], "b": [2]}
    assert course.runs()[2:] == [("b", "one")]


def test_a_students_own_settings_run_only_that_student_again(course):
    needs_a_variable = answering(1, '[ "$MODE" = fast ] || exit 1')
    assert outcomes(course.add(a=needs_a_variable, b=needs_a_variable).grade()) == {
        "a": ["crash"],
        "b": ["crash"],
    }
    course.configure('students.A = { sandbox.env.MODE = "fast", reason = "The readme says so." }')
    assert outcomes(course.grade()) == {"a": [1], "b": ["crash"]}
    assert course.runs()[2:] == [("a", "one")]


def test_a_first_pass_is_kept_by_the_full_grading(course):
    course.configure(cases=("one", "two")).add(a=1, b=2)
    assert course.grade_command("--only", "a", "--case", "two").exit_code == 0
    assert course.runs() == [("a", "two")] and course.csv_totals() == {"a": None, "b": None}
    course.grade(cases=["one"])
    assert totals(course.grade()) == {"a": 100, "b": 50} and len(course.runs()) == 4


def test_rerun_failed_does_the_failures_again(course):
    course.add(a=1, b=answering(1, "exit 3"), c="junk", d={"Makefile": "all:\n\tfalse\n", "m.c": ""}).grade()
    course.grade(rerun_failed=True)
    assert sorted(course.runs()[3:]) == [("b", "one"), ("c", "one")]
    assert course.query("SELECT count(*) FROM builds") == [(5,)]


def test_the_file_of_a_crashed_run_is_kept_and_can_be_accepted(course):
    crasher = answering(1, f'printf "{SOLUTIONS[1]}" > "$2"; kill -SEGV $$')
    printed = course.add(a=crasher, b=2).grade_command().output
    assert "it left a legal solution all the same" in printed
    assert "under [students.a]: run = { accept_crash = true }" in printed
    assert totals(course.configure("students.a.run.accept_crash = true").grade()) == {"a": 100, "b": 50}
    assert by_id(course.leaderboard())["a"].results["one"].warnings[0].code == "accepted-crash"
    assert len(course.runs()) == 2


def test_the_suggested_line_mends_a_program_with_folders_of_its_own(course):
    own_folders = '[ -f "input/$1" ] || { echo "cannot open input/$1"; exit 1; }; set -- x "output/$2"'
    printed = course.add(a=answering(1, own_folders)).grade_command().output
    line = printed.partition("under [students.a]: ")[2].splitlines()[0]
    assert outcomes(course.configure(f"students.a.{line}").grade()) == {"a": [1]}
    assert "Own settings: run." in invoke("show", course.out, "a", "--out", course.folder / "appeal").output


@pytest.mark.parametrize("compiler", ["clang++-99 -arch arm64 -mmacosx-version-min=11.0", "g++ -arch x86_64"])
def test_a_makefile_from_a_mac_builds(course, compiler):
    files = {"Makefile": f"bin/fm:\n\t{compiler} m.cpp -o bin/fm\n", "m.cpp": "int main() {}"}
    assert by_id(course.add(a=files).grade())["a"].build.verdict == "ok"
