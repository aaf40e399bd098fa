"""A graded class with its scores: a function of the store and the assignment file, which runs nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.text import read_text
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment, CaseSettings, reference_budget
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.scoring.case_scores import CaseField, CaseScore, ranks
from pdgrade._grader.scoring.results import Result, load_builds, load_results
from pdgrade._grader.scoring.score_files import Marks, PastResult, parse_score_files, read_score_files
from pdgrade._grader.scoring.totals import Line, other_lines, program_lines
from pdgrade._grader.store.models import Submission
from pdgrade._grader.store.queries import Grading, Store


@dataclass(frozen=True)
class StudentResult:
    submission: Submission
    build: BuildResult | None
    notes: list[Finding]
    results: dict[str, Result]  # by case, as are the scores
    scores: dict[str, CaseScore]
    lines: list[Line]
    score: float | None  # of the program alone, which is what ranks
    total: float | None
    rank: int | None = None

    def rank_sum(self, kind: str) -> int | None:
        """`kind` is quality or runtime."""
        places = [getattr(score, f"{kind}_rank") for score in self.scores.values()]
        return None if None in places else sum(places)


@dataclass(frozen=True)
class Leaderboard:
    grading: Grading
    rows: list[StudentResult]  # the reference first, then by rank
    fields: dict[str, CaseField]
    past: dict[str, dict[str, PastResult]]
    notices: list[str]

    @property
    def assignment(self) -> Assignment:
        return self.grading.assignment

    @property
    def students(self) -> list[StudentResult]:
        return [student for student in self.rows if student.submission.is_student]

    @property
    def grader_errors(self) -> int:
        return sum(r.verdict == "grader_error" for student in self.rows for r in student.results.values())


def load_leaderboard(store: Store, edited: Path | None = None) -> Leaderboard:
    grading = store.grading()
    builds = load_builds(store, grading.submissions)
    results = load_results(store, grading, builds)
    if edited:
        grading = _rescored(grading, edited)
    assignment = grading.assignment
    inputs = parse_score_files(assignment, grading.files)
    fields = {
        case.name: CaseField(
            assignment, case, {e.id: results[e.id, case.name] for e in grading.submissions}, inputs.tables
        )
        for case in assignment.cases
    }
    students = [
        _standing(
            assignment, entry, builds.get(entry.id), fields, inputs.marks.get(id_key(entry.id), Marks())
        )
        for entry in grading.submissions
    ]
    notices = [*grading.notices, *inputs.notices, *([] if edited else _changed_files(grading))]
    ids = {id_key(entry.id) for entry in grading.submissions}
    if strangers := [marks.id for key, marks in inputs.marks.items() if key not in ids]:
        notices.append(
            f"The marks name students who are not in the class: {', '.join(map(shown, strangers))}"
        )
    if unmatched := sorted({case for cases in inputs.past.values() for case in cases} - fields.keys()):
        notices.append(f"Past results on other cases are not shown: {', '.join(map(shown, unmatched))}")
    return Leaderboard(grading, _ranked(students), fields, inputs.past, notices)


def _changed_files(grading: Grading) -> Iterator[str]:
    for path, text in grading.files.items():
        with suppress(InputError):
            if read_text(Path(path)).data != text.data:
                yield f"{path} changed after grading. To use it, pass --assignment, or grade again."


def _standing(
    assignment: Assignment,
    entry: Submission,
    build: BuildResult | None,
    fields: dict[str, CaseField],
    marks: Marks,
) -> StudentResult:
    notes = entry.notes + (build.notes if build else [])
    results = {name: field.results[entry.id] for name, field in fields.items()}
    scores = {name: field.score(entry.id) for name, field in fields.items()}
    if (lines := program_lines(assignment, scores)) is None:
        return StudentResult(entry, build, notes, results, scores, [], None, None)
    score = sum(points for _, points in lines)
    if entry.is_student:
        lines += other_lines(assignment, entry, notes, marks, score)
    return StudentResult(
        entry, build, notes, results, scores, lines, score, max(sum(points for _, points in lines), 0)
    )


def _ranked(students: list[StudentResult]) -> list[StudentResult]:
    """Scores that print the same share a rank."""
    places = ranks(
        {
            s.submission.id: -round(s.score, 2)
            for s in students
            if s.submission.is_student and s.score is not None and s.submission.verdict != "missing"
        }
    )
    ranked = [replace(student, rank=places.get(student.submission.id)) for student in students]
    return sorted(ranked, key=lambda s: (s.submission.is_student, s.rank is None, s.rank, s.submission.id))


def _as_run(assignment: Assignment, case: CaseSettings) -> object:
    """By name only, since an edited copy of the file may lie in another folder."""
    return assignment.options_of(case), case.seconds, [path.name for path in case.inputs]


def _rescored(grading: Grading, path: Path) -> Grading:
    """Take what scoring depends on from an edited file. Anything that would change a result needs `grade`."""
    old, new = grading.assignment, load_assignment(path)
    graded = {case.name: case for case in old.cases}
    changes = [
        name
        for name in ("format", "strict", "limits", "build", "run")
        if getattr(old, name) != getattr(new, name)
    ]
    for case in new.cases:
        before = graded.get(case.name)
        if not before or _as_run(old, before) != _as_run(new, case):
            changes.append(f"the case {case.name}")
    has_reference = any(entry.id == REFERENCE for entry in grading.submissions)
    if new.score.points.reference and not (has_reference and reference_budget(old)[1]):
        changes.append("scoring by the reference, which must then run at a fixed effort")
    if changes:
        raise InputError(
            f"{path} differs from what was graded in {', '.join(changes)}; run `pdgrade grade` with it"
        )
    seconds, effort = reference_budget(old)
    reference = old.reference.model_copy(update={"seconds": None if effort else seconds, "effort": effort})
    taken = {name: getattr(new, name) for name in ("title", "score", "export", "cases", "options")}
    assignment = old.model_copy(update={**taken, "reference": reference})
    return replace(grading, assignment=assignment, files=read_score_files(new))
