"""Scoring a class from its results. A question asks the same code what another answer would give."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.formulas import FormulaFailed
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.scoring.case_scores import CaseScore, CaseScoring
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.lateness import Lateness, late_percent, lateness_of
from pdgrade._grader.scoring.marks import Marks
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.scale import Scale
from pdgrade._grader.scoring.score_files import ScoreInputs
from pdgrade._grader.scoring.totals import Line, curve_line, other_lines, program_lines
from pdgrade._grader.store.rows import Alternative, Grading, Submission
from pdgrade._grader.store.tables import from_json, to_json

# Work may set the scale, only be scored and ranked against it, or have no rank either.
Part = Literal["on the scale", "beside it", "out"]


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
    case_lines: list[Line] = field(default_factory=list)
    # By kind: each mark, late, "penalty CODE", "adjustment N", floor, curve and disqualified.
    extras: dict[str, Line] = field(default_factory=dict)
    score: float | None = None  # of the program alone, which is what ranks; None while it is withheld
    total: float | None = None  # the grade
    rank: int | None = None
    part: Part = "on the scale"
    curve_trouble: str = ""
    bonus_cases: Collection[str] = ()

    @property
    def troubles(self) -> list[str]:
        """The formulas that fail for it."""
        return list(filter(None, [*(score.trouble for score in self.scores.values()), self.curve_trouble]))

    @property
    def takes_rank(self) -> bool:
        return self.submission.is_ranked and self.part != "out"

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
    def pays_for_lateness(self) -> bool:
        return "late" in self.extras and self.extras["late"][1] != 0

    @property
    def is_owed(self) -> bool:
        """Whether one of its own runs is not done, or could not be judged."""
        return any(result.verdict == "grader_error" for result in self.results.values())

    @property
    def is_withheld(self) -> bool:
        """Whether its own runs are done, but its grade waits for others' or for a formula."""
        return self.total is None and not self.is_owed

    def rank_sum(self, kind: str) -> int | None:
        """Return the sum of the ranks over the cases. `kind` is quality or runtime."""
        places = [
            getattr(score, f"{kind}_rank")
            for name, score in self.scores.items()
            if name not in self.bonus_cases
        ]
        return None if None in places else sum(places)


@dataclass(frozen=True)
class ClassScoring:
    grading: Grading
    found: ClassResults
    inputs: ScoreInputs
    off_scale: Collection[str] = ()  # besides those whose tables say so
    labels: Mapping[str, str] = field(default_factory=dict)  # for the rows that an alternative stands in for
    is_partial: bool = False  # the rest of the class is not known

    @cached_property
    def cases(self) -> dict[str, CaseScoring]:
        return {case.name: self._case_scoring(case) for case in self.grading.assignment.cases}

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {submission.id: self._part(submission) for submission in self.grading.submissions}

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
            counting = [(each, result) for each, result in results if self.parts[each.id] == "on the scale"]
            scale = replace(Scale.of(counting, table), is_partial=self.is_partial)
        elif shown:
            scale = from_json(Scale, to_json(shown))
            legal = [each for each in scale.legal if StudentId(each.student) not in self._kept_off]
            scale = replace(scale, legal=legal, submitted=scale.submitted - len(scale.legal) + len(legal))
        else:
            # Who was too late for the scale was settled by the release.
            released = self.found.released(case.name)
            scale = Scale.of(
                [(each, result) for each, result in released if not self._is_kept_off(each)], table
            )
        return CaseScoring(grading.assignment, case, {each.id: result for each, result in results}, scale)

    @cached_property
    def _kept_off(self) -> set[StudentId]:
        tables = self.grading.assignment.students.items()
        students = [student for student, table in tables if table.disqualified or not table.sets_scale]
        return set(map(StudentId, [*students, *self.off_scale]))

    def _is_kept_off(self, submission: Submission) -> bool:
        return not self._kept_off.isdisjoint([submission.student, *submission.partners])

    def _part(self, submission: Submission) -> Part:
        assignment = self.grading.assignment
        days = self._lateness(submission).days
        # A row without arrivals is an earlier version's, in which such work counted.
        is_forfeit = late_percent(assignment.score, days) == 100 and bool(submission.arrivals)
        if is_forfeit or assignment.settings_of(submission.student).disqualified:
            return "out"
        is_too_late = days > 0 and assignment.score.scale == "on_time"
        return "beside it" if is_too_late or self._is_kept_off(submission) else "on the scale"

    def _lateness(self, submission: Submission) -> Lateness:
        return lateness_of(submission, self.inputs.marks_of, self.grading.assignment.score)

    def _row(self, submission: Submission) -> StudentResult:
        assignment = self.grading.assignment
        build = self.found.build(submission.build_key)
        part = self.parts[submission.id]
        row = StudentResult(
            submission=submission,
            build=build,
            notes=submission.notes + (build.notes if build else []),
            marks=self.inputs.shared_marks(submission, assignment.score),
            lateness=self._lateness(submission),
            results={name: case.results[submission.id] for name, case in self.cases.items()},
            scores={
                name: case.score(submission, takes_rank=part != "out") for name, case in self.cases.items()
            },
            part=part,
            bonus_cases=[case.name for case in assignment.cases if case.bonus],
        )
        lines = program_lines(assignment, row.scores)
        if lines is None and not assignment.settings_of(submission.student).disqualified:
            return row
        # Nothing that a disqualified student still waits for can change their grade.
        lines = lines or [(case.name, 0) for case in assignment.cases]
        score = sum(points for _, points in lines)
        row = replace(row, case_lines=lines, score=score, total=max(score, 0))
        return self._with_extras(row, score) if submission.is_student else row

    def _with_extras(self, row: StudentResult, score: float) -> StudentResult:
        assignment = self.grading.assignment
        extras = other_lines(assignment, row.lateness, row.notes, row.marks, score)
        total = max(score + sum(points for _, points in extras.values()), 0)
        if assignment.settings_of(row.submission.student).disqualified:
            return replace(row, extras=extras | {"disqualified": ("Disqualified", -total)}, total=0)
        has_nothing = not round(total, 2) and (row.part == "out" or row.submission.verdict == "missing")
        if assignment.score.curve and not has_nothing:
            try:
                extras["curve"] = curve_line(assignment.score.curve, total)
            except FormulaFailed as error:
                return replace(row, total=None, curve_trouble=f"score.curve fails: {error}")
            total += extras["curve"][1]
        return replace(row, extras=extras, total=total)
