"""One submission, from what was uploaded to a tree that is ready to build."""

import io
import posixpath
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.choices import BadSetting, Choices
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.project import repairs
from pdgrade._grader.intake.project.binaries import remove_binaries, shareable_binaries
from pdgrade._grader.intake.project.documents import (
    Content,
    add_documents,
    content_of,
    find_documents,
    shareable_documents,
    without_documents,
)
from pdgrade._grader.intake.project.layout import find_project
from pdgrade._grader.intake.project.recipes import Recipe, find_recipe
from pdgrade._grader.intake.source_tree import BadArchive, PastLimit, Tree
from pdgrade._grader.intake.unpacking.archives import is_archive, members, readable_name
from pdgrade._grader.intake.unpacking.decompressors import Unreadable
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.unpacking.nesting import Skips, Unpacker, read_parts
from pdgrade._grader.intake.unpacking.through_libarchive import libarchive_version
from pdgrade._grader.intake.uploads.upload import Found, named_student


@dataclass(frozen=True)
class Prepared:
    """What intake made of an upload: a source tree, or the failure that holds for every case."""

    tree_key: str = ""
    code_key: str = ""  # of all in the tree that can affect the program, which most documents cannot
    build_folder: str = "."
    report: str = ""  # the path of the student's report in the tree
    notes: list[Note] = field(default_factory=list)
    failure: Note | None = None
    shareable: list[str] = field(default_factory=list)  # the digests of the files that may be the course's
    course_files: list[str] = field(default_factory=list)  # those of them that were taken to be
    work_key: str = ""  # of its code and its report


class Unpacked(NamedTuple):
    prepared: Prepared
    packed: bytes = b""  # the source tree
    archives: Sequence[bytes] = ()  # those that its files came from, the outermost first


@dataclass(frozen=True)
class UploadFiles:
    """An upload's files in memory, with no archive opened."""

    tree: Tree = field(default_factory=Tree)
    notes: list[Note] = field(default_factory=list)
    prepared: Prepared | None = None  # all that is known, if the files cannot be had


def read_files(paths: dict[str, Path], intake: Intake, skips: Skips = lambda _: False) -> UploadFiles:
    """Read an upload's parts from disk. The originals are only ever read."""
    notes: list[Note] = []
    try:
        return UploadFiles(read_parts(paths, intake, notes, skips), notes)
    except PastLimit as error:
        failure = note("bad-archive", cause=str(error), limit=error.limit, value=error.value)
    except BadArchive as error:
        failure = note("bad-archive", cause=str(error))
    except OSError as error:
        failure = note("fault", cause=f"cannot read {readable_name(str(error.filename))}: {error.strerror}")
    return UploadFiles(prepared=Prepared(failure=failure))


def upload_content(files: UploadFiles, intake: Intake) -> Content:
    """Say what an upload holds. One that cannot be read may hold the work."""
    try:
        return "work" if files.prepared else content_of(_unpacked(files, intake))
    except BadArchive:
        return "work"


def upload_date(files: UploadFiles, intake: Intake) -> float:
    """Return the date of the newest file in an upload's archives, or 0 if it has none."""
    dates = [0.0]
    for name, file in files.tree.files.items():
        if "/" not in name and is_archive(name, file.data):
            with suppress(BadArchive):
                dates += [
                    member.date for member in members(name, io.BytesIO(file.data), Allowance.of(intake))
                ]
    return max(dates)


def _unpacked(files: UploadFiles, intake: Intake) -> Tree:
    return Unpacker(intake, Choices("", {}, in_order=False), []).unpack(files.tree)


def intake_key(intake: Intake) -> str:
    """Hash what the reading of any upload depends on."""
    settings = intake.model_dump(exclude={"roster", "overlay"})
    return digest(code_digest("intake/**/*.py", "common/text.py"), libarchive_version(), settings)


