"""Facts are only added to: going back brings results back, and a release names uploads and runs."""

import sqlite3

import pytest

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.pipeline.judges import RulesJudge
from pdgrade._grader.running import executor
from pdgrade._grader.store.layout import FACTS
from tests.support.course import (
    PATH_CASE,
    SOLUTIONS,
    answering,
    by_id,
    interrupted_before_the_runs,
    invoke,
    listed_changes,
    outcomes,
    totals,
    write_files,
)

CHECKER = """#!/bin/sh
v=$(cat "$2")
[ "$v" -gt 0 ] && echo "cut: $((v * FACTOR)) [Success]" || echo "[Error] $v"
"""
EXTERNAL = r"""
format = "external"
build.program = "bin/fm"
run.command = "{program} {input} {output}"
checker = { program = "verify", success = "[Success]", failure = "[Error]", objective = 'cut: (\d+)' }
cases = [{ name = "one", inputs = "cases/path.dat" }]
"""


def external(course, factor=1, more="", least=0):
    """Programs write a number, which the checker multiplies."""
    checker = CHECKER.replace("FACTOR", str(factor)).replace("-gt 0", f"-gt {least}")
    write_files(course.folder, {"verify": checker})
    course.file.write_text(EXTERNAL + more)
    return course


@pytest.fixture
def luck(course, open_folder):
    """Stands in for a random seed: `lucky` answers with the cut that was set when it ran."""

    def set_cut(cut, settings=""):
        write_files(open_folder, {"answer": SOLUTIONS[cut]})
        return course.configure(f'sandbox.read_only = ["{open_folder}"]\n{settings}')

    course.add(lucky=answering(1, f'cp {open_folder}/answer "$2"; exit'))
    return set_cut


def run_ids(leaderboard):
    return {name: row.results["one"].run_ids for name, row in by_id(leaderboard).items()}


def test_the_store_refuses_to_change_a_fact(course):
    course.configure("students.a.limits.seconds = 30").add(a=1, b=2, b_pa1=3).grade_command()
    invoke("release", course.out, "--accept")
    course.add(a=2).grade_command("--rerun", "b")
    for table in FACTS:
        with pytest.raises(sqlite3.IntegrityError, match="only added to"):
            course.query(f"DELETE FROM {table}")


@pytest.mark.parametrize(
    "typo",
    [
        "limits.seconds = 0.0001",
        "limits.stack_mb = 100",
        "limits.cores = 2",
        'run.command = "{program}"',
        'build.command = "true"',
    ],
)
def test_a_mistyped_setting_that_is_put_right_brings_the_old_runs_back(course, luck, typo):
    before = run_ids(luck(1).add(other=2).grade())
    assert run_ids(luck(3, typo).grade()) != before
    count = len(course.runs())
    assert run_ids(luck(3).grade()) == before and len(course.runs()) == count


def test_reruns_since_the_release_can_be_undone(course, luck):
    luck(3).add(other=1).grade_command()
    luck(1).grade_command("--rerun", "lucky")
    invoke("release", course.out)
    luck(2).grade_command("--rerun", "lucky")
    worse = luck(3).grade_command("--rerun-case", "one")
    assert listed_changes(worse) == {"lucky": "50.00 -> 33.33: it was run again on one; one went from 2 to 3"}
    count = len(course.runs())
    undone = course.grade_command("--undo-rerun", "--only", "lucky")
    assert listed_changes(undone) == {
        "lucky": "33.33 -> 100.00: an earlier run on one counts again; one went from 3 to 1"
    }
    assert "no rerun to undo" in course.grade_command("--undo-rerun", "--only", "lucky").output
    assert course.csv_totals() == {"lucky": 100, "other": 100} and len(course.runs()) == count
    assert outcomes(luck(2).grade(rerun=["lucky"]))["lucky"] == [2]


def test_without_a_release_the_last_rerun_is_undone(course, luck):
    luck(1).grade()
    luck(2).grade(rerun=["lucky"])
    luck(3).grade(rerun=["lucky"])
    for _ in range(2):
        assert outcomes(course.grade(undo_rerun=True)) == {"lucky": [2]}
    with pytest.raises(InputError, match="--undo-rerun goes with"):
        course.grade(undo_rerun=True, rerun=["lucky"])


def test_a_mended_checker_rescales_by_the_released_class_alone(course):
    external(course).add(a="100\n", b="200\n", wrong="0\n").grade()
    invoke("release", course.out)
    course.add(a="400\n", late="50\n").grade_command()
    assert course.csv_totals() == {"a": 25, "b": 50, "late": 100, "wrong": 0}
    assert listed_changes(external(course, factor=2).grade_command()) == {}
    assert totals(external(course, least=100).grade()) == {"a": 50, "b": 100, "late": 0, "wrong": 0}
    assert len(course.runs()) == 5


