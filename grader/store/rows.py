"""The store's rows. Each field is a column of schema.sql."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.hashing import short_digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text
from pdgrade._grader.common.verdicts import REFERENCE, Verdict, verdict_of
from pdgrade._grader.config.run_settings import Keep
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.intake.uploads.upload import Form, Upload
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.running.jobs import BuildResult, Machine
from pdgrade._grader.store.watched import Place, WatchedInput
from pdgrade._grader.version import __version__

MendKind = Literal["overlay", "table", "upload", "time", "days"]


@dataclass(frozen=True, kw_only=True)
class Sighting(Upload):
    """An upload that a grading found in a folder. Finding it there again adds no row."""

    id: int
    visit: int  # larger if a later grading found it
    folder: Place | None  # None if neither its folder nor its files were kept
    files_key: str

    @property
    def identity(self) -> tuple[str, str, int]:
        """What all of one student's copies of one upload share."""
        return self.files_key, self.lms_id, self.number

    @property
    def paths(self) -> list[str]:
        folder = self.folder.absolute if self.folder else ""
        return [f"{folder}/{location}" for location in self.locations]


@dataclass(frozen=True)
class Departure:
    """The end of a sighting: the upload has left its folder, or else `grade --remove` named it."""

    sighting: int
    by_request: bool = False


@dataclass(frozen=True)
class Look:
    """The fact that a folder was graded for an assignment."""

    folder: Place
    visit: int  # the last one by then
    assignment: str  # a digest of what it is, apart from its cases
    title: str
    cases: list[str]  # their identities

    def with_its_kin(self, looks: Sequence["Look"]) -> list["Look"]:
        """Return the looks for the same assignment. Its cases and title may change, but not together."""
        kin = [self]
        for known in kin:
            alike = (
                look
                for look in looks
                if look.assignment == known.assignment or set(look.cases) & set(known.cases)
            )
            kin += [look for look in alike if look not in kin]
        return kin


@dataclass(frozen=True)
class Mend:
    """The first sighting of something that is about one upload of a student, and the upload of that day."""

    student: StudentId
    kind: MendKind
    digest: str
    sighting: int | None
    visit: int


@dataclass(frozen=True)
class Acceptance:
    """The TA's leave to go on with pdgrade's answer to a question, as far as that rests on one fact."""

    time: str
    key: str
    visit: int | None = None  # in place of a key: it covers every upload that was seen by then


@dataclass(frozen=True, kw_only=True)
class StoredBuild(BuildResult):
    id: int | None = None
    key: str  # of its plan
    finished: str
    host: str


@dataclass(frozen=True)
class Series:
    """The runs of one program on one case, and for whom the first was made."""

    key: str
    program_key: str
    case_key: str
    submission: str
    case_name: str
    tree_key: str = ""  # of their source tree with its documents, if that is known


@dataclass(frozen=True, kw_only=True, slots=True)
class StoredRun:
    """A run, without its output and log."""

    id: int
    series: str
    repeat: int
    machine: Machine
    limits: dict[str, float]
    alone: bool  # a second try, with nothing else running
    provisional: bool  # a first try, whose second counts instead
    failure: Note | None
    exit_code: int
    wall_seconds: float | None
    cpu_seconds: float | None
    peak_mb: float | None
    command: list[str]
    folder: str
    notes: list[Note]
    output_key: str | None
    last_line: str  # of what the program printed; for the TA alone, since the case may be hidden
    threads: int | None = None  # the most that one of its processes had, as sampled

    @property
    def verdict(self) -> Verdict | None:
        return verdict_of(self.failure) if self.failure else None

    @property
    def has_output(self) -> bool:
        return self.output_key is not None


@dataclass(frozen=True)
class Assessment:
    """What a judge made of a run's output. Of several by one judge, the last counts."""

    check: CheckResult | None  # None if there is no verdict yet
    is_firm: bool = True  # False for a checker's refusal, which stands only if the checker works on others
    trouble: str = ""  # why a checker broke down
    timed_out: bool = False
    log: str = ""  # what a checker printed

    @property
    def is_legal(self) -> bool:
        return bool(self.check and self.check.legal)


@dataclass(frozen=True)
class Rerun:
    """A build or run that a request set aside so that it is done again, or brought back."""

    request: int  # larger if later
    kind: Literal["build", "run"]
    target: int
    set_aside: bool


@dataclass(frozen=True)
class Copy:
    """Where an upload lies."""

    folders: list[str]  # the names of those around it, from the one that was graded
    is_marked: bool  # as late, by anything but those names


@dataclass(frozen=True)
class Arrival:
    """All that is known of when an upload came. Scoring makes days of it."""

    form: Form
    copies: list[Copy]
    hand_in: HandIn


