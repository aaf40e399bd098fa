"""Finding the uploads in a class's folder. Whose they are, and which count, is settled afterwards."""

import filecmp
import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import (
    ARCHIVE,
    HEADER,
    SOURCE,
    LmsName,
    first_name,
    number_and_name,
    parse_lms_name,
    pattern_id,
    split_copy_number,
    words_of,
)
from pdgrade._grader.intake.unpacking.archives import is_archive, readable_name
from pdgrade._grader.intake.uploads.class_downloads import LATE, Entry, class_entries, is_project, listed
from pdgrade._grader.intake.uploads.dates import content_date, download_date

_MAX_MAKEFILE_BYTES = 2**20


@dataclass
class Upload:
    """One version of a submission as it lies on disk: a folder, an archive, or loose files."""

    id: str
    parts: dict[str, Path]  # oldest first, by the name that the student gave; a folder's is empty
    name: str = ""
    lms_id: str = ""
    late: bool = False
    notes: list[Finding] = field(default_factory=list)
    order: float = 0  # the LMS's attachment number or date, larger if later; 0 if it gives none
    group: str = ""  # in a group, the id of the member under whom the shared work is run
    enrolled: bool = True  # False if there is a roster and its owner is not on it
    locations: list[str] = field(default_factory=list)  # of its parts, inside the class's folder
    file_names: list[str] = field(default_factory=list)  # those that the student gave
    series: str = ""  # shared by the versions of one submission
    version: int = 0  # in that series, larger if later
    partners: dict[str, str] = field(default_factory=dict)  # names by id, of those whom the LMS lists with it

    @property
    def source(self) -> str:
        return ", ".join(readable_name(path.name) for path in self.parts.values())


def single_upload(path: Path, intake: Intake) -> Upload:
    """Return the upload at a path.

    A loose source file brings its student's other files, and the Makefile and headers beside it.
    """
    if not path.exists():
        raise InputError(f"{path}: no such submission")
    name = readable_name(path.name if path.name not in ("", "..") else path.resolve().name)
    if SOURCE.search(name) and not path.is_dir():
        owner = _loose_id(intake, name)
        beside = {readable_name(other.name): other for other in listed(path.parent) if other.is_file()}
        own = [
            n for n in beside if _loose_id(intake, n) == owner or n.lower() == "makefile" or HEADER.search(n)
        ]
        return _with_names(Upload(owner, {n: beside[n] for n in own if not ARCHIVE.search(n)}), intake)
    stem = name if path.is_dir() else ARCHIVE.sub("", name) or name
    upload = _with_names(Upload(stem, {"" if path.is_dir() else name: path}), intake)
    number, upload.name = number_and_name(stem)
    repeated = [found for n in upload.file_names if (found := pattern_id(intake, n)) in words_of(stem)]
    upload.id = pattern_id(intake, name) or number or next(iter(repeated), stem)
    return upload


def find_uploads(
    submissions: Path, intake: Intake, scratch: Path, skip: Collection[Path]
) -> tuple[list[Upload], list[str]]:
    """Return every version of every submission, and the names of the files that belong to none."""
    by_user: dict[tuple[str, str], list[tuple[LmsName, Entry]]] = defaultdict(list)
    by_name: dict[str, list[Entry]] = defaultdict(list)
    loose: dict[tuple[str, bool], dict[str, Entry]] = defaultdict(dict)
    ignored: list[str] = []
    top = Entry(submissions, late=bool(LATE.search(submissions.name)))
    for entry in class_entries(top, intake, scratch, skip, ignored):
        if not (entry.path.is_dir() or entry.path.is_file()):
            ignored.append(entry.name)
        elif lms := parse_lms_name(intake, entry.name):
            by_user[lms.user, lms.name].append((lms, entry))
        elif entry.path.is_dir() or _looks_like_archive(entry):
            by_name[split_copy_number(entry.name)[0]].append(entry)
        else:
            loose[_loose_id(intake, entry.name), entry.late][entry.name] = entry
    uploads = [upload for name, entries in by_name.items() for upload in _copies(name, entries, intake)]
    uploads += [upload for files in by_user.values() for upload in _lms_versions(files, intake)]
    for (student_id, late), files in loose.items():
        owners = [upload for upload in uploads if upload.id == student_id]
        parts, locations = {n: e.path for n, e in files.items()}, [e.location for e in files.values()]
        has_source = any(map(SOURCE.search, parts))
        if len({owner.series for owner in owners}) == 1 and not has_source:
            for owner in owners:
                owner.parts.update(parts)
        elif has_source or any(pattern_id(intake, name) for name in parts):
            upload = Upload(student_id, parts, late=late, locations=locations, series=locations[0])
            uploads.append(_with_names(upload, intake))
        else:
            ignored += parts
    return uploads, ignored


def _loose_id(intake: Intake, name: str) -> str:
    return pattern_id(intake, name) or re.split(r"[_.]", re.sub(r"(?i)^makefile[_.]", "", name))[0]


def _looks_like_archive(entry: Entry) -> bool:
    """Whether a file is an archive. One that cannot be read counts, and so gets its grader error."""
    try:
        with entry.path.open("rb") as file:
            return bool(ARCHIVE.search(entry.name)) or is_archive(entry.name, file.read(512))
    except OSError:
        return True


