"""A reference algorithm as a tuning target: at a fixed effort, so that load cannot change a result."""

import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Self

from pdgrade._grader.checking.solution import solution_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.schema import Assignment, Reference
from pdgrade._grader.config.solver_parameters import parameter_text, with_present_names
from pdgrade._grader.pipeline import evaluation
from pdgrade._grader.pipeline.evaluation import task_for
from pdgrade._grader.pipeline.grade_one import judged_run
from pdgrade._grader.pipeline.judges import RulesJudge
from pdgrade._grader.pipeline.solve import Solver
from pdgrade._grader.running.jobs import BuildResult, Job, Outcome, ReferenceProgram, RunResult
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm
from pdgrade._solver.search import NoLegalSolution, Search
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.jobs import JobRunner, evaluation_of
from pdgrade._tuning.spaces import Values, algorithm_space, with_values
from pdgrade._tuning.targets import Request, Target


class AlgorithmTarget(Target):
    """What the local and the remote way of running an algorithm share."""

    parameter_advice = "is the effort too small for them to matter?"

    def __init__(self, assignment: Assignment, algorithm: Algorithm, start: Parameters, effort: int) -> None:
        self.assignment = assignment.model_copy(update={"reference": Reference(effort=effort)})
        self.algorithm = algorithm
        self.start = start
        self.effort = effort
        self.name = algorithm.name
        self.space = algorithm_space(start)
        self.identity = {"algorithm": algorithm.name, "effort": effort, "parameters": start.model_dump()}
        if not self.space.defaults:
            raise InputError(f"{algorithm.name} has no parameters to tune")

    def parameter_file(self, values: Values) -> str:
        return parameter_text(self.name, with_values(self.start, values).model_dump(exclude_none=True))

    def with_present_names(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return with_present_names(type(self.start), values)

    def fits_earlier_version(self, key: str, stored: Any) -> bool:
        """Ranges and defaults belong to the release, so only values from --params must be as stored."""
        if key != "parameters":
            return key == "space"
        return _agree(self.start.model_dump(exclude_unset=True), self.with_present_names(stored))


def _agree(given: Any, stored: Any) -> bool:
    if isinstance(given, dict) and isinstance(stored, dict):
        return all(_agree(given[key], stored[key]) for key in given.keys() & stored.keys())
    return bool(given == stored)


class RemoteAlgorithm(AlgorithmTarget):
    """Runs as `pdgrade solve` on a cluster's workers."""

    def on_cluster(self, runner: JobRunner) -> Self:
        self._runner = runner
        self.width = runner.width
        return self

    def submit(self, request: Request) -> Future[Evaluation]:
        flags = (f"--effort={self.effort}", f"--seed={request.seed}")
        # One key for all values, so that each worker prepares the kernels once.
        program = ReferenceProgram(self.name, self.name, self.parameter_file(request.values), flags)
        task = task_for(self.assignment, program, request.case)
        return self._runner.submit(Job(self.assignment, program, task), request.case)


class LocalAlgorithm(AlgorithmTarget):
    """Runs on threads of this process."""

    @contextmanager
    def on_threads(self, jobs: int, on_compile: Callable[[], None]) -> Iterator[Self]:
        self.width = jobs
        self._on_compile = on_compile
        self._warm_cases: set[str] = set()
        self._searches: dict[Future[Evaluation], Search] = {}
        with ThreadPoolExecutor(jobs) as self._pool:
            try:
                yield self
            finally:
                for search in list(self._searches.values()):
                    search.stop[0] = 1

    def submit(self, request: Request) -> Future[Evaluation]:
        solver = Solver(self.algorithm, with_values(self.start, request.values))
        case = request.case
        if case.case and case.settings.name not in self._warm_cases:
            self._warm_cases.add(case.settings.name)
            solver.warm_up(self._on_compile, case.case.instance)
        search = Search(request.seed, effort=self.effort)
        future = self._pool.submit(self._solve, solver, request, search)
        self._searches[future] = search
        future.add_done_callback(self._searches.pop)
        return future

    def _solve(self, solver: Solver, request: Request, search: Search) -> Evaluation:
        case = request.case.case
        started = time.monotonic()
        assert case
        try:
            solution = solver.solve(case.instance, search)
        except NoLegalSolution as error:
            return Evaluation(None, time.monotonic() - started, str(error))
        seconds = time.monotonic() - started
        output = solution_text(case, solution).encode()
        assessed = evaluation.assess(RulesJudge(self.assignment), request.case, output)
        outcome = Outcome(BuildResult(), RunResult(output=output, wall_seconds=seconds))
        done = evaluation.Evaluation(None, outcome, assessed)
        return evaluation_of(judged_run(self.assignment, request.case, [done], ()))
