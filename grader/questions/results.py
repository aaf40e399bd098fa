"""Questions about results: a best that should perhaps not set the scale, and failures that may be ours."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from statistics import fmean

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.questions.question import Ground, Question, ground
from pdgrade._grader.running.checker.text import CLAIM_PLACE, DOUBTFUL_READING
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.scoring.methods import uses_scale
from pdgrade._grader.scoring.results import Result, figure
from pdgrade._grader.scoring.scale import LegalResult

# A result is implausible if it is this many times better than the next, the reference and the baseline.
IMPLAUSIBLE = 10
_SMALLEST_CLASS = 3


def about_results(scoring: ClassScoring) -> Iterator[Question]:
    ranked = [row for row in scoring.rows.values() if row.submission.is_ranked and row.submission.is_leader]
    yield from _about_whole_class(ranked)
    yield from _loaded_timeouts(scoring, ranked)
    yield from _doubtful_readings(ranked)
    if uses_scale(scoring.grading.assignment.score):
        yield from _implausible_bests(scoring)
        yield from _prebuilt_bests(scoring, ranked)


def _about_whole_class(ranked: list[StudentResult]) -> Iterator[Question]:
    """Most of a class seldom fails alike by its own fault."""
    judged = [row for row in ranked if any(result.faults or result.ok for result in row.results.values())]
    hints = Counter(hint for row in judged for hint in _other_formats(row))
    seen = min((row.submission.first_seen for row in ranked), default=0)
    for hint, count in hints.most_common(1):
        if 2 * count > len(judged):
            asked = note("other-edition", count=count, total=len(judged), hint=hint)
            yield Question(asked, [Ground(digest(asked.kind, hint), seen)])
            return
    if len(ranked) >= _SMALLEST_CLASS and not any(row.has_legal_result or row.is_owed for row in ranked):
        yield Question(
            note("nobody-legal", count=len(ranked)),
            [ground("nobody-legal", row.submission) for row in ranked],
        )


def _other_formats(row: StudentResult) -> set[str]:
    return {
        fault.message
        for result in row.results.values()
        for fault in result.faults
        if fault.code == "other-format"
    }


def _loaded_timeouts(scoring: ClassScoring, ranked: list[StudentResult]) -> Iterator[Question]:
    """Such a run is owed, but one that an earlier version stored stands until it is run again."""
    for row in ranked:
        runs = {
            name: result.run
            for name, result in row.results.items()
            if result.verdict == "timeout"
            and result.run
            and any(each.kind == "load" and each.wording for each in result.run.notes)
        }
        if runs:
            asked = note("loaded-timeout", table=row.submission.id, cases=list(runs), taken=row.total)
            yield Question(
                asked,
                [ground(asked.kind, row.submission, run.id) for run in runs.values()],
                row.submission.id,
            )


def _doubted(ranked: list[StudentResult]) -> Iterator[tuple[str, str, Result, str]]:
    """Yield the student, the case, the result and the reason."""
    for row in ranked:
        for name, result in row.results.items():
            for warning in result.warnings:
                if warning.code == DOUBTFUL_READING:
                    yield row.submission.id, name, result, warning.message


def _misplaced_claims(ranked: list[StudentResult]) -> Iterator[tuple[str, str, Result, str]]:
    """A checker that goes by the place verifies the objective at one place, and other numbers elsewhere."""
    by_case = defaultdict(list)
    for row in ranked:
        for name, result in row.results.items():
            check = result.checker.check if result.ok and result.checker else None
            for warning in check.warnings if check else ():
                if warning.code == CLAIM_PLACE:
                    by_case[name].append((row.submission.id, result, warning.message))
    for name, claims in by_case.items():
        counts = Counter(place for _, _, place in claims)
        for student, result, place in claims:
            others = max((count for other, count in counts.items() if other != place), default=0)
            if others >= counts[place]:
                why = (
                    "the checker ignores the claim's label, and others make their claim at another place. "
                    f"This one stands {place}, and may be another number"
                )
                yield student, name, result, why


def _doubtful_readings(ranked: list[StudentResult]) -> Iterator[Question]:
    """Those who are in doubt for the same reason are asked about together, since that may be everyone."""
    by_reason: dict[str, dict[str, list[tuple[str, str | None]]]] = {}
    for student, name, result, why in (*_doubted(ranked), *_misplaced_claims(ranked)):
        if result.run:
            by_reason.setdefault(why, {}).setdefault(student, []).append((name, result.run.output_key))
    submissions = {row.submission.id: row.submission for row in ranked}
    for why, outputs in by_reason.items():
        first = next(iter(outputs))
        asked = note(
            "doubtful-reading", students=list(outputs), case=outputs[first][0][0], why=why, first=first
        )
        # It may be found after a release of the same upload, so no earlier acceptance covers it.
        grounds = [
            Ground(ground(asked.kind, submissions[each], own).key, None) for each, own in outputs.items()
        ]
        yield Question(asked, grounds, first)


def _implausible_bests(scoring: ClassScoring) -> Iterator[Question]:
    assignment = scoring.grading.assignment
    found: dict[str, list[tuple[str, LegalResult, float]]] = {}
    for name, case in scoring.cases.items():
        outliers, next_best = _outliers(assignment, case)
        for result in outliers:
            found.setdefault(result.student, []).append((name, result, next_best))
    means = _means_without(scoring, found)
    for student, own in found.items() if means else ():
        name, result, next_best = own[0]
        figures = {
            "objective": assignment.objective_name,
            "best": figure(result.objective),
            "next": figure(next_best),
        }
        asked = note("implausible-best", table=student, case=name, **figures, **means)
        grounds = [
            _on_scale(scoring, asked.kind, student, scoring.found.cases[name].identity, result.objective)
            for name, result, _ in own
        ]
        yield Question(asked, grounds, student if student in scoring.rows else "")


def _outliers(assignment: Assignment, case: CaseScoring) -> tuple[list[LegalResult], float]:
    """Return the results that a wide gap parts from the bulk, and the figure on the other side of it."""
    sign = assignment.sign
    anchors = [value for value in (case.reference_objective, case.case.baseline) if value is not None]
    legal = sorted(case.scale.legal, key=lambda result: sign * result.objective)
    for count in range(len(legal) // 2, 0, -1):
        next_best = min([legal[count].objective, *anchors], key=lambda value: sign * value)
        better, worse = (legal[count - 1].objective, next_best)[::sign]
        # Our own rules recompute a cut of 0. A checker's 0 may be a figure that it failed to read.
        least = better if assignment.is_external else max(better, 1)
        if worse > 0 and IMPLAUSIBLE * least <= worse:
            return legal[:count], next_best
    return [], 0


def _prebuilt_bests(scoring: ClassScoring, ranked: list[StudentResult]) -> Iterator[Question]:
    prebuilt = {row.submission.id for row in ranked if any(each.code == "prebuilt" for each in row.notes)}
    sign = scoring.grading.assignment.sign
    found: dict[str, list[str]] = {}
    for name, case in scoring.cases.items():
        others = [sign * result.objective for result in case.scale.legal if result.student not in prebuilt]
        for result in case.scale.legal:
            if others and sign * result.objective < min(others):
                found.setdefault(result.student, []).append(name)
    means = _means_without(scoring, found)
    for student, names in found.items() if means else ():
        asked = note("prebuilt-best", table=student, cases=names, **means)
        yield Question(asked, [ground(asked.kind, scoring.rows[student].submission)], student)


def _on_scale(scoring: ClassScoring, topic: str, student: str, case: str, objective: float) -> Ground:
    """Return a ground for a result on the scale, whose student may since have left or handed in again."""
    release = scoring.found.release
    seen = 0 if release and case in release.cases.values() else None
    return Ground(digest(topic, StudentId(student).key, case, objective), seen)


def _means_without(scoring: ClassScoring, students: Collection[str]) -> dict[str, float]:
    """Return the others' mean grade with these students on the scale and without, if any of them moves."""
    if not students:
        return {}
    other = replace(scoring, off_scale=students)
    rest = [
        student
        for student, row in scoring.rows.items()
        if row.submission.is_ranked and row.submission.runs_as not in students and row.total is not None
    ]
    if set(rest).isdisjoint(scoring.moved_in(other)):
        return {}
    return {
        "taken": fmean(scoring.rows[student].total or 0 for student in rest),
        "instead": fmean(other.rows[student].total or 0 for student in rest),
    }
