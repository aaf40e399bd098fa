"""A question, and whether the TA has accepted pdgrade's answer to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Acceptance, Submission
from pdgrade._grader.store.tables import now


class Ground(NamedTuple):
    """One fact that a question rests on. It holds no grade, since those move with the scale."""

    key: str
    seen: int | None  # the visit that found the upload concerned; None if it is about no upload


def ground(topic: str, submission: Submission, *more: object) -> Ground:
    """Return the ground of a question about a student's upload."""
    upload = submission.first_seen, len(submission.arrivals[1:])
    return Ground(digest(topic, StudentId(submission.id).key, upload, *more), submission.first_seen)


@dataclass(frozen=True)
class Question:
    note: Note
    grounds: Sequence[Ground]
    student: str = ""  # whose page tells more, if it is about one
    others_moved: Sequence[str] = ()  # whose grades are at stake, if that student's own is not
    mend: str = ""  # lines that worked when they were tried, and where to paste them

    @property
    def text(self) -> str:
        if self.others_moved:
            return f"{self.note.text} The answer moves the grade of {listing(self.others_moved, 5)}."
        return self.note.text

    @property
    def answer(self) -> str:
        if self.mend:
            return f"To take the first that worked when tried, answer {self.mend}"
        return self.note.advice

    def about(self, is_kept: Sequence[bool]) -> "Question":
        """Return it with only some of its grounds. If it lists students, it has a ground for each."""
        data = dict(self.note.data)
        if len(data.get("students", ())) == len(is_kept):
            data["students"] = list(compress(data["students"], is_kept))
        return replace(
            self, note=replace(self.note, data=data), grounds=list(compress(self.grounds, is_kept))
        )


def still_open(store: Store, questions: Iterable[Question]) -> list[Question]:
    """Return the questions that rest on any fact which was not there when the TA accepted."""
    acceptances = store.gradebook.acceptances()
    keys = {acceptance.key for acceptance in acceptances}
    visit = max((each.visit for each in acceptances if each.visit is not None), default=-1)

    def is_accepted(ground: Ground) -> bool:
        return ground.key in keys or (ground.seen is not None and ground.seen <= visit)

    open_parts = (
        question.about([not is_accepted(each) for each in question.grounds]) for question in questions
    )
    return [question for question in open_parts if question.grounds]


def accept(store: Store, questions: Iterable[Question]) -> None:
    store.gradebook.accept(
        Acceptance(now(), ground.key) for question in questions for ground in question.grounds
    )
