"""A student's program as a tuning target. It is built, run and judged as in grading."""

import json
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.placeholders import case_words, check_placeholders, placeholders
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.source_tree import Tree, code_key
from pdgrade._grader.pipeline.evaluation import task_for
from pdgrade._grader.pipeline.grade_one import UnpackedSubmission
from pdgrade._grader.running.jobs import BuildResult, Job
from pdgrade._testcases.copies import shuffled_case
from pdgrade._tuning.constants.candidates import changing_seeds
from pdgrade._tuning.constants.suggestions import suggested_marks
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.jobs import JobRunner
from pdgrade._tuning.marks.mark import SEED, Mark
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.marks.patching import patch_for
from pdgrade._tuning.marks.rewriting import SEED_VARIABLE, TRACE_VARIABLE
from pdgrade._tuning.marks.variants import (
    BuildFailed,
    Variants,
    reads_seed_variable,
    sources_of,
    without_cleaning,
)
from pdgrade._tuning.spaces import Space, Values, marked_space, read_space
from pdgrade._tuning.stakes import Stakes
from pdgrade._tuning.targets import Request, Target

_TRACE_KB = 16384


class ProgramTarget(Target):
    """Values reach the program through its marked constants, or through its command line."""

    def __init__(self, submission: UnpackedSubmission, space: Space, marks: Sequence[Mark]) -> None:
        assignment = submission.assignment
        self.name = submission.path.resolve().name
        self.space = space
        self.sign = assignment.sign
        self.submission = submission
        self.variants = Variants(without_cleaning(submission.program, assignment), marks)
        self.has_marks = any(mark.range for mark in marks)
        is_in_command = SEED in placeholders(assignment.run.command)
        reads_variable = reads_seed_variable(Tree.from_packed(submission.packed))
        self.takes_seed = is_in_command or reads_variable or any(mark.name == SEED for mark in marks)
        self.changing_seed = next((mark.place for mark in changing_seeds(self.variants.sources, marks)), "")
        self.runs_as_graded = not is_in_command
        self.roles = {mark.name: f"{mark.role} ({mark.place})" for mark in marks if mark.role}
        self.can_shuffle = not assignment.is_external
        self.stakes = Stakes(assignment)
        line = self.changing_seed or "the line that seeds its random numbers, if it has one,"
        self.seed_advice = f"End {line} with the comment // tune: seed"
        has_space_file = space.defaults and not self.has_marks and not self.takes_seed
        self.seed_advice += ", or pass {seed} in the space file's command." if has_space_file else "."
        self.parameter_advice = (
            "is the marked code compiled and used?"
            if self.has_marks
            else "does your program read its arguments?"
        )
        self.identity = {
            "program": code_key(submission.packed),
            **assignment.model_dump(include={"run", "limits"}),
            **assignment.model_dump(include={"checker"} if assignment.is_external else set()),
            "parameters": space.defaults,
        }
        self._assignment = assignment

    @classmethod
    def from_marks(cls, assignment: Assignment, path: Path) -> Self:
        """Return the target for a submission's marks. With none, the error suggests some."""
        submission = unpacked(assignment, path)
        sources = sources_of(submission.packed)
        marks = find_marks(sources)
        if not any(mark.range for mark in marks):
            raise InputError(_how_to_mark(path, suggested_marks(sources)))
        return cls(submission, marked_space(marks), marks)

    @classmethod
    def from_space_file(cls, assignment: Assignment, path: Path, space_file: Path) -> Self:
        space, command = read_space(space_file)
        return cls.with_seed_only(_with_command(assignment, command, space, space_file), path, space)

    @classmethod
    def with_seed_only(cls, assignment: Assignment, path: Path, space: Space | None = None) -> Self:
        """Return a target in whose source only the seed is varied."""
        submission = unpacked(assignment, path)
        marks = find_marks(sources_of(submission.packed), only_seeds=True)
        return cls(submission, space or Space({}, {}), marks)

    def build(self, runner: JobRunner) -> None:
        """Build the program on the machines that will run it. Raises BuildFailed if it does not build."""
        self._runner = runner
        built = self.variants.build(lambda copy: runner.build(Job(self._assignment, copy)))
        _require_no_obstacle(self.submission, built)
        self.rebuild_seconds = built.seconds if self.variants.compiled_in else 0
        self.width = runner.width

    def submit(self, request: Request) -> Future[Evaluation]:
        values: dict[str, Any] = {**request.values, SEED: request.seed}
        env: dict[str, str] = {}
        case = request.case
        if request.as_graded:
            numbers: Any = request.values
            program = self.variants.as_patched(numbers)
        else:
            program, env = self.variants.with_values(values, as_patched=request.as_patched)
            env[SEED_VARIABLE] = str(request.seed)
            if self.shuffles:
                case = shuffled_case(case, request.seed)
        sandbox = self._assignment.sandbox
        if request.traced:
            env[TRACE_VARIABLE] = "1"
        sandbox = sandbox.model_copy(update={"env": sandbox.env | env})
        assignment = self._assignment.model_copy(update={"sandbox": sandbox})
        passed = {SEED: request.seed} if self.has_marks else values
        words = {name: [_word(value)] for name, value in passed.items()}
        task = task_for(assignment, program, case)
        if request.traced:
            task = replace(task, limits=task.limits.model_copy(update={"log_kb": _TRACE_KB}))
        if request.max_seconds < task.limits.seconds:
            task = replace(
                task, limits=task.limits.model_copy(update={"seconds": request.max_seconds}), grace=0
            )
        task = replace(task, words={**task.words, **words})
        return self._runner.submit(Job(assignment, program, task), case)

    def patch(self, values: Values) -> bytes | None:
        numbers: Any = values
        variants = self.variants
        return (
            patch_for(self.submission.path, variants.sources, variants.marks, numbers)
            if self.has_marks
            else None
        )

    def fits_earlier_version(self, key: str, stored: Any) -> bool:
        """The assignment's tables have gained keys since."""
        present = json.loads(json.dumps(self.identity.get(key, {}), default=str))
        return key in ("run", "limits", "checker") and all(
            present.get(name) == stored[name] for name in stored
        )