@pytest.mark.parametrize("case", ["one", "new"])
def test_a_mended_or_added_case_is_scaled_by_the_released_uploads(course, case):
    course.add(a=2, b=3, crashes=answering(1, 'printf "%s" "$0" >&2; exit 1')).grade()
    invoke("release", course.out)
    course.add(a=3, late=1, crashes=1).grade()
    write_files(course.folder, {"cases/path.dat": PATH_CASE.replace("0.1", "0.2")})
    course.configure(cases=[case])
    with interrupted_before_the_runs():
        course.grade_command()
    assert set(course.csv_totals().values()) == {None}
    assert totals(course.grade()) == {"a": 66.67, "b": 66.67, "late": 100, "crashes": 100}
    assert course.runs()[6:].count(("b", case)) == 1
    assert totals(course.add(b=1).grade())["a"] == 66.67


def test_an_appeal_on_a_mended_case_moves_nobody_else(course, luck):
    luck(2).add(other=3).grade()
    invoke("release", course.out)
    write_files(course.folder, {"cases/path.dat": PATH_CASE.replace("0.1", "0.2")})
    assert totals(course.grade()) == {"lucky": 100, "other": 66.67}
    assert totals(luck(1).grade(rerun=["lucky"])) == {"lucky": 100, "other": 66.67}
    assert totals(luck(1, "students.lucky.limits.cores = 2").grade()) == {"lucky": 100, "other": 66.67}


def test_a_checker_that_broke_since_it_was_proven_gives_nobody_a_zero(course, open_folder):
    write_files(open_folder, {"library": "exit 0"})
    external(course, more=f'sandbox.read_only = ["{open_folder}"]').add(a="100\n")
    write_files(
        course.folder,
        {"verify": CHECKER.replace("FACTOR", "1").replace("v=", f"sh {open_folder}/library && v=")},
    )
    course.grade()
    (open_folder / "library").unlink()
    with pytest.raises(SetupError, match="no longer accepts"):
        course.add(b="200\n").grade()
    write_files(open_folder, {"library": "exit 0"})
    assert totals(course.grade()) == {"a": 100, "b": 50}


def test_a_build_command_from_the_readme_is_part_of_the_plan(course):
    answer = SOLUTIONS[1].replace("\n", "\\n").replace("= 1", "= %d")
    source = (
        f'#include <stdio.h>\nint main(int n, char **v) {{ fprintf(fopen(v[2], "w"), "{answer}", CUT); }}'
    )
    expected = {"": "build_failed", "-DCUT=2": "illegal", "-DCUT=1": 1}
    for flag, outcome in expected.items():
        course.add(a={"main.c": source, "readme.txt": f"gcc {flag} main.c -o bin/fm"})
        assert outcomes(course.grade()) == {"a": [outcome]}
    course.add(a={"readme.txt": "Build with:\ngcc -DCUT=1 main.c -o bin/fm"}).grade()
    assert len(course.runs()) == 2


def test_twins_with_other_documents_are_built_apart(course):
    reads_the_report = {"Makefile": "bin/fm:\n\tgrep -q good *.pdf && install src/main.c bin/fm\n"}
    course.add(a=answering(1) | reads_the_report | {"report.pdf": "good"}, b=answering(1) | reads_the_report)
    assert outcomes(course.grade()) == {"a": [1], "b": ["build_failed"]}


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (
            "score.points = { best = 100, runtime_rank = 20 }\nscore.tie_seconds = 0.1",
            "the scoring changed (points)",
        ),
        (
            "strict = true",
            "its output on one was judged again, by other rules or another checker; "
            "one went from 1 to illegal",
        ),
        ("limits.seconds = 0.0001", "the limits on one changed; one went from 1 to timeout"),
        (
            'run.output = "other"\nrun.command = "{program} {input} x"',
            "the way that it is run on one changed; one went from 1 to no_output",
        ),
        ('score.forbid = ["binaries"]', "one went from 1 to build_failed; the scoring changed (forbid)"),
    ],
)
def test_the_history_gives_the_true_reason(course, edit, reason):
    course.add(a=answering(SOLUTIONS[1] + "bye\n") | {"a.o": ""}).grade_command()
    assert listed_changes(course.configure(edit).grade_command())["a"].partition(": ")[2] == reason


