"""A kill, a full disk or a low ulimit is the machine's fault, unless the program causes it again alone."""

import json
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.grader.running.support import (
    BEST,
    descendants,
    executor_for,
    in_new_python,
    job_for,
    perform,
    script,
)
from tests.support.course import MAKEFILE, answering, wait_until

UNDER_ULIMITS = """
import json, pathlib, resource, sys
from tests.grader.running.support import *
from tests.support.course import Course, answering
course = Course(pathlib.Path(sys.argv[1]))
hard = sys.argv[2] == "hard"
low = {resource.RLIMIT_STACK: 8 << 20, resource.RLIMIT_CPU: 900, resource.RLIMIT_AS: 1 << 40}
for kind, value in low.items():
    resource.setrlimit(kind, (value, value if hard else resource.RLIM_INFINITY))
programs = {
    "limits": answering(1, "ulimit -s; ulimit -t; ulimit -v"),
    "segfaults": script("kill -SEGV $$"),
    "gives_up": script("exit 1"),
    "typo": compiled("typo"),
}
with executor_for(course) as executor:
    warnings = executor.run_trial()
    outcomes = {name: executor.perform(job_for(course, files)) for name, files in programs.items()}
results = {name: outcome.run or outcome.build for name, outcome in outcomes.items()}
verdicts = {name: result.verdict for name, result in results.items()}
print(json.dumps([warnings, results["limits"].log, verdicts]))
"""


def codes(result):
    return [note.code for note in result.notes if note.code != "load"]


@pytest.fixture
def small_disk(monkeypatch):
    """The disk counts as full while a file named `filler` is anywhere below the folder asked about."""
    monkeypatch.setattr(
        shutil, "disk_usage", lambda folder: SimpleNamespace(free=0 if any(folder.rglob("filler")) else 2**40)
    )


@pytest.mark.parametrize("victim", ["program", "supervisor"])
def test_a_kill_from_outside_is_a_grader_error_to_try_alone(course, victim):
    with executor_for(course, "none") as executor, ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(
            executor.perform, job_for(course, script("cp /bin/sleep victim; exec ./victim 20"))
        )
        wait_until(lambda: descendants("victim"))
        [program] = descendants("victim")
        supervisor = int(Path(f"/proc/{program}/stat").read_text().split()[3])
        os.kill(program if victim == "program" else supervisor, signal.SIGKILL)
        run = outcome.result().run
    assert (run.verdict, run.retry_alone) == ("grader_error", True) and "did not send" in run.message


@pytest.mark.parametrize("program", ["kill -9 $$", "kill -TERM $$", "sh -c 'kill -9 $$'"])
def test_a_kill_that_recurs_alone_is_the_students(course, program):
    with executor_for(course) as executor:
        first, second = (
            executor.perform(job_for(course, script(program), alone=n)).run for n in (False, True)
        )
    assert (first.verdict, first.retry_alone) == ("grader_error", True)
    assert (second.verdict, second.retry_alone, codes(second)) == ("crash", False, ["machine-fault"])


def test_a_program_may_kill_a_child_of_its_own(course):
    run = perform(course, answering(1, "sh -c 'kill -9 $$'")).run
    assert (run.verdict, run.output, codes(run)) == (None, BEST, [])


def test_a_build_that_is_killed_every_time_is_the_students(course):
    build = perform(course, {"Makefile": "bin/fm:\n\tkill -9 $$$$\n"}).build
    assert build.verdict == "build_failed" and "machine-fault" in codes(build)


def test_a_build_that_is_killed_once_is_built_again(course, tmp_path):
    makefile = MAKEFILE.replace(
        "\tcp", f"\ttest -e {tmp_path}/once || {{ touch {tmp_path}/once; kill -9 $$$$; }}\n\tcp"
    )
    outcome = perform(course, answering(1) | {"Makefile": makefile}, "none")
    assert outcome.run.output == BEST and "machine-fault" not in codes(outcome.build)


def test_a_program_that_fills_the_disk_alone_is_at_fault(course, small_disk):
    files = script("touch filler")
    with executor_for(course) as executor:
        first, second = (executor.perform(job_for(course, files, alone=n)).run for n in (False, True))
        build = executor.perform(job_for(course, {"Makefile": "bin/fm:\n\ttouch filler; false\n"})).build
    assert (first.verdict, first.retry_alone) == ("grader_error", True) and "full" in first.message
    assert (second.verdict, codes(second)) == ("no_output", ["machine-fault"])
    assert build.verdict == "build_failed" and "machine-fault" in codes(build)


def test_a_disk_that_others_filled_is_never_the_students_fault(course, small_disk):
    with executor_for(course) as executor:
        assert executor.perform(job_for(course, answering(1))).run.output == BEST
        (executor.root / "filler").touch()
        run = executor.perform(job_for(course, answering(1), alone=True)).run
        build = executor.perform(job_for(course, answering(2))).build
        assert (run.verdict, run.retry_alone, build.verdict) == ("grader_error", False, "grader_error")
        assert "is full" in run.message and "is full" in build.message
        (executor.root / "filler").unlink()
        assert executor.perform(job_for(course, answering(2))).run.verdict is None


def test_the_shells_soft_limits_are_lifted(tmp_path):
    warnings, limits, verdicts = json.loads(in_new_python(UNDER_ULIMITS, tmp_path, "soft"))
    assert (warnings, limits.split()) == ([], [str(1024 * 1024), "unlimited", "unlimited"])
    assert verdicts["segfaults"] == "crash"


def test_a_hard_limit_takes_the_blame_only_for_failures_that_it_can_cause(tmp_path):
    [warning], _, verdicts = json.loads(in_new_python(UNDER_ULIMITS, tmp_path, "hard"))
    assert "`ulimit -Hs` of 8 MB" in warning and "stack_mb" in warning
    assert verdicts == {
        "limits": None,
        "segfaults": "grader_error",
        "gives_up": "crash",
        "typo": "build_failed",
    }
