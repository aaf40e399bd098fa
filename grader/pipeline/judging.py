"""Judging a run's output by the assignment's rules."""

from pdgrade._grader.checking.plot_data import PlotData, judge_output
from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.executor import Executor


class Judge:
    """Gives outputs their verdict and objective."""

    def __init__(self, assignment: Assignment, executor: Executor | None) -> None:
        self._assignment, self._executor = assignment, executor

    def judge(self, case: LoadedCase, output: bytes) -> tuple[CheckResult, PlotData]:
        return judge_output(case.case, output, self._assignment.strict)
