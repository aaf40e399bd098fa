"""Telling whose an upload is, from the roster, the LMS's account and the ids in its names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import number_and_name, pattern_id, split_copy_number, words_of
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.uploads.upload import named_student
from pdgrade._grader.store.rows import Sighting

# Shorter words, such as the 2 of "v 2", match an id only by chance.
_MIN_ID_LENGTH = 3


@dataclass(frozen=True)
class Member:
    """A student for whom an upload counts."""

    id: StudentId
    name: str = ""
    lms_id: str = ""
    enrolled: bool = True  # False if there is a roster and they are not on it


class Owners:
    """The roster, if there is one, indexed in every way that an upload can name a student."""

    def __init__(self, roster: Sequence[Student] | None, uploads: Sequence[Sighting], intake: Intake) -> None:
        self._roster = roster
        self._intake = intake
        self._by_id = {student.id: student for student in roster or ()}
        self._by_lms = {student.lms_id: student for student in roster or () if student.lms_id}
        self._by_name: dict[str, set[Student]] = defaultdict(set)
        self._by_team: dict[str, list[Student]] = defaultdict(list)
        for student in roster or ():
            if heading_key(student.group):
                self._by_team[heading_key(student.group)].append(student)
            for key in _name_keys(student.name):
                self._by_name[key].add(student)
        self._by_account: dict[str, list[Sighting]] = defaultdict(list)
        for upload in sorted(
            uploads, key=lambda each: (each.order, each.version, each.locations), reverse=True
        ):
            self._by_account[upload.lms_id].append(upload)
        self._named = {named_student(upload, intake)[0] for upload in uploads}
        self._with_own_account = set(map(self._uploader, uploads))
        # Moodle numbers the participants anew for each assignment, so a roster's numbers may be another's.
        self._knows_accounts = any(upload.lms_id in self._by_lms for upload in uploads)

    def owner(self, upload: Sighting) -> StudentId:
        return self._owner_and_evidence(upload)[0]

    def listed_partners(self, upload: Sighting) -> list[StudentId]:
        """Return all who handed an upload in, if the LMS lists them or files it under the roster's group."""
        listed = [StudentId(student_id) for student_id, _ in upload.submitters]
        return listed or [student.id for student in self._team(upload)]

    def named_partners(self, upload: Sighting, owner: StudentId) -> list[StudentId]:
        """Return the students whom one of an upload's names gives together with its owner."""
        own_names = [] if upload.lms_id else [location.rpartition("/")[2] for location in upload.locations]
        lists = (
            [student.id for student in self._mentioned([name])] for name in upload.file_names + own_names
        )
        return [student for named in lists if owner in named for student in named]

    def member(self, student_id: StudentId, upload: Sighting | None, *, is_uploader: bool) -> Member:
        """Return a student with the name and LMS id that the roster gives, or else their upload."""
        name = lms_id = ""
        if upload and is_uploader:
            name = self._given(upload)[1]
            lms_id = "" if self._team(upload) else upload.lms_id
        elif upload:
            name = next((name for text, name in upload.submitters if StudentId(text) == student_id), "")
        student = self._by_id.get(student_id)
        if student is None:
            return Member(student_id, name, lms_id, enrolled=self._roster is None)
        # The LMS id decides a grade's row in an export, so another account's must not stay.
        is_foreign = upload and self._uploader(upload) not in (None, student)
        if is_foreign or not lms_id or (self._knows_accounts and student.lms_id):
            lms_id = student.lms_id
        # A roster whose leading zeros Excel dropped must not shorten an id.
        spellings = [student.id, *([self._given(upload)[0]] if upload else [])]
        longest = max((each for each in spellings if each == student.id), key=lambda each: len(each.text))
        return Member(longest, student.name or name, lms_id)

    def doubts(self, upload: Sighting, handle: str) -> list[Note]:
        """Return the notes on an upload whose names disagree, or say little. `handle` is what picks it."""
        owner, evidence = self._owner_and_evidence(upload)
        in_names = ids_among(pattern_id(self._intake, name) for name in upload.file_names)
        in_names = list(map(self._plain_id, in_names))
        words = ids_among(word for name in upload.file_names for word in words_of(name))
        notes = []
        if evidence and in_names and owner not in (*words, *in_names):
            notes.append(note("other-uploader", table=min(map(str, in_names)), why=evidence, upload=handle))
        if self._roster is not None and owner not in self._by_id:
            notes.append(note("off-roster", id=str(owner), table="ID", upload=handle))
        elif self._roster is not None and not self._is_evident(upload, owner):
            notes.append(note("matched-by-name", id=str(owner), table="ID", upload=handle))
        return notes

    def _given(self, upload: Sighting) -> tuple[StudentId, str]:
        """Return the id and name that an upload gives. An LMS account has the last id that its files gave."""
        student_id, name = named_student(upload, self._intake)
        for other in self._by_account[upload.lms_id] if upload.lms_id and not upload.submitters else ():
            named = named_student(other, self._intake)[0]
            if named.text != other.lms_id and not are_other_accounts(upload, other):
                return named, name
        return student_id, name

    def _uploader(self, upload: Sighting) -> Student | None:
        """Return the student whose LMS account an upload came from."""
        if not upload.lms_id or upload.lms_id in self._by_lms:
            return self._by_lms.get(upload.lms_id)
        named = self._mentioned([upload.lms_name])
        return named[0] if len(named) == 1 else self._called(self._without_team(upload.lms_name))

    def _without_team(self, name: str) -> str:
        """Older Moodles file a group's upload once for each member, as "Team A-Amy Poe"."""
        splits = ((name[: dash.start()], name[dash.end() :]) for dash in re.finditer("-", name))
        return next((person for team, person in splits if heading_key(team) in self._by_team), name)

    def _mentioned(self, names: Iterable[str]) -> list[Student]:
        """Return the students whose ids are words of these names."""
        words = ids_among(word for name in names for word in words_of(name) if len(word) >= _MIN_ID_LENGTH)
        return list(dict.fromkeys(self._by_id[word] for word in words if word in self._by_id))

    def _team(self, upload: Sighting) -> list[Student]:
        """Return the roster's group under whose name the LMS files an upload, with or without a number."""
        names = upload.lms_name, re.sub(r"_\d+$", "", upload.lms_name)
        return next((self._by_team[key] for key in map(heading_key, names) if key in self._by_team), [])

    def _is_evident(self, upload: Sighting, owner: StudentId) -> bool:
        """Whether the owner follows from an LMS's account or from an id in the upload's own name."""
        given = self._given(upload)[0]
        is_by_account = self._uploader(upload) or self._team(upload) or given.text in self._by_lms
        return bool(is_by_account) or owner in (self._plain_id(given), *ids_among(words_of(given.text)))

    def _owner_and_evidence(self, upload: Sighting) -> tuple[StudentId, Note | None]:
        """Return the owner, and what says so if it is more than the name of a file."""
        given, name = self._given(upload)
        own_id = self._plain_id(given)
        named = self._by_id.get(own_id)
        uploader = self._uploader(upload)
        if uploader:
            return uploader.id, note("by-uploader", id=str(uploader.id))
        team = self._team(upload)
        if team:
            return (named if named in team else team[0]).id, None
        has_account = named and (named in self._with_own_account or (self._knows_accounts and named.lms_id))
        if upload.lms_id and has_account and own_id.text != upload.lms_id:
            return StudentId(upload.lms_id), note("by-account", account=name or upload.lms_id)
        folder = note("by-folder", id=str(own_id)) if "" in upload.parts and not upload.lms_id else None
        named = named or self._by_lms.get(own_id.text)
        if named:
            return named.id, folder
        mentioned = self._mentioned([given.text]) or self._mentioned(upload.file_names)
        if mentioned:
            return mentioned[0].id, None
        called = None if upload.lms_id else self._called(name or given.text)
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

    def _called(self, name: str) -> Student | None:
        for key in (heading_key(name), _chinese_part(name)):
            students = self._by_name.get(key, set())
            if len(students) == 1:
                return next(iter(students))
        return None


def are_other_accounts(one: Sighting, other: Sighting) -> bool:
    """Whether two uploads came from different LMS accounts. Between downloads, a name may change."""
    has_other_name = one.lms_name != other.lms_name and one.folder == other.folder
    return bool(one.lms_id and other.lms_id) and (one.lms_id != other.lms_id or has_other_name)


def _chinese_part(name: str) -> str:
    return re.sub(r"[a-z0-9]", "", heading_key(name))


def _name_keys(name: str) -> set[str]:
    """Return the ways in which an LMS may write a name: surname first or last, or only in Chinese."""
    words = re.split(r"[\s,]+", name)
    rotations = {heading_key("".join(words[at:] + words[:at])) for at in range(len(words))}
    chinese = _chinese_part(name)
    return (rotations | ({chinese} if len(chinese) > 1 else set())) - {""}
