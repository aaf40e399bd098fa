import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from grader.running.isolation import obstacle
from testcases.demo_class import PARTITION
from testcases.generator import Recipe
from tests.support import Course, pdgrade


@pytest.fixture(scope="session")
def corpus():
    """The folder of real cases and official verdicts."""
    folder = os.environ.get("PDGRADE_CORPUS")
    if not folder:
        pytest.skip("set PDGRADE_CORPUS to the folder of real cases")
    return Path(folder).resolve()


@pytest.fixture(scope="session", params=["bubblewrap", "landlock"])
def isolation(request):
    if reason := obstacle(request.param):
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


def pytest_ignore_collect(collection_path, config):
    """Either the benchmarks or the tests, which alone need the dev extra."""
    is_benchmarks = collection_path.name == "benchmarks"
    if collection_path.parent == Path(__file__).parent and is_benchmarks != config.option.benchmark:
        return True
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and os.environ.get("PDGRADE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def tuned(tmp_path_factory):
    """The demo's C++ annealer after `pdgrade tune`."""
    folder = tmp_path_factory.mktemp("tuned")
    replace(PARTITION, cases={"uniform": Recipe(600, kind="uniform")}).write(folder)
    command = ["tune", folder / "assignment.toml", "--submission", folder / "submissions/annealer_pa1.tgz"]
    command += [
        "--space",
        folder / "space.toml",
        "--case",
        "uniform",
        "--validation-seeds",
        20,
        "--out",
        folder / "out",
    ]
    return SimpleNamespace(
        command=command, out=folder / "out", printed=pdgrade(*command, "--trials", 25).stdout
    )