@dataclass(frozen=True)
class Submission:
    """A row of the class: a student with the work that counts for them, or the reference."""

    student: StudentId | None  # None for the reference
    name: str = ""
    lms_id: str = ""
    enrolled: bool = True  # False if there is a roster and they are not on it
    leader: StudentId | None = None  # in a group, the member whose table applies to the shared work
    source: str = ""  # the names of the uploaded files
    files_key: str = ""
    folder: Place | None = None
    late: bool = False
    first_seen: int = 0  # the visit that found its upload
    notes: list[Note] = field(default_factory=list)
    prepared: Prepared = field(default_factory=Prepared)  # without its notes, which are among those above
    build_key: str = ""
    program_key: str = ""
    without_files: bool = False  # its results were kept, but its files were not
    partners: list[StudentId] = field(default_factory=list)  # its group, who share its lateness
    arrivals: list[Arrival] = field(default_factory=list)  # of its upload, and of the documents added to it
    feedback_name: str = ""  # that of its last file in the LMS's download

    @property
    def id(self) -> str:
        """What pages and files call it. No two rows have the same."""
        return str(self.student or REFERENCE)

    @property
    def is_student(self) -> bool:
        return self.student is not None

    @property
    def owner(self) -> StudentId | None:
        """The student whose table applies."""
        return self.leader or self.student

    @property
    def runs_as(self) -> str:
        """The id of the row whose runs are its own."""
        return str(self.owner or REFERENCE)

    @property
    def is_leader(self) -> bool:
        """Whether its work is run under its own id, as that of everyone outside a group is."""
        return self.owner == self.student

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on every case, if it never got as far as a build."""
        return verdict_of(self.prepared.failure) if self.prepared.failure else None

    @property
    def has_tree(self) -> bool:
        return bool(self.prepared.tree_key) and not self.without_files

    @property
    def is_ranked(self) -> bool:
        return self.is_student and self.enrolled and self.verdict != "missing"


@dataclass(frozen=True)
class Alternative:
    """The work that would count under the other answer to a question. It is graded only to be shown."""

    doubt: Note
    label: str  # under which it is run
    submissions: list[Submission]  # the rows that would take the place of their namesakes, the leader's first
    cases: list[str] = field(default_factory=list)  # the only ones that it is run on, if not all


@dataclass(frozen=True)
class Entrant:
    """A submission of a released class."""

    submission: Submission
    accept_crash: bool
    runs: dict[str, list[int]]  # by case; none if it was not built, or was forbidden
    keep: Keep = "median"


@dataclass(frozen=True)
class Release:
    time: str
    request: int  # the last request to run again that came before it
    students: dict[str, Any]  # the assignment's [students] of that day
    cases: dict[str, str]  # their identities, by name
    entrants: list[Entrant]
    is_undo: bool = False
    course_files: list[str] = field(default_factory=list)  # the digests of those that were the course's


@dataclass(frozen=True)
class GradeChange:
    time: str
    student: StudentId
    old: float | None  # None for a student who joined the class
    new: float | None  # None for one who left it
    reasons: list[Note]

    @property
    def why(self) -> str:
        return "; ".join(reason.text for reason in self.reasons)


@dataclass(frozen=True)
class StoredCase:
    name: str
    inputs: list[tuple[str, str]]  # each file's name and blob
    identity: str  # the same for a renamed case, but not for a mended one
    rules_key: str  # of its judge
    checker_key: str | None = None  # of the course's checker, if that only cross-checks


@dataclass(frozen=True, slots=True)
class Slot:
    """A result that the class needs, and what runs must be like to give it."""

    submission: str
    case_name: str
    series: str
    build_key: str
    limits: dict[str, float]  # none for the reference, which bounds itself
    repeats: int = 1
    accept_crash: bool = False
    keep: Keep = "median"
    for_scale: bool = False  # of a released submission, on a case that was added or mended since
    is_alternative: bool = False

    @property
    def limits_digest(self) -> str:
        return short_digest({name: float(value) for name, value in self.limits.items()})

    @property
    def is_reference(self) -> bool:
        return not self.limits


@dataclass(frozen=True)
class Grading:
    """A class as it is set up to be graded."""

    assignment: Assignment
    files: Mapping[str, Text]  # those that scoring reads, by path
    submissions: Sequence[Submission]
    notices: Sequence[str] = ()
    watched: Sequence[WatchedInput] = ()
    unapplied: Sequence[str] = ()  # what an assignment file changed that was taken only for its scoring
    # By case: figures that stand in for the release's scale, until the next grading or release.
    # None stands for the class as it is.
    shown_scales: Mapping[str, Any] = field(default_factory=dict)
    started: str = ""
    version: str = __version__
    doubts: Sequence[Note] = ()  # about the class as a whole, which may become questions
    alternatives: Sequence[Alternative] = ()


@dataclass(frozen=True, slots=True)
class RecordedCase:
    """What points on a case rested on. All but the first three are digests, and None if they are unknown."""

    outcome: str  # the objective or the verdict
    points: float | None
    runs: list[int] | None = None
    case: str | None = None
    command: str | None = None
    limits: str | None = None
    rules: str | None = None
    scale: str | None = None  # of the results that it was compared with
    timed_scale: str | None = None  # the same, with their times


@dataclass(frozen=True)
class RecordedGrade:
    """A grade as it was last shown, with what it rested on, so that a change can be explained."""

    student: StudentId
    total: float | None
    source: str
    files_key: str | None
    program_key: str
    cases: dict[str, RecordedCase]
    scoring: dict[str, str]  # a digest of each setting that scoring depends on
    extras: dict[str, float]  # marks, lateness and penalties
    late_percent: float | None
    released: bool
    last_visit: int
