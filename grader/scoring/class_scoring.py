"""Scoring a class from its results. A question asks the same code what another answer would give."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.scoring.case_scores import CaseScore, CaseScoring
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.lateness import Lateness, lateness_of
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.scale import Scale
from pdgrade._grader.scoring.score_files import Marks, ScoreInputs
from pdgrade._grader.scoring.totals import Line, other_lines, program_lines
from pdgrade._grader.store.rows import Alternative, Grading, Submission
from pdgrade._grader.store.tables import from_json, to_json


@dataclass(frozen=True)
class StudentResult:
    """One row of the leaderboard: a student, or the reference."""

    submission: Submission
    build: BuildResult | None
    notes: list[Note]
    marks: Marks
    lateness: Lateness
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
    def grade(self) -> float | None:
        """The total as it is shown."""
        return None if self.total is None else round(self.total, 2)

    @property
    def has_legal_result(self) -> bool:
        return any(result.ok for result in self.results.values())

    @property
    def is_late(self) -> bool:
        return self.lateness.days > 0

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
class ClassScoring:
    grading: Grading
    found: ClassResults
    inputs: ScoreInputs
    off_scale: Collection[str] = ()  # besides those whose tables say so
    labels: Mapping[str, str] = field(default_factory=dict)  # for the rows that an alternative stands in for

    @cached_property
    def cases(self) -> dict[str, CaseScoring]:
        return {case.name: self._case_scoring(case) for case in self.grading.assignment.cases}

    @cached_property
    def rows(self) -> dict[str, StudentResult]:
        """By id, and without ranks."""
        return {submission.id: self._row(submission) for submission in self.grading.submissions}

    def with_alternative(self, alternative: Alternative) -> "ClassScoring":
        instead = {submission.id: submission for submission in alternative.submissions}
        submissions = [instead.get(each.id, each) for each in self.grading.submissions]
        grading = replace(self.grading, submissions=submissions)
        return replace(self, grading=grading, labels=dict.fromkeys(instead, alternative.label))

    def moved_in(self, other: "ClassScoring") -> list[str]:
        """Return the ids of the students whose grades are not known to be the same there."""
        return [
            student
            for student, row in self.rows.items()
            if row.submission.is_student and row.grade != other.rows[student].grade
        ]

    def _case_scoring(self, case: CaseSettings) -> CaseScoring:
        """The scale is set by the class as it is now, or after a release by the class that was released."""
        grading = self.grading
        results = [
            (each, self.found.of(each, case.name, self.labels.get(each.id, "")))
            for each in grading.submissions
        ]
        table = past_table(grading.assignment, case, self.inputs.tables)
        shown = grading.shown_scales.get(case.name)
        if not self.found.release or (case.name in grading.shown_scales and not shown):
            scale = Scale.of(self._on_scale(results), table)
        elif shown:
            scale = from_json(Scale, to_json(shown))
        else:
            scale = Scale.of(self._on_scale(self.found.released(case.name)), table)
        return CaseScoring(grading.assignment, case, {each.id: result for each, result in results}, scale)

    def _on_scale(self, results: Iterable[tuple[Submission, Result]]) -> list[tuple[Submission, Result]]:
        tables = self.grading.assignment.students
        kept_off = {StudentId(student) for student, table in tables.items() if not table.sets_scale}
        kept_off |= set(map(StudentId, self.off_scale))
        return [
            (each, result) for each, result in results if kept_off.isdisjoint([each.student, *each.partners])
        ]

    def _row(self, submission: Submission) -> StudentResult:
        assignment = self.grading.assignment
        build = self.found.build(submission.build_key)
        notes = submission.notes + (build.notes if build else [])
        marks = self.inputs.marks_of(submission.student)
        lateness = lateness_of(submission, self.inputs.marks_of, assignment.score)
        results = {name: case.results[submission.id] for name, case in self.cases.items()}
        scores = {name: case.score(submission) for name, case in self.cases.items()}
        row = StudentResult(submission, build, notes, marks, lateness, results, scores, [], {}, None, None)
        lines = program_lines(assignment, scores)
        if lines is None:
            return row
        score = sum(points for _, points in lines)
        extras = other_lines(assignment, lateness, notes, marks, score) if submission.is_student else {}
        total = max(sum(points for _, points in (*lines, *extras.values())), 0)
        return replace(row, case_lines=lines, extras=extras, score=score, total=total)
