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
    key: str  # of the tree and everything else that the build depends on
    tree: Path | bytes  # packed; a file on the driver, and its content on a worker
    build_folder: str


@dataclass(frozen=True)
class ReferenceProgram:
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
    grace: float = 0  # how far past its time limit it may go on, as a share of it; still a timeout
    alone: bool = False  # a second try, while nothing else of this grading runs


@dataclass(frozen=True)
class Job:
    """Build the program, unless this machine already has, and run the task if there is one."""

    assignment: Assignment
    program: Program
    task: Task | None = None


@dataclass(frozen=True)
class Machine:
    host: str = ""
    cpu_model: str = ""
    isolation: str = ""


@dataclass(frozen=True)
class BuildResult:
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


@dataclass(frozen=True)
class RunResult:
    """How one run ended. Without a verdict, the program ended in order and its output decides."""

    verdict: Verdict | None
    message: str = ""
    output: bytes | None = None
    log: str = ""
    exit_code: int = 0
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    stopped: bool = False  # at the time limit, before it had finished
    command: list[str] = field(default_factory=list)  # as run; paths are relative to `folder`
    folder: str = "."  # the working folder, inside the project
    notes: list[Finding] = field(default_factory=list)  # for the TA to review
    retry_alone: bool = False  # the machine may be at fault, which a run alone will tell


@dataclass(frozen=True)
class Outcome:
    build: BuildResult
    run: RunResult | None = None
    machine: Machine = field(default_factory=Machine)


def failed_outcome(job: Job, message: str, machine: Machine | None = None) -> Outcome:
    """For a fault of ours or of the machine."""
    run = RunResult("grader_error", message) if job.task else None
    return Outcome(BuildResult("grader_error", message), run, machine or Machine())
