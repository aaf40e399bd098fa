"""The work that the driver hands out, and what comes back. All of it can cross a network."""

from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import Placeholders
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment


@dataclass(frozen=True)
class SubmissionProgram:
    """A student's source tree, ready to be built."""

    key: str  # of the tree and everything else that the build depends on
    tree: Path | bytes  # packed; a file on the driver, and its content on a worker
    build_folder: str


@dataclass(frozen=True)
class ReferenceProgram:
    """The reference solver with its settings."""

    key: str
    algorithm: str
    parameters: str  # the text of a parameter file
    flags: tuple[str, ...]


Program = SubmissionProgram | ReferenceProgram


@dataclass(frozen=True)
class Task:
    """One run on one case."""

    files: CaseFiles
    limits: Limits
    max_output_bytes: int
    words: Placeholders = field(default_factory=dict)  # more placeholders for the command
    grace: float = 0  # how far past its time limit it may go on, as a fraction of it; still a timeout
    alone: bool = False  # a second try, while nothing else of this grading runs


@dataclass(frozen=True)
class Job:
    """Build the program, unless this machine already has, and run the task if there is one."""

    assignment: Assignment
    program: Program
    task: Task | None = None


@dataclass(frozen=True)
class Machine:
    """Where a job was carried out."""

    host: str = ""
    cpu_model: str = ""
    isolation: str = ""


@dataclass(frozen=True)
class BuildResult:
    """How one build ended."""

    verdict: Verdict
    message: str = ""
    log: str = ""
    seconds: float = 0
    notes: list[Finding] = field(default_factory=list)
    program: str = ""  # its path in the tree
    opens_read_write: bool = False  # such a program cannot read a read-only case
    command: list[str] = field(default_factory=list)  # the one that built it, or last failed to
    compiler: str = ""  # its name and version
    cause: str = ""  # of a failure, in a few words that students with the same one share
    fix: str = ""  # a line for the student's table of the assignment file, or advice, that would mend it
    # What the remedies changed in the tree: each file's bytes as Latin-1, or None if it was removed.
    # The name of a new folder ends in a slash.
    edits: dict[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class RunResult:
    """How one run ended. Without a verdict, the program ended in order and its output decides.

    `command` repeats the run by hand in this layout: the built project in a folder named by `intake.root`,
    and beside it a folder `case` with the inputs, unless `run.inputs_in_folder` puts them in the working
    folder. The reference's working folder is the parent of `case`, with its `parameters.toml`.
    """

    verdict: Verdict | None
    message: str = ""
    output: bytes | None = None  # also with a verdict; cut off one byte past Task.max_output_bytes
    log: str = ""
    exit_code: int = 0
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    stopped: bool = False  # at the time limit, before it had finished
    command: list[str] = field(default_factory=list)  # with its paths made relative to `folder`
    folder: str = "."  # the working folder, inside the project
    notes: list[Finding] = field(default_factory=list)  # for the TA to review
    retry_alone: bool = False  # the machine may be at fault, which a run alone will tell


@dataclass(frozen=True)
class Outcome:
    """The result of a job. There is no run if the job had no task or the build failed."""

    build: BuildResult
    run: RunResult | None = None
    machine: Machine = field(default_factory=Machine)


def failed_outcome(
    job: Job, message: str, machine: Machine | None = None, *, retry_alone: bool = False
) -> Outcome:
    """Return the outcome of a job that a fault of ours or of the machine kept from being done."""
    run = RunResult("grader_error", message, retry_alone=retry_alone) if job.task else None
    return Outcome(BuildResult("grader_error", message), run, machine or Machine())
