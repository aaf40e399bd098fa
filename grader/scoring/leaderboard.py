"""A graded class with its scores. Pages, grades.csv and every export come from this one computation."""

from dataclasses import dataclass, replace

from pdgrade._grader.common.findings import listing
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.case_scores import CaseScoring, rank_among
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.scoring.idle_settings import idle_settings
from pdgrade._grader.scoring.release_notices import release_notices
from pdgrade._grader.scoring.score_files import PastResult, parse_score_files
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Grading, Slot, StoredCase
from pdgrade._grader.store.watched import changed_inputs


@dataclass(frozen=True)
class Leaderboard:
    grading: Grading
    rows: list[StudentResult]  # the reference first, then by rank
    cases: dict[str, CaseScoring]
    past: dict[str, dict[str, PastResult]]
    notices: list[str]
    released: str  # when, or empty
    stored_cases: dict[str, StoredCase]
    slots: dict[tuple[str, str, bool], Slot]  # by submission, case, and whether it is for the scale alone
    scoring: ClassScoring

    @property
    def assignment(self) -> Assignment:
        return self.grading.assignment

    @property
    def students(self) -> list[StudentResult]:
        return [row for row in self.rows if row.submission.is_student]

    @property
    def maximum(self) -> float:
        """The most points that a program can earn."""
        return sum(self.assignment.score.points.given.values())

    def full_grade(self, student: StudentResult) -> float | None:
        """Return what a student's grade is out of. With marks, that is known only if the TA has said."""
        has_marks = any(kind in student.extras for kind in ("report", "demo"))
        return self.assignment.score.out_of or (None if has_marks else self.maximum)

    @property
    def owed(self) -> list[str]:
        """The ids of those who have a run that is not done, or that the grader could not judge."""
        on_scales = {student for case in self.cases.values() for student in case.owed}
        return sorted(on_scales.union(row.submission.id for row in self.rows if row.is_owed))

    @property
    def withheld(self) -> list[str]:
        """The ids of the students whose own runs are done, but whose grades wait for other runs."""
        return [student.submission.id for student in self.students if student.is_withheld]

    @property
    def unfinished_notice(self) -> str:
        """Whose runs are owed, and what that means for the grades. Empty if the class is finished."""
        if not self.owed:
            return ""
        effect = ", so grades that depend on the class are withheld" if self.withheld else ""
        return f"Runs are owed for {listing(self.owed)}{effect}. Run `pdgrade grade` to finish them."


def load_leaderboard(store: Store) -> Leaderboard:
    """Score the stored class by the scoring that was last used. This runs nothing and changes nothing."""
    grading = store.grading()
    assignment = grading.assignment
    found = ClassResults(store, grading)
    inputs = parse_score_files(assignment, grading.files)
    scoring = ClassScoring(grading, found, inputs)
    cases = scoring.cases
    rows = list(scoring.rows.values())
    notices = list(grading.notices)
    if grading.unapplied:
        notices.append(
            f"Only the scoring was taken from the assignment file, but {', '.join(grading.unapplied)} "
            "changed after grading. To use that, grade again."
        )
    notices += [
        *inputs.notices,
        *idle_settings(scoring),
        *changed_inputs(grading.watched, store.folder),
    ]
    if found.release:
        notices += release_notices(grading, found, cases)
    released = found.release.time if found.release else ""
    rows = _ranked(rows, bool(released))
    leaderboard = Leaderboard(
        grading, rows, cases, inputs.past, notices, released, found.cases, found.slots, scoring
    )
    return replace(leaderboard, notices=[*filter(None, [leaderboard.unfinished_notice]), *notices])


def _ranked(rows: list[StudentResult], is_released: bool) -> list[StudentResult]:
    """Rank and sort the rows. Equal scores share a rank, and an unfinished class has no ranks."""
    contenders = [row for row in rows if row.submission.is_ranked]
    scores = {row.submission.id: -round(row.score, 2) for row in contenders if row.score is not None}
    if len(scores) < len(contenders) and not is_released:
        scores = {}
    leaders = {row.submission.runs_as for row in contenders}
    field = sorted(score for student, score in scores.items() if student in leaders)
    ranked = [
        replace(row, rank=rank_among(scores[row.submission.id], field))
        if row.submission.id in scores
        else row
        for row in rows
    ]
    return sorted(ranked, key=lambda s: (s.submission.is_student, s.rank is None, s.rank, s.submission.id))