class Preparation:
    """Intake as it applies to one student's upload: with their table and their overlay."""

    def __init__(
        self,
        assignment: Assignment,
        student: StudentId,
        parts: dict[str, str],
        course_files: Sequence[str] = (),
    ) -> None:
        self._assignment = assignment.for_student(student)
        self._choices = replace(_choices(assignment, student, parts), course_files=list(course_files))
        self._overlay = read_files(_overlay_of(student, assignment.intake.overlay), assignment.intake)

    def fingerprint(self) -> str:
        """Hash everything that prepare() depends on besides its arguments."""
        assignment = self._assignment
        overlay = self._overlay.tree
        return digest(
            intake_key(assignment.intake),
            assignment.build.model_dump(include={"command", "folder", "program"}),
            assignment.run.command,
            asdict(self._choices),
            list(self._choices.parts),
            self._overlay.prepared,
            sorted(overlay.folders),
            *(part for path, file in sorted(overlay.files.items()) for part in (path, *file)),
        )

    def prepare(self, files: UploadFiles, documents: Sequence[UploadFiles] = ()) -> Unpacked:
        """Unpack and repair an upload. `documents` are further uploads that hold no program, oldest first."""
        known = files.prepared or self._overlay.prepared
        if known:
            return Unpacked(_under_todays_limits(known, self._assignment.intake))
        notes = list(files.notes)
        try:
            if files.tree.files or self._overlay.tree.files:
                return self._prepare(files.tree, documents, notes)
            failure = note("missing")
        except (Unreadable, BadSetting) as error:
            failure = note("fault", cause=str(error))
        except BadArchive as error:
            failure = note("bad-archive", cause=str(error))
        return Unpacked(Prepared(notes=notes, failure=failure))

    def _prepare(self, tree: Tree, documents: Sequence[UploadFiles], notes: list[Note]) -> Unpacked:
        assignment = self._assignment
        unpacker = Unpacker(assignment.intake, self._choices, notes)
        project = find_project(unpacker.unpack(tree), assignment, self._choices, notes)
        for files in documents:
            add_documents(project, _unpacked(files, assignment.intake))
        shareable = sorted({*shareable_documents(project, assignment), *shareable_binaries(project.tree)})
        report = find_documents(project, assignment, self._choices, notes)
        notes += repairs.apply_overlay(project, self._overlay.tree, assignment)
        notes += remove_binaries(project, assignment, self._overlay.tree.files, self._choices.course_files)
        folder = repairs.repair_build_file(project, assignment, notes)
        notes += repairs.restore_folders(project.tree, assignment)
        if self._choices.build_folder in (".", *project.tree.all_folders()):
            folder = str(self._choices.build_folder)
        packed = project.tree.pack()
        code_key = _code_key(project.tree, folder, assignment)
        report_file = project.tree.files.get(report)
        prepared = Prepared(
            digest(packed, folder),
            code_key,
            folder,
            report,
            notes,
            shareable=shareable,
            course_files=list(self._choices.course_files),
            work_key=digest(code_key, report_file and report_file.key),
        )
        return Unpacked(prepared, packed, unpacker.used)


def _under_todays_limits(known: Prepared, intake: Intake) -> Prepared:
    """An upload that was too large to keep is owed once that limit is raised."""
    refusal = known.failure.data if known.failure and known.failure.kind == "bad-archive" else {}
    if "limit" in refusal and getattr(intake, refusal["limit"]) > refusal["value"]:
        return Prepared(failure=note("unread", limit=refusal["limit"]))
    return known


def prepare_alone(found: Found, assignment: Assignment, skips: Skips = lambda _: False) -> Unpacked:
    """Prepare an upload that is no part of a class, so that no table or overlay applies."""
    student, _ = named_student(found.upload, assignment.intake)
    preparation = Preparation(assignment.for_anybody(), student, found.upload.parts)
    return preparation.prepare(read_files(found.paths, assignment.intake, skips))


def _code_key(tree: Tree, folder: str, assignment: Assignment) -> str:
    """Hash a tree without its documents, but with the build command that one of them may give."""
    code = without_documents(tree, assignment).pack()
    recipe = find_recipe(tree, folder, assignment.build, assignment.run.is_through_make)
    if recipe is None or recipe == Recipe(folder, assignment.build.command):
        return digest(code, folder)
    return digest(code, folder, asdict(recipe))


def _choices(assignment: Assignment, student: StudentId, parts: dict[str, str]) -> Choices:
    own = assignment.settings_of(student)
    names = {name: on_disk for name, on_disk in parts.items() if name}
    from_lms = [parse_lms_name(assignment.intake, name) for name in names.values()]
    return Choices(
        str(student),
        names,
        in_order=bool(from_lms) and all(lms and lms.attachment for lms in from_lms),
        upload=own.upload,
        root=None if own.root is None else posixpath.normpath(own.root),
        report=own.report and posixpath.normpath(own.report),
        build_folder=posixpath.normpath(own.build.folder) if "folder" in own.build.model_fields_set else None,
    )


def _overlay_of(student: StudentId, overlays: Path | None) -> dict[str, Path]:
    """Return the student's overlay as parts. It is looked up in a listing, since an id is not a safe path."""
    for path in sorted(overlays.iterdir()) if overlays else ():
        if student in ids_among([readable_name(path.name)]) and path.is_dir():
            return {"": path}
    return {}
