"""Finding the uploads in a class's folder. Whose they are, and which count, is settled afterwards."""

import filecmp
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.student_ids import ids_among
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import (
    ARCHIVE,
    HEADER,
    LATE,
    SOURCE,
    is_late_folder,
    pattern_ids,
    split_copy_number,
)
from pdgrade._grader.intake.lms_names import LmsName, first_name, is_test_student, parse_lms_name
from pdgrade._grader.intake.unpacking.archives import is_archive, readable_name
from pdgrade._grader.intake.uploads.class_downloads import Entry, class_entries, is_project, listed
from pdgrade._grader.intake.uploads.dates import content_date, download_date
from pdgrade._grader.intake.uploads.upload import Form, Found, Upload, loose_id, named_student

_MAX_MAKEFILE_BYTES = 2**20

LmsFile = tuple[LmsName, Entry]


def single_upload(path: Path, intake: Intake) -> Found:
    """Return the upload at a path.

    A loose source file brings its student's other files, and the Makefile and headers beside it.
    """
    if not path.exists():
        raise InputError(f"{path}: no such submission")
    if path.is_dir():
        return _found("folder", {"": path if path.name not in ("", "..") else path.resolve()})
    name = readable_name(path.name)
    if not SOURCE.search(name):
        return _found("archive", {name: path})

    def belongs(other: str) -> bool:
        is_shared = other.lower() == "makefile" or HEADER.search(other)
        return bool(is_shared or loose_id(intake, other) == loose_id(intake, name)) and not ARCHIVE.search(
            other
        )

    beside = {readable_name(other.name): other for other in listed(path.parent) if other.is_file()}
    return _found("loose", {other: beside[other] for other in filter(belongs, beside)})


def find_uploads(
    submissions: Path, intake: Intake, scratch: Path, skip: Collection[Path]
) -> tuple[list[Found], list[str]]:
    """Return every version of every submission, and the names of the files that belong to none."""
    by_user: dict[tuple[str, str], list[LmsFile]] = defaultdict(list)
    by_name: dict[str, list[Entry]] = defaultdict(list)
    loose: dict[tuple[str, bool], list[Entry]] = defaultdict(list)
    ignored: list[str] = []
    top = Entry(submissions, late=is_late_folder(submissions.resolve().name))
    for entry in class_entries(top, intake, scratch, skip, ignored):
        lms = parse_lms_name(intake, entry.name)
        if lms and is_test_student(lms.name):
            continue
        if not (entry.path.is_dir() or entry.path.is_file()):
            ignored.append(entry.name)
        elif lms:
            by_user[lms.user, lms.name].append((lms, replace(entry, late=entry.late or lms.late)))
        elif entry.path.is_dir() or _looks_like_archive(entry):
            by_name[split_copy_number(entry.name)[0]].append(entry)
        else:
            loose[loose_id(intake, entry.name), entry.late].append(entry)
    found = [each for name, entries in by_name.items() for each in _copies(name, entries, intake)]
    found += [each for files in by_user.values() for each in _lms_versions(files, intake)]
    for (owner, _), entries in loose.items():
        if not _add_loose_files(found, owner, entries, intake):
            ignored += [entry.name for entry in entries]
    return found, ignored


def _found(form: Form, paths: dict[str, Path]) -> Found:
    """Describe an upload by its names. A folder that is the project itself has none of the student's."""
    names = list(filter(None, paths))
    if "" in paths:
        with suppress(OSError):
            inside = [readable_name(child.name) for child in listed(paths[""])]
            is_packed = any(map(ARCHIVE.search, inside)) and not is_project(inside)
            if is_packed or form == "moodle":
                names += inside
    parts = {name: readable_name(path.name) for name, path in paths.items()}
    return Found(Upload(form=form, parts=parts, file_names=names), paths)


def _add_loose_files(found: list[Found], owner: str, entries: list[Entry], intake: Intake) -> bool:
    """Add one id's loose files to its upload, or as one of their own. Return whether they are anybody's."""
    paths = {entry.name: entry.path for entry in entries}
    locations = [entry.location for entry in entries]
    owned = [
        at for at, each in enumerate(found) if named_student(each.upload, intake)[0] in ids_among([owner])
    ]
    has_source = any(map(SOURCE.search, paths))
    if len({found[at].upload.series for at in owned}) == 1 and not has_source:
        for at in owned:
            upload, own_paths = found[at]
            parts = upload.parts | {name: name for name in paths}
            found[at] = Found(
                replace(upload, parts=parts, locations=upload.locations + locations), own_paths | paths
            )
        return True
    if has_source or pattern_ids(intake, paths):
        upload = _found("loose", paths).upload
        found.append(
            Found(replace(upload, late=entries[0].late, locations=locations, series=locations[0]), paths)
        )
        return True
    return False


def _looks_like_archive(entry: Entry) -> bool:
    """Whether a file is an archive. One that cannot be read counts, and so gets its grader error."""
    try:
        with entry.path.open("rb") as file:
            return bool(ARCHIVE.search(entry.name)) or is_archive(entry.name, file.read(512))
    except OSError:
        return True


