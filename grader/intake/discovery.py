"""Finding the submissions in a class's folder. Who they belong to is settled afterwards."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.archives import SUFFIX, is_archive, readable_name
from pdgrade._grader.intake.class_downloads import class_entries, listed
from pdgrade._grader.intake.file_names import HEADER, SOURCE, LmsName, first_name, parse_lms_name, pattern_id

_MAX_MAKEFILE_BYTES = 2**20


@dataclass
class Upload:
    """One submission as it lies on disk: a folder, an archive, or loose files."""

    id: str
    parts: dict[str, Path]  # oldest first, by the name that the student gave; a folder's is empty
    name: str = ""
    lms_id: str = ""
    late: bool = False
    notes: list[Finding] = field(default_factory=list)
    order: float = 0  # the LMS's attachment number or date, larger if later; 0 if it gives none
    group: str = ""  # in a group, the id of the member under whom the shared work is run
    enrolled: bool = True  # False if there is a roster and its owner is not on it

    @property
    def source(self) -> str:
        return ", ".join(readable_name(path.name) for path in self.parts.values())


def single_upload(path: Path, intake: Intake) -> Upload:
    """A loose source file brings its student's other files, and the Makefile and headers beside it."""
    if not path.exists():
        raise InputError(f"{path}: no such submission")
    name = readable_name(path.name if path.name not in ("", "..") else path.resolve().name)
    if path.is_dir():
        upload = Upload(pattern_id(intake, name) or name, {"": path})
    elif SOURCE.search(name):
        owner = _loose_id(intake, name)
        beside = {readable_name(other.name): other for other in listed(path.parent) if other.is_file()}
        own = [
            n for n in beside if _loose_id(intake, n) == owner or n.lower() == "makefile" or HEADER.search(n)
        ]
        upload = Upload(owner, {other: beside[other] for other in own if not SUFFIX.search(other)})
    else:
        upload = Upload(pattern_id(intake, name) or SUFFIX.sub("", name) or name, {name: path})
    return _note_name(upload, intake)


def find_uploads(
    submissions: Path, intake: Intake, scratch: Path, skip: Collection[Path]
) -> tuple[list[Upload], list[str]]:
    """The submissions, and the names of files that belong to none."""
    uploads: list[Upload] = []
    by_user: dict[tuple[str, str], list[tuple[LmsName, Path]]] = defaultdict(list)
    loose: dict[str, dict[str, Path]] = defaultdict(dict)
    ignored: list[str] = []
    for path in class_entries(submissions, intake, scratch, skip, ignored):
        name = readable_name(path.name)
        if not (path.is_dir() or path.is_file()):
            ignored.append(name)
        elif lms := parse_lms_name(intake, name):
            by_user[lms.user, lms.name].append((lms, path))
        elif path.is_dir() or _looks_like_archive(name, path):
            uploads.append(single_upload(path, intake))
        else:
            loose[_loose_id(intake, name)][name] = path
    uploads += [_from_uploads(files, intake) for files in by_user.values()]
    for student_id, parts in loose.items():
        owners = [upload for upload in uploads if upload.id == student_id]
        has_source = any(map(SOURCE.search, parts))
        if len(owners) == 1 and not has_source:
            owners[0].parts.update(parts)
        elif has_source or any(pattern_id(intake, name) for name in parts):
            uploads.append(_note_name(Upload(student_id, parts), intake))
        else:
            ignored += parts
    return uploads, ignored


def _loose_id(intake: Intake, name: str) -> str:
    return pattern_id(intake, name) or re.split(r"[_.]", re.sub(r"(?i)^makefile[_.]", "", name))[0]


def _looks_like_archive(name: str, path: Path) -> bool:
    """One that cannot be read is taken for one, and so gets its grader error."""
    try:
        with path.open("rb") as file:
            return bool(SUFFIX.search(name)) or is_archive(name, file.read(512))
    except OSError:
        return True


def _from_uploads(uploads: list[tuple[LmsName, Path]], intake: Intake) -> Upload:
    """Of a file that was uploaded or downloaded again, the latest counts."""
    makefiles = [path for lms, path in uploads if "makefile" in lms.original.lower() and path.is_file()]
    recipes = b"".join(path.read_bytes() for path in makefiles if path.stat().st_size < _MAX_MAKEFILE_BYTES)
    who = uploads[0][0]
    upload, late = Upload(who.user, {}, who.name, who.user), {}
    for lms, path in sorted(uploads, key=lambda upload: upload[0].attachment):
        if path.is_dir() and path.name.rstrip("_").endswith("onlinetext"):
            continue
        # A name that the Makefile uses, such as fm-1.cpp, is the student's own and not Canvas's doing.
        name = (
            first_name(lms.original)
            if lms.attachment and lms.original.encode() not in recipes
            else lms.original
        )
        if earlier := upload.parts.pop(name, None):
            what = (
                "an earlier download"
                if earlier.name == path.name
                else f"the earlier {readable_name(earlier.name)}"
            )
            upload.notes.append(Finding("resubmitted", f"{readable_name(path.name)} replaces {what}"))
        upload.parts[name], late[name] = path, lms.late
    upload.late = any(late.values())
    upload.id = next(filter(None, (pattern_id(intake, name) for name in _given_names(upload))), who.user)
    return _note_name(upload, intake)


def _given_names(upload: Upload) -> list[str]:
    """The names of the files that the student sent. A folder that is the project itself has none."""
    try:
        children = listed(upload.parts[""]) if "" in upload.parts else []
    except OSError:
        children = []
    names = [readable_name(child.name) for child in children]
    is_packed = any(map(SUFFIX.search, names)) and not any(
        name.lower() in ("src", "makefile") for name in names
    )
    return [*filter(None, upload.parts), *(names if is_packed or upload.lms_id else [])]


def _note_name(upload: Upload, intake: Intake) -> Upload:
    """What must be well named is the archive, or else the source."""
    names = _given_names(upload)
    names = list(filter(SUFFIX.search, names)) or list(filter(SOURCE.search, names)) or names
    if intake.name_pattern and names and not any(pattern_id(intake, name) for name in names):
        message = f"{shown(', '.join(names))} is not named as the assignment asks"
        upload.notes.append(Finding("name", message))
    return upload
