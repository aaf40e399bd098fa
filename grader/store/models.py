"""What the store hands back."""

from dataclasses import dataclass, field

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.verdicts import REFERENCE, Verdict
from pdgrade._grader.running.jobs import Machine


@dataclass(frozen=True)
class Submission:
    """A submission, or the reference. One that never got as far as a build has its verdict here."""

    id: str
    name: str = ""
    lms_id: str = ""
    source: str = ""
    late: bool = False
    build_key: str = ""
    verdict: Verdict | None = None
    message: str = ""
    notes: list[Finding] = field(default_factory=list)

    @property
    def is_student(self) -> bool:
        return self.id != REFERENCE


@dataclass(frozen=True)
class PlannedRun:
    """One run that the class needs."""

    submission: str
    case_name: str
    key: str
    repeat: int = 0


@dataclass(frozen=True)
class StoredRun:
    """The current run of a slot, without its bulky parts."""

    id: int
    slot: PlannedRun
    machine: Machine
    alone: bool
    retry: bool
    verdict: Verdict | None
    message: str
    exit_code: int
    wall_seconds: float | None
    cpu_seconds: float | None
    peak_mb: float | None
    check: CheckResult | None  # under the present rules
    accepted: bool | None  # by the course's own checker
