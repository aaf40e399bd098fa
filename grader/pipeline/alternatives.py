"""What would count under the other answer to each doubt about an entry, so that it can be graded."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from pdgrade._grader.choosing.entries import Entry
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import OVERRIDES, StudentSettings
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.pipeline.stored_uploads import StoredUploads
from pdgrade._grader.questions.stored_answers import Shipped
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.store.keys import mend_digests
from pdgrade._grader.store.rows import Alternative, Mend, MendKind, Sighting, Submission
from pdgrade._grader.store.watched import WatchedInput

# For each guess within an upload: the question, and the key of the student's table that would overrule it.
_GUESSES = {
    "archive-chosen": ("which-archive", "upload"),
    "loose-files-chosen": ("which-part", "upload"),
    "archive-over-sources": ("which-part", "root"),
    "project-chosen": ("which-part", "root"),
    "handout": ("which-report", "report"),
}


class _Other(NamedTuple):
    doubt: Note
    entry: Entry
    assignment: Assignment


class Alternatives:
    """The alternatives of a class, each with the assignment under which it is to be run."""

    def __init__(
        self,
        uploads: StoredUploads,
        watched: Sequence[WatchedInput],
        sightings: Sequence[Sighting],
        visit: int,
    ) -> None:
        self._uploads = uploads
        self._assignment = uploads.assignment
        self._watched = watched
        self._sightings = {sighting.id: sighting for sighting in sightings}
        self._visit = visit
        self._known = {(mend.student, mend.kind, mend.digest): mend for mend in uploads.sources.mends()}
        self.new_mends: list[Mend] = []  # facts that are not in the store yet
        self.found: list[tuple[Alternative, Assignment]] = []
        self.doubts: list[Note] = []  # those without an alternative

    def add(self, entry: Entry, taken: Submission) -> None:
        mends = list(self._mends(entry))
        if not entry.upload or taken.without_files:
            return
        others = [
            *self._other_uploads(entry, taken, mends),
            *self._without_old_mends(entry, mends),
            *self._partners_tables(entry),
            *self._other_guesses(entry, taken),
        ]
        for number, other in enumerate(others, 2):
            rows = replace(self._uploads, assignment=other.assignment).rows(other.entry)
            self.found.append((Alternative(other.doubt, f"{taken.id}~{number}", rows), other.assignment))

    def add_without(self, rows: Sequence[Submission], shipped: Shipped) -> None:
        """Add a submission without the files that its outputs equal, on the cases where they do."""
        leader = rows[0]
        tree_key = self._uploads.sources.add_tree_without(leader.prepared.tree_key, shipped.paths)
        prepared = replace(
            leader.prepared, tree_key=tree_key, code_key=digest(leader.prepared.code_key, shipped.paths)
        )
        plan = BuildPlan.of(prepared, self._assignment.for_student(leader.student), self._uploads.home)
        program_key = plan.program_key(prepared.code_key)
        bare = [replace(row, prepared=prepared, build_key=plan.key, program_key=program_key) for row in rows]
        self.found.append(
            (Alternative(note("stored-answer"), f"{leader.id}~0", bare, shipped.cases), self._assignment)
        )

    def _mends(self, entry: Entry) -> Iterator[Mend]:
        """Yield the first sighting of each thing that is about one of these students' uploads."""
        hand_in = entry.arrivals[-1].hand_in if entry.arrivals else HandIn()
        for member in entry.members:
            digests: dict[MendKind, str] = mend_digests(self._assignment, self._watched, member.id)
            if member is not entry.members[0]:
                digests.pop("overlay", None)
            elif hand_in != HandIn():
                digests["time"] = digest(hand_in.time or hand_in.days_late)
            for kind, content in digests.items():
                new = Mend(member.id, kind, content, entry.upload.id if entry.upload else None, self._visit)
                if (member.id, kind, content) not in self._known:
                    self.new_mends.append(new)
                yield self._known.get((member.id, kind, content), new)

    def _other_uploads(self, entry: Entry, taken: Submission, mends: Sequence[Mend]) -> Iterator[_Other]:
        claim = max(
            (mend for mend in mends if mend.kind == "upload"), key=lambda mend: mend.visit, default=None
        )
        for question, rival in entry.rivals:
            # Of the uploads that were there when the TA named one, none is in doubt.
            if question == "later-upload" and not (claim and rival.first_seen > claim.visit):
                continue
            if question == "broken-upload" and taken.verdict != "bad_archive":
                continue
            table = claim.student if claim else entry.members[0].id
            doubt = note(question, table=str(table), chosen=entry.handle, other=rival.handle)
            yield _Other(doubt, rival, self._assignment)
        if claim and claim.sighting and entry.first_seen > claim.visit:
            yield from self._added_archives(entry, claim.student, self._sightings[claim.sighting])

    def _added_archives(self, entry: Entry, student: StudentId, earlier: Sighting) -> Iterator[_Other]:
        """An LMS puts a file of a new name beside the one that the TA has named, in one upload."""
        assert entry.upload
        table = self._assignment.settings_of(student)
        added = [
            name
            for name in entry.upload.file_names
            if ARCHIVE.search(name) and name not in earlier.file_names
        ]
        if added and ARCHIVE.search(table.upload):
            other = entry.upload.parts.get(added[-1], added[-1])
            doubt = note("later-upload", table=str(student), chosen=table.upload, other=other)
            arrivals = tuple(
                replace(
                    each,
                    copies=[replace(copy, is_marked=copy.is_marked or entry.late) for copy in each.copies],
                )
                for each in entry.arrivals
            )
            yield _Other(
                doubt,
                replace(entry, arrivals=arrivals),
                self._assignment.with_table(student, table.model_copy(update={"upload": other})),
            )

    def _without_old_mends(self, entry: Entry, mends: Sequence[Mend]) -> Iterator[_Other]:
        assignment = self._assignment
        for mend in mends:
            earlier = self._sightings[mend.sighting] if mend.sighting else None
            names = {
                "table": str(mend.student),
                "chosen": entry.handle,
                "earlier": earlier.source if earlier else "no upload",
            }
            if mend.kind == "time" and earlier:
                self.doubts += [note(kind, **names) for kind in self._about_time(entry, mend, earlier)]
            elif mend.kind == "overlay" and self._differs(entry, earlier):
                intake = assignment.intake.model_copy(update={"overlay": None})
                yield _Other(
                    note("old-overlay", **names), entry, assignment.model_copy(update={"intake": intake})
                )
            elif mend.kind == "table" and earlier and self._differs(entry, earlier):
                table = assignment.settings_of(mend.student)
                bare = StudentSettings(group=table.group, upload=table.upload)
                yield _Other(note("old-table", **names), entry, assignment.with_table(mend.student, bare))

    def _about_time(self, entry: Entry, mend: Mend, earlier: Sighting) -> Iterator[str]:
        """A new upload should come with a new time in the roster, and a new time with a new upload."""
        before = takewhile(lambda known: known != mend, self._known.values())
        times = (
            known
            for known in before
            if (known.student, known.kind) == (mend.student, "time") and known.sighting
        )
        came_first = any(
            self._sightings[known.sighting or 0].files_key == earlier.files_key for known in times
        )
        if entry.first_seen <= mend.visit and came_first:
            yield "new-time"
        elif entry.first_seen > mend.visit and not came_first and self._differs(entry, earlier):
            yield "old-time"

    def _partners_tables(self, entry: Entry) -> Iterator[_Other]:
        """A group's upload is built by its uploader's table, but another member's may be meant for it."""
        assignment = self._assignment
        leader, *partners = (member.id for member in entry.members)
        for partner in partners:
            table = assignment.settings_of(partner)
            keys = table.model_fields_set & {"root", "report", *OVERRIDES}
            if table is assignment.overrides_of(leader):
                keys -= set(OVERRIDES)
            if keys:
                both = assignment.settings_of(leader).model_copy(
                    update={key: getattr(table, key) for key in keys}
                )
                doubt = note("partners-table", table=str(leader), partner=str(partner), keys=sorted(keys))
                yield _Other(doubt, entry, assignment.with_table(leader, both))

    def _differs(self, entry: Entry, earlier: Sighting | None) -> bool:
        """Whether an entry's upload holds another program than an earlier one, before any mending."""
        assert entry.upload
        if earlier is None or earlier.files_key == entry.upload.files_key:
            return earlier is None
        bare = replace(self._uploads, assignment=self._assignment.for_anybody())
        codes = [bare.code(sighting, entry.members[0].id) for sighting in (entry.upload, earlier)]
        return codes[0] != codes[1] or not codes[0]

    def _other_guesses(self, entry: Entry, taken: Submission) -> Iterator[_Other]:
        leader: StudentId = entry.members[0].id
        for guess in (each for each in taken.notes if each.kind in _GUESSES and not each.wording):
            question, key = _GUESSES[guess.kind]
            other = guess.data[key]
            chosen = guess.data.get("path", "the loose files")
            if guess.kind == "project-chosen":
                chosen = posixpath.dirname(chosen) or "."
            if guess.data.get("is_last"):
                question = "other-work"
            table = self._assignment.settings_of(leader).model_copy(update={key: other})
            doubt = note(question, table=str(leader), chosen=chosen, other=other, key=key)
            yield _Other(doubt, entry, self._assignment.with_table(leader, table))
