"""Where jobs are carried out on one machine. Safe to use from many threads."""

import os
import socket
import tempfile
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.config.run_settings import Limits, SandboxSettings
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.running.building.build import build
from pdgrade._grader.running.jobs import (
    BuildResult,
    Job,
    Machine,
    Outcome,
    ReferenceProgram,
    RunResult,
    SubmissionProgram,
    Task,
    failed_outcome,
)
from pdgrade._grader.running.launcher import Launcher, require_paths
from pdgrade._grader.running.machine.cores import cpu_model
from pdgrade._grader.running.machine.faults import DISK_FULL, outside_kill, was_starved
from pdgrade._grader.running.machine.toolchain import is_system_program
from pdgrade._grader.running.machine.trial import (
    compilers_named,
    program_version,
    shell_warnings,
    try_compiler,
    try_reference,
)
from pdgrade._grader.running.machine.ulimits import limit_behind_build
from pdgrade._grader.running.one_run import run_task
from pdgrade._grader.running.preloading import may_start_threads
from pdgrade._grader.running.reference_process import compile_kernels
from pdgrade._grader.running.sandbox.launch import Cancelled, Launch, Measurement, Sandbox
from pdgrade._grader.running.sandbox.probe import choose_isolation
from pdgrade._grader.running.sandbox.scratch import (
    OF_THE_FILES,
    DiskFull,
    is_out_of_space,
    remove,
    scratch_root,
)


class Executor:
    """Builds and runs programs, and tells their faults from the machine's.

    A job is done with its own assignment's settings. The one that the executor is opened with is the class's.
    """

    def __init__(self, launcher: Launcher, assignment: Assignment) -> None:
        self._launcher = launcher
        self._assignment = assignment
        self.root = launcher.root
        self.sandbox = launcher.sandbox
        self.cores = launcher.cores
        self.machine = Machine(socket.gethostname(), cpu_model(), self.sandbox.isolation)
        self._built: dict[str, tuple[BuildResult, Path]] = {}
        self._building: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._threaded: set[str] = set()  # the programs' keys
        self._versions: dict[tuple[str, str], str] = {}  # by sandbox settings and compiler

    def run_trial(self, *, reference: bool = False) -> list[str]:
        """Check that this machine can build and run, and start the reference if asked, and return warnings.

        Raises SetupError with the cause and the fix.
        """
        self._try_compiler(self._assignment.sandbox)
        if reference:
            try_reference(self._launcher)
        longest = max(map(self._assignment.limits_of, self._assignment.cases), default=None, key=_seconds)
        return shell_warnings(self._assignment.sandbox, longest or self._assignment.limits)

    def perform(self, job: Job) -> Outcome:
        """Carry out a job. Raises only Cancelled: any other exception becomes a grader_error."""
        try:
            built, folder = self._build_once(job)
            run = self._run(job, job.task, built, folder) if job.task and built.verdict == "ok" else None
            return Outcome(built, run, self.machine)
        except Cancelled:
            raise
        except Exception as error:
            if is_out_of_space(error):
                # Another program may have filled the disk.
                retry = bool(job.task and not job.task.alone)
                return failed_outcome(job, str(DiskFull()), self.machine, retry_alone=retry)
            if isinstance(error, OSError) and self._is_the_programs(job, error):
                return _with_unusable_files(job, error, self.machine)
            if isinstance(error, SetupError | InputError | OSError):
                return failed_outcome(job, str(error), self.machine)
            return replace(failed_outcome(job, repr(error), self.machine), traceback=traceback.format_exc())

    def execute(
        self,
        limits: Limits,
        command: Sequence[str],
        scratch: Path,
        folder: Path,
        readable: Sequence[Path] = (),
    ) -> Measurement:
        """Run a command in `folder`, with the class's sandbox and more to read. It writes in `scratch`."""
        sandbox = self._assignment.sandbox
        more = filter(self._launcher.is_reachable, readable)
        sandbox = sandbox.model_copy(update={"read_only": [*sandbox.read_only, *more]})
        environment = self._launcher.environment(sandbox)
        return self._launcher.run(Launch(command, scratch, folder, limits, environment))

    def _is_the_programs(self, job: Job, error: OSError) -> bool:
        """Whether an error comes from how a student's build left the files in its own project."""
        path = Path(os.fsdecode(error.filename or ""))
        if not (isinstance(job.program, SubmissionProgram) and self.root in path.parents[1:]):
            return False
        scratch = self.root / path.relative_to(self.root).parts[0]
        # No program can make a file whose own name is too long, so that one is ours.
        is_theirs = (
            path.is_relative_to(scratch / job.program.plan.root) and len(os.fsencode(path.name)) <= 255
        )
        return is_theirs and error.errno in OF_THE_FILES

    def _try_compiler(self, settings: SandboxSettings, compiler: str = "g++") -> None:
        self._versions[settings.model_dump_json(), compiler] = try_compiler(
            self._launcher, settings, compiler
        )

    def _version(self, settings: SandboxSettings, compiler: str) -> str:
        key = settings.model_dump_json(), compiler
        if key not in self._versions:
            self._versions[key] = program_version(
                self._launcher, self._launcher.environment(settings), compiler
            )
        return self._versions[key]

    def _toolchain(self, program: SubmissionProgram) -> str:
        sandbox = program.plan.sandbox
        variables = self._launcher.environment(sandbox).variables
        return digest(self.machine.cpu_model, self._version(sandbox, "g++"), dict(variables))

    def _build_once(self, job: Job) -> tuple[BuildResult, Path]:
        """Return the build and its folder. Each machine builds for itself, because of -march=native."""
        program = job.program
        key = program.key
        if isinstance(program, ReferenceProgram) and job.task:
            # Which kernels a case needs depends only on its format and options.
            key = digest(key, job.task.files.options.given())
        with self._building[key]:
            if key not in self._built:
                folder = Path(tempfile.mkdtemp(prefix="build-", dir=self.root))
                try:
                    if isinstance(program, ReferenceProgram):
                        result = self._compile(program, job.task) if job.task else BuildResult()
                    else:
                        result = self._build(program, folder)
                except BaseException:
                    remove(folder)
                    raise
                self._built[key] = result, folder
            return self._built[key]

    def _compile(self, program: ReferenceProgram, task: Task) -> BuildResult:
        with self.cores.take(1, self.sandbox.raise_if_cancelled):
            return compile_kernels(program, task.files, self.sandbox.raise_if_cancelled)

    def _build(self, program: SubmissionProgram, folder: Path) -> BuildResult:
        """Build a submission, again and alone if the machine may be at fault. Raises SetupError if it is."""
        if may_start_threads(Tree.from_packed(program.packed)):
            self._threaded.add(program.key)
        result, fault = self._attempt_build(program, folder, alone=False)
        if fault:
            result, fault = self._attempt_build(program, folder, alone=True)
        named = compilers_named(f"{result.log}\n{' '.join(result.command)}")
        sandbox = program.plan.sandbox
        if result.failure:
            for compiler in ("g++", *(name for name in named if name in ("gcc", "cc"))):
                self._try_compiler(sandbox, compiler)
        versions = (self._version(sandbox, name) for name in (*named[:3], "g++"))
        notes = [*result.notes, note("recurring-fault", fault=fault)] if fault else result.notes
        return replace(result, compiler=next(filter(None, versions), ""), notes=notes)

    def _attempt_build(
        self, program: SubmissionProgram, folder: Path, *, alone: bool
    ) -> tuple[BuildResult, str]:
        """Return a build, and the fault of the machine that may have spoiled it, if any."""
        limits = program.plan.settings.limits
        environment = self._launcher.environment(program.plan.sandbox)
        faults: list[str] = []

        def execute(command: Sequence[str], scratch: Path, working_folder: Path) -> Measurement:
            started = time.monotonic()
            launch = Launch(command, scratch, working_folder, limits, environment)
            measured = self._launcher.run(launch, alone=alone)
            disk_full = self._launcher.disk_was_full(started, measured.log)
            if not (measured.succeeded or measured.broken):
                limit = limit_behind_build(measured, limits)
                if limit:
                    raise SetupError(f"the build failed, perhaps because {limit}, under [build.limits]")
                faults.append(DISK_FULL if disk_full else outside_kill(measured, True, failed=True))
            elif measured.broken == "time" and was_starved(measured, limits.seconds):
                starved = note("starved", lost=measured.lost_seconds, wall_seconds=measured.wall_seconds)
                if alone:
                    raise SetupError(f"the build is owed: {starved.text}")
                faults.append(starved.text)
            return measured

        try:
            result = build(program, folder, execute, self._toolchain(program) if program.objects else "")
        except (DiskFull, OSError) as error:
            # Alone, the disk can be the student's fault only if one of their commands filled it.
            if not is_out_of_space(error) or (alone and DISK_FULL not in faults):
                raise
            result = BuildResult(note("build-filled-disk"))
            faults = [DISK_FULL]
        fault = next(filter(None, faults), "")
        if result.verdict != "ok" or (fault and not alone):
            remove(folder)
            folder.mkdir(mode=0o700)
        return result, fault

    def _run(self, job: Job, task: Task, built: BuildResult, build_folder: Path) -> RunResult:
        """Run a task. A fault that the machine may have caused is the program's only if it recurs alone."""
        starts_threads = job.program.key in self._threaded
        result, fault = run_task(
            self._launcher, job, task, built, build_folder, starts_threads=starts_threads
        )
        if not fault:
            return result
        if not task.alone or isinstance(job.program, ReferenceProgram):
            failure = note("fault", cause=f"the run may have met a fault of the machine: {fault}")
            return replace(result, failure=failure, retry_alone=not task.alone)
        self._try_compiler(job.assignment.sandbox)
        return replace(result, notes=[*result.notes, note("recurring-fault", fault=fault)])