def unpacked(assignment: Assignment, path: Path) -> UnpackedSubmission:
    submission = UnpackedSubmission(assignment, path)
    _require_no_obstacle(submission)
    return submission


def _require_no_obstacle(submission: UnpackedSubmission, build: BuildResult | None = None) -> None:
    obstacle = submission.obstacle(build)
    if obstacle:
        raise BuildFailed(f"{submission.path}: {obstacle.code}: {obstacle.text}")


def _how_to_mark(path: Path, suggestions: Sequence[str]) -> str:
    how = (
        f"{path} has no constant marked for tuning. In C or C++, --auto finds them. Or end a constant's "
        "line with a comment such as // tune: 1..1000 log and the seed's with // tune: seed, or give --space."
    )
    return "\n".join([how, *(["These lines look likely:", *suggestions] if suggestions else [])])


def _with_command(assignment: Assignment, command: list[str], space: Space, source: Path) -> Assignment:
    """Return the assignment with a command that takes every parameter of the space."""
    command = command or assignment.run.command
    case = assignment.cases[0]
    inputs = [path.name for path in case.inputs]
    usual = {"program", SEED, *case.placeholders, *case_words(inputs, "", assignment.options_of(case))}
    try:
        check_placeholders(command, usual | space.defaults.keys())
        for name in space.defaults:
            if name in usual or name not in placeholders(command):
                raise InputError(f"the parameter {name} must be a new name, and in the command as {{{name}}}")
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return assignment.model_copy(update={"run": assignment.run.model_copy(update={"command": command})})


def _word(value: object) -> str:
    """Return a value as an argument. C++ reads 1 and 0, and neither True nor true."""
    return str(int(value) if isinstance(value, bool) else value)
