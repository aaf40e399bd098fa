import os
import shutil
import tempfile
from pathlib import Path

import pytest

from pdgrade._grader.running.reference_process import compile_together
from pdgrade._grader.running.sandbox.probe import obstacle
from pdgrade._solver.registry import ALGORITHMS
from pdgrade.pytest_plugin import is_benchmarking
from tests.support.course import Course

pytest_plugins = ["tests.support.tuning"]


@pytest.fixture(scope="session")
def corpus():
    """The folder of real cases and official verdicts."""
    folder = os.environ.get("PDGRADE_CORPUS")
    if not folder:
        pytest.skip("set PDGRADE_CORPUS to the folder of real cases")
    return Path(folder).resolve()


@pytest.fixture(scope="session", params=["bubblewrap", "landlock"])
def isolation(request):
    reason = obstacle(request.param)
    if reason:
        pytest.skip(f"{request.param} does not work here: {reason}")
    return request.param


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path)


@pytest.fixture
def open_folder():
    """One that any user can enter, so that only the sandbox can be what keeps a program out."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o777)
    yield folder
    shutil.rmtree(folder)


def pytest_sessionstart(session):
    """Before parallel tests, compile each solver once, or every worker would."""
    if getattr(session.config.option, "numprocesses", None):
        compile_together(list(ALGORITHMS))


def pytest_ignore_collect(collection_path, config):
    """Either the benchmarks or the tests, which alone need the dev extra."""
    is_benchmarks = collection_path.name == "benchmarks"
    if collection_path.parent == Path(__file__).parent and is_benchmarks != is_benchmarking(config):
        return True
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    # An expected failure is run, though pytest reports it as skipped.
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("PDGRADE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report
