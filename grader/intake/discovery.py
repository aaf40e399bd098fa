"""Finding the hand-ins in a class's folder. Who they belong to is settled afterwards."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from grader.assignment import Intake
from grader.errors import InputError
from grader.findings import Finding, shown
from grader.intake.archives import SUFFIX, is_archive, readable_name
from grader.intake.bundles import extract_bundle, is_lms_download
from grader.intake.lms import LmsName, first_name, parse_lms_name
from grader.intake.tree import JUNK

SOURCE = re.compile(r"\.(c|cc|cpp|cxx|c\+\+)$", re.IGNORECASE)


@dataclass
class Delivery:
    """One hand-in as it lies on disk: a folder, an archive, or loose files."""

    id: str
    parts: dict[str, Path]  # by the name that the student gave; a folder's is empty
    name: str = ""
    lms_id: str = ""
    late: bool = False
    notes: list[Finding] = field(default_factory=list)

    @property
    def source(self) -> str:
        return ", ".join(readable_name(path.name) for path in self.parts.values())


def pattern_id(intake: Intake, name: str) -> str:
    found = re.match(intake.name_pattern, name, re.IGNORECASE) if intake.name_pattern else None
    return found["id"] or "" if found else ""


def looks_like_archive(name: str, path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(SUFFIX.search(name)) or is_archive(name, file.read(512))


def single_delivery(path: Path, intake: Intake) -> Delivery:
    if not path.exists():
        raise InputError(f"{path}: no such hand-in")
    name = readable_name(path.name if path.name not in ("", "..") else path.resolve().name)
    is_folder = path.is_dir()
    stem = name if is_folder else SUFFIX.sub("", name) or name
    delivery = Delivery(pattern_id(intake, name) or stem, {"" if is_folder else name: path})
    if not is_folder:
        _note_name(delivery, intake)
    return delivery


def find_deliveries(
    submissions: Path, intake: Intake, scratch: Path, skip: Collection[Path]
) -> tuple[list[Delivery], list[str]]:
    """The hand-ins, and the names of files that belong to none."""
    deliveries: list[Delivery] = []
    uploads: dict[str, list[tuple[LmsName, Path]]] = defaultdict(list)
    loose: dict[str, dict[str, Path]] = defaultdict(dict)
    ignored = []
    for path in _class_entries(submissions, intake, scratch, skip):
        name = readable_name(path.name)
        if not (path.is_dir() or path.is_file()):
            ignored.append(name)
        elif lms := parse_lms_name(name):
            uploads[lms.user].append((lms, path))
        elif path.is_dir() or looks_like_archive(name, path):
            deliveries.append(single_delivery(path, intake))
        else:
            loose[pattern_id(intake, name) or re.split(r"[_.]", name)[0]][name] = path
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


def _class_entries(path: Path, intake: Intake, scratch: Path, skip: Collection[Path]) -> Iterator[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such folder or archive")
    folder = path if path.is_dir() else extract_bundle(path, scratch)
    if _is_course_tree(folder / "student", intake):
        folder /= "student"
    for entry in _listed(folder):
        if entry.resolve() in skip:
            continue
        if entry.is_symlink() and folder.is_relative_to(scratch):
            raise InputError(f"{path}: {shown(entry.name)} is a link, not a hand-in")
        if is_lms_download(entry):
            yield from _class_entries(entry, intake, scratch, skip)
        else:
            yield entry


def _listed(folder: Path) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if not (path.name.startswith(".") or JUNK.search(path.name))
    )


def _is_course_tree(folder: Path, intake: Intake) -> bool:
    """Whether this is the courses' student/<id>/, and not one hand-in of that name."""
    children = _listed(folder) if folder.is_dir() and not folder.is_symlink() else []
    own_names = {intake.root.casefold(), "src", "makefile"}
    is_hand_in = any(child.name.casefold() in own_names or SOURCE.search(child.name) for child in children)
    return any(child.is_dir() for child in children) and not is_hand_in


def _from_uploads(uploads: list[tuple[LmsName, Path]], intake: Intake) -> Delivery:
    """Of a file that was uploaded again, and of several archives, Canvas's latest counts."""
    kept: dict[str, tuple[LmsName, Path]] = {}
    notes = []
    for lms, path in sorted(uploads, key=lambda upload: upload[0].attachment):
        if path.is_dir() and path.name.rstrip("_").endswith("onlinetext"):
            continue
        slot = lms.original
        if lms.attachment:
            slot = "/archive" if looks_like_archive(slot, path) else first_name(slot).casefold()
        if slot in kept:
            message = f"{shown(path.name)} replaces the earlier {shown(kept[slot][1].name)}"
            notes.append(Finding("resubmitted", message))
        kept[slot] = lms, path
    parts = {
        first_name(lms.original) if lms.attachment else lms.original: path for lms, path in kept.values()
    }
    names = [*parts, *(readable_name(child.name) for child in (_listed(parts[""]) if "" in parts else []))]
    who = uploads[0][0]
    student_id = next(filter(None, (pattern_id(intake, name) for name in names)), who.user)
    late = any(lms.late for lms, _ in kept.values())
    return _note_name(Delivery(student_id, parts, who.name, who.user, late, notes), intake, names)


def _note_name(delivery: Delivery, intake: Intake, names: Collection[str] = ()) -> Delivery:
    names = [name for name in names or delivery.parts if name]
    if intake.name_pattern and names and not any(pattern_id(intake, name) for name in names):
        delivery.notes.append(
            Finding("name", f"{shown(', '.join(names))} is not named as the assignment asks")
        )
    return delivery
