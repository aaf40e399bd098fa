"""The tests that `pytest --benchmark --assignment A.toml --submission PATH` runs: one for each case."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any

import pytest

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.grade_one import public_cases
from pdgrade._tuning.clock import overrides_seed, wait_for_next_second
from pdgrade._tuning.jobs import open_runner
from pdgrade._tuning.marks.variants import BuildFailed
from pdgrade._tuning.program_target import ProgramTarget
from pdgrade._tuning.targets import Evaluation, Request
from pdgrade.pytest_plugin import option
from pdgrade.pytest_quality import NOTES

_LOADED = pytest.StashKey[tuple[Assignment, list[LoadedCase]]]()
# A program that is given no seed and writes the same in this many different seconds is not run further.
_RUNS_TO_SEE_REPEATS = 2


def load(config: pytest.Config) -> None:
    """Read the assignment before collection, where a bad file is a usage error and not a traceback."""
    try:
        assignment = load_assignment(option(config, "--assignment"))
        config.stash[_LOADED] = assignment, public_cases(assignment)
    except InputError as error:
        raise pytest.UsageError(printable(str(error))) from error


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    _, cases = metafunc.config.stash[_LOADED]
    metafunc.parametrize("case", cases, ids=[case.settings.name for case in cases])


@pytest.fixture(scope="session")
def submission(pytestconfig: pytest.Config) -> Iterator[ProgramTarget | BuildFailed]:
    """Yield the built submission, or the error that each of its cases then fails with."""
    assignment, _ = pytestconfig.stash[_LOADED]
    isolation = option(pytestconfig, "--pdgrade-isolation")
    try:
        target = ProgramTarget.with_seed_only(assignment, option(pytestconfig, "--submission"))
        with open_runner(assignment, print, isolation=isolation, jobs=1) as runner:
            target.build(runner)
            yield target
    except BuildFailed as error:
        yield error
    except (InputError, SetupError) as error:
        pytest.exit(printable(str(error)), pytest.ExitCode.USAGE_ERROR)


def test_case(
    benchmark: Any, submission: ProgramTarget | BuildFailed, case: LoadedCase, pytestconfig: pytest.Config
) -> None:
    if isinstance(submission, BuildFailed):
        pytest.fail(printable(str(submission)), pytrace=False)
    runs = benchmark.pedantic(_run_seeds, [submission, case, option(pytestconfig, "--benchmark-seeds")])
    if benchmark.stats:
        # What pytest-benchmark timed includes the sandbox and the judging.
        benchmark.stats.stats.data[:] = [max(run.seconds, 1e-6) for run in runs]
    benchmark.extra_info.update(_figures(runs, submission))
    if not submission.takes_seed and (submission.changing_seed or len({run.outcome for run in runs}) > 1):
        pytestconfig.stash[NOTES].add(
            "Your program chooses its own seed, so its results vary by luck and only a large loss can be "
            f"told from that. {printable(submission.seed_advice)}"
        )
    last = runs[-1]
    if not last.legal:
        where = f"with seed {len(runs)}: " if submission.takes_seed else ""
        pytest.fail(printable(f"{where}{last.verdict}: {last.reason}\n{last.details}"), pytrace=False)


def _run_seeds(target: ProgramTarget, case: LoadedCase, count: int) -> list[Evaluation]:
    """Run a case on seeds from 1, and stop at the first run that is not legal."""
    runs: list[Evaluation] = []
    for seed in range(1, count + 1):
        if runs and not target.takes_seed:
            wait_for_next_second()
        try:
            runs.append(target.submit(Request({}, case, seed)).result())
            if seed == 1 and overrides_seed(target, Request({}, case, seed), runs[0]):
                target.takes_seed = False
        except SetupError as error:
            pytest.exit(printable(str(error)), pytest.ExitCode.INTERNAL_ERROR)
        repeats = seed == _RUNS_TO_SEE_REPEATS and len({run.outcome for run in runs}) == 1
        if not runs[-1].legal or (repeats and not target.takes_seed and not target.changing_seed):
            break
    return runs


def _figures(runs: Sequence[Evaluation], target: ProgramTarget) -> dict[str, Any]:
    """Return what the quality table shows of a case, and what a saved run keeps."""
    legal = all(run.legal for run in runs)
    objectives = [run.objective for run in runs if run.objective is not None]
    figures: dict[str, Any] = {"objective": statistics.mean(objectives) if legal else None}
    if legal and runs[0].graded is not None:
        figures["graded"] = statistics.mean(run.graded or 0 for run in runs)
    if legal and len(set(objectives)) > 1:
        figures["range"] = f"{min(objectives)}..{max(objectives)}"
    if legal and not target.takes_seed and len({run.figure for run in runs}) > 1:
        figures["deviation"] = statistics.stdev(run.figure or 0 for run in runs)
    return {
        **figures,
        "seeds" if target.takes_seed else "runs": len(runs),
        "legal": legal,
        "goal": "min" if target.sign > 0 else "max",
        "wall_seconds": statistics.median(run.seconds for run in runs),
        "cpu_seconds": statistics.median(run.cpu_seconds for run in runs),
        "peak_mb": max(run.peak_mb for run in runs),
    }
