"""What a file's name says: the assignment's pattern, and the names that Canvas and Moodle give."""

import re
from dataclasses import dataclass

from pdgrade._grader.config.build_settings import Intake

SOURCE = re.compile(r"\.(c|cc|cpp|cxx|c\+\+)$", re.IGNORECASE)
HEADER = re.compile(r"\.(h|hh|hpp|hxx|tpp|inl)$", re.IGNORECASE)

_CANVAS = re.compile(
    r"(?:(?P<late_anonymous>LATE_)?anon_(?P<anonymous>[A-Za-z0-9]+)"
    r"|(?P<name>[^\sA-Z]+?)(?P<late>_LATE|_late)?_(?P<user>[1-9]\d*))"
    r"_(?:(?P<attachment>[1-9]\d*)_(?P<original>.+)|(?:text|link)\.html)"
)
_MOODLE = re.compile(r"(?P<name>.+)_(?P<user>\d+)_assignsubmission_(?:file|onlinetext)(?:_(?P<original>.*))?")
_REUPLOAD = re.compile(r"(-\d+)+(?=(\.[A-Za-z0-9+]+){0,2}$)")


@dataclass(frozen=True)
class LmsName:
    user: str
    name: str
    original: str  # empty for a folder
    late: bool = False
    attachment: int = 0  # Canvas numbers them in the order of upload


def pattern_id(intake: Intake, name: str) -> str:
    found = re.match(intake.name_pattern, name, re.IGNORECASE) if intake.name_pattern else None
    return (found and found["id"]) or ""


def parse_lms_name(intake: Intake, file_name: str) -> LmsName | None:
    if found := _MOODLE.fullmatch(file_name):
        return LmsName(found["user"], found["name"], found["original"] or "")
    # A student's own b01_pa1_2025_10_12.zip has Canvas's shape too.
    if (found := _CANVAS.fullmatch(file_name)) and not pattern_id(intake, found["name"] or ""):
        late, attachment = bool(found["late"] or found["late_anonymous"]), int(found["attachment"] or 0)
        original = found["original"] or "text.html"
        return LmsName(found["user"] or found["anonymous"], found["name"] or "", original, late, attachment)
    return None


def first_name(original: str) -> str:
    """The name before Canvas added -1 or -2 to a file that was uploaded again."""
    return _REUPLOAD.sub("", original, count=1)
