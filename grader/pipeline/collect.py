"""Collecting the class: the folder being graded, with all that earlier gradings brought."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.choosing.assignments import foreign_sightings
from pdgrade._grader.choosing.entries import Entry, choose
from pdgrade._grader.common.csv_files import has_guessed_encoding, load_sheet_text
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.notes import Note, note, table_of
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.course_files import Holder, course_files
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.uploads.roster import Student, read_roster
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.pipeline.folders import Visit
from pdgrade._grader.pipeline.stored_uploads import StoredUploads
from pdgrade._grader.running.reference_process import reference_program
from pdgrade._grader.store.keys import assignment_identity
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Departure, Look, Sighting, Submission

# A larger group in a roster is a section of the class.
_LARGEST_TEAM = 4


class Collector:
    """Works out the class from the sightings and the TA's files. It changes no grade."""

    def __init__(self, assignment: Assignment, home: Path, store: Store, cases: Sequence[str] = ()) -> None:
        """`home` is the folder of the assignment file, and `cases` are the identities of its cases."""
        intake = assignment.intake
        if intake.overlay and not intake.overlay.is_dir():
            raise InputError(f"{intake.overlay}, named as intake.overlay, is not a folder")
        self._assignment = assignment
        self._cases = list(cases)
        self.uploads = StoredUploads(assignment, home, store.sources)
        self._store = store
        self._sources = store.sources
        self._roster = read_roster(load_sheet_text(intake.roster)) if intake.roster else None
        self._reference = reference_program(assignment) if assignment.reference.enabled else None

    def look(self, visit: Visit) -> Look:
        number = max((sighting.visit for sighting in visit.arrived), default=0)
        number = max(number, self._sources.last_visit())
        assignment = self._assignment
        return Look(visit.folder, number, assignment_identity(assignment), assignment.title, self._cases)

    def entries(self, visit: Visit) -> list[Entry]:
        """Return the class. Another assignment's uploads are left out, as if --remove had named them."""
        left_out = [Departure(sighting.id, by_request=True) for sighting, _ in self._foreign(visit)]
        return self._choose(
            self._sources.sightings() + visit.arrived, self._sources.departures() + visit.departed + left_out
        )

    def doubts(self, visit: Visit, entries: Sequence[Entry]) -> list[Note]:
        """Return what may be worth a question about the class as a whole."""
        file = Path(self._assignment.intake.roster or "").name
        rows = self._roster.passed_over if self._roster else []
        doubts = [note("passed-over", file=file, line=line, cell=cell) for line, cell in rows]
        doubts += _about_the_missing(self._roster.students if self._roster else [], entries)
        counting = {entry.upload.files_key for entry in entries if entry.upload}
        by_folder = defaultdict(list)
        for sighting, look in self._foreign(visit):
            if sighting.files_key not in counting:
                by_folder[Path(look.folder.absolute).name, look.title].append(sighting)
        for (folder, title), sightings in by_folder.items():
            sources = [sighting.source for sighting in sightings]
            keys = [sighting.files_key for sighting in sightings]
            seen = max(sighting.visit for sighting in sightings)
            doubts.append(
                note("other-assignment", folder=folder, title=title, sources=sources, keys=keys, seen=seen)
            )
        return doubts

    def submissions(self, entries: Sequence[Entry], advance: Callable[[str, int], None]) -> list[Submission]:
        """Return the class's rows: the reference, and then each member of each entry."""
        # Later work must not change what was found about the work that was released.
        release = self._store.gradebook.release()
        supplied = (
            frozenset(release.course_files) if release else course_files(self._holders(entries, advance))
        )
        self.uploads = replace(self.uploads, course_files=supplied)
        students = []
        for entry in entries:
            students += self.uploads.rows(entry)
            advance("Collecting", len(entries))
        students.sort(key=lambda submission: submission.id)
        if not self._reference:
            return students
        return [Submission(None, build_key=self._reference.key, program_key=self._reference.key), *students]

    def notices(self, submissions: Sequence[Submission]) -> list[str]:
        notices = []
        unkept = [submission.id for submission in submissions if submission.without_files]
        if unkept:
            notices.append(
                f"An earlier pdgrade stored the results of {listing(unkept)} without their files. "
                "Until you grade their folder again, new cases and settings cannot apply to them."
            )
        folders = dict.fromkeys(submission.folder for submission in submissions)
        for folder in (each for each in folders if each and not each.find(self._store.folder)):
            kept = [submission.id for submission in submissions if submission.folder == folder]
            notices.append(
                f"{Path(folder.absolute).name} is gone, so the stored work of {listing(kept)} counts. "
                "To take a student's uploads out, pass --remove."
            )
        notices += [
            f"{path.name} is not in UTF-8, so its encoding is a guess. "
            "If comments come out garbled, save it as CSV UTF-8 or .xlsx."
            for path in self._assignment.score.marks
            if has_guessed_encoding(path)
        ]
        overlay = self._assignment.intake.overlay
        students = {submission.student for submission in submissions}
        names = sorted(readable_name(path.name) for path in overlay.iterdir()) if overlay else []
        unused = [name for name in names if students.isdisjoint(ids_among([name]))]
        if unused:
            notices.append(f"These overlays match no submission's id: {listing(unused)}")
        return notices

    def with_removals(self, visit: Visit, names: Sequence[str]) -> Visit:
        """Return the visit with the departure of every upload that these students handed in."""
        if not names:
            return visit
        entries = self._choose(
            self._sources.sightings() + visit.arrived, self._sources.departures() + visit.departed
        )
        ever = self._choose(self._sources.sightings() + visit.arrived, ())
        removals = []
        for student in map(StudentId, names):
            if not _handed_in(student, entries + ever):
                _refuse_partner(student, entries)
                known = [str(entry.members[0].id) for entry in entries if entry.upload]
                raise InputError(unknown("submission", str(student), known))
            for sighting in _handed_in(student, entries):
                if sighting.folder == visit.folder and not visit.is_empty:
                    place = "/".join(Path(sighting.paths[-1]).parts[-2:])
                    raise InputError(
                        f"{shown(place)} is still there; take it out of the folder first, "
                        "or to make it the one that counts, name it with upload in the student's table"
                    )
                removals.append(Departure(sighting.id, by_request=True))
        return replace(visit, departed=visit.departed + removals)

    def with_unkept_replaced(self, visit: Visit) -> Visit:
        """Return the visit with the departure of the uploads that were stored without files and are here.

        A folder that holds half of those unchanged is the one that they came from, and so replaces them all.
        """
        gone = {departure.sighting for departure in self._sources.departures()}
        unkept = [each for each in self._sources.sightings() if each.folder is None and each.id not in gone]
        if not (unkept and visit.arrived):
            return visit
        known = [self._sources.upload(sighting.files_key).prepared for sighting in unkept]
        trees = {prepared.tree_key for prepared in known if prepared} - {""}
        here = {self.uploads.prepared(entry).tree_key for entry in self._choose(visit.arrived, ())}
        if trees and 2 * len(trees & here) >= len(trees):
            visit = replace(visit, arrived=[replace(sighting, visit=0) for sighting in visit.arrived])
        else:
            names = {sighting.source for sighting in visit.arrived}
            unkept = [sighting for sighting in unkept if sighting.source in names]
        return replace(visit, departed=visit.departed + [Departure(sighting.id) for sighting in unkept])

    def _holders(self, entries: Sequence[Entry], advance: Callable[[str, int], None]) -> Iterator[Holder]:
        as_handed_in = replace(self.uploads, assignment=self._assignment.for_anybody())
        for entry in entries:
            prepared = as_handed_in.prepared(entry)
            yield Holder(entry.members[0].id.person.key, prepared.work_key, prepared.shareable)
            advance("Unpacking", len(entries))

    def _choose(self, sightings: Sequence[Sighting], departures: Sequence[Departure]) -> list[Entry]:
        roster = self._roster.students if self._roster else None
        return choose(sightings, departures, roster, self._assignment, self.uploads)

    def _foreign(self, visit: Visit) -> list[tuple[Sighting, Look]]:
        """Return the standing uploads that were only ever graded for another assignment."""
        gone = {departure.sighting for departure in self._sources.departures() + visit.departed}
        standing = [sighting for sighting in self._sources.sightings() if sighting.id not in gone]
        foreign = foreign_sightings(standing, self._sources.looks(), self.look(visit))
        return [(sighting, foreign[sighting.id]) for sighting in standing if sighting.id in foreign]


