"""Questions about programs that may only hand back answers which they were shipped with."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pdgrade._grader.common.notes import note
from pdgrade._grader.questions.question import Question, ground
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.store.rows import Submission
from pdgrade._grader.store.sources import Sources

_SMALLEST_CLASS = 3
# As fractions of the class that are ahead: at most this on public cases, and this much more on hidden ones.
_NEAR_THE_TOP = 0.25
_FAR_BEHIND = 0.5
# In a close class, ranks move a long way by luck.
_LEAST_GAP = 0.1
_NOISE_SECONDS = 0.2


class Shipped(NamedTuple):
    cases: list[str]
    paths: list[str]


def shipped_outputs(submission: Submission, results: Mapping[str, Result], sources: Sources) -> Shipped:
    """Return the cases whose legal outputs equal files of the submission, and those files."""
    outputs = {name: result.run.output_key for name, result in results.items() if result.ok and result.run}
    files = sources.digests(submission.prepared.tree_key) if outputs and submission.has_tree else {}
    cases = [name for name, key in outputs.items() if key in files.values()]
    return Shipped(cases, [path for path, key in files.items() if key in outputs.values()])


def about_stored_answers(scoring: ClassScoring, sources: Sources) -> Iterator[Question]:
    rows = [row for row in scoring.rows.values() if row.takes_rank and row.submission.is_leader]
    for row in rows:
        question = _about_shipped(scoring, row, sources) or _about_hidden_cases(scoring, row)
        if question:
            yield question


def _about_shipped(scoring: ClassScoring, row: StudentResult, sources: Sources) -> Question | None:
    """An honest program that repeats its output writes the same again without the files."""
    student = row.submission.id
    shipped = shipped_outputs(row.submission, row.results, sources)
    if not shipped.cases:
        return None
    instead = None
    for alternative in scoring.grading.alternatives:
        if alternative.doubt.kind == "stored-answer" and alternative.submissions[0].id == student:
            without = scoring.with_alternative(alternative).rows[student]
            pairs = [(row.results[name], without.results[name]) for name in shipped.cases]
            is_slower = without.grade != row.grade and any(_is_much_slower(*pair) for pair in pairs)
            if all(own.outcome == bare.outcome for own, bare in pairs) and not is_slower:
                return None
            instead = without.total
    asked = note(
        "stored-answer",
        table=student,
        cases=shipped.cases,
        paths=shipped.paths,
        taken=row.total,
        instead=instead,
    )
    return Question(asked, [ground(asked.kind, row.submission)], student)


def _is_much_slower(own: Result, bare: Result) -> bool:
    return (bare.wall_seconds or 0) > 2 * (own.wall_seconds or 0) + _NOISE_SECONDS


def _about_hidden_cases(scoring: ClassScoring, row: StudentResult) -> Question | None:
    cases = [
        case
        for case in scoring.cases.values()
        if not (case.case.bonus or case.owed) and case.scale.submitted >= _SMALLEST_CLASS
    ]
    public = [case for case in cases if not case.case.hidden]
    hidden = [case for case in cases if case.case.hidden]
    if not (public and hidden) or row.is_owed:
        return None
    ahead = _share_ahead(public, row)
    if (
        ahead > _NEAR_THE_TOP
        or _share_ahead(hidden, row) < ahead + _FAR_BEHIND
        or not all(_is_far_off(case, row) for case in hidden)
    ):
        return None
    ranks = [[row.scores[case.case.name].quality_rank or 0 for case in own] for own in (public, hidden)]
    asked = note(
        "hidden-rank",
        table=row.submission.id,
        public=statistics.mean(ranks[0]),
        hidden=statistics.mean(ranks[1]),
        taken=row.total,
    )
    return Question(asked, [ground(asked.kind, row.submission)], row.submission.id)


def _share_ahead(cases: Sequence[CaseScoring], row: StudentResult) -> float:
    """Return the mean share of the others who do better. One who does as well counts as half."""
    shares = []
    for case in cases:
        result = row.results[case.case.name]
        own = case.sign * (result.objective or 0) if result.ok else math.inf
        others = [
            case.sign * each.objective for each in case.scale.legal if each.student != row.submission.id
        ]
        others += [math.inf] * max(case.scale.submitted - 1 - len(others), 0)
        shares.append(statistics.mean(0.5 if other == own else float(other < own) for other in others))
    return statistics.mean(shares)


def _is_far_off(case: CaseScoring, row: StudentResult) -> bool:
    result = row.results[case.case.name]
    if not result.ok or case.best is None:
        return case.best is not None
    return case.sign * ((result.objective or 0) - case.best) > _LEAST_GAP * abs(case.best)
