"""Questions about whose an upload is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.questions.question import Ground, Question, ground
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.store.rows import Submission

_MOST_ASKED_SINGLY = 3


def about_owners(scoring: ClassScoring) -> Iterator[Question]:
    students = [row for row in scoring.rows.values() if row.submission.is_student]
    missing = [
        row.submission for row in students if row.submission.verdict == "missing" and row.submission.enrolled
    ]
    # Work that earns nothing earns nothing for anybody.
    earning = [
        row for row in students if row.submission.is_leader and (row.score != 0 or row.has_legal_result)
    ]
    enrolled = {row.submission.student for row in students if row.submission.enrolled}
    yield from _by_name(earning)
    yield from _two_accounts(students)
    for row in earning:
        clash = _found(row, "other-uploader")
        if clash and StudentId(clash.data["table"]) in enrolled:
            yield _which_owner(row, clash)
        elif missing and any(each.code == "roster" for each in row.notes):
            yield _no_owner(row, missing)
        group = _found(row, "unknown-group")
        if group and missing and not scoring.grading.assignment.settings_of(row.submission.student).group:
            yield _which_members(row, group, missing)
    for doubt in scoring.grading.doubts:
        if doubt.kind == "passed-over":
            yield Question(doubt, [Ground(digest(doubt.kind, doubt.data["cell"]), 0)])


def _found(row: StudentResult, kind: str) -> Note | None:
    return next((each for each in row.notes if each.kind == kind and each.data), None)


def _by_name(rows: Sequence[StudentResult]) -> list[Question]:
    questions = []
    for row in rows:
        guess = _found(row, "matched-by-name")
        if guess and not _found(row, "other-uploader") and not _is_copy(row.submission):
            asked = note("by-name", table=row.submission.id, upload=guess.data["upload"], taken=row.total)
            # Whose an account is need not be asked again with each of its uploads.
            account = row.submission.lms_id
            own = Ground(
                digest("by-name", StudentId(row.submission.id).key, account), row.submission.first_seen
            )
            questions.append(
                Question(asked, [own if account else ground("by-name", row.submission)], row.submission.id)
            )
    if len(questions) <= _MOST_ASKED_SINGLY:
        return questions
    asked = note("all-by-name", count=len(questions), students=[question.student for question in questions])
    return [Question(asked, [each for question in questions for each in question.grounds])]


def _is_copy(submission: Submission) -> bool:
    return bool(submission.student and submission.student.copy)


def _two_accounts(students: Sequence[StudentResult]) -> Iterator[Question]:
    copies = defaultdict(list)
    for row in students:
        if row.submission.student and _is_copy(row.submission):
            copies[row.submission.student.person].append(row)
    for student, rows in copies.items():
        if len(rows) > 1:
            names = [_handle(row, "duplicate") for row in rows]
            uploads = [
                name + ("" if row.total is None else f" ({row.total:.2f})")
                for name, row in zip(names, rows, strict=True)
            ]
            asked = note("two-accounts", table=str(student), uploads=uploads, upload=names[0])
            yield Question(
                asked, [ground("two-accounts", row.submission) for row in rows], rows[0].submission.id
            )


def _handle(row: StudentResult, kind: str) -> str:
    """Return the name by which `upload` picks a student's work."""
    finding = _found(row, kind)
    return str(finding.data["upload"]) if finding else row.submission.source


def _which_owner(row: StudentResult, clash: Note) -> Question:
    named = clash.data["table"]
    asked = note(
        "which-owner",
        table=row.submission.id,
        named=named,
        why=clash.data["why"],
        upload=clash.data["upload"],
        taken=row.total,
    )
    return Question(asked, [ground("which-owner", row.submission, StudentId(named).key)], row.submission.id)


def _no_owner(row: StudentResult, missing: Sequence[Submission]) -> Question:
    ids = _likeliest_first(row.submission, missing)
    asked = note("no-owner", upload=_handle(row, "off-roster"), missing=ids, table=ids[0], taken=row.total)
    return Question(
        asked, [ground("no-owner", row.submission, StudentId(each).key) for each in ids], row.submission.id
    )


def _which_members(row: StudentResult, group: Note, missing: Sequence[Submission]) -> Question:
    submission = row.submission
    ids = [each.id for each in missing]
    members = list(map(str, submission.partners)) or [submission.id]
    asked = note(
        "which-members",
        name=group.data["name"],
        missing=ids,
        members=members,
        table=submission.id,
        group=[*members[1:], ids[0]],
        taken=row.total,
    )
    return Question(
        asked, [ground("which-members", submission, StudentId(each).key) for each in ids], submission.id
    )


def _likeliest_first(stray: Submission, missing: Sequence[Submission]) -> list[str]:
    """Sort the missing students' ids by how much they or their names resemble those of an upload."""

    def likeness(student: Submission) -> float:
        pairs = ((stray.id, student.id), (stray.name or stray.id, student.name))
        return max(SequenceMatcher(None, theirs.casefold(), own.casefold()).ratio() for theirs, own in pairs)

    return [student.id for student in sorted(missing, key=likeness, reverse=True)]
