"""What would count under the other answer to each doubt about an entry, so that it can be graded."""

import posixpath
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pdgrade._grader.choosing.entries import Entry
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import OVERRIDES, StudentSettings
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.pipeline.mending.search import MendSearch, Tries
from pdgrade._grader.pipeline.mends import Mends
from pdgrade._grader.pipeline.planning import Runner, class_runners
from pdgrade._grader.pipeline.stored_uploads import StoredUploads
from pdgrade._grader.questions.stored_answers import Shipped, shipped_outputs
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Alternative, Arrival, Mend, Sighting, Submission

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

    def __init__(self, uploads: StoredUploads, mends: Mends) -> None:
        self._uploads = uploads
        self._assignment = uploads.assignment
        self._mends = mends
        self._entries: dict[str, Entry] = {}  # by their leaders' ids
        self._found: list[tuple[Alternative, Assignment]] = []

    @property
    def stored(self) -> list[Alternative]:
        return [alternative for alternative, _ in self._found]

    def runners(self, cases: Sequence[LoadedCase]) -> list[Runner]:
        runners = []
        for alternative, assignment in self._found:
            own_cases = [case for case in cases if case.settings.name in alternative.cases] or cases
            found = class_runners(alternative.submissions, assignment, own_cases)
            runners += [replace(runner, alternative=alternative.label) for runner in found]
        return runners

    def add(self, entry: Entry, taken: Submission) -> None:
        mends = self._mends.of(entry)
        if not entry.upload or taken.without_files:
            return
        self._entries[taken.id] = entry
        others = [
            *self._other_uploads(entry, taken, mends),
            *self._without_old_mends(entry, mends),
            *self._partners_tables(entry),
            *self._other_guesses(entry, taken),
        ]
        for number, other in enumerate(others, 2):
            rows = replace(self._uploads, assignment=other.assignment).rows(other.entry)
            self._found.append((Alternative(other.doubt, f"{taken.id}~{number}", rows), other.assignment))

    def add_stored_answers(self, submissions: Sequence[Submission], results: ClassResults) -> bool:
        """Add those whose outputs equal files of their own, and return whether there are any."""
        count = len(self._found)
        for leader in (each for each in submissions if each.is_ranked and each.is_leader):
            own = {case.name: results.of(leader, case.name) for case in self._assignment.cases}
            shipped = shipped_outputs(leader, own, self._uploads.sources)
            if shipped.cases:
                partners = [each for each in submissions if each.runs_as == leader.id and each is not leader]
                self._add_without([leader, *partners], shipped)
        return len(self._found) > count

    def mend_searches(
        self,
        store: Store,
        submissions: Sequence[Submission],
        cases: Sequence[LoadedCase],
        results: ClassResults,
    ) -> Iterator[Tries]:
        """Yield a search for each submission that fails, on the smallest case that it fails."""
        by_size = sorted(cases, key=lambda case: sum(len(text.data) for text in case.files.texts))
        for taken in (each for each in submissions if each.id in self._entries and each.has_tree):
            own = [(case, results.of(taken, case.settings.name)) for case in by_size]
            failed = [
                case
                for case, result in own
                if result.verdict not in ("ok", "grader_error") and not result.lacks_program
            ]
            works = any(result.ok for _, result in own)
            if failed:
                yield MendSearch(store, self._uploads, self._entries[taken.id], taken, failed, works).tries(
                    results
                )

    def add_next_tries(self, searches: Iterable[Tries], results: ClassResults | None) -> list[Tries]:
        """Add each search's next try, and return those that had one. There are no results at their start."""
        going = []
        for search in searches:
            with suppress(StopIteration):
                self._found.append(search.send(results) if results else next(search))
                going.append(search)
        return going

    def _add_without(self, rows: Sequence[Submission], shipped: Shipped) -> None:
        """Add a submission without the files that its outputs equal, on the cases where they do."""
        leader = rows[0]
        tree_key = self._uploads.sources.add_tree_without(leader.prepared.tree_key, shipped.paths)
        prepared = replace(
            leader.prepared, tree_key=tree_key, code_key=digest(leader.prepared.code_key, shipped.paths)
        )
        plan = BuildPlan.of(prepared, self._assignment.for_student(leader.student), self._uploads.home)
        program_key = plan.program_key(prepared.code_key)
        bare = [replace(row, prepared=prepared, build_key=plan.key, program_key=program_key) for row in rows]
        self._found.append(
            (Alternative(note("stored-answer"), f"{leader.id}~0", bare, shipped.cases), self._assignment)
        )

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
            yield from self._added_archives(entry, claim.student, self._mends.sightings[claim.sighting])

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
            arrivals = tuple(_marked(each) if entry.late else each for each in entry.arrivals)
            assignment = self._assignment.with_table(student, table.model_copy(update={"upload": other}))
            yield _Other(doubt, replace(entry, arrivals=arrivals), assignment)

    def _without_old_mends(self, entry: Entry, mends: Sequence[Mend]) -> Iterator[_Other]:
        assignment = self._assignment
        for mend in mends:
            if mend.kind == "overlay" and self._mends.is_for_other_code(mend, entry):
                intake = assignment.intake.model_copy(update={"overlay": None})
                without = assignment.model_copy(update={"intake": intake})
                yield _Other(self._mends.doubt("old-overlay", mend, entry), entry, without)
            elif mend.kind == "table" and mend.sighting and self._mends.is_for_other_code(mend, entry):
                table = assignment.settings_of(mend.student)
                without = assignment.with_table(
                    mend.student, StudentSettings(group=table.group, upload=table.upload)
                )
                yield _Other(self._mends.doubt("old-table", mend, entry), entry, without)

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

    def _other_guesses(self, entry: Entry, taken: Submission) -> Iterator[_Other]:
        leader = entry.members[0].id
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


def _marked(arrival: Arrival) -> Arrival:
    return replace(arrival, copies=[replace(copy, is_marked=True) for copy in arrival.copies])
