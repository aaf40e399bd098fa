"""Telling whose an upload is, from the roster, the LMS's account and the ids in its names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import number_and_name, pattern_id, split_copy_number, words_of
from pdgrade._grader.intake.uploads.discovery import Upload
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.wording import overrule

# Shorter words, such as the 2 of "v 2", match an id only by chance.
_MIN_ID_LENGTH = 3


def handle(upload: Upload, others: Sequence[Upload]) -> str:
    """Return the shortest name by which the `upload` setting picks this upload and none of the others."""
    taken = [f"/{location}" for other in others if other is not upload for location in other.locations]
    names = [name for location in upload.locations for name in (location.rpartition("/")[2], location)]
    own = (name for name in names if not any(location.endswith(f"/{name}") for location in taken))
    return next(own, names[-1] if names else upload.source)


class Owners:
    """The roster, if there is one, indexed in every way that an upload can name a student."""

    def __init__(self, roster: Sequence[Student] | None, uploads: Sequence[Upload], intake: Intake) -> None:
        self.roster, self.uploads, self.intake = roster, uploads, intake
        self.by_id = {id_key(student.id): student for student in roster or ()}
        self.by_lms = {student.lms_id: student for student in roster or () if student.lms_id}
        self.by_name: dict[str, set[Student]] = defaultdict(set)
        for student in roster or ():
            for key in _name_keys(student.name):
                self.by_name[key].add(student)
        self.with_own_account = {self.uploader(upload) for upload in uploads}
        # Moodle numbers the participants anew for each assignment, so a roster's numbers may be another's.
        self.knows_accounts = any(upload.lms_id in self.by_lms for upload in uploads)

    def uploader(self, upload: Upload) -> Student | None:
        """Return the student whose LMS account an upload came from."""
        if not upload.lms_id:
            return None
        named = self.mentioned([upload.name])
        return self.by_lms.get(upload.lms_id) or (named[0] if len(named) == 1 else self._called(upload.name))

    def mentioned(self, names: Sequence[str]) -> list[Student]:
        """Return the students whose ids are words of these names."""
        words = (word for name in names for word in words_of(name) if len(word) >= _MIN_ID_LENGTH)
        return list(dict.fromkeys(filter(None, (self.by_id.get(id_key(word)) for word in words))))

    def team(self, upload: Upload) -> list[Student]:
        """Return the members of the roster's group under whose name the LMS files an upload."""
        key = heading_key(re.sub(r"_\d+$", "", upload.name))
        return [s for s in self.roster or () if upload.lms_id and s.group and heading_key(s.group) == key]

    def given_to(self, upload: Upload, student_id: str) -> Upload:
        """Return the upload as this student's, with their name and LMS id."""
        student = self.by_id.get(id_key(student_id))
        if student is None:
            return replace(upload, id=student_id, enrolled=self.roster is None)
        # The LMS id decides a grade's row in an export, so another account's must not stay.
        is_foreign = self.uploader(upload) not in (None, student) or (self.knows_accounts and student.lms_id)
        lms_id = student.lms_id if is_foreign else upload.lms_id or student.lms_id
        # A roster whose leading zeros Excel dropped must not shorten an id.
        has_zeros = id_key(upload.id) == id_key(student.id) and len(upload.id) > len(student.id)
        name = student.name or upload.name
        return replace(upload, id=upload.id if has_zeros else student.id, name=name, lms_id=lms_id)

    def settle(self, upload: Upload) -> Upload:
        """Return the upload under its likeliest owner, with a finding if its names disagree."""
        student_id, reason = self._owner_of(upload)
        settled, notes = self.given_to(upload, student_id), list(upload.notes)
        in_names = {self._plain_id(pattern_id(self.intake, name)) for name in upload.file_names} - {""}
        words = {id_key(word) for name in upload.file_names for word in words_of(name)}
        agrees = id_key(student_id) in {*words, *map(id_key, in_names)}
        if reason and in_names and not agrees:
            line = overrule(other := min(in_names), "upload", handle(upload, self.uploads))
            notes.append(Finding("clash", f"its name says {shown(other)}, but {reason}; {line}"))
        if self.roster is not None and settled.enrolled and not self._is_evident(upload, student_id):
            line = overrule("ID", "upload", name := handle(upload, self.uploads))
            notes.append(
                Finding("choice", f"{shown(name)} was matched to {shown(student_id)} by a name; {line}")
            )
        if not settled.enrolled:
            line = overrule("ID", "upload", handle(upload, self.uploads))
            notes.append(Finding("roster", f"{shown(student_id)} is not on the roster; {line}"))
        return replace(settled, notes=notes)

    def _is_evident(self, upload: Upload, student_id: str) -> bool:
        """Whether the owner follows from an LMS's account or from an id in the upload's own name."""
        keys = map(id_key, (self._plain_id(upload.id), *words_of(upload.id)))
        return (
            bool(self.uploader(upload) or self.team(upload) or upload.id in self.by_lms)
            or id_key(student_id) in keys
        )

    def _owner_of(self, upload: Upload) -> tuple[str, str]:
        """Return the owner's id, and what says so if it is more than the name of a file."""
        own_id = self._plain_id(upload.id)
        named = self.by_id.get(id_key(own_id))
        if uploader := self.uploader(upload):
            return uploader.id, f"the LMS says that {shown(uploader.id)} uploaded it"
        if team := self.team(upload):
            return (named if named in team else team[0]).id, ""
        has_account = named and (named in self.with_own_account or (self.knows_accounts and named.lms_id))
        if upload.lms_id and has_account and own_id != upload.lms_id:
            return upload.lms_id, f"it came from another account, {shown(upload.name or upload.lms_id)}"
        named = named or self.by_lms.get(own_id)
        folder = (
            f"it lies in the folder of {shown(own_id)}" if "" in upload.parts and not upload.lms_id else ""
        )
        if named:
            return named.id, folder
        for names in ([upload.id], upload.file_names):
            if mentioned := self.mentioned(names):
                return mentioned[0].id, ""
        if not upload.lms_id and (called := self._called(upload.name or upload.id)):
            return called.id, ""
        return own_id, folder if number_and_name(own_id)[0] else ""

    def _plain_id(self, student_id: str) -> str:
        """Return an id without the -1 or (1) of a second upload, unless that may be part of the id."""
        plain = split_copy_number(student_id)[0]
        if plain == student_id or id_key(student_id) in self.by_id:
            return student_id
        is_uploaded_too = plain[-1:].isdigit() and any(upload.id == plain for upload in self.uploads)
        is_id = id_key(plain) in self.by_id or number_and_name(plain)[0] == plain
        return plain if is_id or is_uploaded_too else student_id

    def _called(self, name: str) -> Student | None:
        for key in (heading_key(name), _chinese_part(name)):
            if len(students := self.by_name.get(key, set())) == 1:
                return next(iter(students))
        return None


def _chinese_part(name: str) -> str:
    return re.sub(r"[a-z0-9]", "", heading_key(name))


def _name_keys(name: str) -> set[str]:
    """Return the ways in which an LMS may write a name: surname first or last, or only in Chinese."""
    words = re.split(r"[\s,]+", name)
    rotations = {heading_key("".join(words[at:] + words[:at])) for at in range(len(words))}
    chinese = _chinese_part(name)
    return (rotations | ({chinese} if len(chinese) > 1 else set())) - {""}
