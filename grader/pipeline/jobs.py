"""What to build and how to run it, for a submission and for the reference."""

from pathlib import Path

from pdgrade._grader.common.toml_files import read_toml
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import EFFORT_PER_SECOND, Assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm, parameter_text
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.jobs import Program, ReferenceProgram, SubmissionProgram, Task
from pdgrade._grader.store import keys
from pdgrade._grader.store.version_1 import old_reference_flags


def submission_program(assignment: Assignment, prepared: Prepared, tree: Path | bytes) -> SubmissionProgram:
    """Return what to build for a submission that is graded on its own."""
    key = keys.build_key(assignment, keys.program_key(assignment, prepared.key, Path()))
    return SubmissionProgram(key, tree, prepared.build_folder)


def reference_program(assignment: Assignment) -> ReferenceProgram:
    settings = assignment.reference
    algorithm, parameters = choose_algorithm(
        assignment.case_format.problem, settings.algorithm, settings.params
    )
    flags = (
        f"--effort={assignment.reference_effort}",
        f"--seed={settings.seed}",
        f"--threads={settings.threads}",
    )
    text = parameter_text(algorithm.name, parameters.model_dump(exclude_unset=True, exclude_none=True))
    return ReferenceProgram(keys.reference_key(assignment.format, text, flags), algorithm.name, text, flags)


def old_reference_keys(assignment: Assignment, program: ReferenceProgram) -> list[str]:
    """Return the keys that version 1 may have given this reference, whose parameters had other names."""
    texts, flags = [program.parameters], old_reference_flags(assignment)
    if path := assignment.reference.params:
        given = {
            name: value
            for name, value in read_toml(path).data.items()
            if name not in ("version", "algorithm")
        }
        texts.append(parameter_text(program.algorithm, given))
    return [keys.reference_key(assignment.format, text, flags) for text in texts]


def task_for(assignment: Assignment, program: Program, case: LoadedCase, student_id: str = "") -> Task:
    """Return the run of a program on a case, under the limits that apply to it."""
    limits = assignment.limits_of(case.settings, student_id)
    if isinstance(program, ReferenceProgram):
        # It bounds itself. These limits only end a fault, so that load cannot take its result away.
        seconds = min(20 * assignment.reference_effort / EFFORT_PER_SECOND + 600, 10**6)
        limits = Limits(seconds=seconds, memory_mb=16384, stack_mb=64, cores=assignment.reference.threads)
    most = case.case.max_solution_bytes if case.case else min(round(limits.output_mb * 2**20), MAX_RAW_BYTES)
    return Task(case.files, limits, most, case.settings.placeholders)
