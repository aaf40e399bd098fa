"""One hand-in on its own, with nothing stored: for selfcheck, pytest and the tuner."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from grader.assignment import Assignment
from grader.cases import LoadedCase, load_cases
from grader.command_lines import Words
from grader.errors import InputError
from grader.intake.discovery import single_delivery
from grader.intake.preparation import RawHandIn
from grader.intake.tree import code_key
from grader.judging import judge_output
from grader.programs import hand_in_program, task_for
from grader.results import Result, result_of
from grader.running.jobs import BuildResult, Job
from grader.running.workshop import Workshop, open_workshop


def public_cases(assignment: Assignment) -> list[LoadedCase]:
    """The hidden cases' files need not exist."""
    if not (entries := [case for case in assignment.cases if not case.hidden]):
        raise InputError("every case of this assignment is hidden")
    return load_cases(assignment, entries)


class HandIn:
    """Taken in and built as `grade` would, except that the TA's overlay does not apply."""

    def __init__(self, assignment: Assignment, path: Path, workshop: Workshop) -> None:
        intake = assignment.intake.model_copy(update={"overlay": None})
        self.assignment, self.workshop = assignment.model_copy(update={"intake": intake}), workshop
        delivery = single_delivery(path, intake)
        prepared, packed = RawHandIn(delivery, self.assignment).prepare()
        self._program = hand_in_program(self.assignment, prepared, packed)
        self.code_key = code_key(packed) if packed else ""
        if prepared.verdict:
            self.build = BuildResult(prepared.verdict, prepared.message)
        else:
            self.build = workshop.perform(Job(self.assignment, self._program)).build
        self.notes = delivery.notes + prepared.notes + self.build.notes

    def run(self, case: LoadedCase, words: Words | None = None) -> tuple[Result, str]:
        """The result, and what the program printed."""
        if self.build.verdict != "ok":
            return Result(self.build.verdict, self.build.message), ""
        task = replace(task_for(self.assignment, self._program, case), words=words or {})
        run = self.workshop.perform(Job(self.assignment, self._program, task)).run
        assert run
        check = None if run.output is None else judge_output(case.case, run.output, self.assignment.strict)[0]
        return result_of(run, check), run.log


@contextmanager
def open_hand_in(assignment: Assignment, path: Path, isolation: str) -> Iterator[HandIn]:
    with open_workshop(assignment, isolation) as workshop:
        yield HandIn(assignment, path, workshop)
