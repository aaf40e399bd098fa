"""What a file's name says: its kind, an id in it, and whether it is a copy or late."""

import re
from collections.abc import Iterable, Mapping

from pdgrade._grader.config.build_settings import Intake

SOURCE = re.compile(r"\.(c|cc|cpp|cxx|c\+\+)$", re.IGNORECASE)
HEADER = re.compile(r"\.(h|hh|hpp|hxx|tpp|inl)$", re.IGNORECASE)
SCRIPT = re.compile(r"(makefile|\.(mk|sh|py))$", re.IGNORECASE)
ARCHIVE = re.compile(
    r"(\.(zip|tar|tgz|gz|bz2|tbz2?|xz|txz|zst|tzst|lz4|lzma|t?lz|z|rar|7z))+$", re.IGNORECASE
)
OFFICE_FILE = re.compile(r"\.(pdf|docx?|pptx?|xlsx?|odt|md|txt)$", re.IGNORECASE)
OTHER_CODE = re.compile(r"\.(cu|rs|go|java|jl|zig|cs|kt|hs|ml|js|ts|rb|pl|tcl|m|cmake)$", re.IGNORECASE)
# Folders that come from the course, and the programs in them.
COURSE_TOOL = re.compile(r"check|verif|evaluat|grader|grading|judge", re.IGNORECASE)
# A folder of exactly this name holds late work. One that only has it in its name may or may not.
LATE = re.compile(
    r"(?<![a-z])(?<!no[nt][-_ ])late(?![a-z])|(?<![未非無无])(?:遲交|迟交|補交|补交)", re.IGNORECASE
)

# Seven to ten digits after at most three letters, unless they are a date.
_NUMBER = r"(?!20\d\d[01]\d[0-3]\d(?!\d))[A-Za-z]{0,3}\d{7,10}"
_NUMBER_AND_NAME = re.compile(rf"({_NUMBER})(?:[\s_-]*([^\x00-\x7f].*|\(\D.*)|\s+([^\d(].*))?")
# What stands where an id would, in a name such as checker_pa2.tgz or report_pa1.pdf.
_NO_ID = re.compile(
    r"(checker|verifier|evaluator|input|output|result|(test)?case|test|sample|example|benchmark|data"
    r"|spec|handout|starter|template|report|readme|src|main)s?",
    re.IGNORECASE,
)
_COPY = re.compile(r"(?:-(\d{1,2})| ?\((\d{1,2})\))(?=(?:\.[A-Za-z0-9]+){0,2}$)")


def pattern_id(intake: Intake, name: str) -> str:
    """Return the id that the assignment's pattern finds in a name, or an empty string."""
    found = re.match(intake.name_pattern, name, re.IGNORECASE) if intake.name_pattern else None
    return (found and found["id"]) or ""


def is_named_for_its_content(intake: Intake, name: str) -> bool:
    return bool(_NO_ID.fullmatch(pattern_id(intake, name)))


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def pattern_ids(intake: Intake, names: Iterable[str]) -> list[str]:
    """Return the ids in the names of an upload's files: the work's before a document's, and numbers first."""
    ids = {name: pattern_id(intake, name) for name in names}
    named = [name for name, text in ids.items() if text and not _NO_ID.fullmatch(text)]
    named.sort(key=lambda name: (bool(OFFICE_FILE.search(name)), not has_digit(ids[name])))
    return [ids[name] for name in named]


def number_and_name(name: str) -> tuple[str, str]:
    """Split a name such as "111000001 (name)". Both parts are empty for a name of another shape."""
    found = _NUMBER_AND_NAME.fullmatch(name)
    return (found[1], (found[2] or found[3] or "").strip(" ()\uff08\uff09")) if found else ("", "")


def words_of(name: str) -> list[str]:
    """Return the runs of letters and digits in a name, any of which may be an id."""
    return re.findall(r"[A-Za-z0-9]+", name)


def split_copy_number(name: str) -> tuple[str, int]:
    """Return a name without the -1 or (1) that marks a later copy, and that number or 0."""
    found = _COPY.search(name)
    return (name[: found.start()] + name[found.end() :], int(found[1] or found[2])) if found else (name, 0)


def is_late_folder(name: str) -> bool:
    return bool(LATE.fullmatch(ARCHIVE.sub("", name)))


def days_given_for(folder: str, late_folders: Mapping[str, float]) -> float | None:
    """Return the days that the TA gives for a folder. An archive also goes by its name without the ending."""
    return late_folders.get(folder, late_folders.get(ARCHIVE.sub("", folder)))
