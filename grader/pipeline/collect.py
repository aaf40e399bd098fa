"""Collecting the class: the folder being graded, with all that earlier gradings brought."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.choosing.entries import Entry, choose
from pdgrade._grader.choosing.owners import Member
from pdgrade._grader.common.csv_files import load_sheet_text
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.project.documents import Content
from pdgrade._grader.intake.submission import Preparation, Prepared, UploadFiles, intake_key, upload_content
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.uploads.roster import read_roster
from pdgrade._grader.pipeline.folders import Visit
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.reference_process import reference_program
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Departure, Sighting, Submission


class Collector:
    """Works out the class from the sightings and the TA's files. It changes no grade."""

    def __init__(self, assignment: Assignment, home: Path, store: Store) -> None:
        """`home` is the folder of the assignment file."""
        intake = assignment.intake
        if intake.overlay and not intake.overlay.is_dir():
            raise InputError(f"{intake.overlay}, named as intake.overlay, is not a folder")
        self._assignment = assignment
        self._home = home
        self._store = store
        self._sources = store.sources
        self._roster = read_roster(load_sheet_text(intake.roster)) if intake.roster else None
        self._reference = reference_program(assignment) if assignment.reference.enabled else None

    def entries(self, visit: Visit) -> list[Entry]:
        return self._choose(
            self._sources.sightings() + visit.arrived, self._sources.departures() + visit.departed
        )

    def submissions(self, entries: Sequence[Entry], advance: Callable[[str, int], None]) -> list[Submission]:
        """Return the class's rows: the reference, and then each member of each entry."""
        students = []
        for entry in entries:
            students += self._rows(entry)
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
        entries = self.entries(visit)
        ever = self._choose(self._sources.sightings() + visit.arrived, ())
        removals = []
        for student in map(StudentId, names):
            if not _handed_in(student, entries + ever):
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
        here = {self._prepared(entry).tree_key for entry in self._choose(visit.arrived, ())}
        if trees and 2 * len(trees & here) >= len(trees):
            visit = replace(visit, arrived=[replace(sighting, visit=0) for sighting in visit.arrived])
        else:
            names = {sighting.source for sighting in visit.arrived}
            unkept = [sighting for sighting in unkept if sighting.source in names]
        return replace(visit, departed=visit.departed + [Departure(sighting.id) for sighting in unkept])

    def _choose(self, sightings: Sequence[Sighting], departures: Sequence[Departure]) -> list[Entry]:
        return choose(sightings, departures, self._roster, self._assignment, self._content, self._code)

    def _code(self, sighting: Sighting, owner: StudentId) -> str:
        return self._prepared(Entry((Member(owner),), sighting)).code_key

    def _content(self, files_key: str) -> Content:
        intake = self._assignment.intake
        key = digest("content", intake_key(intake), files_key)
        return self._sources.cached(
            key, Content, lambda: upload_content(self._sources.upload(files_key), intake)
        )

    def _prepared(self, entry: Entry) -> Prepared:
        preparation = Preparation(
            self._assignment, entry.members[0].id, entry.upload.parts if entry.upload else {}
        )
        keys = [upload.files_key for upload in (entry.upload, *entry.documents) if upload]

        def prepare() -> Prepared:
            files, *documents = [self._sources.upload(key) for key in keys] or [UploadFiles()]
            unpacked = preparation.prepare(files, documents)
            self._sources.add_tree(unpacked)
            return unpacked.prepared

        return self._sources.cached(digest(preparation.fingerprint(), keys), Prepared, prepare)

    def _rows(self, entry: Entry) -> list[Submission]:
        prepared = self._prepared(entry)
        leader = entry.members[0].id
        work = Submission(
            leader,
            leader=leader if len(entry.members) > 1 else None,
            late=entry.late,
            first_seen=entry.first_seen,
            notes=[*entry.notes, *prepared.notes],
            prepared=replace(prepared, notes=[]),
        )
        if entry.upload:
            upload = entry.upload
            files_key = digest([each.files_key for each in (upload, *entry.documents)])[:12]
            work = replace(work, source=upload.source, files_key=files_key, folder=upload.folder)
            work = replace(work, without_files=upload.folder is None)
        if not prepared.failure:
            plan = BuildPlan.of(prepared, self._assignment.for_student(leader), self._home)
            work = replace(work, build_key=plan.key, program_key=plan.program_key(prepared.code_key))
        rows = []
        for member in entry.members:
            notes = [each for each in work.notes if each.code != "roster" or member.id == leader]
            if not member.enrolled and member.id != leader:
                notes.append(note("partner-off-roster", id=str(member.id)))
            who = replace(
                work, student=member.id, name=member.name, lms_id=member.lms_id, enrolled=member.enrolled
            )
            rows.append(replace(who, notes=notes))
        return rows


def _handed_in(student: StudentId, entries: Sequence[Entry]) -> list[Sighting]:
    own = (entry for entry in entries if student in (entry.members[0].id, entry.members[0].id.person))
    return [sighting for entry in own for sighting in entry.sightings]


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
