"""One run of a built program on one case, in a fresh copy of its files."""

import os
import time
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.config.placeholders import fill
from pdgrade._grader.config.run_settings import Limits, RunSettings
from pdgrade._grader.running.jobs import BuildResult, Job, ReferenceProgram, RunResult, Task
from pdgrade._grader.running.launcher import Launcher
from pdgrade._grader.running.machine.faults import DISK_FULL, load_notes, notes_on_32_bit_tools, outside_kill
from pdgrade._grader.running.machine.ulimits import limit_behind_run
from pdgrade._grader.running.reference_process import pdgrade_command, stage_reference
from pdgrade._grader.running.run_files import OutputFile, place_case, read_output, real_folder, write_case
from pdgrade._grader.running.sandbox.launch import MEGABYTE, Launch, Measurement
from pdgrade._grader.running.sandbox.scratch import copy_tree, fresh_folder
from pdgrade._grader.running.termination import termination_reason, too_large


def run_task(
    launcher: Launcher, job: Job, task: Task, built: BuildResult, build_folder: Path
) -> tuple[RunResult, str]:
    """Return the result of a run, and a kill or a full disk that the machine may have caused, if any."""
    assignment, program = job.assignment, job.program
    with fresh_folder(launcher.root) as scratch, fresh_folder(launcher.root) as originals:
        if isinstance(program, ReferenceProgram):
            settings, root, folder = RunSettings(), scratch, scratch
            problem, environment = assignment.case_format.problem, launcher.reference_environment
            arguments, variables = stage_reference(program, assignment.format, problem, scratch)
            environment = replace(environment, variables={**environment.variables, **variables})
            template = ["{program}", *arguments, *task.files.options.flags()]
            executable, shown = pdgrade_command(), ["pdgrade"]
        else:
            settings, root = assignment.run, scratch / assignment.intake.root
            environment, template = launcher.environment(assignment.sandbox), settings.command
            copy_tree(build_folder / assignment.intake.root, root)
            folder = root / (program.build_folder if template[0] == "make" else settings.folder)
            relative = os.path.relpath(root / built.program, real_folder(folder, scratch))
            executable, shown = (
                [str(root / built.program)],
                [relative if relative.startswith("../") else f"./{relative}"],
            )
        write_case(task.files, originals)
        paths = place_case(task.files, settings, originals, scratch, folder, as_copies=built.opens_read_write)
        command = fill(template, {**paths.words, **task.words, "program": executable})
        limits = task.limits.model_copy(update={"seconds": task.limits.seconds * (1 + task.grace)})
        started = time.monotonic()
        # The build's own folder stays readable, for paths that were compiled in.
        launch = Launch(command, scratch, folder, limits, environment, [originals, build_folder])
        measured = launcher.run(launch, alone=task.alone)
        disk_full = launcher.disk_was_full(started, measured.log)
        output = read_output(paths.outputs, scratch, task.max_output_bytes)

    through_make = template[0] == "make"
    result = replace(
        _run_result(measured, output, task.limits, through_make, settings.output),
        command=fill(template, {**paths.relative_words, **task.words, "program": shown}),
        folder=os.path.relpath(folder, root),
    )
    if measured.broken:
        return result, ""
    if result.verdict not in (None, "timeout") and (
        limit := limit_behind_run(measured, task.limits, through_make)
    ):
        message = f"{result.message}. This may be because {limit}, under [limits]"
        return replace(result, verdict="grader_error", message=message), ""
    if result.verdict or result.exit_code:
        result = replace(
            result, notes=result.notes + notes_on_32_bit_tools(build_folder / assignment.intake.root)
        )
    return result, DISK_FULL if disk_full else outside_kill(
        measured, through_make, failed=bool(result.verdict)
    )


def _run_result(
    measured: Measurement, output: OutputFile, limits: Limits, through_make: bool, output_name: str
) -> RunResult:
    reason = termination_reason(measured, limits, through_make)
    if output.size > limits.output_mb * MEGABYTE:
        reason = too_large(limits)
    elif output.problem and not reason:
        problem = f"{output.problem} ({output_name})" if output_name else output.problem
        reason = ("no_output", problem)
        if measured.exit_code:
            reason = ("crash", f"exited with code {measured.exit_code} and {problem}")
    return RunResult(
        verdict=reason[0] if reason else None,
        message=f"the program {reason[1]}" if reason else "",
        output=output.data or None,
        log=measured.log,
        exit_code=measured.exit_code,
        wall_seconds=measured.wall_seconds,
        cpu_seconds=measured.cpu_seconds,
        peak_mb=measured.peak_mb,
        stopped=measured.broken == "time",
        notes=load_notes(measured),
    )
