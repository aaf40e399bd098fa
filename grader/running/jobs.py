"""The work that the driver hands out, and what comes back. All of it can cross a network."""

from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.verdicts import Verdict, verdict_of
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import Placeholders
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running.building.plan import BuildPlan


@dataclass(frozen=True)
class SubmissionProgram:
    """A student's source tree, ready to be built."""

    plan: BuildPlan
    tree: Path | bytes  # packed; a file on the driver, and its content on a worker
    objects: Path | None = None  # a folder in which compiled objects are kept from one build to the next

    @property
    def packed(self) -> bytes:
        return self.tree.read_bytes() if isinstance(self.tree, Path) else self.tree

    @property
    def key(self) -> str:
        return self.plan.key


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
    program: str = ""  # another that the build makes, to run in place of the usual one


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

    failure: Note | None = None
    log: str = ""
    seconds: float = 0
    notes: list[Note] = field(default_factory=list)
    program: str = ""  # its path in the tree
    command: list[str] = field(default_factory=list)  # the one that built it, or last failed to
    compiler: str = ""  # its name and version
    # What the remedies changed in the tree: each file's bytes as Latin-1, or None if it was removed.
    # The name of a new folder ends in a slash.
    edits: dict[str, str | None] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.failure) if self.failure else "ok"

    @property
    def message(self) -> str:
        return self.failure.text if self.failure else ""


@dataclass(frozen=True)
class RunResult:
    """How one run ended. Without a failure, the program ended in order and its output decides.

    `command` repeats the run by hand in this layout: the built project in a folder named by `intake.root`,
    and beside it a folder `case` with the inputs, unless `run.inputs_in_folder` puts them in the working
    folder. The reference's working folder is the parent of `case`, with its `parameters.toml`.
    """

    failure: Note | None = None
    output: bytes | None = None  # also after a failure; cut off one byte past Task.max_output_bytes
    log: str = ""
    exit_code: int = 0
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    threads: int | None = None  # the most that one of its processes had, as sampled
    large_stack_mb: float = 0  # what it needed, if that is more than a shell usually allows
    stopped: bool = False  # at the time limit, before it had finished
    command: list[str] = field(default_factory=list)  # with its paths made relative to `folder`
    folder: str = "."  # the working folder, inside the project
    notes: list[Note] = field(default_factory=list)  # for the TA to review
    retry_alone: bool = False  # the machine may be at fault, which a run alone will tell
    retry_grace: float = 0  # what that run needs, under the same load, to show that the program is too slow

    @property
    def verdict(self) -> Verdict | None:
        return verdict_of(self.failure) if self.failure else None

    @property
    def has_output(self) -> bool:
        return self.output is not None

    @property
    def message(self) -> str:
        return self.failure.text if self.failure else ""


@dataclass(frozen=True)
class Outcome:
    """The result of a job. There is no run if the job had no task or the build failed."""

    build: BuildResult
    run: RunResult | None = None
    machine: Machine = field(default_factory=Machine)
    traceback: str = ""  # of a fault in pdgrade itself


def failed_outcome(
    job: Job, message: str, machine: Machine | None = None, *, retry_alone: bool = False
) -> Outcome:
    """Return the outcome of a job that a fault of ours or of the machine kept from being done."""
    failure = note("fault", cause=message)
    run = RunResult(failure, retry_alone=retry_alone) if job.task else None
    return Outcome(BuildResult(failure), run, machine or Machine())
