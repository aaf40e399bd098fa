"""Telling whose an upload is, from the roster, the LMS's account and the ids in its names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pdgrade._grader.choosing.accounts import Accounts
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import number_and_name, pattern_ids, split_copy_number, words_of
from pdgrade._grader.intake.lms_names import GROUP_NAME
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.uploads.upload import named_student
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.store.rows import Sighting


@dataclass(frozen=True)
class Member:
    """A student for whom an upload counts."""

    id: StudentId
    name: str = ""
    lms_id: str = ""
    enrolled: bool = True  # False if there is a roster and they are not on it


class Owners:
    """Whose each upload is, by the roster if there is one."""

    def __init__(self, roster: Sequence[Student] | None, uploads: Sequence[Sighting], intake: Intake) -> None:
        self._roster = roster
        self._intake = intake
        self._accounts = Accounts(roster or (), uploads)
        self._by_id = self._accounts.by_id
        self._by_account: dict[str, list[Sighting]] = defaultdict(list)
        for upload in sorted(
            uploads, key=lambda each: (each.order, each.version, each.locations), reverse=True
        ):
            self._by_account[upload.lms_id].append(upload)
        self._named = {named_student(upload, intake)[0] for upload in uploads}
        self._with_own_account = set(map(self._accounts.uploader, uploads))

    def owner(self, upload: Sighting) -> StudentId:
        return self._owner_and_evidence(upload)[0]

    def identity(self, upload: Sighting) -> tuple[object, ...]:
        """Return what all copies of one upload share. Older Moodles give each of a group's members one."""
        if upload.form == "moodle" and self._accounts.team(upload):
            return self.owner(upload), upload.files_key
        return self.owner(upload), *upload.identity

    def hand_in(self, group: Iterable[StudentId]) -> HandIn:
        """Return what the roster says of when the last upload came: for the first member that it can."""
        known = (self._by_id[student].hand_in for student in group if student in self._by_id)
        return next((each for each in known if each != HandIn()), HandIn())

    def listed_partners(self, upload: Sighting) -> list[StudentId]:
        """Return all who handed an upload in, if the LMS lists them or files it under the roster's group."""
        listed = [StudentId(student_id) for student_id, _ in upload.submitters]
        return listed or [student.id for student in self._accounts.team(upload)]

    def named_partners(self, upload: Sighting, owner: StudentId) -> list[StudentId]:
        """Return the students whom one of an upload's names gives together with its owner."""
        own_names = [] if upload.lms_id else [location.rpartition("/")[2] for location in upload.locations]
        lists = (
            [student.id for student in self._accounts.mentioned([name])]
            for name in upload.file_names + own_names
        )
        return [student for named in lists if owner in named for student in named]

    def member(self, student_id: StudentId, upload: Sighting | None, *, is_uploader: bool) -> Member:
        """Return a student with the name and LMS id that the roster gives, or else their upload."""
        name = lms_id = ""
        if upload and is_uploader:
            name = self._given(upload)[1]
            lms_id = "" if self._accounts.team(upload) else upload.lms_id
        elif upload:
            name = next((name for text, name in upload.submitters if StudentId(text) == student_id), "")
        student = self._by_id.get(student_id)
        if student is None:
            return Member(student_id, name, lms_id, enrolled=self._roster is None)
        # The LMS id decides a grade's row in an export, so another account's must not stay.
        is_foreign = upload and self._accounts.uploader(upload) not in (None, student)
        if is_foreign or not lms_id or (self._accounts.knows_numbers and student.lms_id):
            lms_id = student.lms_id
        # A roster whose leading zeros Excel dropped must not shorten an id.
        spellings = [student.id, *([self._given(upload)[0]] if upload else [])]
        longest = max((each for each in spellings if each == student.id), key=lambda each: len(each.text))
        return Member(longest, student.name or name, lms_id)

    def doubts(self, upload: Sighting, handle: str) -> list[Note]:
        """Return the notes on an upload whose names disagree, or say little. `handle` is what picks it."""
        owner, evidence = self._owner_and_evidence(upload)
        in_names = ids_among(pattern_ids(self._intake, upload.file_names))
        in_names = list(map(self._plain_id, in_names))
        in_names = in_names or [student.id for student in self._accounts.mentioned(upload.file_names)]
        words = ids_among(word for name in upload.file_names for word in words_of(name))
        notes = []
        if evidence and in_names and owner not in (*words, *in_names):
            notes.append(note("other-uploader", table=min(map(str, in_names)), why=evidence, upload=handle))
        if self._roster is not None and owner not in self._by_id:
            notes.append(note("off-roster", id=str(owner), table="ID", upload=handle))
        elif self._roster is not None and not self._is_evident(upload, owner):
            notes.append(note("matched-by-name", id=str(owner), table="ID", upload=handle))
        if self._is_of_unknown_group(upload) and len(self.named_partners(upload, owner)) < 2:
            notes.append(note("unknown-group", name=upload.lms_name, table=str(owner), group=["ID"]))
        return notes

    def _given(self, upload: Sighting) -> tuple[StudentId, str]:
        """Return the id and name that an upload gives. An LMS account has the last id that its files gave."""
        student_id, name = named_student(upload, self._intake)
        for other in self._by_account[upload.lms_id] if upload.lms_id and not upload.submitters else ():
            named = named_student(other, self._intake)[0]
            if named.text not in (other.lms_id, other.login) and not are_other_accounts(upload, other):
                return named, name
        return student_id, name

    def _is_evident(self, upload: Sighting, owner: StudentId) -> bool:
        """Whether an id says whose an upload is, and not only a name."""
        given = self._given(upload)[0]
        if (
            self._accounts.identified(upload)
            or self._accounts.team(upload)
            or given.text in self._accounts.by_lms
        ):
            return True
        words = (word for name in (given.text, *upload.file_names) for word in words_of(name))
        return owner in (self._plain_id(given), *ids_among(words))

    def _is_of_unknown_group(self, upload: Sighting) -> bool:
        """Whether the LMS files an upload under a group that the roster does not have."""
        is_groups = (upload.form == "cool" and not upload.login) or GROUP_NAME.search(upload.lms_name)
        return bool(self._roster and is_groups and not self._accounts.team(upload))

    def _owner_and_evidence(self, upload: Sighting) -> tuple[StudentId, Note | None]:
        """Return the owner, and what says so if it is more than the name of a file."""
        given, name = self._given(upload)
        own_id = self._plain_id(given)
        named = self._by_id.get(own_id)
        uploader = self._accounts.uploader(upload)
        team = self._accounts.team(upload)
        # Moodle does not say which member uploaded a group's work.
        if team and (upload.form == "moodle" or not uploader):
            return (named if named in team else team[0]).id, None
        if uploader:
            return uploader.id, note("by-uploader", id=str(uploader.id))
        if upload.login and (self._roster is None or self._accounts.knows_logins):
            return StudentId(upload.login), note("by-uploader", id=upload.login)
        has_account = named and (
            named in self._with_own_account or (self._accounts.knows_numbers and named.lms_id)
        )
        if upload.lms_id and has_account and own_id.text != upload.lms_id:
            return StudentId(upload.lms_id), note("by-account", account=name or upload.lms_id)
        folder = note("by-folder", id=str(own_id)) if "" in upload.parts and not upload.lms_id else None
        named = named or self._accounts.by_lms.get(own_id.text)
        if named:
            return named.id, folder
        mentioned = self._accounts.mentioned([given.text]) or self._accounts.mentioned(upload.file_names)
        if mentioned:
            return mentioned[0].id, None
        called = None if upload.lms_id else self._accounts.called(name or given.text)
        if called:
            return called.id, None
        return own_id, folder if number_and_name(own_id.text)[0] else None

    def _plain_id(self, student_id: StudentId) -> StudentId:
        """Return an id without the -1 or (1) of a second upload, unless that may be part of the id."""
        text = split_copy_number(student_id.text)[0]
        if text == student_id.text or not text.strip() or student_id in self._by_id:
            return student_id
        plain = StudentId(text)
        is_uploaded_too = text[-1].isdigit() and plain in self._named
        is_id = plain in self._by_id or number_and_name(text)[0] == text
        return plain if is_id or is_uploaded_too else student_id


def are_other_accounts(one: Sighting, other: Sighting) -> bool:
    """Whether two uploads came from different LMS accounts. Between downloads, a name may change."""
    has_other_name = one.lms_name != other.lms_name and one.folder == other.folder
    return bool(one.lms_id and other.lms_id) and (one.lms_id != other.lms_id or has_other_name)
