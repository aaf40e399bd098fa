"""A graded class with its scores. Pages, grades.csv and every export come from this one computation."""

from dataclasses import dataclass, replace

from pdgrade._grader.common.findings import listing
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.scoring.idle_settings import idle_settings
from pdgrade._grader.scoring.release_notices import release_notices
from pdgrade._grader.scoring.score_files import PastResult, parse_score_files
from pdgrade._grader.scoring.standing import rank_among
from pdgrade._grader.scoring.tried_mends import working_mends
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Alternative, Grading, Slot, StoredCase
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
    mends: dict[str, Alternative]  # by student: the try with other settings that worked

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
        """Return what a student's grade is out of. With a curve or open-ended marks, only the TA knows."""
        score = self.assignment.score
        has_open_marks = not score.columns and not student.marks.given.keys().isdisjoint(score.mark_columns)
        return score.out_of or (
            None if has_open_marks or score.curve else self.maximum + sum(score.columns.values())
        )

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
        """Whose runs are owed or which formula fails, and what that means. Empty if all is finished."""
        sentences = []
        if self.owed:
            effect = ", so grades that depend on the class are withheld" if self.withheld else ""
            sentences.append(
                f"Runs are owed for {listing(self.owed)}{effect}. Run `pdgrade grade` to finish them."
            )
        if self.owed and self.withheld and not self.released:
            sentences.append("To go on without one of them, set sets_scale = false in their table.")
        failing = self.failing_formulas
        if failing:
            students = listing([student.submission.id for student in failing])
            sentences.append(
                f"For {failing[0].submission.id}, {failing[0].troubles[0]}. "
                f"Until you mend it, there is no grade for {students}."
            )
        return " ".join(sentences)

    @property
    def failing_formulas(self) -> list[StudentResult]:
        """The students whose grades wait for the TA to mend a formula."""
        return [student for student in self.students if student.troubles and student.total is None]


def load_leaderboard(store: Store, *, is_partial: bool = False) -> Leaderboard:
    """Score the stored class by the scoring that was last used. This runs nothing and changes nothing."""
    with store.snapshot():
        grading = store.grading()
        found = ClassResults(store, grading)
    assignment = grading.assignment
    inputs = parse_score_files(assignment, grading.files)
    scoring = ClassScoring(grading, found, inputs, is_partial=is_partial)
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
    notices += dict.fromkeys(
        trouble for row in rows if row.total is not None and row.takes_rank for trouble in row.troubles
    )
    if found.release:
        notices += release_notices(grading, found, cases)
    released = found.release.time if found.release else ""
    rows = _ranked(rows, assignment.score, bool(released))
    leaderboard = Leaderboard(
        grading,
        rows,
        cases,
        inputs.past,
        notices,
        released,
        found.cases,
        found.slots,
        scoring,
        working_mends(scoring),
    )
    return replace(leaderboard, notices=[*filter(None, [leaderboard.unfinished_notice]), *notices])


def _ranked(rows: list[StudentResult], score: Score, is_released: bool) -> list[StudentResult]:
    """Rank and sort the rows. An unfinished class has no ranks.

    Equal scores share a rank, unless score.rank_by tells their results apart.
    """

    def place(row: StudentResult) -> tuple[float, int]:
        tie_break = row.rank_sum("quality") if len(score.rank_by) > 1 else None
        return -round(row.score or 0, 2), tie_break or 0

    contenders = [row for row in rows if row.takes_rank]
    places = {row.submission.id: place(row) for row in contenders if row.score is not None}
    if len(places) < len(contenders) and not is_released:
        places = {}
    leaders = {row.submission.runs_as for row in contenders if row.part == "on the scale"}
    field = sorted(each for student, each in places.items() if student in leaders)
    ranked = [
        replace(row, rank=rank_among(places[row.submission.id], field))
        if row.submission.id in places
        else row
        for row in rows
    ]
    return sorted(ranked, key=lambda s: (s.submission.is_student, s.rank is None, s.rank, s.submission.id))
