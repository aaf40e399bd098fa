"""What can be tuned: a reference algorithm, or anyone's program."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.solver_parameters import parameter_text
from pdgrade._grader.pipeline.grade_one import BuiltSubmission
from pdgrade._grader.rules import judge
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm
from pdgrade._solver.search import NoLegalSolution, Search
from pdgrade._tuning.spaces import Space, Values, algorithm_space, with_values


@dataclass(frozen=True)
class Sample:
    """One run. It has no objective if its result was not legal, and then a reason."""

    objective: float | None
    seconds: float
    reason: str = ""


class Subject(Protocol):
    name: str
    space: Space
    identity: dict[str, Any]  # all that its results depend on, besides case, seed and values

    def run(self, values: Values, case: LoadedCase, seed: int) -> Sample: ...

    def parameter_file(self, values: Values) -> str: ...


class AlgorithmSubject:
    """Runs in this process at a fixed effort, so that load cannot change a result."""

    def __init__(
        self, algorithm: Algorithm, start: Parameters, effort: int, on_compile: Callable[[], None]
    ) -> None:
        from pdgrade._grader.pipeline.solve import Solver  # numba is not loaded for a student's program

        self.solver, self.start, self.effort = Solver(algorithm, start), start, effort
        self.name, self.space = algorithm.name, algorithm_space(start)
        self.identity = {"algorithm": algorithm.name, "effort": effort, "parameters": start.model_dump()}
        if not self.space.defaults:
            raise InputError(f"{algorithm.name} has no parameters to tune")
        self.solver.warm_up(on_compile)

    def run(self, values: Values, case: LoadedCase, seed: int) -> Sample:
        solver = replace(self.solver, parameters=with_values(self.start, values))
        search, started = Search(seed, effort=self.effort), time.monotonic()
        try:
            solution = solver.solve(case.case.instance, search)
        except NoLegalSolution as error:
            return Sample(None, time.monotonic() - started, str(error))
        finally:
            if search.stopped:
                raise KeyboardInterrupt
        seconds, judgement = time.monotonic() - started, judge(case.case.instance, solution)
        if not judgement.legal:
            return Sample(None, seconds, judgement.faults[0].message)
        return Sample(judgement.objective, seconds)

    def parameter_file(self, values: Values) -> str:
        return parameter_text(self.name, with_values(self.start, values).model_dump(exclude_none=True))


class ProgramSubject:
    """Built, run and judged by the grader. The assignment's limits are its effort."""

    def __init__(self, name: str, submission: BuiltSubmission, space: Space) -> None:
        self.name, self.submission, self.space = name, submission, space
        settings = submission.assignment.model_dump(include={"run", "limits"})
        self.identity = {"program": submission.code_key, **settings, "parameters": space.defaults}
        if submission.build.verdict != "ok":
            raise InputError(f"{name}: {submission.build.message}\n{submission.build.log}".strip())

    def run(self, values: Values, case: LoadedCase, seed: int) -> Sample:
        words = {name: [_word(value)] for name, value in {**values, "seed": seed}.items()}
        result, _ = self.submission.run(case, words)
        if result.verdict == "grader_error":
            raise SetupError(result.message)
        return Sample(result.objective, result.wall_seconds or 0, "" if result.ok else result.message)

    def parameter_file(self, values: Values) -> str:
        return parameter_text(None, values)


def _word(value: object) -> str:
    """C++ reads 1 and 0, and neither True nor true."""
    return str(int(value) if isinstance(value, bool) else value)
