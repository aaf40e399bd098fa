"""Whole classes: an LMS's "download all", an archive of submissions, or the courses' student/<id>/ tree."""

import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.archives import Allowance, BadArchive, members, readable_name, zip_name
from pdgrade._grader.intake.file_names import parse_lms_name, pattern_id
from pdgrade._grader.intake.source_tree import JUNK

MAX_BUNDLE_BYTES = 32 * 2**30
MAX_BUNDLE_FILES = 1_000_000


def listed(folder: Path) -> list[Path]:
    paths = folder.iterdir()
    return sorted(path for path in paths if not (path.name.startswith(".") or JUNK.search(path.name)))


def class_entries(
    path: Path, intake: Intake, scratch: Path, skip: Collection[Path], ignored: list[str]
) -> Iterator[Path]:
    """Every file and folder that may be a submission. Later downloads come later."""
    folder = path if path.is_dir() else _extract(path, intake, scratch)
    entries = [entry for entry in listed(folder) if entry.resolve() not in skip]
    if _is_course_tree(tree := folder / "student", intake):
        beside = [entry for entry in entries if entry != tree]
        named = [entry for entry in beside if _owner(intake, entry.name) or _holds_a_class(entry, intake)]
        ignored += [readable_name(entry.name) for entry in beside if entry not in named]
        entries = listed(tree) + named
    classes = []
    for entry in entries:
        if entry.is_symlink() and folder.is_relative_to(scratch):
            raise InputError(f"{path}: {shown(entry.name)} is a link, not a submission")
        if _holds_a_class(entry, intake, fewest=2 if len(entries) == 1 else 3):
            classes.append(entry)
        else:
            yield entry
    for entry in sorted(classes, key=lambda entry: entry.stat().st_mtime):
        yield from class_entries(entry, intake, scratch, skip, ignored)


def _is_course_tree(folder: Path, intake: Intake) -> bool:
    """Whether this is the courses' student/<id>/, and not one submission of that name."""
    children = listed(folder) if folder.is_dir() and not folder.is_symlink() else []
    own_names = {intake.root.casefold(), "src", "makefile"}
    is_submission = any(child.name.casefold() in own_names for child in children)
    return any(child.is_dir() for child in children) and not is_submission


def _owner(intake: Intake, name: str) -> str:
    lms = parse_lms_name(intake, name)
    return lms.user if lms else pattern_id(intake, name)


def _holds_a_class(path: Path, intake: Intake, fewest: int = 3) -> bool:
    """A folder or zip that is nobody's, and holds mostly an LMS's files, or those of `fewest` students."""
    if _owner(intake, path.name):
        return False
    names = _top_names(path)
    from_lms = sum(bool(parse_lms_name(intake, name)) for name in names)
    return 2 * from_lms > len(names) or len({_owner(intake, name) for name in names} - {""}) >= fewest


def _top_names(path: Path) -> set[str]:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        if path.is_dir():
            return {readable_name(child.name) for child in listed(path)}
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return {
                    name.split("/")[0] for name in map(zip_name, archive.infolist()) if not JUNK.search(name)
                }
    return set()


def _extract(path: Path, intake: Intake, scratch: Path) -> Path:
    """Returns the folder that holds the submissions."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    links = {}
    try:
        with path.open("rb") as file:
            for member in members(path.name, file, Allowance(MAX_BUNDLE_BYTES, MAX_BUNDLE_FILES)):
                target = folder / member.path
                (target if member.kind == "folder" else target.parent).mkdir(parents=True, exist_ok=True)
                if member.kind == "file":
                    target.write_bytes(member.data)
                    target.chmod(0o700 if member.executable else 0o600)
                elif member.kind == "link":
                    links[target] = member.target
    except BadArchive as error:
        raise InputError(f"{path}: {error}") from error
    # Last, so that nothing is written through one. Each is judged with the submission that it belongs to.
    for link, target_name in links.items():
        if not link.exists():
            link.symlink_to(target_name)
    tops = listed(folder)
    is_wrapper = len(tops) == 1 and tops[0].is_dir() and not tops[0].is_symlink()
    return tops[0] if is_wrapper and not _owner(intake, tops[0].name) else folder
