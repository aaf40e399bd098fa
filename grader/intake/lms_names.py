"""The names that Canvas, NTU COOL and Moodle give to the files of a download."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import pattern_id

GROUP_NAME = re.compile(r"(?<![a-z])(team|group)(?![a-z]{2})|[組组隊队]", re.IGNORECASE)
# The account that Canvas makes for a teacher's trials, with all but the letters taken out.
_TEST_STUDENT = re.compile(r"studenttest|teststudent|測試學生|學生測試|测试学生|学生测试")

_FILE = r"(?:(?P<attachment>[1-9]\d*)_(?P<original>.+)|(?:text|link)\.html)"
_CANVAS = re.compile(
    r"(?:(?P<late_anonymous>LATE_)?anon_(?P<anonymous>[A-Za-z0-9]+)"
    rf"|(?P<name>[^\sA-Z]+?)(?P<late>_LATE|_late)?_(?P<user>[1-9]\d*))_{_FILE}"
)
_COOL = re.compile(rf"(?P<login>.+?)#_(?:(?P<name>.*?)_)??(?P<user>[1-9]\d*)_{_FILE}")
_MOODLE = re.compile(
    r"(?:(?P<name>.+)_(?P<user>\d+)|(?P<default_group>[^_]+))"
    r"_assignsubmission_(?:file|onlinetext)(?:_(?P<original>.*))?"
)
_REUPLOAD = re.compile(r"(-\d+)+(?=(\.[A-Za-z0-9+]+){0,2}$)")


@dataclass(frozen=True)
class LmsName:
    system: Literal["canvas", "cool", "moodle"]
    user: str
    name: str
    original: str  # empty for a folder
    late: bool = False
    attachment: int = 0  # Canvas and COOL number them in the order of upload
    login: str = ""  # COOL gives it, except for a group


def parse_lms_name(intake: Intake, file_name: str) -> LmsName | None:
    """Read a name that an LMS gave. Return None for any other."""
    return _moodle_name(file_name) or _cool_name(file_name) or _canvas_name(intake, file_name)


def _moodle_name(file_name: str) -> LmsName | None:
    found = _MOODLE.fullmatch(file_name)
    if not found:
        return None
    return LmsName(
        "moodle", found["user"] or "0", found["name"] or found["default_group"], found["original"] or ""
    )


def _cool_name(file_name: str) -> LmsName | None:
    found = _COOL.fullmatch(file_name)
    if not found:
        return None
    original = found["original"] or "text.html"
    group = LmsName("cool", found["user"], found["login"], original, attachment=int(found["attachment"] or 0))
    if found["name"] is None:
        return group
    return replace(group, name=found["name"], login=found["login"].partition("@")[0].strip())


def _canvas_name(intake: Intake, file_name: str) -> LmsName | None:
    found = _CANVAS.fullmatch(file_name)
    # A student's own b01_pa1_2025_10_12.zip has Canvas's shape too.
    if not found or pattern_id(intake, found["name"] or ""):
        return None
    name = LmsName(
        system="canvas",
        user=found["user"] or found["anonymous"],
        name=found["name"] or "",
        original=found["original"] or "text.html",
        late=bool(found["late"] or found["late_anonymous"]),
        attachment=int(found["attachment"] or 0),
    )
    return _with_numbered_group(name) if found["user"] and not name.late else name


def _with_numbered_group(name: LmsName) -> LmsName:
    """The group team_3 puts a third number before those of the user and the attachment."""
    rest = re.fullmatch(r"([1-9]\d*)_(.+)", name.original)
    may_be_in_name = len(name.user) <= (2 if GROUP_NAME.search(name.name) else 1)
    if not (rest and may_be_in_name):
        return name
    return LmsName(
        "canvas", str(name.attachment), f"{name.name}_{name.user}", rest[2], attachment=int(rest[1])
    )


def is_test_student(name: str) -> bool:
    return bool(_TEST_STUDENT.fullmatch(re.sub(r"[\W_]", "", name).casefold()))


def first_name(original: str) -> str:
    """Return the name before Canvas added -1 or -2 to a file that was uploaded again."""
    return _REUPLOAD.sub("", original, count=1)
