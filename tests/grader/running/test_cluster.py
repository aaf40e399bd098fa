import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from distributed import LocalCluster

from pdgrade._grader.running.jobs import Machine
from pdgrade._grader.scoring.review_items import review_items
from tests.grader.pipeline.test_resume import CASES, CLASS, UNDISTURBED
from tests.support.course import PDGRADE, outcomes, pdgrade, wait_until


@contextmanager
def started(command, **options):
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_lost_workers_jobs_run_again(course, open_folder):
    course.configure(cases=CASES).add(**CLASS)
    with ExitStack() as stack:
        cluster = stack.enter_context(
            LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        )
        worker = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, "--host", "127.0.0.1"]
        worker += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        env = os.environ | {"TMPDIR": str(open_folder)}
        workers = [stack.enter_context(started(worker, env=env)) for _ in range(2)]
        cluster.wait_for_workers(2, timeout=120)
        grader = stack.enter_context(
            started([*PDGRADE, *course.command, "--scheduler", cluster.scheduler_address])
        )
        wait_until(lambda: len(course.runs()) >= 4)
        workers[0].kill()
        assert len(course.runs()) < 24
        assert grader.wait(timeout=180) == 0
    leaderboard = course.leaderboard()
    assert outcomes(leaderboard) == UNDISTURBED
    assert all(result.machine.host for student in leaderboard.rows for result in student.results.values())


def test_a_scheduler_that_is_not_there_is_named(course):
    assert "nonsense://" in pdgrade(*course.add(a=1).command, "--scheduler", "nonsense://", code=2).stderr


def test_mixed_cpu_models_on_a_case_give_a_warning(course):
    leaderboard = course.add(a=1, b=2).grade()
    assert "Notices" not in review_items(leaderboard)
    results = leaderboard.fields["one"].results
    results["a"] = replace(results["a"], machine=Machine("other", "Z80", "bubblewrap"))
    assert "different CPU models" in review_items(leaderboard)["Notices"][0].text
