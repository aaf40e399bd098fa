"""Whole classes: an LMS's "download all", an archive of submissions, or the courses' student/<id>/ tree."""

import os
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import (
    ARCHIVE,
    LATE,
    OFFICE_FILE,
    SOURCE,
    has_digit,
    is_late_folder,
    is_named_for_its_content,
    number_and_name,
    pattern_id,
)
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.source_tree import JUNK, BadArchive
from pdgrade._grader.intake.unpacking.archives import members, readable_name, zip_name
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.uploads.gradescope_export import METADATA, Submitter, read_export

MAX_CLASS_BYTES = 32 * 2**30
MAX_CLASS_FILES = 1_000_000
_MAX_CLASS_NESTING = 8


@dataclass(frozen=True)
class Entry:
    """A file or folder that may be a submission."""

    path: Path
    location: str = ""  # inside the class's folder, through any archives
    late: bool = False  # it lies in a folder named late
    extracted: bool = False  # from a download, so that its files' times are those that the download gave
    submitters: tuple[Submitter, ...] = ()  # in an export from Gradescope
    export_number: int = 0  # larger for a later export
    time: str = ""  # at which it was handed in, by that export

    @property
    def name(self) -> str:
        return readable_name(self.path.name)

    def child(self, path: Path) -> "Entry":
        return replace(self, path=path, location=f"{self.location}/{readable_name(path.name)}".lstrip("/"))


def listed(folder: Path) -> list[Path]:
    """Return what a folder holds, without junk and hidden files."""
    paths = folder.iterdir()
    return sorted(path for path in paths if not (path.name.startswith(".") or JUNK.search(path.name)))


def is_project(names: Collection[str]) -> bool:
    """Whether a folder that holds these names is somebody's project, and not a container of uploads."""
    return any(name.casefold() in ("src", "makefile", "cmakelists.txt") for name in names)


def class_entries(
    top: Entry, intake: Intake, scratch: Path, skip: Collection[Path], ignored: list[str]
) -> Iterator[Entry]:
    """Yield every file and folder that may be a submission, going into those that hold several."""
    if not top.path.is_dir():
        top = replace(top, path=_extract(top.path, intake, scratch), extracted=True)
    entries = [top.child(path) for path in listed(top.path) if path.resolve() not in skip]
    students = []
    export = read_export(top.path)
    if export.submitters:
        entries = [
            replace(
                entry,
                submitters=export.submitters.get(entry.name, ()),
                export_number=export.last_number,
                time=export.times.get(entry.name, ""),
            )
            for entry in entries
            if entry.name != METADATA
        ]
    tree = top.path / "student"
    if _is_course_tree(tree, intake):
        beside = [entry for entry in entries if entry.path != tree]
        entries = [entry for entry in beside if _owner(intake, entry.name) or _holds_a_class(entry, intake)]
        ignored += [entry.name for entry in beside if entry not in entries]
        students = [top.child(tree).child(path) for path in listed(tree)]
    for entry in students + entries:
        if entry.path.is_symlink() and top.extracted:
            raise InputError(f"{shown(entry.location)} is a link in an archive, not a submission")
        may_be_class = entry.location.count("/") < _MAX_CLASS_NESTING
        if may_be_class and _holds_a_class(entry, intake, fewest=3 if entry in students else 2):
            late = entry.late or is_late_folder(entry.name)
            yield from class_entries(replace(entry, late=late), intake, scratch, skip, ignored)
        else:
            yield entry


def _is_course_tree(folder: Path, intake: Intake) -> bool:
    """Whether this is the courses' student/<id>/, and not one submission of that name."""
    children = listed(folder) if folder.is_dir() and not folder.is_symlink() else []
    names = [child.name.casefold() for child in children]
    is_submission = is_project(names) or intake.root.casefold() in names
    return any(child.is_dir() for child in children) and not is_submission


def _owner(intake: Intake, name: str) -> str:
    lms = parse_lms_name(intake, name)
    return lms.user if lms else pattern_id(intake, name) or number_and_name(ARCHIVE.sub("", name))[0]