def _about_the_missing(roster: Sequence[Student], entries: Sequence[Entry]) -> Iterator[Note]:
    """Yield the signs in the roster that somebody from whom nothing came did hand in."""
    work = {member.id.person: entry for entry in entries for member in entry.members if entry.upload}
    groups = defaultdict(list)
    for student in roster:
        groups[student.group].append(student.id)
        if student.id not in work and student.hand_in != HandIn():
            yield note("not-downloaded", table=str(student.id), time=student.hand_in.time)
    for name, members in groups.items():
        missing = [str(member) for member in members if member not in work]
        leaders = {work[member].members[0].id for member in members if member in work}
        if name and missing and len(leaders) == 1 and len(members) <= _LARGEST_TEAM:
            leader = leaders.pop()
            others = [str(member) for member in members if member != leader]
            yield note("roster-group", name=name, table=str(leader), missing=missing, group=others)


def _handed_in(student: StudentId, entries: Sequence[Entry]) -> list[Sighting]:
    own = (entry for entry in entries if student in (entry.members[0].id, entry.members[0].id.person))
    return [sighting for entry in own for sighting in entry.sightings]


def _refuse_partner(student: StudentId, entries: Sequence[Entry]) -> None:
    for entry in entries:
        if any(member.id == student for member in entry.members[1:]):
            leader = entry.members[0].id
            raise InputError(
                f"{student} is graded by the upload of {leader}; remove that, or set group under "
                f"{table_of(str(leader))}"
            )


def refuse_to_replace_most(store: Store, path: Path, visit: Visit, submissions: Sequence[Submission]) -> None:
    """Refuse a folder that is more likely another assignment's than a batch of resubmissions."""

    def is_replaced(before: Submission, now: Submission) -> bool:
        if before.without_files:
            return before.source != now.source
        is_other_work = (
            before.prepared.tree_key != now.prepared.tree_key and before.program_key != now.program_key
        )
        return before.folder != visit.folder and is_other_work

    stored = store.grading().submissions if store.has_class and visit.arrived else ()
    earlier = [each for each in stored if each.is_student and each.is_leader and each.verdict != "missing"]
    here = {submission.student: submission for submission in submissions if submission.folder == visit.folder}
    replaced = [each.id for each in earlier if each.student in here and is_replaced(each, here[each.student])]
    if len(replaced) > 1 and 2 * len(replaced) > len(earlier):
        raise InputError(
            f"{path} would replace {len(replaced)} of the {len(earlier)} submissions "
            f"in {store.folder} with different work ({listing(replaced, 5)}). "
            "If that is meant, pass --replace; for another assignment, give another --out"
        )
