"""The tests that `pytest --benchmark --assignment A.toml --submission PATH` runs: one for each case."""

from collections.abc import Iterator
from typing import Any

import pytest

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.grade_one import BuiltSubmission, open_submission, public_cases
from pdgrade._grader.scoring.results import located

_LOADED = pytest.StashKey[tuple[Assignment, list[LoadedCase]]]()


def load(config: pytest.Config) -> None:
    """Before collection, where a bad file is a usage error and not a traceback."""
    try:
        assignment = load_assignment(config.option.assignment)
        config.stash[_LOADED] = assignment, public_cases(assignment)
    except InputError as error:
        raise pytest.UsageError(printable(str(error))) from error


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    _, cases = metafunc.config.stash[_LOADED]
    metafunc.parametrize("case", cases, ids=[case.settings.name for case in cases])


@pytest.fixture(scope="session")
def submission(pytestconfig: pytest.Config) -> Iterator[BuiltSubmission]:
    (assignment, _), option = pytestconfig.stash[_LOADED], pytestconfig.option
    try:
        with open_submission(assignment, option.submission, option.pdgrade_isolation) as opened:
            yield opened
    except (InputError, SetupError) as error:
        pytest.exit(printable(str(error)), pytest.ExitCode.USAGE_ERROR)


def test_case(benchmark: Any, submission: BuiltSubmission, case: LoadedCase) -> None:
    result, log = benchmark.pedantic(submission.run, [case], rounds=1)
    figures = {
        name: getattr(result, name) for name in ("objective", "wall_seconds", "cpu_seconds", "peak_mb")
    }
    benchmark.extra_info.update(legal=result.ok, **figures)
    if not result.ok:
        details = [located(fault) for fault in result.faults] or [
            result.message,
            log or submission.build.log,
        ]
        pytest.fail(printable("\n".join([f"{result.verdict}: {details[0]}", *details[1:]])), pytrace=False)
