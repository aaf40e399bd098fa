"""Finding the hand-ins in a class's folder. Who they belong to is settled afterwards."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.schema import Intake
from pdgrade._grader.intake.archives import SUFFIX, is_archive, readable_name
from pdgrade._grader.intake.class_downloads import class_entries, listed
from pdgrade._grader.intake.file_names import HEADER, SOURCE, LmsName, first_name, parse_lms_name, pattern_id

_MOST_MAKEFILE_BYTES = 2**20


@dataclass
class Delivery:
    """One hand-in as it lies on disk: a folder, an archive, or loose files."""

    id: str
    parts: dict[str, Path]  # oldest first, by the name that the student gave; a folder's is empty
    name: str = ""
    lms_id: str = ""
    late: bool = False
    notes: list[Finding] = field(default_factory=list)

    @property
    def source(self) -> str:
        return ", ".join(readable_name(path.name) for path in self.parts.values())


def single_delivery(path: Path, intake: Intake) -> Delivery:
    """A loose source file brings its student's other files, and the Makefile and headers beside it."""
    if not path.exists():
        raise InputError(f"{path}: no such hand-in")
    name = readable_name(path.name if path.name not in ("", "..") else path.resolve().name)
    if path.is_dir():
        delivery = Delivery(pattern_id(intake, name) or name, {"": path})
    elif SOURCE.search(name):
        owner = _loose_id(intake, name)
        beside = {readable_name(other.name): other for other in listed(path.parent) if other.is_file()}
        own = [
            n for n in beside if _loose_id(intake, n) == owner or n.lower() == "makefile" or HEADER.search(n)
        ]
        delivery = Delivery(owner, {other: beside[other] for other in own if not SUFFIX.search(other)})
    else:
        delivery = Delivery(pattern_id(intake, name) or SUFFIX.sub("", name) or name, {name: path})
    return _note_name(delivery, intake)


def find_deliveries(
    submissions: Path, intake: Intake, scratch: Path, skip: Collection[Path]
) -> tuple[list[Delivery], list[str]]:
    """The hand-ins, and the names of files that belong to none."""
    deliveries: list[Delivery] = []
    uploads: dict[tuple[str, str], list[tuple[LmsName, Path]]] = defaultdict(list)
    loose: dict[str, dict[str, Path]] = defaultdict(dict)
    ignored: list[str] = []
    for path in class_entries(submissions, intake, scratch, skip, ignored):
        name = readable_name(path.name)
        if not (path.is_dir() or path.is_file()):
            ignored.append(name)
        elif lms := parse_lms_name(intake, name):
            uploads[lms.user, lms.name].append((lms, path))
        elif path.is_dir() or _looks_like_archive(name, path):
            deliveries.append(single_delivery(path, intake))
        else:
            loose[_loose_id(intake, name)][name] = path
    deliveries += [_from_uploads(files, intake) for files in uploads.values()]
    for student_id, parts in loose.items():
        owners = [delivery for delivery in deliveries if delivery.id == student_id]
        has_source = any(map(SOURCE.search, parts))
        if len(owners) == 1 and not has_source:
            owners[0].parts.update(parts)
        elif has_source or any(pattern_id(intake, name) for name in parts):
            deliveries.append(_note_name(Delivery(student_id, parts), intake))
        else:
            ignored += parts
    return deliveries, ignored


def _loose_id(intake: Intake, name: str) -> str:
    return pattern_id(intake, name) or re.split(r"[_.]", re.sub(r"(?i)^makefile[_.]", "", name))[0]


def _looks_like_archive(name: str, path: Path) -> bool:
    """One that cannot be read is taken for one, and so gets its grader error."""
    try:
        with path.open("rb") as file:
            return bool(SUFFIX.search(name)) or is_archive(name, file.read(512))
    except OSError:
        return True


def _from_uploads(uploads: list[tuple[LmsName, Path]], intake: Intake) -> Delivery:
    """Of a file that was uploaded or downloaded again, the latest counts."""
    makefiles = [path for lms, path in uploads if "makefile" in lms.original.lower() and path.is_file()]
    recipes = b"".join(path.read_bytes() for path in makefiles if path.stat().st_size < _MOST_MAKEFILE_BYTES)
    who = uploads[0][0]
    delivery, late = Delivery(who.user, {}, who.name, who.user), {}
    for lms, path in sorted(uploads, key=lambda upload: upload[0].attachment):
        if path.is_dir() and path.name.rstrip("_").endswith("onlinetext"):
            continue
        # A name that the Makefile uses, such as fm-1.cpp, is the student's own and not Canvas's doing.
        name = (
            first_name(lms.original)
            if lms.attachment and lms.original.encode() not in recipes
            else lms.original
        )
        if earlier := delivery.parts.pop(name, None):
            what = (
                "an earlier download"
                if earlier.name == path.name
                else f"the earlier {readable_name(earlier.name)}"
            )
            delivery.notes.append(Finding("resubmitted", f"{readable_name(path.name)} replaces {what}"))
        delivery.parts[name], late[name] = path, lms.late
    delivery.late = any(late.values())
    delivery.id = next(filter(None, (pattern_id(intake, name) for name in _given_names(delivery))), who.user)
    return _note_name(delivery, intake)


def _given_names(delivery: Delivery) -> list[str]:
    """The names of the files that the student sent. A folder that is the project itself has none."""
    try:
        children = listed(delivery.parts[""]) if "" in delivery.parts else []
    except OSError:
        children = []
    names = [readable_name(child.name) for child in children]
    is_packed = any(map(SUFFIX.search, names)) and not any(
        name.lower() in ("src", "makefile") for name in names
    )
    return [*filter(None, delivery.parts), *(names if is_packed or delivery.lms_id else [])]


def _note_name(delivery: Delivery, intake: Intake) -> Delivery:
    """What must be well named is the archive, or else the source."""
    names = _given_names(delivery)
    names = list(filter(SUFFIX.search, names)) or list(filter(SOURCE.search, names)) or names
    if intake.name_pattern and names and not any(pattern_id(intake, name) for name in names):
        message = f"{shown(', '.join(names))} is not named as the assignment asks"
        delivery.notes.append(Finding("name", message))
    return delivery