def _with_unusable_files(job: Job, error: OSError, machine: Machine) -> Outcome:
    if not job.task:
        return Outcome(BuildResult(note("unusable-build", cause=error.strerror)), None, machine)
    failure = note("no-output", problem=f"or its build left files that cannot be used: {error.strerror}")
    return Outcome(BuildResult(), RunResult(failure, wall_seconds=0, cpu_seconds=0, peak_mb=0), machine)


def _seconds(limits: Limits) -> float:
    return limits.seconds


@contextmanager
def open_executor(assignment: Assignment, isolation: str, private: Sequence[Path] = ()) -> Iterator[Executor]:
    """Open an executor for this machine, and end its runs and remove its files afterwards.

    The `private` paths and the assignment's own files stay hidden even in a folder that programs may read.
    """
    chosen = choose_isolation(isolation)
    require_paths(assignment.sandbox)
    with scratch_root() as root, closing(Sandbox(chosen)) as sandbox:
        files = PrivateFiles(assignment, private)
        hidden = [*files.paths, *course_files(assignment)]
        yield Executor(Launcher(root, sandbox, hidden, files), assignment)


def course_files(assignment: Assignment) -> list[Path]:
    """Return the files that are not private, but that no student's program may read either."""
    paths = [path for case in assignment.cases for path in case.inputs]
    checker = assignment.checker
    if not checker:
        return paths
    # The checker's program may be an interpreter, which students need too.
    program = [] if is_system_program(checker.program) else [checker.program]
    sample = [checker.sample.solution] if checker.sample else []
    return [*paths, *program, *sample, *checker.files]
