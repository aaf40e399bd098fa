"""What is known about a submission besides its files, and decides between the readings of them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from pdgrade._grader.common.notes import Note, note


class BadSetting(Exception):
    """A student's table names something that their submission lacks, which is the TA's to mend."""


@dataclass(frozen=True)
class Choices:
    student: str  # whose table applies
    parts: dict[str, str]  # the names on disk by the names in the tree, oldest first
    in_order: bool  # whether the LMS vouches for that order
    upload: str = ""  # this and the rest come from [students.<id>]
    root: str | None = None
    report: str | Literal[False] = ""
    build_folder: str | None = None
    course_files: Collection[str] = ()  # the digests of its files that classmates have too

    def guess(self, kind: str, **data: object) -> Note:
        """Return the note of a guess, which the student's table can overrule."""
        return note(kind, table=self.student, **data)
