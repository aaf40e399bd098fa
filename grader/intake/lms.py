"""The names that Canvas and Moodle give to downloaded files."""

import re
from dataclasses import dataclass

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


def parse_lms_name(file_name: str) -> LmsName | None:
    if found := _MOODLE.fullmatch(file_name):
        return LmsName(found["user"], found["name"], found["original"] or "")
    if found := _CANVAS.fullmatch(file_name):
        late, attachment = bool(found["late"] or found["late_anonymous"]), int(found["attachment"] or 0)
        original = found["original"] or "text.html"
        return LmsName(found["user"] or found["anonymous"], found["name"] or "", original, late, attachment)
    return None


def first_name(original: str) -> str:
    """The name before Canvas added -1 or -2 to a file that was uploaded again."""
    return _REUPLOAD.sub("", original, count=1)
