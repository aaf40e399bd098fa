"""The records that the store keeps and hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.text import Text
from pdgrade._grader.common.verdicts import REFERENCE, Verdict
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.uploads.discovery import Upload
from pdgrade._grader.running.jobs import Machine
from pdgrade._grader.store.watched import WatchedInput
from pdgrade._grader.version import __version__


@dataclass(frozen=True)
class Submission:
    """A student's submission, or the reference. One that never got as far as a build has its verdict here."""

    id: str
    name: str = ""
    lms_id: str = ""
    source: str = ""  # the names of the uploaded files
    late: bool = False
    build_key: str = ""
    verdict: Verdict | None = None
    message: str = ""
    notes: list[Finding] = field(default_factory=list)
    program_key: str = ""
    tree_key: str = ""  # of its source tree in the store, if there is one
    build_folder: str = "."
    report: str = ""  # its path in that tree
    folder: str = ""  # the name of the folder of submissions that it came from
    group: str = ""  # in a group, the member under whom the shared work is run
    enrolled: bool = True  # False if there is a roster and its owner is not on it
    without_files: bool = False  # stored by version 1, which kept neither its files nor its folder

    @property
    def is_student(self) -> bool:
        return self.id != REFERENCE

    @property
    def runs_as(self) -> str:
        """The id under which its runs are made."""
        return self.group or self.id

    @property
    def is_ranked(self) -> bool:
        return self.is_student and self.enrolled and self.verdict != "missing"


@dataclass(frozen=True)
class Grading:
    """A class as it is set up to be graded."""

    assignment: Assignment
    files: Mapping[str, Text]  # those that scoring reads, by path
    submissions: Sequence[Submission]
    notices: Sequence[str]
    watched: Sequence[WatchedInput] = ()
    started: str = ""
    version: str = __version__


@dataclass(frozen=True)
class StoredUpload:
    upload: Upload
    files_key: str
    arrived: int  # larger for an upload that the store first saw later


@dataclass(frozen=True)
class StoredFolder:
    """A folder or archive of submissions, as it was when last graded."""

    place: WatchedInput
    uploads: list[StoredUpload]


@dataclass(frozen=True)
class Series:
    """The repeats of one program on one case, and whose they are."""

    key: str
    program_key: str
    case_key: str
    submission: str
    case_name: str


@dataclass(frozen=True)
class PlannedRun:
    """One run that the class needs."""

    submission: str
    case_name: str
    key: str  # of its series
    repeat: int = 0


@dataclass(frozen=True)
class RunDetails:
    limits: dict[str, float] = field(default_factory=dict)
    command: list[str] = field(default_factory=list)
    folder: str = "."
    notes: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class StoredRun:
    """A run that has not been superseded, without its output and log."""

    id: int
    planned: PlannedRun
    machine: Machine
    alone: bool
    retry: bool
    verdict: Verdict | None
    message: str
    exit_code: int
    wall_seconds: float | None
    cpu_seconds: float | None
    peak_mb: float | None
    details: RunDetails
    has_output: bool
    last_line: str  # of what the program printed
    check: CheckResult | None  # under the present rules
    accepted: bool | None  # by the course's own checker; None if it was not asked, or gave no verdict
    checker_trouble: str  # why it gave none


@dataclass(frozen=True)
class RecordedGrade:
    """A grade as it was last shown, with what it rested on, so that a change can be explained."""

    student: str
    total: float | None
    source: str
    program_key: str
    results: dict[str, str]  # by case: the objective or the verdict
    runs: dict[str, int | None]  # by case, if their times count for points
    points: dict[str, float | None]  # by case
    scales: dict[str, str]  # by case: a digest of the results that it was compared with
    scoring: dict[str, str]  # a digest of each setting that scoring depends on
    extras: list[tuple[str, float]]  # marks, lateness and penalties


@dataclass(frozen=True)
class GradeChange:
    student: str
    old: float | None  # None for a student who joined the class
    new: float | None  # None for one who left it
    why: str
    time: str = ""
