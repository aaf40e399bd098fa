"""Questions about which of a student's work counts, and whether it is this assignment's at all."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.questions.question import Ground, Question, ground
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.methods import uses_scale
from pdgrade._grader.scoring.tried_mends import mend_lines
from pdgrade._grader.store.keys import assignment_identity
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Alternative, Grading

_PROGRAM_QUESTIONS = {"program-chosen": "other-program", "several-programs": "which-program"}


def about_uploads(
    scoring: ClassScoring, mends: Mapping[str, Alternative], store: Store
) -> Iterator[Question]:
    grading = scoring.grading
    for doubt in grading.doubts:
        if doubt.kind == "other-assignment":
            yield Question(
                doubt, [Ground(digest(doubt.kind, key), doubt.data["seen"]) for key in doubt.data["keys"]]
            )
    yield from _about_release(scoring, store)
    for alternative in grading.alternatives:
        is_about_upload = alternative.doubt.kind not in ("stored-answer", "mend")
        if is_about_upload and is_in_question(alternative, grading, scoring.found):
            yield from _about_alternative(scoring, alternative)
    yield from _about_programs(scoring, mends)


def is_in_question(alternative: Alternative, grading: Grading, results: ClassResults) -> bool:
    """Whether an alternative is worth running. A resubmission is in doubt only if all its runs failed."""
    if alternative.doubt.kind != "other-work":
        return True
    taken = next(each for each in grading.submissions if each.id == alternative.submissions[0].id)
    verdicts = {results.of(taken, case.name).verdict for case in grading.assignment.cases}
    return verdicts.isdisjoint(["ok", "grader_error"])


def _about_alternative(scoring: ClassScoring, alternative: Alternative) -> Iterator[Question]:
    student = alternative.submissions[0].id
    other = scoring.with_alternative(alternative)
    taken = scoring.rows[student]
    instead = other.rows[student]
    kind = alternative.doubt.kind
    # A part of an upload that solves nothing is not what the student meant.
    if kind in ("which-part", "other-work") and not (instead.has_legal_result or instead.is_owed):
        return
    moved = scoring.moved_in(other)
    if moved or instead.is_owed:
        asked = note(kind, **alternative.doubt.data, taken=taken.total, instead=instead.total)
        rival = instead.submission
        key = ground(kind, taken.submission, rival.first_seen, alternative.doubt.data.get("other")).key
        # An earlier version took neither of two such uploads, so its release accepted nothing about them.
        was_untaken = any(each.kind == "taken-by-name" for each in taken.notes)
        seen = None if was_untaken else max(rival.first_seen, taken.submission.first_seen)
        yield Question(asked, [Ground(key, seen)], student, [] if student in moved else moved)


def _about_programs(scoring: ClassScoring, mends: Mapping[str, Alternative]) -> Iterator[Question]:
    """Ask if a build made several programs, and that left the student without a legal result."""
    for student, row in scoring.rows.items():
        if row.has_legal_result or row.is_owed or not (row.submission.is_leader and row.build):
            continue
        for finding in filter(None, (row.build.failure, *row.build.notes)):
            if finding.kind in _PROGRAM_QUESTIONS and not finding.wording:
                mend = mends.get(student)
                is_answer = mend and "program" in mend.doubt.data["keys"].get("build", {})
                lines = mend_lines(mend, scoring.grading.assignment) if mend and is_answer else ""
                asked = note(_PROGRAM_QUESTIONS[finding.kind], **finding.data, table=student, taken=row.total)
                yield Question(asked, [ground("which-program", row.submission)], student, mend=lines)


def _about_release(scoring: ClassScoring, store: Store) -> Iterator[Question]:
    release = scoring.found.release
    looks = store.sources.looks()
    if not (release and looks and uses_scale(scoring.grading.assignment.score)):
        return
    cases = [case.identity for case in scoring.found.cases.values()]
    identity = assignment_identity(scoring.grading.assignment)
    today = replace(looks[-1], assignment=identity, cases=cases)
    own_cases = {case for look in today.with_its_kin(looks) for case in look.cases}
    if release.cases and own_cases.isdisjoint(release.cases.values()):
        yield Question(
            note("other-release"), [Ground(digest("other-release", release.time, sorted(cases)), None)]
        )
