"""A timeout counts only if the program had its time."""

import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from pdgrade._grader.running.machine.faults import was_starved
from pdgrade._grader.running.sandbox.build_supervisor import supervisor_program
from pdgrade._grader.running.sandbox.launch import Measurement
from tests.grader.running.support import WRITE_BEST, compiled, descendants, executor_for, job_for
from tests.support.course import answering, invoke, outcomes, totals, wait_until


def works_for(seconds):
    return compiled(
        f"while (clock() < {seconds} * CLOCKS_PER_SEC) {{}}" + WRITE_BEST, head="#include <time.h>"
    )


@contextmanager
def on_a_busy_core():
    """Keep this thread, and all that it starts, on one core with three other programs."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    spin = ["timeout", "120", "sh", "-c", "while :; do :; done"]
    neighbours = [subprocess.Popen(spin, start_new_session=True) for _ in range(3)]
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
        for neighbour in neighbours:
            neighbour.terminate()
            neighbour.wait()


def test_a_timeout_under_load_is_owed_until_the_machine_is_free(course):
    course.configure("limits.seconds = 2").add(a=works_for(0.8))
    with on_a_busy_core():
        printed = course.grade_command()
    assert printed.exit_code == 3 and "other load or a pause of the machine took" in printed.output
    assert course.csv_totals() == {"a": None}
    with pytest.raises(Exception, match="Runs are owed for a"):
        invoke("release", course.out)
    assert totals(course.grade()) == {"a": 100}


def test_an_endless_program_gets_its_timeout_under_load_too(course):
    course.configure("limits.seconds = 0.5").add(a=works_for(30), b=answering(1, "sleep 30"))
    with on_a_busy_core():
        assert outcomes(course.grade()) == {"a": ["timeout"], "b": ["timeout"]}


def test_a_run_across_a_pause_is_not_a_timeout(course, isolation):
    course.configure("limits.seconds = 2")

    def pause():
        wait_until(lambda: descendants("sleep"))
        time.sleep(0.1)
        supervisor = ".supervisor" if isolation == "bubblewrap" else supervisor_program().name[:15]
        own = [*descendants("sleep"), *descendants(supervisor)]
        for number, seconds in ((signal.SIGSTOP, 2.5), (signal.SIGCONT, 0)):
            for process in own:
                os.kill(process, number)
            time.sleep(seconds)

    with executor_for(course, isolation) as executor:
        (thread := threading.Thread(target=pause)).start()
        run = executor.perform(job_for(course, answering(1, "sleep 1"))).run
        thread.join()
    assert (run.failure.kind, run.retry_alone) == ("starved", True)


@pytest.mark.parametrize(
    ("wall", "cpu", "runnable", "wanted", "expected"),
    [
        (12, 6, 12, 12, True),
        (12, 11, 12, 12, False),  # it had more than its ten seconds
        (12, 0, 0, 0, False),  # asleep
        (12, 24, 12, 48, True),  # half of each of four cores
        (12, 48, 12, 48, False),
        (10.1, 9.9, 10.1, 10.1, False),  # within the error of sampling
    ],
)
def test_what_counts_as_starved(wall, cpu, runnable, wanted, expected):
    assert was_starved(Measurement("time", 0, 0, 0, wall, cpu, 1, "", runnable, wanted), 10) is expected
