"""A class's submissions, taken in as the entries to grade and their programs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES
from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import read_text
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.discovery import Upload, find_uploads
from pdgrade._grader.intake.roster import read_roster
from pdgrade._grader.intake.roster_matching import identify
from pdgrade._grader.intake.submission import Prepared, RawSubmission
from pdgrade._grader.pipeline.jobs import reference_program, submission_program
from pdgrade._grader.running.jobs import Program, SubmissionProgram
from pdgrade._grader.store.models import Submission
from pdgrade._grader.store.queries import Store


@dataclass
class Collection:
    assignment: Assignment
    scratch: Path
    submissions: list[Submission] = field(default_factory=list)
    programs: dict[str, Program] = field(default_factory=dict)  # by entry
    notices: list[str] = field(default_factory=list)
    _uploads: dict[str, Upload] = field(default_factory=dict)

    def collect(self, submissions: Path, out: Path, store: Store, advance: Callable[[int], None]) -> None:
        assignment, intake = self.assignment, self.assignment.intake
        roster = read_roster(read_text(intake.roster, MAX_SHEET_BYTES)) if intake.roster else None
        if assignment.reference.enabled:
            self.programs[REFERENCE] = reference = reference_program(assignment)
            self.submissions.append(Submission(REFERENCE, build_key=reference.key))
        skip = [path.resolve() for path in (out, intake.overlay, intake.roster) if path]
        found, ignored = find_uploads(submissions, intake, self.scratch, skip)
        if not found and not roster:
            self.notices.append(f"{submissions} holds no submissions.")
        if ignored:
            self.notices.append(f"These files belong to no submission: {', '.join(map(shown, ignored[:20]))}")
        uploads = identify(found, roster, assignment)
        self._check_overlays(uploads)
        new: dict[str, Prepared] = {}
        for upload in uploads:
            self._add(upload, self._prepare(upload, store, new))
            advance(len(uploads))
        store.add_intakes(new)

    def ready(self, entry: str) -> Program:
        """The entry's program, with its tree on disk. An unchanged submission is unpacked only now."""
        program = self.programs[entry]
        if (
            isinstance(program, SubmissionProgram)
            and isinstance(program.tree, Path)
            and not program.tree.exists()
        ):
            prepared, packed = RawSubmission(self._uploads[entry], self.assignment).prepare()
            if self._tree_path(prepared) != program.tree:
                raise SetupError(
                    f"the submission {shown(entry)} changed during grading; run the command again"
                )
            program.tree.write_bytes(packed)
        return program

    def _prepare(self, upload: Upload, store: Store, new: dict[str, Prepared]) -> Prepared:
        raw = RawSubmission(upload, self.assignment)
        fingerprint = raw.fingerprint()
        if known := new.get(fingerprint) or store.intake(fingerprint):
            return known
        new[fingerprint], packed = raw.prepare()
        self._tree_path(new[fingerprint]).write_bytes(packed)
        return new[fingerprint]

    def _tree_path(self, prepared: Prepared) -> Path:
        return self.scratch / f"tree-{prepared.key}"

    def _add(self, upload: Upload, prepared: Prepared) -> None:
        build_key = ""
        if not prepared.verdict:
            program = submission_program(self.assignment, prepared, self._tree_path(prepared))
            self.programs[upload.id], self._uploads[upload.id], build_key = (
                program,
                upload,
                program.key,
            )
        who = (upload.id, upload.name, upload.lms_id, upload.source, upload.late)
        self.submissions.append(
            Submission(*who, build_key, prepared.verdict, prepared.message, upload.notes + prepared.notes)
        )

    def _check_overlays(self, uploads: Sequence[Upload]) -> None:
        if (folder := self.assignment.intake.overlay) is None:
            return
        if not folder.is_dir():
            raise InputError(f"{folder}, named as intake.overlay, is not a folder")
        ids = {upload.id for upload in uploads}
        if unused := sorted(path.name for path in folder.iterdir() if path.name not in ids):
            self.notices.append(f"These overlays match no submission's id: {', '.join(map(shown, unused))}")
