"""One submission on its own, with nothing stored: for selfcheck, pytest and the tuner."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.placeholders import Placeholders
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.discovery import single_upload
from pdgrade._grader.intake.source_tree import code_key
from pdgrade._grader.intake.submission import RawSubmission
from pdgrade._grader.pipeline.jobs import submission_program, task_for
from pdgrade._grader.pipeline.judging import Judge
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import BuildResult, Job
from pdgrade._grader.scoring.results import Result, result_of


def public_cases(assignment: Assignment) -> list[LoadedCase]:
    """The hidden cases' files need not exist."""
    if not (entries := [case for case in assignment.cases if not case.hidden]):
        raise InputError("every case of this assignment is hidden")
    return load_cases(assignment, entries)


class BuiltSubmission:
    """Taken in and built as `grade` would, except that the TA's overlay does not apply."""

    def __init__(self, assignment: Assignment, path: Path, executor: Executor) -> None:
        intake = assignment.intake.model_copy(update={"overlay": None})
        self.assignment, self.executor = assignment.model_copy(update={"intake": intake}), executor
        upload = single_upload(path, intake)
        prepared, packed = RawSubmission(upload, self.assignment).prepare()
        self._program = submission_program(self.assignment, prepared, packed)
        self.code_key = code_key(packed) if packed else ""
        if prepared.verdict:
            self.build = BuildResult(prepared.verdict, prepared.message)
        else:
            self.build = executor.perform(Job(self.assignment, self._program)).build
        self.notes = upload.notes + prepared.notes + self.build.notes

    def run(self, case: LoadedCase, words: Placeholders | None = None) -> tuple[Result, str]:
        """The result, and what the program printed."""
        if self.build.verdict != "ok":
            return Result(self.build.verdict, self.build.message), ""
        task = replace(task_for(self.assignment, self._program, case), words=words or {})
        run = self.executor.perform(Job(self.assignment, self._program, task)).run
        assert run
        check = (
            None if run.output is None else Judge(self.assignment, self.executor).judge(case, run.output)[0]
        )
        return result_of(run, check), run.log


@contextmanager
def open_submission(assignment: Assignment, path: Path, isolation: str) -> Iterator[BuiltSubmission]:
    with open_executor(assignment, isolation) as executor:
        yield BuiltSubmission(assignment, path, executor)
