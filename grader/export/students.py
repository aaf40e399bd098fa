"""Choosing whose results to write, and deciding whether they may be handed out."""

from collections.abc import Sequence

from pdgrade._grader.common.errors import InputError, Unfinished, unknown
from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard


def find_student(leaderboard: Leaderboard, student_id: str) -> StudentResult:
    """Return the row with this id, in whatever case it is typed. Raises InputError if there is none."""
    for row in leaderboard.rows:
        if StudentId(row.submission.id) == StudentId(student_id):
            return row
    raise InputError(unknown("student", student_id, [row.submission.id for row in leaderboard.rows]))


def require_final_grades(leaderboard: Leaderboard) -> None:
    """Raise Unfinished while an owed run could still move another student's grade."""
    scale_may_move = any(case.owed and "class" in case.needs for case in leaderboard.cases.values())
    if leaderboard.withheld or (scale_may_move and any(s.total is None for s in leaderboard.students)):
        raise Unfinished(f"Nothing was exported. {leaderboard.unfinished_notice}")


def without_files_notice(students: Sequence[StudentResult]) -> list[str]:
    """Return a notice about the submissions that were stored without their files, if there are any."""
    ids = sorted(s.submission.id for s in students if s.submission.without_files)
    if not ids:
        return []
    return [
        f"An earlier pdgrade did not keep the files of {listing(ids)}. "
        "Grade their folder again to store them; finished runs are kept."
    ]
