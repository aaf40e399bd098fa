"""One submission, from what was delivered to a tree that is ready to build."""

from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake import repairs
from pdgrade._grader.intake.archives import BadArchive, readable_name
from pdgrade._grader.intake.discovery import Upload
from pdgrade._grader.intake.layout import missing_documents, project_root
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.intake.unpacking import open_archives, read_parts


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
    try:
        return UploadFiles(read_parts(parts, intake))
    except BadArchive as error:
        return UploadFiles(refusal=Prepared(verdict="bad_archive", message=str(error)))
    except OSError as error:
        message = f"cannot read {readable_name(str(error.filename))}: {error.strerror}"
        return UploadFiles(refusal=Prepared(verdict="grader_error", message=message))


class RawSubmission:
    """An upload's files and its overlay. Given `files`, the upload's own paths need not exist."""

    def __init__(self, upload: Upload, assignment: Assignment, files: UploadFiles | None = None) -> None:
        self.upload, self.assignment = upload, assignment
        files = files or read_files(upload.parts, assignment.intake)
        overlay = read_files(_overlay_of(upload, assignment.intake.overlay), assignment.intake)
        self.tree, self.overlay, self.refusal = files.tree, overlay.tree, files.refusal or overlay.refusal

    def fingerprint(self) -> str:
        """Changes with anything that prepare() depends on, and is much quicker."""
        settings = self.assignment.model_dump(include={"intake", "build"})
        parts: list[object] = [settings, code_digest("intake/*.py"), list(self.upload.parts), self.refusal]
        for tree in (self.tree, self.overlay):
            parts.append(sorted(tree.folders))
            parts += [part for path, file in sorted(tree.files.items()) for part in (path, *file)]
        return digest(*parts)

    def prepare(self) -> tuple[Prepared, bytes]:
        """Also returns the packed tree. Call it once."""
        if self.refusal:
            return self.refusal, b""
        if not (self.tree.files or self.overlay.files):
            return Prepared(verdict="missing", message="nothing was handed in"), b""
        assignment = self.assignment
        notes: list[Finding] = []
        try:
            tree = open_archives(self.tree, self.upload, assignment.intake, notes)
            tree = project_root(tree, assignment, notes)
            notes += missing_documents(tree, assignment) + repairs.remove_binaries(tree, assignment)
            notes += repairs.apply_overlay(tree, self.overlay)
            build_folder = repairs.repair_makefile(tree, assignment, notes)
            notes += repairs.restore_folders(tree, assignment)
            packed = tree.pack()
        except BadArchive as error:
            return Prepared(verdict="bad_archive", message=str(error), notes=notes), b""
        key = digest(packed, build_folder)
        return Prepared(key, build_folder, notes=notes, program_key=key), packed


def _overlay_of(upload: Upload, overlays: Path | None) -> dict[str, Path]:
    """Looked up among the folders there, since an id is a student's text and not a path."""
    folders = sorted(overlays.iterdir()) if overlays else []
    own = [path for path in folders if path.is_dir() and readable_name(path.name) == upload.id]
    return {"": own[0]} if own else {}