def _copies(series: str, entries: list[Entry], intake: Intake) -> list[Found]:
    """Return the uploads whose names differ only by a copy's number, oldest first."""

    def age(entry: Entry) -> tuple[float, ...]:
        number = split_copy_number(entry.name)[1]
        return entry.late, number, content_date(entry, intake), download_date(entry), _download_number(entry)

    found = []
    ages = [age(entry) if entries[1:] else () for entry in entries]
    for entry, own_age in sorted(zip(entries, ages, strict=True), key=lambda pair: pair[1]):
        version = sorted(set(ages)).index(own_age)  # the same for two that nothing orders
        upload, paths = single_upload(entry.path, intake)
        upload = replace(upload, late=entry.late, locations=[entry.location], series=series, version=version)
        if entry.submitters:
            number = int(entry.name.rpartition("_")[2])
            upload = replace(
                upload,
                form="gradescope",
                submitters=[(submitter.id, submitter.name) for submitter in entry.submitters],
                series=f"gradescope {entry.submitters[0].id}",
                version=number,
                number=number,
                order=entry.export_number,
                time=entry.time,
            )
        found.append(Found(upload, paths))
    return found


def _download_number(entry: Entry) -> int:
    """Return the number that a browser gave the download, as in "PA1 (1).zip". It only breaks ties."""
    return sum(split_copy_number(part)[1] for part in entry.location.split("/")[:-1])


def _lms_versions(files: list[LmsFile], intake: Intake) -> list[Found]:
    """Return an LMS user's submission as it stood before each file was replaced, and as it stands now."""
    who = files[0][0]
    files = [(lms, entry) for lms, entry in files if not _is_online_text(entry)]
    ages = {entry.location: _lms_age(lms, entry, intake) for lms, entry in files}
    found = []
    for version, held in enumerate(_states(sorted(files, key=lambda file: ages[file[1].location]))):
        number = max(lms.attachment for lms, _ in held.values())
        entries = {name: entry for name, (_, entry) in held.items()}
        upload, paths = _found(who.system, {name: entry.path for name, entry in entries.items()})
        upload = replace(
            upload,
            locations=[entry.location for entry in entries.values()],
            late=any(entry.late for entry in entries.values()),
            series=f"{who.name}_{who.user}",
            version=version,
            lms_id=who.user,
            lms_name=who.name,
            login=who.login,
            number=number,
            order=max(ages[entry.location][0] for entry in entries.values()),
        )
        found.append(Found(upload, paths))
    return found


def _states(files: list[LmsFile]) -> list[dict[str, LmsFile]]:
    """Lay files over each other, oldest first. A new state starts where one replaces a file of the last."""
    makefiles = [entry.path for lms, entry in files if "makefile" in lms.original.lower()]
    small = [path for path in makefiles if path.is_file() and path.stat().st_size < _MAX_MAKEFILE_BYTES]
    recipes = b"".join(path.read_bytes() for path in small)
    states: list[dict[str, LmsFile]] = [{}]
    fresh: set[str] = set()
    for lms, entry in files:
        # A name that the Makefile uses, such as fm-1.cpp, is the student's own and not Canvas's doing.
        is_renamed = lms.attachment and lms.original.encode() not in recipes
        name = first_name(lms.original) if is_renamed else lms.original
        earlier = states[-1].get(name)
        if earlier and _is_same_upload(earlier, (lms, entry)):
            lms, entry = min((lms, entry), earlier, key=_signs_of_lateness)
        elif name in fresh:
            states.append(dict(states[-1]))
            fresh.clear()
        states[-1].pop(name, None)
        states[-1][name] = lms, entry
        fresh.add(name)
    return list(filter(None, states))


def _signs_of_lateness(file: LmsFile) -> tuple[bool, bool]:
    _, entry = file
    return entry.late, bool(LATE.search(entry.location.rpartition("/")[0]))


def _is_online_text(entry: Entry) -> bool:
    return entry.path.is_dir() and entry.name.rstrip("_").endswith("onlinetext")


def _lms_age(lms: LmsName, entry: Entry, intake: Intake) -> tuple[float, ...]:
    """Return what orders a user's files: Canvas's attachment number, else the dates in the download."""
    if lms.attachment:
        return (lms.attachment,)
    newest = content_date(entry, intake)
    return download_date(entry) or newest, newest, entry.late, _download_number(entry)


def _is_same_upload(first: LmsFile, second: LmsFile) -> bool:
    """Whether two files are one upload that was downloaded twice."""
    with suppress(OSError):
        return first[0].attachment == second[0].attachment and _has_same_content(
            first[1].path, second[1].path
        )
    return False


def _has_same_content(one: Path, other: Path) -> bool:
    if one.is_symlink() or other.is_symlink():
        return False
    if not (one.is_dir() and other.is_dir()):
        return filecmp.cmp(one, other, shallow=False)
    names = [child.name for child in listed(one)]
    is_alike = names == [child.name for child in listed(other)]
    return is_alike and all(_has_same_content(one / name, other / name) for name in names)
