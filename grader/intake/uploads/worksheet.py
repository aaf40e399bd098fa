"""What a sheet from an LMS, such as Moodle's grading worksheet, says of when each student handed in."""

import re
from dataclasses import dataclass

from pdgrade._grader.common.times import read_days, read_time

TIME_HEADINGS = (
    *("last modified (submission)", "最後修改(學生)", "最后修改(学生)", "最後修改的(作業)"),
    *("submitted at", "submission time", "繳交時間", "提交时间"),
)
STATUS_HEADINGS = ("status", "狀態", "状态")

_SUBMITTED = re.compile(r"submitted|已繳交|已提交", re.IGNORECASE)
_LATE = re.compile(r"\blate\b|遲|迟|逾期|過期|过期", re.IGNORECASE)
_EXTENSION = re.compile(r"extension|寬延|宽延|寬限|宽限|延期", re.IGNORECASE)


@dataclass(frozen=True)
class HandIn:
    """The LMS's word on when an upload came."""

    time: str = ""  # in ISO form
    days_late: float | None = None  # by the LMS's own due date
    has_extension: bool = False  # so the class's deadline does not hold, and the days allow for that


def read_hand_in(time: str, status: str) -> HandIn:
    """Read two cells. Moodle's status is like "Submitted for grading - 2 days 3 hours late - Graded"."""
    if not _SUBMITTED.match(status):
        return HandIn(read_time(time))
    late = [part for part in status.split(" - ") if _LATE.search(part) and not _EXTENSION.search(part)]
    days = read_days(late[0]) if late else 0
    return HandIn(read_time(time), None if late and not days else days, bool(_EXTENSION.search(status)))
