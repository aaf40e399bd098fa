"""Questions about the sheet from an LMS that the grades are filled into."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.questions.question import Ground, Question, ground
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.lateness import late_percent
from pdgrade._grader.scoring.leaderboard import Leaderboard


class SheetRow(NamedTuple):
    student: StudentResult
    maximum: float | None
    hand_in: HandIn

    @property
    def is_too_high(self) -> bool:
        return self.maximum is not None and (self.student.grade or 0) > self.maximum


def about_sheet(leaderboard: Leaderboard, path: str, rows: Sequence[SheetRow]) -> Iterator[Question]:
    yield from _about_maximum(leaderboard, Path(path).name, rows)
    settings = leaderboard.assignment.score
    late = [row.student for row in rows if _is_later_in_sheet(leaderboard, row)]
    if late and settings.lateness_costs:
        students = [student.submission.id for student in late]
        names = {"file": Path(path).name, "path": str(Path(path).absolute())}
        asked = note("late-in-sheet", students=students, percent=settings.late_percent[0], **names)
        yield Question(asked, [ground(asked.kind, student.submission) for student in late])


def _is_later_in_sheet(leaderboard: Leaderboard, row: SheetRow) -> bool:
    """Whether a sheet knows more of a student's lateness than the roster did, and the TA has not spoken."""
    student = row.student
    submission = student.submission
    assignment = leaderboard.assignment
    # The status is that of the last upload, which the TA may have set aside.
    if student.lateness.is_by_marks or assignment.settings_of(submission.owner).upload or not student.total:
        return False
    if submission.arrivals and submission.arrivals[-1].hand_in == row.hand_in:
        return False
    days = replace(student.lateness, after_deadline=row.hand_in.days_late or 0).days
    return late_percent(assignment.score, days) > late_percent(assignment.score, student.lateness.days)


def _about_maximum(leaderboard: Leaderboard, file: str, rows: Sequence[SheetRow]) -> Iterator[Question]:
    theirs = next((row.maximum for row in rows if row.maximum is not None), None)
    # With marks, only the TA knows what a grade is out of.
    ours = {leaderboard.full_grade(student) for student in leaderboard.students}
    high = [row.student for row in rows if row.is_too_high]
    if theirs is not None and None not in ours and ours != {theirs}:
        asked = note("other-maximum", file=file, theirs=theirs, ours=ours.pop())
        yield Question(asked, [Ground(digest(asked.kind, theirs, asked.data["ours"]), None)])
    elif high:
        asked = note(
            "above-maximum", file=file, theirs=theirs, students=[student.submission.id for student in high]
        )
        yield Question(asked, [ground(asked.kind, student.submission, theirs) for student in high])
