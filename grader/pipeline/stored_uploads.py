"""What intake makes of the uploads in the store, worked out once for each assignment's settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.choosing.entries import Entry
from pdgrade._grader.choosing.owners import Member
from pdgrade._grader.common.hashing import digest, short_digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE, HEADER, OTHER_CODE, SCRIPT, SOURCE
from pdgrade._grader.intake.project.documents import Content
from pdgrade._grader.intake.submission import (
    Preparation,
    Prepared,
    UploadFiles,
    intake_key,
    upload_content,
    upload_date,
)
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.store.rows import Sighting, Submission
from pdgrade._grader.store.sources import Sources


@dataclass(frozen=True)
class StoredUploads:
    assignment: Assignment
    home: Path  # the folder of the assignment file
    sources: Sources
    course_files: frozenset[str] = frozenset()  # their digests

    def content(self, files_key: str) -> Content:
        intake = self.assignment.intake
        key = digest("content", intake_key(intake), files_key)
        return self.sources.cached(
            key, Content, lambda: upload_content(self.sources.upload(files_key), intake)
        )

    def date(self, files_key: str) -> float:
        intake = self.assignment.intake
        key = digest("date", intake_key(intake), files_key)
        return self.sources.cached(key, float, lambda: upload_date(self.sources.upload(files_key), intake))

    def is_same_work(self, old: Sighting, new: Sighting, owner: StudentId) -> bool:
        """Building or running a program in its folder makes no resubmission, nor does reading it at last."""
        key = digest("grown", intake_key(self.assignment.intake), old.files_key, new.files_key)
        if self.sources.cached(key, bool, lambda: self._has_only_grown(old.files_key, new.files_key)):
            return True
        return self.code(old, owner) == self.code(new, owner) != ""

    def _has_only_grown(self, old_key: str, new_key: str) -> bool:
        before = self.sources.upload(old_key)
        if before.prepared:
            return True
        files = self.sources.upload(new_key).tree.files
        added = files.keys() - before.tree.files.keys()
        is_code = any(
            kind.search(path) for path in added for kind in (SOURCE, HEADER, SCRIPT, ARCHIVE, OTHER_CODE)
        )
        return before.tree.files.items() <= files.items() and not is_code

    def code(self, sighting: Sighting, owner: StudentId) -> str:
        return self.prepared(Entry((Member(owner),), sighting)).code_key

    def prepared(self, entry: Entry, course_files: Sequence[str] = ()) -> Prepared:
        parts = entry.upload.parts if entry.upload else {}
        preparation = Preparation(self.assignment, entry.members[0].id, parts, course_files)
        keys = [upload.files_key for upload in (entry.upload, *entry.documents) if upload]

        def prepare() -> Prepared:
            files, *documents = [self.sources.upload(key) for key in keys] or [UploadFiles()]
            unpacked = preparation.prepare(files, documents)
            self.sources.add_tree(unpacked)
            return unpacked.prepared

        return self.sources.cached(digest(preparation.fingerprint(), keys), Prepared, prepare)

    def rows(self, entry: Entry) -> list[Submission]:
        """Return a row of the class for each of an entry's members."""
        work = self._work(entry)
        rows = []
        for member in entry.members:
            notes = [each for each in work.notes if each.code != "roster" or member.id == work.student]
            if not member.enrolled and member.id != work.student:
                notes.append(note("partner-off-roster", id=str(member.id)))
            who = replace(
                work, student=member.id, name=member.name, lms_id=member.lms_id, enrolled=member.enrolled
            )
            rows.append(replace(who, notes=notes))
        return rows

    def _work(self, entry: Entry) -> Submission:
        prepared = self.prepared(entry)
        leader = entry.members[0].id
        course_files = sorted(self.course_files.intersection(prepared.shareable))
        if course_files:
            prepared = self.prepared(entry, course_files)
        is_group = len(entry.members) > 1
        work = Submission(
            leader,
            leader=leader if is_group else None,
            partners=[member.id for member in entry.members] if is_group else [],
            late=entry.late,
            arrivals=list(entry.arrivals),
            first_seen=entry.first_seen,
            notes=[*entry.notes, *prepared.notes],
            prepared=replace(prepared, notes=[]),
        )
        upload = entry.upload
        if upload:
            work = replace(
                work,
                source=upload.source,
                files_key=short_digest([each.files_key for each in (upload, *entry.documents)]),
                folder=upload.folder,
                without_files=upload.folder is None,
                feedback_name=list(upload.parts.values())[-1],
            )
        if prepared.failure:
            return work
        plan = BuildPlan.of(prepared, self.assignment.for_student(leader), self.home)
        return replace(work, build_key=plan.key, program_key=plan.program_key(prepared.code_key))
