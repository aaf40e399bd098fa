"""The tests of `pytest --benchmark --assignment A.toml --submission PATH`: `pdgrade bench`, case by case."""

import statistics
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from pdgrade._bench.case_keys import BenchCase, bench_cases
from pdgrade._bench.contenders import of_path
from pdgrade._bench.experiment import Experiment
from pdgrade._bench.history import History
from pdgrade._bench.running import open_runner
from pdgrade._bench.samples import Sample
from pdgrade._bench.store import bench_in_memory
from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.evaluation import Machines
from pdgrade._grader.pipeline.grade_one import public_cases
from pdgrade._grader.scoring.score_files import earlier_results
from pdgrade._tuning.marks.variants import BuildFailed
from pdgrade.pytest_plugin import option
from pdgrade.pytest_quality import NOTES

_LOADED = pytest.StashKey[tuple[Assignment, dict[str, BenchCase]]]()
_SHORTEST_SECONDS = 1e-6


class ReplayedClock:
    """Shows pytest-benchmark the program's own times, without those of the sandbox and the judging."""

    def __init__(self) -> None:
        self._seconds = 0.0

    def read(self) -> float:
        return self._seconds

    def reset(self) -> None:
        self._seconds = 0

    def advance(self, times: Iterator[float]) -> None:
        self._seconds = max(next(times, 0), _SHORTEST_SECONDS)


_CLOCK = ReplayedClock()


def load(config: pytest.Config) -> None:
    """Read the assignment before collection, where a bad file is a usage error and not a traceback."""
    try:
        assignment = load_assignment(option(config, "--assignment"))
        cases = bench_cases(assignment, public_cases(assignment))
    except InputError as error:
        raise pytest.UsageError(printable(str(error))) from error
    config.stash[_LOADED] = assignment, {case.name: case for case in cases}


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    _, cases = metafunc.config.stash[_LOADED]
    metafunc.parametrize("case", cases)


@pytest.fixture(scope="session")
def submission(pytestconfig: pytest.Config) -> Iterator[Experiment | BuildFailed]:
    """Yield the experiment with the built submission, or the error that each of its cases then fails with."""
    assignment, cases = pytestconfig.stash[_LOADED]
    machines = Machines(option(pytestconfig, "--pdgrade-isolation"), 1)
    with ExitStack() as stack:
        try:
            store = stack.enter_context(bench_in_memory())
            runner = stack.enter_context(open_runner(assignment, machines, print))
            history = History(assignment, list(cases.values()), store, earlier_results(assignment))
            contender = of_path(assignment, option(pytestconfig, "--submission"))
            experiment = Experiment(history, runner, [contender], option(pytestconfig, "--benchmark-seeds"))
            experiment.enter(store, "")
            pytestconfig.stash[NOTES].update(map(printable, experiment.seed_advice()))
            yield experiment
        except BuildFailed as error:
            yield error
        except (InputError, SetupError) as error:
            pytest.exit(printable(str(error)), pytest.ExitCode.USAGE_ERROR)


@pytest.mark.benchmark(timer=_CLOCK.read)
def test_case(
    benchmark: Any, submission: Experiment | BuildFailed, case: str, pytestconfig: pytest.Config
) -> None:
    if isinstance(submission, BuildFailed):
        pytest.fail(printable(str(submission)), pytrace=False)
    _, cases = pytestconfig.stash[_LOADED]
    (contender,) = submission.contenders
    try:
        sample = submission.run_until_failure(contender, cases[case])
    except SetupError as error:
        pytest.exit(printable(str(error)), pytest.ExitCode.INTERNAL_ERROR)
    times = iter([run.wall_seconds for run in sample.runs])
    benchmark.pedantic(lambda: _CLOCK.advance(times), setup=_CLOCK.reset, rounds=len(sample.runs))
    program = submission.runner.own(contender)
    is_marked = program.takes_seed and not program.unmarked_seeds
    benchmark.extra_info.update(_figures(sample, is_marked=is_marked), case_key=cases[case].key)
    last = sample.runs[-1]
    if not last.is_legal:
        where = f"with seed {last.seed}: " if last.is_seeded else ""
        pytest.fail(printable(f"{where}{last.verdict}: {last.message}\n{last.log}"), pytrace=False)


def _figures(sample: Sample, *, is_marked: bool) -> dict[str, Any]:
    """Return what the quality table shows of a case, and what a saved run keeps."""
    runs = sample.runs
    legal = len(sample.legal) == len(runs)
    objectives = [run.objective for run in runs if run.objective is not None]
    figures: dict[str, Any] = {"objective": statistics.mean(objectives) if legal else None}
    if legal and sample.is_normalised:
        figures["graded"] = sample.mean
    if legal and len(set(objectives)) > 1:
        figures["range"] = f"{min(objectives)}..{max(objectives)}"
    if legal and sample.deviation and not is_marked:
        figures["deviation"] = sample.deviation
    return {
        **figures,
        "seeds" if is_marked else "runs": len(runs),
        "legal": legal,
        "goal": "min" if sample.sign > 0 else "max",
        "wall_seconds": statistics.median(run.wall_seconds for run in runs),
        "cpu_seconds": statistics.median(run.cpu_seconds for run in runs),
        "peak_mb": max(run.peak_mb for run in runs),
    }
