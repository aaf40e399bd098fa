"""An upload as it was found, and the id that its names give."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import (
    ARCHIVE,
    SOURCE,
    number_and_name,
    pattern_id,
    pattern_ids,
    words_of,
)

Form = Literal["folder", "archive", "loose", "canvas", "cool", "moodle", "gradescope"]


@dataclass(frozen=True, kw_only=True)
class Upload:
    """One version of a submission. It holds what its names and its LMS say, and no guess at whose it is."""

    form: Form
    parts: dict[str, str]  # the names on disk by those that the student gave, oldest first; a folder's is ""
    locations: list[str] = field(default_factory=list)  # of its parts, inside the class's folder
    file_names: list[str] = field(default_factory=list)  # those that the student gave
    late: bool = False
    series: str = ""  # shared by the versions of one submission
    version: int = 0  # in that series and that folder, larger if later
    lms_id: str = ""  # of the account that it came from
    lms_name: str = ""
    login: str = ""
    time: str = ""  # in ISO form, if the LMS says when it came
    number: int = 0  # the LMS's own number for it, if it gives one
    order: float = 0  # the LMS's number or date, larger if later; 0 if it gives none
    submitters: list[tuple[str, str]] = field(default_factory=list)  # the ids and names that the LMS lists

    @property
    def source(self) -> str:
        return ", ".join(self.parts.values())


class Found(NamedTuple):
    upload: Upload
    paths: dict[str, Path]  # of its parts, while they are on disk


def named_student(upload: Upload, intake: Intake) -> tuple[StudentId, str]:
    """Return the id and the name that an upload gives of itself. With no id, the LMS's own stands in."""
    if upload.submitters:
        student_id, name = upload.submitters[0]
        return StudentId(student_id), name
    in_names = pattern_ids(intake, upload.file_names)
    if upload.lms_id:
        return _first_id([*in_names, upload.login, upload.lms_id]), upload.lms_name
    first = next(iter(upload.parts.values()))
    if upload.form == "loose":
        source = next(filter(SOURCE.search, upload.parts), first)
        return _first_id([loose_id(intake, source), source]), ""
    stem = first if upload.form == "folder" else ARCHIVE.sub("", first)
    number, name = number_and_name(stem)
    repeated = [found for found in in_names if found in words_of(stem)]
    return _first_id([pattern_id(intake, first), number, *repeated, stem, first]), name


def _first_id(candidates: Iterable[str]) -> StudentId:
    return StudentId(next((text for text in candidates if text.strip()), "unnamed"))


def loose_id(intake: Intake, name: str) -> str:
    """Return the id by which loose files belong together."""
    return pattern_id(intake, name) or re.split(r"[_.]", re.sub(r"(?i)^makefile[_.]", "", name))[0]


def naming_notes(upload: Upload, intake: Intake) -> list[Note]:
    """Note files that are not named as asked. What must be is the archive, or else the source."""
    archives = list(filter(ARCHIVE.search, upload.file_names))
    sources = list(filter(SOURCE.search, upload.file_names))
    names = archives or sources or upload.file_names
    has_id = pattern_id(intake, names[0]) if len(names) == 1 else pattern_ids(intake, names)
    if intake.name_pattern and names and not has_id:
        return [note("misnamed", names=", ".join(names))]
    return []
