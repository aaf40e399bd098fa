"""One submission, from what was delivered to a tree that is ready to build."""

from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.common.verdicts import Verdict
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


class RawSubmission:
    """A upload read into memory, with its overlay. The originals are only ever read."""

    def __init__(self, upload: Upload, assignment: Assignment) -> None:
        self.upload, self.assignment = upload, assignment
        self.tree, self.overlay, self.refusal = Tree(), Tree(), None
        try:
            self.tree = read_parts(upload.parts, assignment.intake)
            self.overlay = read_parts(_overlay_of(upload, assignment.intake.overlay), assignment.intake)
        except BadArchive as error:
            self.refusal = Prepared(verdict="bad_archive", message=str(error))
        except OSError as error:
            message = f"cannot read {readable_name(str(error.filename))}: {error.strerror}"
            self.refusal = Prepared(verdict="grader_error", message=message)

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
        return Prepared(digest(packed, build_folder), build_folder, notes=notes), packed


def _overlay_of(upload: Upload, overlays: Path | None) -> dict[str, Path]:
    """Looked up among the folders there, since an id is a student's text and not a path."""
    folders = sorted(overlays.iterdir()) if overlays else []
    own = [path for path in folders if path.is_dir() and readable_name(path.name) == upload.id]
    return {"": own[0]} if own else {}
