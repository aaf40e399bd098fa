"""Collecting the class: the folder being graded, with all that earlier gradings brought."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.csv_files import load_sheet_text
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import Prepared, RawSubmission, UploadFiles
from pdgrade._grader.intake.uploads.discovery import Upload
from pdgrade._grader.intake.uploads.roster import read_roster
from pdgrade._grader.intake.uploads.roster_matching import identify
from pdgrade._grader.pipeline.folders import (
    OwnedUpload,
    choose_uploads,
    owned_uploads,
    read_folder,
    without_vanished,
)
from pdgrade._grader.pipeline.jobs import old_reference_keys, reference_program
from pdgrade._grader.running.building.build import may_build_now
from pdgrade._grader.running.jobs import Program, SubmissionProgram
from pdgrade._grader.store import keys
from pdgrade._grader.store.models import StoredFolder, Submission
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.version_1 import old_build_key


class Collection:
    """The class that a grading is about to make the stored one. Collecting changes no grade."""

    def __init__(self, assignment: Assignment, home: Path, store: Store, scratch: Path) -> None:
        """`home` is the folder of the assignment file."""
        self._assignment, self._home, self._store, self._scratch = assignment, home, store, scratch
        roster = assignment.intake.roster
        self._roster = read_roster(load_sheet_text(roster)) if roster else None
        stored = store.grading().submissions if store.has_class else ()
        self._before = {id_key(s.id): s for s in stored if s.is_student and s.verdict != "missing"}
        self._reference = reference_program(assignment) if assignment.reference.enabled else None
        self._check_overlay_folder()
        self.submissions: list[Submission] = []
        self.folders: list[StoredFolder] = []
        self.notices: list[str] = []

    def collect(
        self, path: Path, advance: Callable[[int], None], *, may_replace: bool, remove: Sequence[str]
    ) -> None:
        """Read a folder of submissions, and work out the whole class."""
        old, new = read_folder(self._store, path, self._assignment, self._scratch, self.notices)
        fileless = {key: s for key, s in self._before.items() if s.without_files}
        if new and self._is_source_of(new, fileless):
            new, fileless = replace(new, uploads=[replace(s, arrived=0) for s in new.uploads]), {}
        folders = self._without([f for f in self._store.sources.folders() if f != old], remove, new)
        folders += [new] if new else []
        candidates = [
            own for folder in folders for own in owned_uploads(folder, self._roster, self._assignment)
        ]
        chosen = choose_uploads(candidates, self._assignment)
        self.folders = without_vanished(folders, chosen, self._store.folder)
        students: dict[str, Submission] = {}
        # A group's leader comes first, since the others share what was made of the leader's upload.
        for own in sorted(chosen, key=lambda own: own.upload.group not in ("", own.upload.id)):
            students[id_key(own.upload.id)] = self._submission(own, students.get(id_key(own.upload.group)))
            advance(len(chosen))
        if new and not may_replace:
            self._refuse_to_replace_most(path, students, old, new)
        kept = self._still_fileless(
            [s for key, s in fileless.items() if key not in map(id_key, remove)], students
        )
        students |= {id_key(submission.id): submission for submission in kept}
        # Two uploads that share an id are graded as id~1 and id~2, and their student is not absent.
        present = {
            id_key(submission.id.rpartition("~")[0] or submission.id) for submission in students.values()
        }
        for absent in identify([], self._roster, self._assignment):
            if id_key(absent.id) not in present:
                students[id_key(absent.id)] = self._described(absent, self._prepare(absent, UploadFiles()))
        self.submissions = [*self._reference_submission(), *sorted(students.values(), key=lambda s: s.id)]
        self._notice_unused_overlays()

    def program(self, submission: Submission) -> Program:
        """Return what to build for a submission. Its tree is written to disk when it is first needed."""
        if self._reference and not submission.is_student:
            return self._reference
        if not (tree := self._scratch / f"tree-{submission.tree_key}").exists():
            tree.write_bytes(self._store.sources.packed_tree(submission.tree_key))
        return SubmissionProgram(submission.build_key, tree, submission.build_folder)

    def _reference_submission(self) -> list[Submission]:
        if not self._reference:
            return []
        key = self._reference.key
        for old in old_reference_keys(self._assignment, self._reference):
            self._adopt(old, key, key)
        return [Submission(REFERENCE, build_key=key, program_key=key)]

    def _submission(self, own: OwnedUpload, leader: Submission | None) -> Submission:
        upload = own.upload
        if leader:
            shared = [note for note in leader.notes if note not in upload.notes and note.code != "roster"]
            who = replace(
                leader, id=upload.id, name=upload.name, lms_id=upload.lms_id, enrolled=upload.enrolled
            )
            return replace(who, notes=upload.notes + shared)
        files = self._store.sources.upload(own.stored.files_key)
        for later in own.documents:
            files.tree.files.update(self._store.sources.upload(later.files_key).tree.files)
        prepared = self._prepare(upload, files)
        return replace(self._described(upload, prepared), folder=own.folder.place.relative)

    def _prepare(self, upload: Upload, files: UploadFiles) -> Prepared:
        raw = RawSubmission(upload, self._assignment.for_student(upload.id), files)
        if not (prepared := self._store.sources.prepared(fingerprint := raw.fingerprint())):
            prepared, packed = raw.prepare()
            self._store.sources.add_prepared(fingerprint, prepared, packed)
        return prepared

    def _described(self, upload: Upload, prepared: Prepared) -> Submission:
        submission = Submission(
            id=upload.id,
            name=upload.name,
            lms_id=upload.lms_id,
            source=upload.source,
            late=upload.late,
            verdict=prepared.verdict,
            message=prepared.message,
            notes=upload.notes + prepared.notes,
            group=upload.group,
            enrolled=upload.enrolled,
        )
        if prepared.verdict:
            return submission
        own = self._assignment.for_student(upload.id)
        program_key = keys.program_key(own, prepared.program_key, self._home)
        build_key = keys.build_key(own, program_key)
        self._adopt(old_build_key(own, prepared.key), build_key, program_key)
        return replace(
            submission,
            build_key=build_key,
            program_key=program_key,
            tree_key=prepared.key,
            build_folder=prepared.build_folder,
            report=prepared.report,
        )

    def _adopt(self, old_key: str, build_key: str, program_key: str) -> None:
        """Keep the build and runs that version 1 stored, unless today's build may mend a failure."""
        old = self._store.build(old_key) if old_key != build_key else None
        if old and not may_build_now(old):
            self._store.rename_program(old_key, build_key, program_key)

    def _is_source_of(self, folder: StoredFolder, fileless: dict[str, Submission]) -> bool:
        """Whether this is the folder that version 1 graded: it holds half of those submissions unchanged."""
        stored, unchanged = {submission.build_key for submission in fileless.values()} - {""}, 0
        for own in owned_uploads(folder, self._roster, self._assignment) if stored else ():
            prepared = self._prepare(own.upload, self._store.sources.upload(own.stored.files_key))
            settings = self._assignment.for_student(own.upload.id)
            today = keys.build_key(settings, keys.program_key(settings, prepared.program_key, self._home))
            unchanged += bool({old_build_key(settings, prepared.key), today} & stored)
        return unchanged > 0 and 2 * unchanged >= len(stored)

    def _still_fileless(
        self, fileless: Sequence[Submission], students: dict[str, Submission]
    ) -> list[Submission]:
        """Return the submissions of version 1 that no upload has replaced, as the store now has them."""
        sources = {submission.source for submission in students.values()}
        left = {s.id for s in fileless if id_key(s.id) not in students and s.source not in sources}
        if not left:
            return []
        self.notices.append(
            f"An earlier pdgrade stored the results of {listing(sorted(left))} without their files. "
            "Until you grade their folder again, new cases and settings cannot apply to them."
        )
        ids = {id_key(student.id) for student in self._roster or ()}
        stored = (s for s in self._store.grading().submissions if s.id in left)
        return [replace(s, enrolled=self._roster is None or id_key(s.id) in ids) for s in stored]

    def _without(
        self, folders: list[StoredFolder], ids: Sequence[str], new: StoredFolder | None
    ) -> list[StoredFolder]:
        """Return the earlier folders without these students' uploads."""
        for student in ids:
            if id_key(student) not in self._before:
                raise InputError(unknown("submission", student, [s.id for s in self._before.values()]))
        leaving, kept = set(map(id_key, ids)), []
        for folder in [*folders, *filter(None, [new])] if ids else ():
            theirs = [
                o
                for o in owned_uploads(folder, self._roster, self._assignment)
                if id_key(o.upload.id) in leaving
            ]
            if folder is not new:
                kept.append(
                    replace(
                        folder, uploads=[s for s in folder.uploads if s not in [o.stored for o in theirs]]
                    )
                )
            elif theirs:
                raise InputError(
                    f"{shown(theirs[0].paths[-1])} is still there; take it out of the folder first"
                )
        return kept if ids else folders

    def _refuse_to_replace_most(
        self, path: Path, students: dict[str, Submission], old: StoredFolder | None, new: StoredFolder
    ) -> None:
        """Refuse a folder that is more likely another assignment's than a batch of resubmissions."""

        def is_replaced(before: Submission, now: Submission) -> bool:
            if before.without_files:
                return before.source != now.source
            is_elsewhere = not old or before.folder != old.place.relative
            return is_elsewhere and before.tree_key != now.tree_key and before.program_key != now.program_key

        arrived = {key: s for key, s in students.items() if s.folder == new.place.relative}
        replaced = [
            s.id for key, s in self._before.items() if key in arrived and is_replaced(s, arrived[key])
        ]
        if len(replaced) > 1 and 2 * len(replaced) > len(self._before):
            raise InputError(
                f"{path} would replace {len(replaced)} of the {len(self._before)} submissions "
                f"in {self._store.folder} with different work ({listing(replaced, 5)}). "
                "If that is meant, pass --replace; for another assignment, give another --out"
            )

    def _check_overlay_folder(self) -> None:
        if (folder := self._assignment.intake.overlay) and not folder.is_dir():
            raise InputError(f"{folder}, named as intake.overlay, is not a folder")

    def _notice_unused_overlays(self) -> None:
        folder, ids = (
            self._assignment.intake.overlay,
            {id_key(submission.id) for submission in self.submissions},
        )
        if folder and (
            unused := sorted(path.name for path in folder.iterdir() if id_key(path.name) not in ids)
        ):
            self.notices.append(f"These overlays match no submission's id: {listing(unused)}")
