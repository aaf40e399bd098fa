"""Where jobs are carried out on one machine. Safe to use from many threads."""

import os
import socket
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.building import build
from pdgrade._grader.running.cores import CorePool, cpu_model
from pdgrade._grader.running.jobs import (
    BuildResult,
    Job,
    Machine,
    Outcome,
    ReferenceProgram,
    RunResult,
    Task,
    failed_outcome,
)
from pdgrade._grader.running.reference_process import compile_kernels, python_paths, reference_command
from pdgrade._grader.running.run_files import Written, place_case, read_output, real_folder, write_case
from pdgrade._grader.running.sandbox.launch import MEGABYTE, Cancelled, Launch, Measurement, Sandbox
from pdgrade._grader.running.sandbox.probe import choose_isolation
from pdgrade._grader.running.sandbox.scratch import copy_tree, fresh_folder, require_space, scratch_root
from pdgrade._grader.running.sandbox.visibility import visible_paths
from pdgrade._grader.running.termination import abnormal_ending, too_large


class Executor:
    def __init__(
        self, root: Path, sandbox: Sandbox, readable: Sequence[Path], env: Mapping[str, str]
    ) -> None:
        self.root, self.sandbox, self.readable, self.env = root, sandbox, readable, env
        self.machine = Machine(socket.gethostname(), cpu_model(), sandbox.isolation)
        self.cores = CorePool()
        self._built: dict[str, tuple[BuildResult, Path]] = {}
        self._building: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def perform(self, job: Job) -> Outcome:
        """Raises only Cancelled: any other exception is ours, and becomes a grader_error."""
        try:
            built, folder = self._build_once(job)
            run = self._run(job, job.task, built, folder) if job.task and built.verdict == "ok" else None
            return Outcome(built, run, self.machine)
        except Cancelled:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, SetupError | OSError) else repr(error)
            return failed_outcome(job, cause, self.machine)

    def execute(
        self,
        limits: Limits,
        command: Sequence[str],
        scratch: Path,
        folder: Path,
        *,
        readable: Sequence[Path] = (),
        trusted_env: Mapping[str, str] | None = None,
    ) -> Measurement:
        """Run a command on cores of its own. With `trusted_env`, it is our own Python."""
        require_space(scratch)
        trusted = trusted_env is not None
        paths = [*(visible_paths(python_paths(), ()) if trusted else self.readable), *readable]
        with self.cores.take(limits.cores, self.sandbox.raise_if_cancelled) as cores:
            env = self.env if trusted_env is None else trusted_env
            return self.sandbox.run(Launch(command, scratch, folder, limits, cores, paths, env, trusted))

    def _build_once(self, job: Job) -> tuple[BuildResult, Path]:
        """Each machine builds for itself, since -march=native makes a program fit only there."""
        program, assignment = job.program, job.assignment
        with self._building[program.key]:
            if program.key not in self._built:
                folder = Path(tempfile.mkdtemp(prefix="build-", dir=self.root))
                if isinstance(program, ReferenceProgram):
                    with self.cores.take(1, waiting := self.sandbox.raise_if_cancelled):
                        result = compile_kernels(program, assignment.case_format.problem, waiting)
                else:
                    result = build(
                        program, assignment, folder, partial(self.execute, assignment.build.limits)
                    )
                self._built[program.key] = result, folder
            return self._built[program.key]

    def _run(self, job: Job, task: Task, built: BuildResult, build_folder: Path) -> RunResult:
        assignment, settings = job.assignment, job.assignment.run
        with fresh_folder(self.root) as scratch, fresh_folder(self.root) as originals:
            root, env = scratch / assignment.intake.root, None
            if isinstance(job.program, ReferenceProgram):
                problem = assignment.case_format.problem
                command, env = reference_command(job.program, assignment.format, problem, scratch)
                command += task.files.options.flags()
                folder = scratch
            else:
                copy_tree(build_folder / assignment.intake.root, root)
                command = settings.command
                folder = root / (job.program.build_folder if command[0] == "make" else settings.folder)
            real_folder(folder, scratch)
            write_case(task.files, originals)
            beside = folder if settings.inputs_in_folder else real_folder(scratch / "case", scratch)
            inputs, output = place_case(task.files, originals, beside, as_copies=built.opens_read_write)
            *names, output_name = [p.name if settings.inputs_in_folder else str(p) for p in (*inputs, output)]
            words = case_words(names, output_name, task.files.options)
            command = fill(command, {**words, **task.words, "program": [str(root / built.program)]})
            # The build's own folder stays readable, for paths that were compiled in.
            readable = [originals, build_folder]
            limits = task.limits.model_copy(update={"seconds": task.limits.seconds * (1 + task.grace)})
            measured = self.execute(limits, command, scratch, folder, readable=readable, trusted_env=env)
            require_space(scratch)
            written = read_output(output, scratch, task.max_output_bytes)
        return _run_result(measured, written, task.limits, command[0] == "make")


def _run_result(measured: Measurement, written: Written, limits: Limits, through_make: bool) -> RunResult:
    result = RunResult(
        verdict=None,
        log=measured.log,
        exit_code=measured.exit_code,
        wall_seconds=measured.wall_seconds,
        cpu_seconds=measured.cpu_seconds,
        peak_mb=measured.peak_mb,
        stopped=measured.broken == "time",
    )
    ending = abnormal_ending(measured, limits, through_make)
    if written.size > limits.output_mb * MEGABYTE:
        ending = too_large(limits)
    elif written.instead and not ending:
        ending = ("no_output", written.instead)
        if measured.exit_code:
            ending = ("crash", f"exited with code {measured.exit_code} and {written.instead}")
    if ending:
        return replace(result, verdict=ending[0], message=f"the program {ending[1]}")
    return replace(result, output=written.data)


@contextmanager
def open_executor(assignment: Assignment, isolation: str, private: Sequence[Path] = ()) -> Iterator[Executor]:
    """`private` paths stay hidden even if they lie in a folder that programs may read."""
    chosen = choose_isolation(isolation)
    for path in assignment.sandbox.read_only:
        if not path.exists():
            raise SetupError(
                f"{path}, listed under sandbox.read_only, does not exist on {socket.gethostname()}"
            )
    cases = [path for case in assignment.cases for path in case.inputs]
    with scratch_root() as root, closing(Sandbox(chosen)) as sandbox:
        hidden = [
            *private,
            *cases,
            root,
            *filter(None, [assignment.intake.overlay, assignment.intake.roster]),
        ]
        hidden += filter(None, [assignment.score.marks])
        extra = [Path(os.path.normpath(path)) for path in assignment.sandbox.read_only]
        yield Executor(root, sandbox, visible_paths(extra, hidden), assignment.sandbox.env)
