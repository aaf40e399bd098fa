"""The tests that `pytest --benchmark --assignment A.toml --submission PATH` runs: one for each case."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from grader.assignment_files import load_assignment
from grader.cases import LoadedCase
from grader.errors import InputError, SetupError
from grader.findings import printable
from grader.results import located
from grader.single import HandIn, open_hand_in, public_cases


class HandInPlugin:
    def __init__(self, assignment: Path, submission: Path) -> None:
        try:
            self.assignment, self.submission = load_assignment(assignment), submission
            self.cases = public_cases(self.assignment)
        except InputError as error:
            raise pytest.UsageError(printable(str(error))) from error

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "pdgrade_case" in metafunc.fixturenames:
            metafunc.parametrize("pdgrade_case", self.cases, ids=[case.entry.name for case in self.cases])

    @pytest.fixture(scope="session")
    def pdgrade_hand_in(self, pytestconfig: pytest.Config) -> Iterator[HandIn]:
        try:
            with open_hand_in(
                self.assignment, self.submission, pytestconfig.option.pdgrade_isolation
            ) as hand_in:
                yield hand_in
        except (InputError, SetupError) as error:
            pytest.exit(printable(str(error)), pytest.ExitCode.USAGE_ERROR)


def test_case(benchmark: Any, pdgrade_hand_in: HandIn, pdgrade_case: LoadedCase) -> None:
    result, log = benchmark.pedantic(pdgrade_hand_in.run, [pdgrade_case], rounds=1)
    figures = {
        name: getattr(result, name) for name in ("objective", "wall_seconds", "cpu_seconds", "peak_mb")
    }
    benchmark.extra_info.update(legal=result.ok, **figures)
    if not result.ok:
        details = [located(fault) for fault in result.faults] or [
            result.message,
            log or pdgrade_hand_in.build.log,
        ]
        pytest.fail(printable("\n".join([f"{result.verdict}: {details[0]}", *details[1:]])), pytrace=False)
