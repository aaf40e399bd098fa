"""One submission, from what was uploaded to a tree that is ready to build."""

import posixpath
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.choices import BadSetting, Choices
from pdgrade._grader.intake.file_names import parse_lms_name
from pdgrade._grader.intake.project import repairs
from pdgrade._grader.intake.project.binaries import remove_binaries
from pdgrade._grader.intake.project.documents import find_documents, without_documents
from pdgrade._grader.intake.project.layout import find_project
from pdgrade._grader.intake.source_tree import BadArchive, Tree
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.unpacking.decompressors import MissingLibrary, optional_module
from pdgrade._grader.intake.unpacking.nesting import Unpacker, read_parts
from pdgrade._grader.intake.uploads.discovery import Upload


@dataclass(frozen=True)
class Prepared:
    """Either a tree's key and the folder to build in, or the verdict for every case."""

    key: str = ""
    build_folder: str = "."
    verdict: Verdict | None = None
    message: str = ""
    notes: list[Finding] = field(default_factory=list)
    program_key: str = ""  # of the tree without its documents, which cannot affect a build or a run
    report: str = ""  # the path of the student's report in the tree


@dataclass(frozen=True)
class UploadFiles:
    """An upload's files in memory, with no archive opened. The store keeps a copy of them."""

    tree: Tree = field(default_factory=Tree)
    notes: list[Finding] = field(default_factory=list)
    refusal: Prepared | None = None


def read_files(parts: dict[str, Path], intake: Intake) -> UploadFiles:
    """Read an upload's parts from disk. The originals are only ever read."""
    notes: list[Finding] = []
    try:
        return UploadFiles(read_parts(parts, intake, notes), notes)
    except BadArchive as error:
        return UploadFiles(refusal=Prepared(verdict="bad_archive", message=str(error)))
    except OSError as error:
        message = f"cannot read {readable_name(str(error.filename))}: {error.strerror}"
        return UploadFiles(refusal=Prepared(verdict="grader_error", message=message))


class RawSubmission:
    """An upload's files and its overlay. Given `files`, the upload's own paths need not exist."""

    def __init__(self, upload: Upload, assignment: Assignment, files: UploadFiles | None = None) -> None:
        self.upload, self.assignment, self.choices = upload, assignment, _choices(upload, assignment)
        files = files or read_files(upload.parts, assignment.intake)
        overlay = read_files(_overlay_of(upload, assignment.intake.overlay), assignment.intake)
        self.tree, self.overlay, self.refusal = files.tree, overlay.tree, files.refusal or overlay.refusal
        self.notes = files.notes

    def fingerprint(self) -> str:
        """Hash everything that prepare() depends on, which is much quicker than calling it."""
        intake = self.assignment.intake.model_dump(exclude={"roster", "overlay"})
        build = self.assignment.build.model_dump(include={"command", "folder", "program"})
        parts: list[object] = [
            code_digest("intake/**/*.py", "common/text.py"),
            not optional_module("libarchive"),
        ]
        parts += [intake, build, self.assignment.run.command, asdict(self.choices), list(self.choices.parts)]
        parts += [self.refusal, self.notes]
        for tree in (self.tree, self.overlay):
            parts.append(sorted(tree.folders))
            parts += [part for path, file in sorted(tree.files.items()) for part in (path, *file)]
        return digest(*parts)

    def prepare(self) -> tuple[Prepared, bytes]:
        """Unpack and repair the submission, and return its findings and its packed source tree."""
        if self.refusal:
            return self.refusal, b""
        notes = list(self.notes)
        if not (self.tree.files or self.overlay.files):
            return Prepared(verdict="missing", message="nothing was handed in", notes=notes), b""
        try:
            return self._prepare(notes)
        except (MissingLibrary, BadSetting) as error:
            return Prepared(verdict="grader_error", message=str(error), notes=notes), b""
        except BadArchive as error:
            return Prepared(verdict="bad_archive", message=str(error), notes=notes), b""

    def _prepare(self, notes: list[Finding]) -> tuple[Prepared, bytes]:
        assignment, choices = self.assignment, self.choices
        unpacked = Unpacker(assignment.intake, choices, notes).unpack(self.tree)
        project = find_project(unpacked, assignment, choices, notes)
        report = find_documents(project, assignment, choices, notes)
        notes += repairs.apply_overlay(project, self.overlay, assignment)
        notes += remove_binaries(project, assignment, self.overlay.files)
        folder = repairs.repair_build_file(project, assignment, notes)
        notes += repairs.restore_folders(project.tree, assignment)
        if choices.build_folder in (".", *project.tree.all_folders()):
            folder = str(choices.build_folder)
        packed, code = project.tree.pack(), without_documents(project.tree, assignment).pack()
        keys = digest(packed, folder), digest(code, folder)
        return Prepared(keys[0], folder, notes=notes, program_key=keys[1], report=report), packed


def _choices(upload: Upload, assignment: Assignment) -> Choices:
    student = (upload.group or upload.id).casefold()
    own = assignment.settings_of(student)
    names = {name: readable_name(path.name) for name, path in upload.parts.items() if name}
    from_lms = [parse_lms_name(assignment.intake, name) for name in names.values()]
    return Choices(
        student,
        names,
        in_order=bool(from_lms) and all(lms and lms.attachment for lms in from_lms),
        upload=own.upload,
        root=None if own.root is None else posixpath.normpath(own.root),
        report=own.report and posixpath.normpath(own.report),
        build_folder=posixpath.normpath(own.build.folder) if "folder" in own.build.model_fields_set else None,
    )


def _overlay_of(upload: Upload, overlays: Path | None) -> dict[str, Path]:
    """Return the student's overlay as parts. It is looked up in a listing, since an id is not a safe path."""
    folders, wanted = sorted(overlays.iterdir()) if overlays else [], id_key(upload.group or upload.id)
    own = [path for path in folders if path.is_dir() and id_key(readable_name(path.name)) == wanted]
    return {"": own[0]} if own else {}
