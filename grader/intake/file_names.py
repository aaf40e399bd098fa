"""What a file's name says: the assignment's pattern, and the names that Canvas and Moodle give."""

import re
from dataclasses import dataclass

from pdgrade._grader.config.build_settings import Intake

SOURCE = re.compile(r"\.(c|cc|cpp|cxx|c\+\+)$", re.IGNORECASE)
HEADER = re.compile(r"\.(h|hh|hpp|hxx|tpp|inl)$", re.IGNORECASE)
SCRIPT = re.compile(r"(makefile|\.(mk|sh|py))$", re.IGNORECASE)
ARCHIVE = re.compile(
    r"(\.(zip|tar|tgz|gz|bz2|tbz2?|xz|txz|zst|tzst|lz4|lzma|t?lz|z|rar|7z))+$", re.IGNORECASE
)
OTHER_CODE = re.compile(r"\.(cu|rs|go|java|jl|zig|cs|kt|hs|ml|js|ts|rb|pl|tcl|m|cmake)$", re.IGNORECASE)
# Folders that come from the course, and the programs in them.
COURSE_TOOL = re.compile(r"check|verif|evaluat|grader|grading|judge", re.IGNORECASE)

# Seven to ten digits after at most three letters, unless they are a date.
_NUMBER = r"(?!20\d\d[01]\d[0-3]\d(?!\d))[A-Za-z]{0,3}\d{7,10}"
_NUMBER_AND_NAME = re.compile(rf"({_NUMBER})(?:[\s_-]*([^\x00-\x7f].*|\(\D.*)|\s+([^\d(].*))?")
_CANVAS = re.compile(
    r"(?:(?P<late_anonymous>LATE_)?anon_(?P<anonymous>[A-Za-z0-9]+)"
    r"|(?P<name>[^\sA-Z]+?)(?P<late>_LATE|_late)?_(?P<user>[1-9]\d*))"
    r"_(?:(?P<attachment>[1-9]\d*)_(?P<original>.+)|(?:text|link)\.html)"
)
_MOODLE = re.compile(r"(?P<name>.+)_(?P<user>\d+)_assignsubmission_(?:file|onlinetext)(?:_(?P<original>.*))?")
_REUPLOAD = re.compile(r"(-\d+)+(?=(\.[A-Za-z0-9+]+){0,2}$)")
_COPY = re.compile(r"(?:-(\d{1,2})| ?\((\d{1,2})\))(?=(?:\.[A-Za-z0-9]+){0,2}$)")


@dataclass(frozen=True)
class LmsName:
    user: str
    name: str
    original: str  # empty for a folder
    late: bool = False
    attachment: int = 0  # Canvas numbers them in the order of upload


def pattern_id(intake: Intake, name: str) -> str:
    """Return the id that the assignment's pattern finds in a name, or an empty string."""
    found = re.match(intake.name_pattern, name, re.IGNORECASE) if intake.name_pattern else None
    return (found and found["id"]) or ""


def number_and_name(name: str) -> tuple[str, str]:
    """Split a name such as "111000001 (name)". Both parts are empty for a name of another shape."""
    found = _NUMBER_AND_NAME.fullmatch(name)
    return (found[1], (found[2] or found[3] or "").strip(" ()\uff08\uff09")) if found else ("", "")


def words_of(name: str) -> list[str]:
    """Return the runs of letters and digits in a name, any of which may be an id."""
    return re.findall(r"[A-Za-z0-9]+", name)


def parse_lms_name(intake: Intake, file_name: str) -> LmsName | None:
    """Read a name that Canvas or Moodle gave. Return None for any other."""
    found = _MOODLE.fullmatch(file_name)
    if found:
        return LmsName(found["user"], found["name"], found["original"] or "")
    # A student's own b01_pa1_2025_10_12.zip has Canvas's shape too.
    found = _CANVAS.fullmatch(file_name)
    if found and not pattern_id(intake, found["name"] or ""):
        late = bool(found["late"] or found["late_anonymous"])
        attachment = int(found["attachment"] or 0)
        original = found["original"] or "text.html"
        return LmsName(found["user"] or found["anonymous"], found["name"] or "", original, late, attachment)
    return None


def first_name(original: str) -> str:
    """Return the name before Canvas added -1 or -2 to a file that was uploaded again."""
    return _REUPLOAD.sub("", original, count=1)


def split_copy_number(name: str) -> tuple[str, int]:
    """Return a name without the -1 or (1) that marks a later copy, and that number or 0."""
    found = _COPY.search(name)
    return (name[: found.start()] + name[found.end() :], int(found[1] or found[2])) if found else (name, 0)
