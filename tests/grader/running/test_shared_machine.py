"""Sharing cores and temporary folders with other users, graders and hosts."""

import errno
import fcntl
import os
import socket
import subprocess
import tempfile
import threading

import pytest

from pdgrade._grader.running.machine import cores
from pdgrade._grader.running.machine.cores import CorePool
from pdgrade._grader.running.sandbox.scratch import scratch_root
from tests.grader.running.support import BEST, WRITE_BEST, compiled, executor_for, job_for, perform
from tests.support.course import answering


def give_up():
    raise TimeoutError


@pytest.fixture
def own_tmp(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.fixture
def four_cpus(own_tmp, monkeypatch):
    """Two cores of two threads each, under numbers that no real grader on this machine holds."""
    cpus = [10 * os.getpid() + 10**5 + number for number in range(4)]
    monkeypatch.setattr(cores, "physical_cores", lambda: [cpus[:2], cpus[2:]])
    monkeypatch.setattr(cores, "busy_cpus", set)
    return cpus


def test_one_users_graders_wait_for_each_others_cores(four_cpus):
    with CorePool().take(4, give_up), pytest.raises(TimeoutError), CorePool().take(1, give_up):
        pass


def test_two_users_avoid_each_others_cores_but_never_wait(four_cpus, own_tmp, monkeypatch):
    first = CorePool()
    monkeypatch.setattr(tempfile, "tempdir", tempfile.mkdtemp(dir=own_tmp))
    second = CorePool()
    with first.take(2, give_up) as theirs, second.take(2, give_up) as ours:
        assert sorted(theirs + ours) == four_cpus
        with second.take(1, give_up) as shared:
            assert shared[0] in theirs


def test_idle_cores_come_first_and_further_runs_wait_for_one(four_cpus, monkeypatch):
    monkeypatch.setattr(cores, "busy_cpus", lambda: {four_cpus[0]})
    pool = CorePool()
    pool.waits_for_idle = True
    with pool.take(1, give_up) as first, pool.take(2, give_up) as second:
        assert first == [four_cpus[2]] and sorted(second) == [four_cpus[1], four_cpus[3]]
        with pytest.raises(TimeoutError), pool.take(1, give_up):
            pass


def test_a_run_alone_waits_for_the_others(four_cpus):
    pool = CorePool()
    with pool.take(1, give_up), pytest.raises(TimeoutError), pool.take(1, give_up, alone=True):
        pass
    with pool.take(1, give_up, alone=True) as taken:
        assert taken == four_cpus[:1]


def test_a_run_that_waits_for_its_core_gets_a_note_and_one_that_sleeps_does_not(course):
    cpu, allowed = min(os.sched_getaffinity(0)), os.sched_getaffinity(0)
    works = compiled("while (clock() < 0.3 * CLOCKS_PER_SEC) {}" + WRITE_BEST, head="#include <time.h>")
    notes = {}

    def grade_on_one_cpu():
        os.sched_setaffinity(0, {cpu})  # of this thread alone
        with executor_for(course) as executor:
            notes["sleeps"] = executor.perform(job_for(course, answering(1, "sleep 1"))).run.notes
            executor.perform(job := job_for(course, works))
            spin = ["timeout", "60", "sh", "-c", "while :; do :; done"]
            neighbours = [subprocess.Popen(spin, start_new_session=True) for _ in range(3)]
            try:
                notes["busy"], notes["works"] = cores.busy_cpus(), executor.perform(job).run.notes
            finally:
                for neighbour in neighbours:
                    neighbour.terminate()
                    neighbour.wait()

    (thread := threading.Thread(target=grade_on_one_cpu)).start()
    thread.join()
    assert os.sched_getaffinity(0) == allowed and cpu in notes["busy"]
    assert [note.code for note in notes["works"]] == ["load"] and notes["sleeps"] == []


def test_only_this_hosts_abandoned_scratch_folders_are_removed(own_tmp, monkeypatch):
    def abandoned():
        with scratch_root() as root:
            pass
        root.mkdir()
        return root

    with scratch_root() as in_use:
        ours = abandoned()
        with monkeypatch.context() as patch:
            patch.setattr(socket, "gethostname", lambda: "another-host")
            theirs = abandoned()
        for folder in (in_use, ours, theirs):
            os.utime(folder, (0, 0))
        with scratch_root():
            assert (in_use.exists(), ours.exists(), theirs.exists()) == (True, False, True)


def test_scratch_folders_need_no_locks(course, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    assert perform(course, answering(1)).run.output == BEST
