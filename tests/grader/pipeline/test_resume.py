import random
import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.store.connection import grading_lock
from tests.support.course import (
    PDGRADE,
    SOLUTIONS,
    answering,
    outcomes,
    pdgrade,
    wait_until,
    write_files,
)

CASES = ("one", "two", "three")
CLASS = {f"s{number}": answering(1 + number % 3, f"sleep 0.05 # {number}") for number in range(8)}
UNDISTURBED = {f"s{number}": [1 + number % 3] * 3 for number in range(8)}


def start(course, *words, **options):
    return subprocess.Popen(
        [*PDGRADE, *course.command, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options
    )


def test_only_what_changed_is_run_again(course):
    course.add(a=1, b=2).grade()
    assert outcomes(course.grade()) == {"a": [1], "b": [2]} and len(course.runs()) == 2
    assert outcomes(course.add(b=3).grade()) == {"a": [1], "b": [3]}
    assert course.runs()[2:] == [("b", "one")]
    course.configure(cases=("one\nweight = 3", "two")).grade()
    assert sorted(course.runs()[3:]) == [("a", "two"), ("b", "two")]
    course.configure('run.command = "{program} {input} {output} more"').grade()
    assert len(course.runs()) == 7


def test_a_changed_case_file_is_run_again(course):
    course.add(a=1).grade()
    write_files(course.folder, {"cases/path.dat": "0.1\nNET n1 c1 c3 ;\nNET n2 c2 c4 ;\n"})
    assert outcomes(course.grade()) == {"a": ["illegal"]} and len(course.runs()) == 2


def test_a_student_or_a_case_can_be_forced(course):
    course.configure(cases=("one", "two")).add(a=1, b=2).grade()
    course.grade(rerun=["a"])
    course.grade(rerun_cases=["two"])
    assert sorted(course.runs()[4:6]) == [("a", "one"), ("a", "two")]
    assert sorted(course.runs()[6:]) == [("a", "two"), ("b", "two")]
    with pytest.raises(InputError, match="unknown submission 'c'"):
        course.grade(rerun=["c"])


def test_new_rules_judge_the_stored_outputs(course):
    assert outcomes(course.add(a="\ufeff" + SOLUTIONS[1]).add(b=SOLUTIONS[1] + "bye\n").grade())["b"] == [1]
    assert outcomes(course.configure("strict = true").grade()) == {"a": [1], "b": ["illegal"]}
    assert len(course.runs()) == 2


def test_killed_at_random_points_it_ends_the_same(course):
    course.configure(cases=CASES).add(**CLASS)
    rng = random.Random(4)
    for runs in (0, 3, 9, 15):
        with start(course) as grader:
            wait_until(lambda runs=runs: course.out.exists() and len(course.runs()) >= runs)
            time.sleep(rng.uniform(0, 0.1))
            grader.kill()
    pdgrade(*course.command)
    assert outcomes(course.leaderboard()) == UNDISTURBED
    assert len(course.runs()) == 24


def test_ctrl_c_stops_the_runs_and_keeps_the_results(course):
    course.add(a=1, b=answering(1, "sleep 15"))
    with start(
        course, "--jobs", "1", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as grader:
        wait_until(course.runs)
        grader.send_signal(signal.SIGINT)
        message = grader.communicate()[1].decode()
    assert grader.returncode == 130 and "results so far are kept" in message and "Traceback" not in message
    assert outcomes(course.leaderboard()) == {"a": [1], "b": ["grader_error"]}


def test_a_store_that_cannot_grow_loses_nothing(course):
    course.configure(cases=CASES).add(s0=CLASS["s0"]).grade()
    size = (course.out / "results.sqlite").stat().st_size
    course.add(**CLASS)
    with start(
        course, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size + 8192, -1))
    ) as grader:
        message = grader.communicate()[1].decode()
    assert grader.returncode == 2 and "run the same command again" in message and "Traceback" not in message
    assert outcomes(course.grade()) == UNDISTURBED
    assert len(course.runs()) == 24


def test_a_second_grader_on_one_folder_is_refused(course):
    with grading_lock(course.out):
        assert "already running" in pdgrade(*course.command, code=2).stderr


def test_a_dry_run_builds_and_forecasts_but_runs_nothing(course):
    course.configure("limits.seconds = 1800\nrun.retry_margin = 0", cases=CASES).add(
        a=1, b=2, c={"main.cpp": ""}
    )
    printed = pdgrade(*course.command, "--dry-run", "--jobs", 1).stdout
    assert "c: build_failed: there is no Makefile" in printed
    assert "6 runs to do. Worst-case running time: 3:00:00" in printed
    assert course.runs() == []


def test_a_dry_run_builds_a_forced_submission_again(course):
    course.add(a=1).grade()
    pdgrade(*course.command, "--dry-run", "--rerun", "a")
    assert course.query("SELECT count(*) FROM builds") == [(2,)]
    assert outcomes(course.leaderboard()) == {"a": [1]}


def test_a_bad_case_stops_everything_before_a_run(course):
    write_files(course.folder, {"cases/path.dat": "0.1\nNET n1 c1 c2 ;\nNET n2 c2"})
    assert "path.dat:3:" in pdgrade(*course.add(a=1).command, code=2).stderr
    assert not course.out.exists()


def test_a_store_from_a_later_version_or_another_program_is_left_alone(course):
    course.add(a=1).grade()
    with closing(sqlite3.connect(course.out / "results.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="has version 99"):
        course.grade()
    (course.out / "results.sqlite").write_bytes(b"something else" * 100)
    with pytest.raises(InputError, match="damaged"):
        course.grade()
