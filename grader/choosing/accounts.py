"""The roster, indexed in every way that an LMS's download can name a student or a group."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.student_ids import ids_among
from pdgrade._grader.intake.file_names import words_of
from pdgrade._grader.intake.lms_names import GROUP_NAME
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.store.rows import Sighting

# Shorter words, such as the 2 of "v 2", match an id only by chance.
_MIN_ID_LENGTH = 3


class Accounts:
    def __init__(self, roster: Sequence[Student], uploads: Sequence[Sighting]) -> None:
        self.by_id = {student.id: student for student in roster}
        self.by_lms = {student.lms_id: student for student in roster if student.lms_id}
        self._by_name: dict[str, set[Student]] = defaultdict(set)
        self._by_team: dict[str, list[Student]] = defaultdict(list)
        for student in roster:
            if heading_key(student.group):
                self._by_team[heading_key(student.group)].append(student)
            for key in _name_keys(student.name):
                self._by_name[key].add(student)
        self._filed_alike: dict[tuple[object, ...], list[Student]] = defaultdict(list)
        for upload in uploads:
            team, member = self._team_and_member(upload)
            if member:
                self._filed_alike[team, upload.folder, upload.files_key].append(member)
        # Moodle numbers the participants anew for each assignment, so a roster's numbers may be another's.
        self.knows_numbers = any(map(self._by_number, uploads))
        self.knows_logins = any(map(self._by_login, uploads))

    def identified(self, upload: Sighting) -> Student | None:
        """Return the student whose account an upload came from, going by an id that the LMS gives."""
        named = self.mentioned([upload.lms_name])
        return self._by_login(upload) or self._by_number(upload) or (named[0] if len(named) == 1 else None)

    def uploader(self, upload: Sighting) -> Student | None:
        """Return the same, or else the one who has the account's name and is not known to have another."""
        student = self.identified(upload)
        if student or not upload.lms_id or (upload.login and self.knows_logins):
            return student
        student = self.called(upload.lms_name) or self._team_and_member(upload)[1]
        has_other_account = student and student.lms_id and (self.knows_numbers or upload.form != "moodle")
        return None if has_other_account else student

    def team(self, upload: Sighting) -> list[Student]:
        """Return the group under whose name the LMS files an upload, with or without a number."""
        names = upload.lms_name, re.sub(r"_\d+$", "", upload.lms_name)
        for key in map(heading_key, names):
            if key in self._by_team:
                return self._by_team[key]
        team = self._team_and_member(upload)[0]
        members = list(dict.fromkeys(self._filed_alike.get((team, upload.folder, upload.files_key), ())))
        return sorted(members, key=lambda member: member.id.key) if len(members) > 1 else []

    def mentioned(self, names: Iterable[str]) -> list[Student]:
        """Return the students whose ids are words of these names."""
        words = ids_among(word for name in names for word in words_of(name) if len(word) >= _MIN_ID_LENGTH)
        return list(dict.fromkeys(self.by_id[word] for word in words if word in self.by_id))

    def called(self, name: str) -> Student | None:
        """Return the one student of this name."""
        for key in _readings(name):
            students = self._by_name.get(key, set())
            if len(students) == 1:
                return next(iter(students))
        return None

    def _by_login(self, upload: Sighting) -> Student | None:
        return next(map(self.by_id.get, ids_among([upload.login])), None)

    def _by_number(self, upload: Sighting) -> Student | None:
        """Moodle files a group's upload under the group's number, which may be some participant's too."""
        student = self.by_lms.get(upload.lms_id)
        if not student or upload.form != "moodle" or self._bears_name(upload, student):
            return student
        is_groups = heading_key(upload.lms_name) in self._by_team or GROUP_NAME.search(upload.lms_name)
        return None if is_groups else student

    def _bears_name(self, upload: Sighting, student: Student) -> bool:
        return any(key in heading_key(upload.lms_name) for key in _name_keys(student.name))

    def _team_and_member(self, upload: Sighting) -> tuple[str, Student | None]:
        """Older Moodles file a group's upload once for each member, as "Team A-Amy Poe"."""
        name = upload.lms_name
        for dash in re.finditer("-", name if upload.form == "moodle" else ""):
            numbered = self.by_lms.get(upload.lms_id)
            person = name[dash.end() :]
            is_theirs = numbered and heading_key(person) in _name_keys(numbered.name)
            member = numbered if is_theirs else self.called(person)
            if member and heading_key(name) not in self._by_name:
                return heading_key(name[: dash.start()]), member
        return "", None


def _chinese_part(name: str) -> str:
    return re.sub(r"[a-z0-9]", "", heading_key(name))


def _readings(name: str) -> list[str]:
    """Return the keys of a name as it is, of its Chinese part, and of its part in brackets."""
    return [heading_key(name), _chinese_part(name), *map(heading_key, re.findall(r"\((.*?)\)", name))]


def _name_keys(name: str) -> set[str]:
    """Return the ways in which an LMS may write a name: surname first or last, or only in Chinese."""
    words = re.split(r"[\s,]+", name)
    rotations = {heading_key("".join(words[at:] + words[:at])) for at in range(len(words))}
    chinese = _chinese_part(name)
    return (rotations | ({chinese} if len(chinese) > 1 else set())) - {""}
