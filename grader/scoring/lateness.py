"""How late a submission is, and on whose word."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.intake.file_names import LATE, days_given_for, is_late_folder
from pdgrade._grader.scoring.marks import Marks
from pdgrade._grader.store.rows import Arrival, Copy, Submission

_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Lateness:
    after_deadline: float = 0  # in days
    source: Note | None = None  # None if nothing says when the work came
    is_assumed: bool = False  # the source says that it was late, but not by how much
    doubtful_folder: str = ""  # one that it lies in, and whose name only contains the word
    extension: float = 0

    @property
    def is_by_marks(self) -> bool:
        return self.source == note("late-by-marks")

    @property
    def days(self) -> int:
        """The whole days past any extension."""
        return max(math.ceil(round(self.after_deadline - self.extension, 6)), 0)


def late_percent(settings: Score, days: int) -> float:
    return [0, *settings.late_percent][min(days, len(settings.late_percent))]


def lateness_of(
    submission: Submission, marks_of: Callable[[StudentId | None], Marks], settings: Score
) -> Lateness:
    """The marks outrank all else. A group shares them, except with a member who has a figure of their own."""
    group = [marks_of(student).given for student in (submission.student, *submission.partners)]
    days = next((given["late_days"] for given in group if "late_days" in given), None)
    extension = next((given["extension_days"] for given in group if "extension_days" in given), 0)
    if days is not None:
        lateness = Lateness(days, note("late-by-marks"))
    elif submission.arrivals:
        lateness = max((_of_arrival(arrival, settings) for arrival in submission.arrivals), key=_severity)
    else:
        lateness = Lateness(1, note("late-by-mark"), is_assumed=True) if submission.late else Lateness()
    return replace(lateness, extension=extension)


def _of_arrival(arrival: Arrival, settings: Score) -> Lateness:
    hand_in = arrival.hand_in
    if hand_in.time and settings.deadline and not hand_in.has_extension:
        time = datetime.fromisoformat(hand_in.time)
        # Moodle writes no zone, and shows the TA their own.
        time = (
            time.astimezone(settings.deadline.tzinfo)
            if time.tzinfo
            else time.replace(tzinfo=settings.deadline.tzinfo)
        )
        days = max((time - settings.deadline) / timedelta(days=1), 0)
        # Moodle's times have no seconds, but its status has.
        if timedelta(0) <= settings.deadline - time < _MINUTE and timedelta(hand_in.days_late or 1) < _MINUTE:
            days = hand_in.days_late or 0
        return Lateness(days, note("late-by-time", time=f"{time:%Y-%m-%d %H:%M:%S}"))
    if hand_in.days_late is not None:
        return Lateness(hand_in.days_late, note("late-by-status"))
    # An upload that was ever there in time is not late for being in a later download too.
    lateness = min((_of_copy(copy, settings) for copy in arrival.copies), key=_severity)
    if arrival.form == "canvas" and not lateness.source:
        return replace(lateness, source=note("late-by-mark"))
    return lateness


def _of_copy(copy: Copy, settings: Score) -> Lateness:
    """The innermost folder that says anything decides, and Canvas's mark if that gives no days."""
    lateness = Lateness()
    for folder in copy.folders:
        days = days_given_for(folder, settings.late_folders)
        source = note("late-by-folder", folder=folder)
        if days is not None:
            lateness = Lateness(days, source)
        elif is_late_folder(folder):
            lateness = Lateness(1, source, is_assumed=True)
        elif LATE.search(folder) and not lateness.after_deadline:
            lateness = Lateness(doubtful_folder=folder)
    if copy.is_marked and not lateness.after_deadline:
        return Lateness(1, note("late-by-mark"), is_assumed=True)
    return lateness


def _severity(lateness: Lateness) -> tuple[float, bool, bool]:
    return lateness.after_deadline, bool(lateness.doubtful_folder), lateness.is_assumed
