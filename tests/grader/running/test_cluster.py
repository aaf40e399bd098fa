"""Grading on Dask, with real scheduler and worker processes on this machine's loopback interface."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest
from distributed import LocalCluster

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.running.jobs import Machine
from pdgrade._grader.running.schedulers import dask as dask_scheduler
from pdgrade._grader.scoring.review_items import review_items
from tests.grader.running.support import BEST, descendants, job_for, script, write_tool
from tests.support.course import PDGRADE, answering, outcomes, wait_until

SLEEPER = script("cp /bin/sleep sleeper; exec ./sleeper 100")
WORKER = "from dask.__main__ import main; main()"
OTHER_VERSION = "from pdgrade._grader import version; version.__version__ = '0.0.1'; "


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self.folder, self.notices = stack, folder, []
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
        self.dask = stack.enter_context(LocalCluster(n_workers=0, **options))
        self.address = self.dask.scheduler_address

    def start(self, command, **env):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self._stack.enter_context(subprocess.Popen(command, env=os.environ | env, **quiet))
        self._stack.callback(process.kill)
        return process

    def add_worker(self, before="", **env):
        command = [sys.executable, "-c", before + WORKER, "worker", self.address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.start(command, TMPDIR=str(self.folder), **env)

    def connect(self, course):
        assignment = load_assignment(course.file)
        return dask_scheduler.cluster_scheduler(self.address, assignment, "auto", [], self.notices.append)


@pytest.fixture
def cluster(open_folder):
    with ExitStack() as stack:
        yield Cluster(stack, open_folder)


def test_a_lost_workers_job_runs_again_on_one_that_joins_later(course, cluster, open_folder):
    course.configure(f'sandbox.read_only = ["{open_folder}"]')
    files = answering(1, f"test -e {open_folder}/lost || {{ cp /bin/sleep sleeper; ./sleeper 100; }}")
    first = cluster.add_worker()
    with cluster.connect(course) as scheduler:
        outcome = scheduler.submit(job_for(course, files))
        wait_until(lambda: descendants("sleeper", first.pid))
        first.kill()
        (open_folder / "lost").touch()
        cluster.add_worker()
        assert outcome.result(120).run.output == BEST
    assert any(notice.startswith("Lost the worker tcp://") for notice in cluster.notices)


def test_unfit_workers_are_dropped_by_name_and_the_others_grade(course, cluster, open_folder):
    broken = write_tool(open_folder / "bin/g++", "echo 'error: broken'; exit 1")
    cluster.add_worker(PATH=f"{broken.parent}:{os.environ['PATH']}")
    cluster.add_worker(OTHER_VERSION)
    cluster.dask.wait_for_workers(2, timeout=120)
    with cluster.connect(course) as scheduler, pytest.raises(SetupError, match="no Dask worker can grade"):
        scheduler.submit(job_for(course, answering(1))).result(120)
    dropped = "\n".join(cluster.notices)
    assert re.search(r"Dropped the worker tcp://\S+ .*error: broken", dropped)
    assert re.search(r"Dropped the worker tcp://\S+ its pdgrade is 0\.0\.1", dropped)
    cluster.add_worker()
    cluster.dask.wait_for_workers(3, timeout=120)
    leaderboard = course.add(a=1, b=2, c=3).grade(scheduler=cluster.address)
    assert outcomes(leaderboard) == {"a": [1], "b": [2], "c": [3]}
    assert all(student.results["one"].machine.host for student in leaderboard.rows)


def test_jobs_end_with_a_killed_driver_and_fail_plainly_with_a_lost_scheduler(course, cluster):
    course.configure("limits.seconds = 200").add(a=SLEEPER)
    worker = cluster.add_worker()
    driver = cluster.start([*PDGRADE, *course.command, "--scheduler", cluster.address])
    wait_until(lambda: descendants("sleeper", worker.pid))
    driver.kill()
    wait_until(lambda: not descendants("sleeper", worker.pid), seconds=60)
    wait_until(lambda: not list(cluster.folder.glob("pdgrade-*-scratch-*")), seconds=60)
    with cluster.connect(course) as scheduler:
        outcome = scheduler.submit(job_for(course, SLEEPER))
        wait_until(lambda: descendants("sleeper", worker.pid))
        cluster.dask.close()
        with pytest.raises(SetupError, match="lost the Dask scheduler"):
            outcome.result(120)
    wait_until(lambda: not descendants("sleeper", worker.pid), seconds=60)


def test_a_scheduler_with_another_dask_is_refused(course, cluster, monkeypatch):
    ours = {"packages": {"python": "3.99.0.final.0", "distributed": "2099.1"}}
    monkeypatch.setattr(dask_scheduler, "get_versions", lambda: ours)
    with pytest.raises(SetupError, match=r"scheduler runs Python 3.*2099\.1"), cluster.connect(course):
        pass


def test_a_scheduler_that_is_not_there_is_named(course):
    with pytest.raises(SetupError, match="nonsense://"):
        course.add(a=1).grade(scheduler="nonsense://")


def test_mixed_cpu_models_on_a_case_give_a_warning(course):
    leaderboard = course.add(a=1, b=2).grade()
    assert "Notices" not in review_items(leaderboard)
    results = leaderboard.cases["one"].results
    results["a"] = replace(
        results["a"], run=replace(results["a"].run, machine=Machine("other", "Z80", "bubblewrap"))
    )
    assert "different CPU models" in review_items(leaderboard)["Notices"][0].text


def test_an_adaptive_cluster_starts_its_first_worker(course, cluster):
    cluster.dask.adapt(minimum=0, maximum=1, interval="200ms")
    with cluster.connect(course) as scheduler:
        assert scheduler.submit(job_for(course, answering(1))).result(120).run.output == BEST


def test_a_dropped_worker_is_tried_again(course, cluster, open_folder, monkeypatch):
    monkeypatch.setattr(dask_scheduler, "RETRY_SECONDS", 1)
    tool = write_tool(open_folder / "bin/g++", "exit 1")
    cluster.add_worker()
    cluster.add_worker(PATH=f"{tool.parent}:{os.environ['PATH']}")
    cluster.dask.wait_for_workers(2, timeout=120)
    with cluster.connect(course) as scheduler:
        wait_until(lambda: cluster.notices)
        tool.unlink()
        wait_until(lambda: sum(worker.ready for worker in list(scheduler._workers.values())) == 2)
