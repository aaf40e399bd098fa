"""Choosing the work that counts for each student."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from pdgrade._grader.choosing.arrivals import arrivals_of
from pdgrade._grader.choosing.owners import Member, Owners, are_other_accounts
from pdgrade._grader.choosing.remarks import about_copies, about_overruled, about_replaced, about_sharing
from pdgrade._grader.choosing.rivals import Rival, rivals_of
from pdgrade._grader.choosing.versions import (
    LATER,
    Names,
    Rule,
    Version,
    last_by_name,
    latest,
    names_of,
    versions_of,
)
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.project.documents import Content
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.uploads.upload import naming_notes
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.store.rows import Arrival, Departure, Sighting


@dataclass(frozen=True)
class Entry:
    """One piece of work, and everyone for whom it counts."""

    members: tuple[Member, ...]  # the first is the one whose table applies
    upload: Sighting | None = None  # None if they handed in nothing
    documents: tuple[Sighting, ...] = ()  # further uploads that hold no program, oldest first
    late: bool = False
    first_seen: int = 0
    notes: tuple[Note, ...] = ()
    sightings: tuple[Sighting, ...] = ()  # of every version that the first member handed in
    arrivals: tuple[Arrival, ...] = ()
    handle: str = ""  # the name by which `upload` picks it
    rivals: tuple[tuple[str, "Entry"], ...] = ()  # each kind of question, with the entry of its other answer


class Files(Protocol):
    """What choosing needs to know of the files that are stored under a key."""

    def content(self, files_key: str) -> Content: ...

    def date(self, files_key: str) -> float:
        """Return that of the newest file in its archives, or 0."""

    def is_same_work(self, old: Sighting, new: Sighting, owner: StudentId) -> bool:
        """Whether an upload that changed in its place still holds the same program."""


@dataclass(frozen=True)
class _Choice:
    """What counts for one student."""

    student: StudentId
    version: Version
    documents: tuple[Version, ...]
    notes: tuple[Note, ...]
    rivals: tuple[Rival, ...]
    is_last: bool  # of all that they gave the LMS


def choose(
    sightings: Sequence[Sighting],
    departures: Collection[Departure],
    roster: Sequence[Student] | None,
    assignment: Assignment,
    files: Files,
) -> list[Entry]:
    """Return the class."""
    gone = {departure.sighting for departure in departures if not departure.by_request}
    removed = {departure.sighting for departure in departures} - gone
    named = {table.upload.strip("/") for table in assignment.students.values()}
    # Naming an upload brings it back after `grade --remove`.
    gone |= {each.id for each in sightings if each.id in removed and named.isdisjoint(names_of(each))}
    present = [sighting for sighting in sightings if sighting.id not in gone]
    owners = Owners(roster, present, assignment.intake)
    versions = versions_of(
        present, [sighting for sighting in sightings if sighting.id in gone], owners, files.is_same_work
    )
    entries = _Chooser(versions, owners, assignment, files).entries()
    with_work = {member.id.person for entry in entries for member in entry.members}
    absent = [student.id for student in roster or () if student.id not in with_work]
    return entries + [Entry((_numbered(owners.member(each, None, is_uploader=False), 0),)) for each in absent]


class _Chooser:
    def __init__(
        self,
        versions: list[Version],
        owners: Owners,
        assignment: Assignment,
        files: Files,
    ) -> None:
        self._owners = owners
        self._assignment = assignment
        self._files = files
        self._claimed: dict[StudentId, list[Version]] = {}  # the versions that a student's table names
        self._names = Names(versions)
        versions = self._after_claims(versions)
        self._names = Names(versions)
        self._own: dict[StudentId, list[Version]] = defaultdict(list)
        self._named_in: dict[StudentId, list[Version]] = defaultdict(list)
        for version in versions:
            for student in self._handed_in_by(version):
                self._own[student].append(version)
            for student in self._named_with(version):
                self._named_in[student].append(version)

    def entries(self) -> list[Entry]:
        groups = self._assignment.groups()
        students = dict.fromkeys([*self._own, *self._named_in, *groups])
        sharing: dict[Version, list[_Choice]] = defaultdict(list)
        for student in students:
            for choice in self._choices(student, groups.get(student, [student])):
                sharing[choice.version].append(choice)
        return [self._entry(version, choices, groups) for version, choices in sharing.items()]

    def _after_claims(self, versions: list[Version]) -> list[Version]:
        """Give a student the upload that their table names, and its other versions, whoever they named."""
        taken = set()
        given = []
        for text, table in self._assignment.students.items():
            student = StudentId(text)
            named = self._names.named(table.upload)
            theirs = [each for each in named if student in self._sharing(each)]
            if not theirs and len({version.owner for version in named}) > 1:
                places = listing([self._names.handle(version) for version in named], 8)
                raise InputError(f"students.{text}.upload names several uploads; give one of {places}")
            self._claimed[student] = theirs
            series = {(version.owner, version.upload.series) for version in named if not theirs}
            for version in versions:
                if (version.owner, version.upload.series) in series:
                    taken.add(version)
                    given.append(replace(version, owner=student))
                    self._claimed[student] += given[-1:] if version in named else []
        taken -= {version for claimed in self._claimed.values() for version in claimed}
        return [version for version in versions if version not in taken] + given

    def _handed_in_by(self, version: Version) -> list[StudentId]:
        """Return the owner and those whom the LMS lists, unless the owner's table says who their group is."""
        listed = self._owners.listed_partners(version.upload)
        is_overruled = self._assignment.settings_of(version.owner).group or version.owner not in listed
        return [version.owner] if is_overruled else list(dict.fromkeys([version.owner, *listed]))

    def _named_with(self, version: Version) -> list[StudentId]:
        if self._assignment.settings_of(version.owner).group:
            return []
        named = (each for copy in version.copies for each in self._owners.named_partners(copy, version.owner))
        return [student for student in dict.fromkeys(named) if student != version.owner]

    def _choices(self, student: StudentId, group: list[StudentId]) -> list[_Choice]:
        """Return what counts for a student: one version, or one for each account that gives their id."""
        own = [version for member in group for version in self._own.get(member, ())]
        named_in = [version for member in group for version in self._named_in.get(member, ())]
        claimed = [version for member in group for version in self._claims_of(member)]
        versions = list(dict.fromkeys(own + claimed))
        own_work = latest(self._with_work(versions), LATER) if named_in else []
        their_work = self._with_work(named_in)
        replaced = set(their_work) - set(latest(their_work, LATER))
        versions += [
            each
            for each in dict.fromkeys(named_in)
            if each not in versions and each not in replaced and self._may_replace(each, own_work)
        ]
        rules = self._rules(group)
        work = (len(versions) > 1 and self._with_work(versions)) or versions
        claimed = claimed or self._claims_of_partners(student, latest(work, rules))
        counting = _one_of_each_account(latest(claimed or work, rules))
        choices = []
        for number, version in enumerate(counting, 1):
            rest = [other for other in versions if other not in counting]
            later = self._not_replaced(version, [other for other in rest if other not in work], rules)
            documents = tuple(
                each for each in later if self._files.content(each.upload.files_key) == "documents"
            )
            notes = [
                note(
                    "added" if each in documents else "no-work",
                    other=self._handle(each),
                    chosen=self._handle(version),
                )
                for each in later
            ]
            others = [
                other
                for other in rest
                if other in work and other.upload.files_key != version.upload.files_key
            ]
            if claimed:
                notes += about_overruled(version, others, self._names)
            else:
                notes += about_replaced(student, group, version, others, rules, self._names)
            late_folders = self._assignment.score.late_folders
            rivals = rivals_of(version, others, self._files.date, late_folders, is_claimed=bool(claimed))
            # Somebody else's upload that names them too replaces nothing by itself.
            refused = [each for each in their_work if each not in (*versions, *replaced) and not claimed]
            rivals += [
                Rival("which-upload", each) for each in refused if each in latest([version, each], LATER)
            ]
            is_last = version in latest([version, *others], LATER) and not _came_by_hand(version, others)
            copy = number if len(counting) > 1 else 0
            choices.append(
                _Choice(replace(student, copy=copy), version, documents, tuple(notes), tuple(rivals), is_last)
            )
        return choices

    def _may_replace(self, named_in: Version, own_work: list[Version]) -> bool:
        """A name in somebody else's upload replaces only work that was shared with that very student."""
        return all(
            named_in.owner in self._named_with(own) and own.upload.files_key != named_in.upload.files_key
            for own in own_work
        )

    def _claims_of(self, student: StudentId) -> list[Version]:
        """Return the versions that a table names. A whole path in the class's folder outranks an ending."""
        claimed = self._claimed.get(student, [])
        name = self._assignment.settings_of(student).upload
        return [each for each in claimed if any(name in copy.locations for copy in each.copies)] or claimed

    def _claims_of_partners(self, student: StudentId, last: list[Version]) -> list[Version]:
        """Return a pair's uploads that the other's table names, if their last upload is still the pair's."""
        partners = dict.fromkeys(
            each for version in last for each in self._sharing(version) if each != student
        )
        claims = (version for partner in partners for version in self._claims_of(partner))
        return [version for version in dict.fromkeys(claims) if student in self._sharing(version)]

    def _sharing(self, version: Version) -> list[StudentId]:
        return [*self._handed_in_by(version), *self._named_with(version)]

    def _with_work(self, versions: list[Version]) -> list[Version]:
        return [version for version in versions if self._files.content(version.upload.files_key) == "work"]

    def _rules(self, group: list[StudentId]) -> list[Rule]:
        def is_earlier_in_the_table(new: Version, old: Version) -> bool:
            is_rival = new.owner in group and old.owner in group and bool(new.beside(old))
            return is_rival and group.index(new.owner) < group.index(old.owner)

        def is_their_own(new: Version, old: Version) -> bool:
            return len(self._handed_in_by(new)) == 1 < len(self._handed_in_by(old))

        def is_their_upload(new: Version, old: Version) -> bool:
            return new.owner in group and old.owner not in group

        return [is_earlier_in_the_table, *LATER, is_their_own, is_their_upload]

    def _not_replaced(self, chosen: Version, others: list[Version], rules: list[Rule]) -> tuple[Version, ...]:
        """Return those of the others that the chosen one does not replace, oldest first."""
        later = [other for other in others if other in latest([chosen, other], rules)]
        return tuple(sorted(later, key=lambda each: (each.upload.late, each.order, each.first_seen)))

    def _handle(self, version: Version) -> str:
        return self._names.handle(version)

    def _entry(self, version: Version, choices: list[_Choice], groups: Collection[StudentId]) -> Entry:
        upload = version.upload
        choices = sorted(
            choices, key=lambda choice: (choice.student.person != version.owner, choice.student.key)
        )
        members = []
        for choice in choices:
            person = choice.student.person
            is_uploader = person == version.owner
            member = self._owners.member(
                version.owner if is_uploader else person, upload, is_uploader=is_uploader
            )
            members.append(_numbered(member, choice.student.copy))
        notes = naming_notes(upload, self._assignment.intake)
        is_claimed = any(version in claimed for claimed in self._claimed.values())
        doubts = self._owners.doubts(upload, self._handle(version))
        notes += [each for each in doubts if not is_claimed or each.kind == "unknown-group"]
        notes += choices[0].notes
        notes += about_copies(members, self._handle(version))
        if len(members) > 1 and not all(member.id.person in groups for member in members):
            notes.append(about_sharing(version, members, is_by_the_lms=len(self._handed_in_by(version)) > 1))
        documents = tuple(dict.fromkeys(each for choice in choices for each in choice.documents))
        handed_in = [version] if members[0].id.copy else self._own[members[0].id]
        # The roster's time is that of the student's last upload.
        hand_in = self._owners.hand_in(member.id.person for member in members)
        rivals = []
        for question, rival in choices[0].rivals:
            is_last = question in ("which-upload", "later-upload")
            rivals.append((question, self._work(members, rival, documents, hand_in if is_last else HandIn())))
        return replace(
            self._work(members, version, documents, hand_in if choices[0].is_last else HandIn()),
            notes=tuple(notes),
            sightings=tuple(copy for each in handed_in for copy in each.copies),
            rivals=tuple(rivals),
        )

    def _work(
        self, members: list[Member], version: Version, documents: Sequence[Version], hand_in: HandIn
    ) -> Entry:
        return Entry(
            members=tuple(members),
            upload=version.upload,
            documents=tuple(each.upload for each in documents),
            late=any(each.upload.late for each in (version, *documents)),
            first_seen=version.first_seen,
            notes=tuple(naming_notes(version.upload, self._assignment.intake)),
            arrivals=arrivals_of([version, *documents], hand_in, self._assignment, members[0].id),
            handle=self._handle(version),
        )


def _came_by_hand(version: Version, earlier: Sequence[Version]) -> bool:
    """Whether an upload that follows others looks like one by mail, of which the LMS knows no time."""
    is_after_the_lms = any(other.upload.lms_id for other in earlier)
    return bool(earlier) and not version.upload.lms_id and (version.upload.late or is_after_the_lms)


def _one_of_each_account(unordered: list[Version]) -> list[Version]:
    """Two accounts that give one id may be two people, who are graded apart. Of any others, one is taken."""
    accounts: list[list[Version]] = []
    for version in unordered:
        same = (
            own
            for own in accounts
            if own[0].owner != version.owner or not are_other_accounts(own[0].upload, version.upload)
        )
        own = next(same, None)
        if own:
            own.append(version)
        else:
            accounts.append([version])
    return list(map(last_by_name, accounts))


def _numbered(member: Member, copy: int) -> Member:
    """Give a member the number of their copy. No student may go by the name of the reference."""
    return replace(member, id=replace(member.id, copy=copy or int(member.id.key == REFERENCE)))
