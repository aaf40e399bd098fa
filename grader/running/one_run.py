"""One run of a built program on one case, in a fresh copy of its files."""

import os
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.placeholders import fill
from pdgrade._grader.config.run_settings import Limits, RunSettings
from pdgrade._grader.running.building.build import find_other_program
from pdgrade._grader.running.jobs import (
    BuildResult,
    Job,
    ReferenceProgram,
    RunResult,
    SubmissionProgram,
    Task,
)
from pdgrade._grader.running.launcher import Launcher
from pdgrade._grader.running.machine.faults import (
    DISK_FULL,
    load_notes,
    notes_on_foreign_tools,
    outside_kill,
    stretch,
    was_starved,
)
from pdgrade._grader.running.machine.ulimits import limit_behind_run
from pdgrade._grader.running.preloading import large_stack_mb, with_library, without_loaders_words
from pdgrade._grader.running.reference_process import pdgrade_command, stage_reference
from pdgrade._grader.running.run_files import OutputFile, other_files, place_case, read_output, real_folder
from pdgrade._grader.running.sandbox.launch import MEGABYTE, Environment, Launch, Measurement
from pdgrade._grader.running.sandbox.scratch import copy_tree, fresh_folder
from pdgrade._grader.running.termination import termination_reason, too_large


class _Stage(NamedTuple):
    """A program that is in place in a scratch folder."""

    settings: RunSettings
    root: Path  # of the project
    folder: Path  # to work in
    environment: Environment
    executable: list[str]
    shown: list[str]  # the same, as one would type it in that folder


def run_task(
    launcher: Launcher, job: Job, task: Task, built: BuildResult, build_folder: Path, *, starts_threads: bool
) -> tuple[RunResult, str]:
    """Return the result of a run, and a kill or a full disk that the machine may have caused, if any."""
    if task.program and isinstance(job.program, SubmissionProgram):
        other = find_other_program(job.program, build_folder, task.program)
        if not other:
            failure = note("not-built", path=task.program)
            return RunResult(failure, wall_seconds=0, cpu_seconds=0, peak_mb=0), ""
        built = replace(built, program=other)
    with fresh_folder(launcher.root) as scratch:
        if isinstance(job.program, ReferenceProgram):
            stage = _stage_reference(launcher, job, job.program, task, scratch)
        else:
            copy_tree(build_folder / job.program.plan.root, scratch / job.program.plan.root)
            stage = _stage_submission(launcher, job, job.program, built, scratch)
        settings = stage.settings
        paths = place_case(task.files, settings, scratch, stage.folder, task.words)
        command = fill(settings.command, {**paths.words, **task.words, "program": stage.executable})
        limits = task.limits.model_copy(update={"seconds": task.limits.seconds * (1 + task.grace)})
        started = time.monotonic()
        # The build's own folder stays readable, for paths that were compiled in.
        launch = Launch(
            command, scratch, stage.folder, limits, stage.environment, [build_folder], starts_threads
        )
        measured = without_loaders_words(
            launcher.run(with_library(launch, launcher.preload), alone=task.alone)
        )
        stack_mb = large_stack_mb(scratch)
        disk_full = launcher.disk_was_full(started, measured.log)
        output = read_output(paths.outputs, scratch, task.max_output_bytes)
        is_unanswered = output.problem and isinstance(job.program, SubmissionProgram)
        others = other_files(paths, scratch, build_folder, stage.folder) if is_unanswered else []
    result = RunResult(
        failure=_failure(measured, output, task.limits, settings),
        output=output.data or None,
        log=measured.log,
        exit_code=measured.exit_code,
        wall_seconds=measured.wall_seconds,
        cpu_seconds=measured.cpu_seconds,
        peak_mb=measured.peak_mb,
        threads=max(measured.threads, 1),
        large_stack_mb=stack_mb,
        stopped=measured.broken == "time",
        command=fill(settings.command, {**paths.relative_words, **task.words, "program": stage.shown}),
        folder=os.path.relpath(stage.folder, stage.root),
        notes=load_notes(measured),
    )
    if others:
        result = replace(result, notes=[*result.notes, note("other-files", paths=others)])
    if result.verdict == "timeout" and was_starved(measured, task.limits.seconds):
        failure = note("starved", lost=measured.lost_seconds, wall_seconds=measured.wall_seconds)
        return replace(result, failure=failure, retry_alone=True, retry_grace=stretch(measured) - 1), ""
    if measured.broken:
        return result, ""
    if result.verdict not in (None, "timeout"):
        limit = limit_behind_run(measured, task.limits, settings.is_through_make)
        if limit:
            cause = f"{result.message}. This may be because {limit}, under [limits]"
            return replace(result, failure=note("fault", cause=cause)), ""
    # A program that cannot start its tool may go on, to a worse answer.
    tools = notes_on_foreign_tools(build_folder / job.assignment.intake.root)
    result = replace(result, notes=result.notes + tools)
    if disk_full:
        return result, DISK_FULL
    return result, outside_kill(measured, settings.is_through_make, failed=bool(result.failure))


def _stage_reference(
    launcher: Launcher, job: Job, program: ReferenceProgram, task: Task, scratch: Path
) -> _Stage:
    case_format = job.assignment.case_format
    arguments, variables = stage_reference(program, case_format.name, case_format.problem, scratch)
    settings = RunSettings(command=["{program}", *arguments, *task.files.options.flags()])
    environment = launcher.reference_environment
    environment = replace(environment, variables={**environment.variables, **variables})
    return _Stage(settings, scratch, scratch, environment, pdgrade_command(), ["pdgrade"])


def _stage_submission(
    launcher: Launcher, job: Job, program: SubmissionProgram, built: BuildResult, scratch: Path
) -> _Stage:
    settings = job.assignment.run
    root = scratch / program.plan.root
    folder = real_folder(
        root / (program.plan.folder if settings.is_through_make else settings.folder), scratch
    )
    relative = os.path.relpath(root / built.program, folder)
    shown = relative if relative.startswith("../") else f"./{relative}"
    environment = launcher.environment(job.assignment.sandbox)
    return _Stage(settings, root, folder, environment, [str(root / built.program)], [shown])


def _failure(measured: Measurement, output: OutputFile, limits: Limits, settings: RunSettings) -> Note | None:
    if output.size > limits.output_mb * MEGABYTE:
        return too_large(limits, "program")
    ending = termination_reason(measured, limits, "program", settings.is_through_make)
    if ending or not output.problem:
        return ending
    problem = f"{output.problem} ({settings.output})" if settings.output else output.problem
    if measured.exit_code:
        return note("error-exit", exit_code=measured.exit_code, problem=problem)
    return note("no-output", problem=problem)
