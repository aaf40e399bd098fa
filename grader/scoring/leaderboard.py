"""A graded class with its scores. Pages, grades.csv and every export come from this one computation."""

from dataclasses import dataclass, replace

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.scoring.case_scores import CaseScore, CaseScoring, rank_among
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.idle_settings import idle_settings
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.release_notices import release_notices
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.scale import Scale
from pdgrade._grader.scoring.score_files import Marks, PastResult, ScoreInputs, parse_score_files
from pdgrade._grader.scoring.totals import Line, days_late, other_lines, program_lines
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Grading, Slot, StoredCase, Submission
from pdgrade._grader.store.tables import from_json, to_json
from pdgrade._grader.store.watched import changed_inputs


@dataclass(frozen=True)
class StudentResult:
    """One row of the leaderboard: a student, or the reference."""

    submission: Submission
    build: BuildResult | None
    notes: list[Note]
    marks: Marks
    results: dict[str, Result]  # by case, as are the scores
    scores: dict[str, CaseScore]
    case_lines: list[Line]
    extras: dict[str, Line]  # by kind: report, demo, late, "penalty CODE", "adjustment N" and floor
    score: float | None  # of the program alone, which is what ranks; None while it is withheld
    total: float | None  # the grade
    rank: int | None = None

    @property
    def lines(self) -> list[Line]:
        """Every step from the cases to the grade."""
        return [*self.case_lines, *self.extras.values()]

    @property
    def is_late(self) -> bool:
        return days_late(self.submission, self.marks) > 0

    @property
    def is_owed(self) -> bool:
        """Whether one of its own runs is not done, or could not be judged."""
        return any(result.verdict == "grader_error" for result in self.results.values())

    @property
    def is_withheld(self) -> bool:
        """Whether its own runs are done, but its grade waits for others'."""
        return self.total is None and not self.is_owed

    def rank_sum(self, kind: str) -> int | None:
        """Return the sum of the ranks over the cases. `kind` is quality or runtime."""
        places = [getattr(score, f"{kind}_rank") for score in self.scores.values()]
        return None if None in places else sum(places)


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
    cases = {case.name: _case_scoring(grading, case, found, inputs) for case in assignment.cases}
    rows = [
        _row(assignment, submission, found.builds[submission.id], cases, inputs.marks_of(submission.student))
        for submission in grading.submissions
    ]
    notices = list(grading.notices)
    if grading.unapplied:
        notices.append(
            f"Only the scoring was taken from the assignment file, but {', '.join(grading.unapplied)} "
            "changed after grading. To use that, grade again."
        )
    notices += [
        *inputs.notices,
        *idle_settings(grading, inputs),
        *changed_inputs(grading.watched, store.folder),
    ]
    if found.release:
        notices += release_notices(grading, found, cases)
    released = found.release.time if found.release else ""
    rows = _ranked(rows, bool(released))
    leaderboard = Leaderboard(grading, rows, cases, inputs.past, notices, released, found.cases, found.slots)
    return replace(leaderboard, notices=[*filter(None, [leaderboard.unfinished_notice]), *notices])


def _case_scoring(
    grading: Grading, case: CaseSettings, found: ClassResults, inputs: ScoreInputs
) -> CaseScoring:
    """The scale is set by the class as it is now, or after a release by the class that was released."""
    results = [(submission, found.of(submission, case.name)) for submission in grading.submissions]
    table = past_table(grading.assignment, case, inputs.tables)
    if not found.release:
        scale = Scale.of(results, table)
    elif case.name in grading.shown_scales:
        shown = grading.shown_scales[case.name]
        scale = from_json(Scale, to_json(shown)) if shown else Scale.of(results, table)
    else:
        scale = Scale.of(found.released(case.name), table)
    return CaseScoring(
        grading.assignment, case, {submission.id: result for submission, result in results}, scale
    )


def _row(
    assignment: Assignment,
    submission: Submission,
    build: BuildResult | None,
    cases: dict[str, CaseScoring],
    marks: Marks,
) -> StudentResult:
    notes = submission.notes + (build.notes if build else [])
    results = {name: case.results[submission.id] for name, case in cases.items()}
    scores = {name: case.score(submission) for name, case in cases.items()}
    row = StudentResult(submission, build, notes, marks, results, scores, [], {}, None, None)
    lines = program_lines(assignment, scores)
    if lines is None:
        return row
    score = sum(points for _, points in lines)
    extras = other_lines(assignment, submission, notes, marks, score) if submission.is_student else {}
    total = max(sum(points for _, points in (*lines, *extras.values())), 0)
    return replace(row, case_lines=lines, extras=extras, score=score, total=total)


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
