"""What is known about a submission besides its files, and decides between the readings of them."""

from dataclasses import dataclass

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.intake.wording import overrule


class BadSetting(Exception):
    """A student's table names something that their submission lacks, which is the TA's to mend."""


@dataclass(frozen=True)
class Choices:
    student: str
    parts: dict[str, str]  # the names on disk by the names in the tree, oldest first
    in_order: bool  # whether the LMS vouches for that order
    upload: str = ""  # this and the rest come from [students.<id>]
    root: str | None = None
    report: str = ""
    build_folder: str | None = None

    def guess(self, what: str, key: str, other: str) -> Finding:
        """Return the finding for a guess, with the setting that picks `other` instead."""
        return Finding("choice", f"{what}; {overrule(self.student, key, other)}")
