"""The folders of submissions that a class came from, and which of a student's uploads counts."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.findings import Finding, listing, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import read_files
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.uploads.discovery import Upload, find_uploads
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.uploads.roster_matching import identify
from pdgrade._grader.intake.wording import overrule
from pdgrade._grader.store.models import StoredFolder, StoredUpload
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.watched import watch

_DOCUMENT = re.compile(r"\.(pdf|docx?|odt|pptx?|md|txt|html)$", re.IGNORECASE)


@dataclass(frozen=True)
class OwnedUpload:
    """An upload whose student is known, with where it came from."""

    upload: Upload
    stored: StoredUpload
    folder: StoredFolder
    documents: tuple[StoredUpload, ...] = ()  # later uploads of the student's that hold no code

    @property
    def paths(self) -> list[str]:
        """The paths of its parts, from its folder's name on. The TA can choose it by any of them."""
        return [f"{Path(self.folder.place.absolute).name}/{location}" for location in self.upload.locations]


def read_folder(
    store: Store, path: Path, assignment: Assignment, scratch: Path, notices: list[str]
) -> tuple[StoredFolder | None, StoredFolder | None]:
    """Copy a folder's uploads into the store. Return the folder as it was when last graded, and as it is.

    A folder without submissions is not returned, since it is more likely a slip than a class that has left.
    """
    intake, known = assignment.intake, store.sources.folders()
    before = next(
        (f for f in known if path.resolve() in [p.resolve() for p in f.place.places(store.folder)]), None
    )
    place = watch("submissions", path.resolve(), store.folder, before.place if before else None)
    skip = [other.resolve() for other in (store.folder, intake.overlay, intake.roster) if other]
    found, ignored = find_uploads(path, intake, scratch, skip)
    if ignored:
        notices.append(f"These files belong to no submission: {listing(ignored)}")
    if not found:
        notices.append(f"{path} holds no submissions{', so the class stays as it was' if known else ''}.")
        return None, None
    # A copy of an old upload is no newer for having been copied.
    arrivals = {(id_key(s.upload.id), s.files_key): s.arrived for folder in known for s in folder.uploads}
    latest, uploads = max(arrivals.values(), default=0) + 1, []
    for upload in found:
        key = store.sources.add_upload(read_files(upload.parts, intake))
        parts = {name: Path(readable_name(str(part))) for name, part in upload.parts.items()}
        uploads.append(
            StoredUpload(replace(upload, parts=parts), key, arrivals.get((id_key(upload.id), key), latest))
        )
    return before, StoredFolder(place, uploads)


def owned_uploads(
    folder: StoredFolder, roster: Sequence[Student] | None, assignment: Assignment
) -> Iterator[OwnedUpload]:
    """Yield a folder's uploads under their students' ids. A group's upload comes once for each member."""
    by_parts = {tuple(stored.upload.parts.values()): stored for stored in folder.uploads}
    for upload in identify([stored.upload for stored in folder.uploads], roster, assignment):
        if upload.parts:
            yield OwnedUpload(upload, by_parts[tuple(upload.parts.values())], folder)


def choose_uploads(candidates: Sequence[OwnedUpload], assignment: Assignment) -> list[OwnedUpload]:
    """Return the upload that counts for each student, given those of all folders, the last graded last."""
    by_student, by_lms_id = defaultdict(list), dict[str, tuple[str, StoredFolder]]()
    for own in candidates:
        key, lms_id = id_key(own.upload.id), "" if own.upload.group else own.upload.lms_id
        first, folder = by_lms_id.setdefault(lms_id, (key, own.folder))
        by_student[first if lms_id and folder is not own.folder else key].append(own)
    return _regrouped([_latest(uploads, assignment) for uploads in by_student.values()])


def _latest(uploads: Sequence[OwnedUpload], assignment: Assignment) -> OwnedUpload:
    """Choose by the TA's word, else by the LMS's order, else by when the store first saw each."""
    wanted, by_lms = (
        assignment.settings_of(uploads[0].upload.id).upload,
        all(own.upload.order for own in uploads),
    )

    def priority(own: OwnedUpload) -> tuple[bool, float, int]:
        is_named = bool(wanted) and any(f"/{path}".endswith(f"/{wanted.strip('/')}") for path in own.paths)
        return is_named, own.upload.order if by_lms else 0, own.stored.arrived

    with_code = [own for own in uploads if not _holds_only_documents(own.upload)] or uploads
    chosen = max(reversed(with_code), key=priority)
    is_named, *age = priority(chosen)
    later = sorted((own for own in uploads if priority(own)[1:] > tuple(age)), key=priority)
    rivals = [own for own in with_code if own.stored.files_key != chosen.stored.files_key]
    notes, name = list(chosen.upload.notes), shown(chosen.paths[-1])
    if is_named and (unused := _later_work(chosen, [own for own in later if own in rivals])):
        notes.append(
            Finding("resubmitted", f"{name} counts by your upload setting, and not the later {shown(unused)}")
        )
    elif rivals and not is_named:
        other = max(rivals, key=priority).paths[-1]
        line = overrule(chosen.upload.id, "upload", other)
        notes.append(Finding("resubmitted", f"{name} replaces the earlier {shown(other)}; {line}"))
    documents = [own for own in later if own not in with_code]
    notes += [Finding("resubmitted", f"{shown(own.paths[-1])} was added to {name}") for own in documents]
    late = any(own.upload.late for own in (chosen, *documents))
    upload = replace(chosen.upload, notes=notes, late=late)
    return replace(chosen, upload=upload, documents=tuple(own.stored for own in documents))


def _holds_only_documents(upload: Upload) -> bool:
    names = upload.file_names
    return bool(names) and all(_DOCUMENT.search(name) and "make" not in name.lower() for name in names)


def _later_work(chosen: OwnedUpload, elsewhere: Sequence[OwnedUpload]) -> str:
    """Return the name of a student's upload that came after the chosen one, in any folder, if any."""
    own_id, arrived = id_key(chosen.upload.id), chosen.stored.arrived
    beside = [
        s.upload for s in chosen.folder.uploads if id_key(s.upload.id) == own_id and s.arrived > arrived
    ]
    names = [upload.locations[-1] for upload in beside] + [own.paths[-1] for own in elsewhere]
    return names[-1] if names else ""


def _regrouped(chosen: Sequence[OwnedUpload]) -> list[OwnedUpload]:
    """Give another leader to a group whose leader has since handed in other work."""
    members = defaultdict(list)
    for own in chosen:
        members[own.upload.group, own.stored.files_key].append(own.upload.id)

    def leader(own: OwnedUpload) -> str:
        ids = members[own.upload.group, own.stored.files_key]
        return own.upload.group if not own.upload.group or own.upload.group in ids else ids[0]

    return [replace(own, upload=replace(own.upload, group=leader(own))) for own in chosen]


def without_vanished(
    folders: Sequence[StoredFolder], chosen: Sequence[OwnedUpload], results: Path
) -> list[StoredFolder]:
    """Forget the uploads that do not count, in folders that are gone: such a folder was moved or replaced."""
    counting = {id(stored) for own in chosen for stored in (own.stored, *own.documents)}
    kept = (
        folder
        if folder.place.find(results)
        else replace(folder, uploads=[s for s in folder.uploads if id(s) in counting])
        for folder in folders
    )
    return [folder for folder in kept if folder.uploads]
