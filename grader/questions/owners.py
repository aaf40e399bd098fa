"""Questions about whose an upload is."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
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
    groups = [row.submission.id for row in earning if _found(row, "unknown-group")]
    for row in earning:
        submission = row.submission
        clash = _found(row, "other-uploader")
        stored = [each for each in row.notes if each.wording and each.code == "clash"]
        is_off_roster = any(each.code == "roster" for each in row.notes)
        if clash and StudentId(clash.data["table"]) in enrolled:
            yield _which_owner(row, clash)
        elif stored:
            asked = note("stored-clash", table=submission.id, finding=stored[0], taken=row.total)
            yield Question(asked, [ground("which-owner", submission)], submission.id)
        elif missing and is_off_roster and enrolled.isdisjoint(submission.partners):
            yield _no_owner(row, missing)
        elif missing and submission.id in groups and not _has_group(scoring, submission):
            yield _which_members(row, missing, is_only_one=len(groups) == len(missing) == 1)
    yield from _about_unknown_ids(scoring)
    yield from _about_roster(scoring, {row.submission.id for row in earning})


def _has_group(scoring: ClassScoring, submission: Submission) -> bool:
    return bool(scoring.grading.assignment.settings_of(submission.student).group)


def _about_roster(scoring: ClassScoring, earning: Collection[str]) -> Iterator[Question]:
    for doubt in scoring.grading.doubts:
        if doubt.kind == "passed-over":
            yield Question(doubt, [Ground(digest(doubt.kind, doubt.data["cell"]), 0)])
        elif doubt.kind == "not-downloaded":
            yield Question(doubt, [Ground(digest(doubt.kind, doubt.data), 0)], doubt.data["table"])
        elif doubt.kind == "roster-group" and doubt.data["table"] in earning:
            submission = scoring.rows[doubt.data["table"]].submission
            grounds = [ground(doubt.kind, submission, each) for each in doubt.data["group"]]
            if not _has_group(scoring, submission):
                yield Question(doubt, grounds, submission.id)


def _found(row: StudentResult, kind: str) -> Note | None:
    """A note that an earlier version stored has only its sentences, and so raises no question."""
    return next((each for each in row.notes if each.kind == kind and not each.wording), None)


def _by_name(rows: Sequence[StudentResult]) -> list[Question]:
    questions = []
    for row in rows:
        guess = _found(row, "matched-by-name")
        if guess and not _found(row, "other-uploader") and not _is_copy(row.submission):
            asked = note("by-name", table=row.submission.id, upload=guess.data["upload"], taken=row.total)
            questions.append(Question(asked, [ground("by-name", row.submission)], row.submission.id))
    if len(questions) <= _MOST_ASKED_SINGLY:
        return questions
    asked = note("all-by-name", students=[question.student for question in questions])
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


def _which_members(row: StudentResult, missing: Sequence[Submission], *, is_only_one: bool) -> Question:
    submission = row.submission
    group = _found(row, "unknown-group")
    assert group
    ids = [each.id for each in missing]
    members = list(map(str, submission.partners)) or [submission.id]
    line = [*members[1:], ids[0] if is_only_one else "ID"]
    names = {"name": group.data["name"], "missing": ids, "members": members, "table": submission.id}
    asked = note("which-members", **names, group=line, taken=row.total)
    return Question(
        asked, [ground("which-members", submission, StudentId(each).key) for each in ids], submission.id
    )


def _about_unknown_ids(scoring: ClassScoring) -> Iterator[Question]:
    """Marks or settings under a mistyped id never reach their student."""
    known = {submission.student.person for submission in scoring.grading.submissions if submission.student}
    known |= {submission.student for submission in scoring.grading.submissions if submission.student}
    # A mark that every student already has can be none of theirs.
    given = [set(row.marks.given) for row in scoring.rows.values() if row.submission.is_ranked]
    complete = set.intersection(*given) if given else set()
    marked = [
        marks.id
        for marks in scoring.inputs.marks.values()
        if marks.adjustments or any(value for column, value in marks.given.items() if column not in complete)
    ]
    tables = [
        key
        for key, table in scoring.grading.assignment.students.items()
        if table.model_fields_set - {"reason", "group"}
    ]
    for place, ids in (("the marks", marked), ("[students]", tables)):
        unknown = [each for each in ids if StudentId(each) not in known]
        if unknown:
            grounds = [Ground(digest("unknown-id", place, StudentId(each).key), 0) for each in unknown]
            yield Question(note("unknown-id", place=place, students=unknown), grounds)


def _likeliest_first(stray: Submission, missing: Sequence[Submission]) -> list[str]:
    """Sort the missing students' ids by how much they or their names resemble those of an upload."""

    def likeness(student: Submission) -> float:
        pairs = ((stray.id, student.id), (stray.name or stray.id, student.name))
        return max(SequenceMatcher(None, theirs.casefold(), own.casefold()).ratio() for theirs, own in pairs)

    return [student.id for student in sorted(missing, key=likeness, reverse=True)]