def _holds_a_class(entry: Entry, intake: Intake, fewest: int = 2) -> bool:
    """Whether a folder or archive is nobody's, and holds late work, an LMS's files or `fewest` ids."""
    if _owner(intake, entry.name) or entry.submitters:
        return False
    is_late = bool(LATE.search(entry.name))
    tops, below_wrapper = _top_names(entry.path, intake, read_all=is_late)
    names = tops if LATE.fullmatch(entry.name) else below_wrapper or tops
    if 2 * sum(bool(parse_lms_name(intake, name)) for name in names) > len(names):
        return True
    students = _students_names(names, intake)
    if len({pattern_id(intake, name) for name in students} - {""}) >= 3:
        return True
    owners = {_owner(intake, name) for name in students} - {""}
    if is_project(names) or any(SOURCE.search(name) and not _owner(intake, name) for name in names):
        return False
    return METADATA in names or len(owners) >= (1 if is_late else fewest) or bool(LATE.fullmatch(entry.name))


def _students_names(names: Collection[str], intake: Intake) -> list[str]:
    """Leave out the parts of one student's work that fit the pattern with a word, such as log_pa1/."""
    has_work = not all(map(OFFICE_FILE.search, names))
    is_in_project = is_project(names)

    def is_part(name: str) -> bool:
        if has_digit(_owner(intake, name)):
            return False
        is_document = has_work and OFFICE_FILE.search(name)
        is_projects = is_in_project and not ARCHIVE.search(name)
        return bool(is_named_for_its_content(intake, name) or is_document or is_projects)

    return [name for name in names if not is_part(name)]


def _top_names(path: Path, intake: Intake, read_all: bool) -> tuple[set[str], set[str]]:
    """Return the names at the top of a folder or archive, and those in its wrapper folder if it has one.

    Only a zip has an index, so any other archive is read only with `read_all`.
    """
    paths: list[str] = []
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError, BadArchive):
        if path.is_dir():
            children = listed(path)
            paths = [readable_name(child.name) for child in children]
            if len(children) == 1 and children[0].is_dir():
                paths += [f"{paths[0]}/{readable_name(child.name)}" for child in listed(children[0])]
        elif path.is_file() and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                paths = [name for name in map(zip_name, archive.infolist()) if not JUNK.search(name)]
        elif path.is_file() and read_all:
            with path.open("rb") as file:
                paths = [member.path for member in members(path.name, file, Allowance.of(intake))]
    tops = {name.split("/")[0] for name in paths} - {""}
    if len(tops) == 1 and not _owner(intake, min(tops)):
        return tops, {name.split("/")[1] for name in paths if "/" in name} - {""}
    return tops, set()


class _ClassAllowance(Allowance):
    """Passes over a student's file that is past their limit. An empty one of its size is refused as well."""

    def __init__(self, intake: Intake) -> None:
        super().__init__(MAX_CLASS_BYTES / 2**20, MAX_CLASS_FILES)
        self._intake = intake
        self.unread: dict[str, int] = {}

    def admit(self, path: str, size: int) -> bool:
        if not super().admit(path, size):
            return False
        is_too_large = size > Allowance.of(self._intake).max_bytes
        if is_too_large and any(_owner(self._intake, name) for name in path.split("/")):
            self.unread[path] = size
        return path not in self.unread


def _extract(path: Path, intake: Intake, scratch: Path) -> Path:
    """Unpack a class's archive with its dates, and return the folder that holds the submissions."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    links = {}
    allowance = _ClassAllowance(intake)
    try:
        with path.open("rb") as file:
            for member in members(path.name, file, allowance):
                target = folder / member.path
                (target if member.kind == "folder" else target.parent).mkdir(parents=True, exist_ok=True)
                if member.kind == "file":
                    target.write_bytes(member.data)
                    target.chmod(0o700 if member.executable else 0o600)
                    date = min(max(member.date, 0), 2**32)
                    os.utime(target, (date, date))
                elif member.kind == "link":
                    links[target] = member.target
    except BadArchive as error:
        raise InputError(f"{path}: {error}") from error
    for name, size in allowance.unread.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("wb") as stand_in:
            stand_in.truncate(size)
    # Last, so that nothing is written through one. Each is judged with the submission that it belongs to.
    for link, target_name in links.items():
        if not os.path.lexists(link):
            link.symlink_to(target_name)
    tops = listed(folder)
    is_wrapper = len(tops) == 1 and tops[0].is_dir() and not tops[0].is_symlink()
    is_wrapper = is_wrapper and not (
        _owner(intake, tops[0].name) or tops[0].name == "student" or LATE.search(tops[0].name)
    )
    return tops[0] if is_wrapper else folder
