"""Which upload each overlay, table, time or late_days was made for: the one that was there when it came."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from pdgrade._grader.choosing.entries import Entry
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.pipeline.stored_uploads import StoredUploads
from pdgrade._grader.scoring.marks import days_digest
from pdgrade._grader.scoring.score_files import parse_score_files
from pdgrade._grader.store.keys import mend_digests
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Grading, Mend, MendKind, Sighting
from pdgrade._grader.store.watched import WatchedInput


class Mends:
    def __init__(
        self,
        uploads: StoredUploads,
        watched: Sequence[WatchedInput],
        sightings: Sequence[Sighting],
        visit: int,
    ) -> None:
        self._uploads = uploads
        self._watched = watched
        self._visit = visit
        self._known = {(mend.student, mend.kind, mend.digest): mend for mend in uploads.sources.mends()}
        self.sightings = {sighting.id: sighting for sighting in sightings}
        self.new: list[Mend] = []  # facts that are not in the store yet

    def of(self, entry: Entry) -> list[Mend]:
        """Return the first sighting of each thing that is about one of these students' uploads."""
        hand_in = entry.arrivals[-1].hand_in if entry.arrivals else HandIn()
        mends = []
        for member in entry.members:
            digests = mend_digests(self._uploads.assignment, self._watched, member.id)
            if member is not entry.members[0]:
                digests.pop("overlay", None)
            elif hand_in != HandIn():
                digests["time"] = digest(hand_in.time or hand_in.days_late)
            mends += [
                self._first_sighting(member.id, kind, content, entry) for kind, content in digests.items()
            ]
        return mends

    def is_for_other_code(self, mend: Mend, entry: Entry) -> bool:
        """Whether an entry's upload holds another program than the mend's, before any mending."""
        if not (entry.upload and mend.sighting):
            return True
        earlier = self.sightings[mend.sighting]
        if earlier.files_key == entry.upload.files_key:
            return False
        bare = replace(self._uploads, assignment=self._uploads.assignment.for_anybody())
        code = bare.code(entry.upload, entry.members[0].id)
        return not code or code != bare.code(earlier, entry.members[0].id)

    def doubts_about_time(self, entry: Entry) -> Iterator[Note]:
        """A new upload should come with a new time in the roster, and a new time with a new upload."""
        for mend in (each for each in self.of(entry) if each.kind == "time" and each.sighting):
            came_first = self._came_before_its_upload(mend)
            if entry.first_seen <= mend.visit and came_first:
                yield self.doubt("new-time", mend, entry)
            elif entry.first_seen > mend.visit and not came_first and self.is_for_other_code(mend, entry):
                yield self.doubt("old-time", mend, entry)

    def doubt(self, kind: str, mend: Mend, entry: Entry) -> Note:
        earlier = self.sightings[mend.sighting].source if mend.sighting else "no upload"
        return note(kind, table=str(mend.student), chosen=entry.handle, earlier=earlier)

    def _first_sighting(self, student: StudentId, kind: MendKind, content: str, entry: Entry) -> Mend:
        key = student, kind, content
        if key not in self._known:
            self._known[key] = Mend(*key, entry.upload.id if entry.upload else None, self._visit)
            self.new.append(self._known[key])
        return self._known[key]

    def _came_before_its_upload(self, time: Mend) -> bool:
        """Whether a time was first seen beside an upload that had already had another."""
        before = takewhile(lambda mend: mend != time, self._known.values())
        times = [mend for mend in before if (mend.student, mend.kind) == (time.student, "time")]
        own, *earlier = (self.sightings[mend.sighting].files_key for mend in (time, *times) if mend.sighting)
        return own in earlier


def note_typed_days(store: Store, grading: Grading) -> None:
    """Note when each late_days of the marks was first seen, since it is about the uploads of that day."""
    known = {(mend.student, mend.digest) for mend in store.sources.mends() if mend.kind == "days"}
    visit = store.sources.last_visit()
    for student, marks in parse_score_files(grading.assignment, grading.files).marks.items():
        key = days_digest(marks)
        if key and (student, key) not in known:
            store.sources.add_mends([Mend(student, "days", key, None, visit)])
