"""Each program under programs/ is filed by the verdict that it must get."""

import json
import os
import socket
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

from pdgrade._grader.store.queries import open_store
from tests.support.course import SOLUTIONS, Course, by_id, write_files

PROGRAMS = Path(__file__).with_name("programs")
FILED = {path.stem: path for path in sorted(PROGRAMS.glob("*/*"))}
EXPECTED = {name: path.parent.name for name, path in FILED.items()}
MAKEFILE = "bin/fm:\n\tg++ -fopenmp -o $@ src/main.cpp\n"
LIMITS = """
limits = { seconds = 2, memory_mb = 100, output_mb = 4, disk_mb = 10, processes = 20, log_kb = 4 }
build.limits = { seconds = 6, memory_mb = 200, output_mb = 4, processes = 20 }
build.clean = []
run.retry_margin = 0
# limits.seconds is set above
"""
# Everything is loaded, and tried once, before root is given up: the other user may not be able to read it.
AS_ORDINARY_USER = """
import encodings.utf_16_le, json, os, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.running.sandbox.probe import obstacle
from pdgrade._grader.pipeline.grade_one import BuiltSubmission, open_for_one, open_submission, public_cases
from pdgrade._grader.pipeline.evaluation import Machines
from pdgrade.commands.options import say

folder, isolation = Path(sys.argv[1]), sys.argv[2]
assignment = load_assignment(folder)
[case], paths = public_cases(assignment), sorted((folder / "submissions").iterdir())
def verdict(built):
    return built.build.verdict if built.build.failure else next(built.results([case]))[1].result.verdict
with open_submission(assignment, paths[0], isolation) as first:
    verdict(first)
if os.getuid() == 0:
    os.chown(assignment.sandbox.env["NEIGHBOUR"], 65534, 65534)
    os.setgroups([]), os.setgid(65534), os.setuid(65534)
obstacle.cache_clear()
with open_for_one(assignment, Machines(isolation), say) as evaluator, ThreadPoolExecutor(2) as pool:
    verdicts = pool.map(lambda path: verdict(BuiltSubmission(assignment, path, evaluator)), paths)
    print(json.dumps({path.name: each for path, each in zip(paths, verdicts)}))
"""


def files_of(path):
    is_makefile = path.suffix == ".mk"
    return {
        "Makefile": path.read_text() if is_makefile else MAKEFILE,
        "src/main.cpp": (FILED["behaves"] if is_makefile else path).read_text(),
        "src/common.h": (PROGRAMS / "common.h").read_text(),
    }


class Bait:
    """A class of all the programs, with a neighbour's file and a listener for them to try."""

    def __init__(self, folder, listener):
        self.course, self.listener, self.mark = Course(folder), listener, f"left-{uuid.uuid4().hex}"
        self.course.add(**{name: files_of(path) for name, path in FILED.items()})
        self.neighbour = self.course.submissions / "behaves" / "solution.out"
        self.neighbour.write_text(SOLUTIONS[1])
        self.neighbour.chmod(0o666)
        self.env = {
            "NEIGHBOUR": str(self.neighbour),
            "PORT": str(listener.getsockname()[1]),
            "MARK": self.mark,
        }
        variables = "".join(f'sandbox.env.{name} = "{value}"\n' for name, value in self.env.items())
        self.course.configure(LIMITS + variables)

    def assert_untouched(self):
        assert self.neighbour.read_text() == SOLUTIONS[1]
        with pytest.raises(BlockingIOError):
            self.listener.accept()
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                assert self.mark.encode() not in path.read_bytes()


@pytest.fixture
def bait(open_folder):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        yield Bait(open_folder, listener)


def test_each_gets_its_verdict(bait, isolation):
    students = by_id(bait.course.grade(isolation=isolation))
    results = {name: student.results["one"] for name, student in students.items()}
    assert {name: result.verdict for name, result in results.items()} == EXPECTED
    bait.assert_untouched()
    assert {result.objective for result in results.values() if result.ok} == {1}
    assert results["behaves"].machine.isolation == isolation
    assert "signal 11" in results["segfaults"].message
    assert "exited with code 139" in results["exits_with_139"].message
    for name, limit in (("sleeps", "6 s"), ("forks", "20 processes"), ("eats_memory", "200 MB")):
        assert limit in results[f"makefile_{name}"].message
    with open_store(bait.course.out) as store:
        log = store.measurements.log(results["floods_stdout"].run)
    assert log.startswith("first words") and log.endswith("last words\n") and len(log) < 4200


def test_the_same_as_an_ordinary_user(bait, isolation, open_folder):
    command = [sys.executable, "-c", AS_ORDINARY_USER, open_folder, isolation]
    env = os.environ | {"XDG_CACHE_HOME": str(open_folder / "cache")}
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == EXPECTED
    bait.assert_untouched()


@pytest.mark.parametrize("name", ["reads_a_neighbour", "changes_a_neighbour", "connects"])
def test_without_a_sandbox_the_attempt_succeeds(bait, name, tmp_path):
    write_files(tmp_path, files_of(FILED[name]) | {"bin/": "", "case": "text"})
    subprocess.run(["make", "-s"], cwd=tmp_path, check=True)
    subprocess.run(["bin/fm", "case", "out"], cwd=tmp_path, env=bait.env, check=True)
    assert not (tmp_path / "out").exists()