def test_lateness_is_a_reason_only_if_it_changed(course):
    late = write_files(course.folder / "late/a", answering(1)).parent
    course.configure("score.late_percent = [20]").grade_command(folder=late)
    rescored = course.configure("score.late_percent = [20]\nscore.points = { best = 50 }").grade_command(
        folder=late
    )
    assert listed_changes(rescored) == {"a": "80.00 -> 40.00: the scoring changed (points)"}
    assert listed_changes(course.add(a=1).grade_command()) == {
        "a": "40.00 -> 50.00: what lateness costs went from 20% to 0%"
    }


@pytest.mark.parametrize(
    ("owner", "name"), [(executor, "run_task"), (executor, "build"), (RulesJudge, "assess")]
)
def test_a_fault_of_ours_is_nobodys_zero_and_leaves_its_traceback(course, monkeypatch, owner, name):
    def divide(*_, **__):
        return 1 / 0

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, divide)
        printed = course.add(a=1).grade_command()
    assert printed.exit_code == 3 and str(course.out / "faults.log") in printed.output
    assert "in divide" in (course.out / "faults.log").read_text()
    assert totals(course.grade()) == {"a": 100}


def mend_the_case(course):
    write_files(course.folder, {"cases/path.dat": PATH_CASE.replace("0.1", "0.2")})


def test_a_released_table_follows_its_folders_when_they_move(course, open_folder):
    table = f'students.a.sandbox.read_only = ["{open_folder}/lib"]'
    write_files(open_folder, {"lib/": ""})
    course.configure(table).add(a=1, b=2).grade()
    invoke("release", course.out)
    (open_folder / "lib").rename(open_folder / "moved")
    mend_the_case(course.configure(table.replace("/lib", "/moved")))
    assert totals(course.grade()) == {"a": 100, "b": 50}


def test_a_scale_that_waits_says_why(course, monkeypatch):
    course.add(a=1, b=2).grade()
    invoke("release", course.out)
    course.add(a=3).grade()
    mend_the_case(course)
    judge = RulesJudge.assess
    monkeypatch.setattr(
        RulesJudge, "assess", lambda *given: judge(*given) if b"= 1" not in given[2] else 1 / 0
    )
    assert any("waits for the released submission of a: " in each for each in course.grade().notices)


def test_a_release_that_most_of_the_class_has_outgrown_is_pointed_out(course):
    course.add(a=answering(1, "sleep 0.5"), b=answering(2, "sleep 0.5"), c=3)
    course.configure("limits.seconds = 0.2").grade()
    invoke("release", course.out)
    assert course.leaderboard().notices == []
    assert "release --undo" in course.configure().grade().notices[0]


def test_a_rerun_is_undone_even_while_its_case_is_another(course, luck):
    luck(1).add(b=2).grade()
    invoke("release", course.out)
    luck(3).grade(rerun=["lucky"])
    mend_the_case(course)
    course.grade(undo_rerun=True)
    write_files(course.folder, {"cases/path.dat": PATH_CASE})
    assert totals(course.grade()) == {"lucky": 100, "b": 50}


def test_a_refusal_by_a_checker_that_never_worked_is_asked_again(course, open_folder):
    external(course, more=f'sandbox.read_only = ["{open_folder}"]').add(a="100\n", b="200\n")
    checker = CHECKER.replace("FACTOR", "1").replace("v=", f"sh {open_folder}/library && v=")
    write_files(course.folder, {"verify": checker})
    course.grade(only=["a"])
    write_files(open_folder, {"library": "exit 0"})
    assert totals(course.grade()) == {"a": 100, "b": 50}


def test_another_goal_is_given_as_the_reason(course):
    external(course).add(a="100\n", b="200\n").grade_command()
    course.file.write_text(EXTERNAL.replace('"verify",', '"verify", goal = "max",'))
    assert listed_changes(course.grade_command())["a"] == "100.00 -> 50.00: the scoring changed (goal)"


def test_weights_are_compared_by_the_name_of_their_case(course):
    course.add(a=answering(1, "sleep 0.5"), b=1)
    course.configure(cases=["one\nweight = 3", "two\nseconds = 0.2"]).grade_command()
    course.configure(cases=["two\nseconds = 0.2\nweight = 3", "one"])
    assert listed_changes(course.grade_command()) == {"a": "75.00 -> 25.00: the scoring changed (weight)"}


def test_a_checker_that_moves_a_released_scale_is_given_as_the_reason(course):
    external(course, least=150).add(a="100\n", b="200\n").grade_command()
    invoke("release", course.out)
    assert listed_changes(external(course).grade_command())["b"].endswith("or another checker")