def _copies(series: str, entries: list[Entry], intake: Intake) -> list[Upload]:
    """Return the uploads whose names differ only by a copy's number, oldest first."""

    def age(entry: Entry) -> tuple[float, ...]:
        number = split_copy_number(entry.name)[1]
        return entry.late, number, content_date(entry, intake), download_date(entry), _download_number(entry)

    uploads = []
    for version, entry in enumerate(sorted(entries, key=age) if entries[1:] else entries):
        uploads.append(upload := single_upload(entry.path, intake))
        upload.late, upload.locations, upload.series, upload.version = (
            entry.late,
            [entry.location],
            series,
            version,
        )
        if entry.submitters:
            (upload.id, upload.name), *partners = entry.submitters
            upload.partners, upload.order = dict(partners), int(entry.name.rpartition("_")[2])
            upload.series, upload.version = f"gradescope {upload.id}", int(upload.order)
    return uploads


def _download_number(entry: Entry) -> int:
    """Return the number that a browser gave the download, as in "PA1 (1).zip". It only breaks ties."""
    return sum(split_copy_number(part)[1] for part in entry.location.split("/")[:-1])


def _lms_versions(files: list[tuple[LmsName, Entry]], intake: Intake) -> list[Upload]:
    """Return an LMS user's submission as it stood before each file was replaced, and as it stands now."""
    files = [
        (lms, e) for lms, e in files if not (e.path.is_dir() and e.name.rstrip("_").endswith("onlinetext"))
    ]
    makefiles = [e.path for lms, e in files if "makefile" in lms.original.lower() and e.path.is_file()]
    recipes = b"".join(path.read_bytes() for path in makefiles if path.stat().st_size < _MAX_MAKEFILE_BYTES)
    ages = {entry: _lms_age(lms, entry, intake) for lms, entry in files}
    versions: list[dict[str, tuple[LmsName, Entry]]] = [{}]
    fresh: set[str] = set()
    for lms, entry in sorted(files, key=lambda file: ages[file[1]]):
        # A name that the Makefile uses, such as fm-1.cpp, is the student's own and not Canvas's doing.
        is_renamed = lms.attachment and lms.original.encode() not in recipes
        name = first_name(lms.original) if is_renamed else lms.original
        if name in fresh and not _is_same_upload(versions[-1][name][1], entry):
            versions.append(dict(versions[-1]))
            fresh.clear()
        versions[-1].pop(name, None)
        versions[-1][name] = lms, entry
        fresh.add(name)
    uploads = []
    for number, version in enumerate(filter(None, versions)):
        who, entries = files[0][0], [entry for _, entry in version.values()]
        upload = Upload(
            who.user, {name: entry.path for name, (_, entry) in version.items()}, who.name, who.user
        )
        upload.late = any(lms.late or entry.late for lms, entry in version.values())
        upload.order = max(ages[entry][0] for entry in entries)
        upload.locations = [entry.location for entry in entries]
        upload.series, upload.version = f"{who.name}_{who.user}", number
        uploads.append(_with_names(upload, intake))
    named = (pattern_id(intake, name) for upload in reversed(uploads) for name in upload.file_names)
    student_id = next(filter(None, named), "")
    for upload in uploads:
        upload.id = student_id or upload.lms_id
    return uploads


def _lms_age(lms: LmsName, entry: Entry, intake: Intake) -> tuple[float, ...]:
    """Return what orders a user's files: Canvas's attachment number, else the dates in the download."""
    if lms.attachment:
        return (lms.attachment,)
    newest = content_date(entry, intake)
    return download_date(entry) or newest, newest, entry.late, _download_number(entry)


def _is_same_upload(first: Entry, second: Entry) -> bool:
    """Whether two entries are one upload that was downloaded twice."""

    def is_same(one: Path, other: Path) -> bool:
        if one.name != other.name or one.is_symlink() or other.is_symlink():
            return False
        if not (one.is_dir() and other.is_dir()):
            return filecmp.cmp(one, other, shallow=False)
        ones, others = listed(one), listed(other)
        return len(ones) == len(others) and all(map(is_same, ones, others))

    with suppress(OSError):
        return is_same(first.path, second.path)
    return False


def _with_names(upload: Upload, intake: Intake) -> Upload:
    """Record the names that the student gave their files, and note if they are not as asked.

    A folder that is the project itself has none. What must be well named is the archive, or else the source.
    """
    inside: list[str] = []
    with suppress(OSError):
        inside = (
            [readable_name(child.name) for child in listed(upload.parts[""])] if "" in upload.parts else []
        )
    is_packed = any(map(ARCHIVE.search, inside)) and not is_project(inside)
    names = upload.file_names = [*filter(None, upload.parts), *(inside if is_packed or upload.lms_id else [])]
    names = list(filter(ARCHIVE.search, names)) or list(filter(SOURCE.search, names)) or names
    if intake.name_pattern and names and not any(pattern_id(intake, name) for name in names):
        upload.notes.append(Finding("name", f"{shown(', '.join(names))} is not named as the assignment asks"))
    return upload
