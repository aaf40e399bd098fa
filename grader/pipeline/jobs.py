"""What to build and how to run it, for a submission and for the reference, and the keys of both."""

from pathlib import Path

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment, reference_budget
from pdgrade._grader.config.solver_parameters import choose_algorithm, parameter_text
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.jobs import Program, ReferenceProgram, SubmissionProgram, Task


def submission_program(assignment: Assignment, prepared: Prepared, tree: Path | bytes) -> SubmissionProgram:
    settings = assignment.model_dump(include={"build", "sandbox"})
    return SubmissionProgram(
        digest(prepared.key, assignment.intake.root, settings), tree, prepared.build_folder
    )


def reference_program(assignment: Assignment) -> ReferenceProgram:
    settings = assignment.reference
    algorithm, parameters = choose_algorithm(
        assignment.case_format.problem, settings.algorithm, settings.params
    )
    seconds, effort = reference_budget(assignment)
    budget = f"--effort={effort}" if effort else f"--time-limit={seconds}"
    flags = (budget, f"--seed={settings.seed}", f"--threads={settings.threads}")
    text = parameter_text(algorithm.name, parameters.model_dump(exclude_unset=True, exclude_none=True))
    return ReferenceProgram(digest(assignment.format, text, flags), algorithm.name, text, flags)


def task_for(assignment: Assignment, program: Program, case: LoadedCase) -> Task:
    limits = assignment.limits_of(case.settings)
    if isinstance(program, ReferenceProgram):
        # It bounds itself. These limits only end a fault, so that load cannot take its result away.
        seconds = 20 * reference_budget(assignment)[0] + 600
        limits = Limits(
            seconds=min(seconds, 10**6), memory_mb=16384, stack_mb=64, cores=assignment.reference.threads
        )
    return Task(case.files, limits, case.case.max_solution_bytes)


def case_key(assignment: Assignment, program: Program, case: LoadedCase) -> str:
    """Everything but the program that a run depends on. A rule that the program is not told is not in it."""
    files = case.files
    content = [case.settings.name, *(text.data for text in files.texts)]
    if isinstance(program, ReferenceProgram):
        return digest(*content, files.options.flags())
    words = case_words([text.name for text in files.texts], "", files.options)
    run, limits = assignment.run, assignment.limits_of(case.settings).model_dump(exclude={"log_kb"})
    return digest(*content, fill(run.command, words), run.folder, run.inputs_in_folder, limits)
