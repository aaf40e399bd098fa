"""The notes that say why an upload counts, and for whom."""

from collections.abc import Sequence

from pdgrade._grader.choosing.owners import Member
from pdgrade._grader.choosing.versions import LATER, Names, Rule, Version, latest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import REFERENCE


def about_overruled(chosen: Version, others: Sequence[Version], names: Names) -> list[Note]:
    """Return a note if the TA's table names an upload that is not the last."""
    for rival in latest(others, LATER)[-1:]:
        if rival.first_seen > chosen.first_seen or chosen not in latest([chosen, rival], LATER):
            return [note("overruled", chosen=names.handle(chosen), later=names.handle(rival))]
    return []


def about_replaced(
    student: StudentId,
    group: Sequence[StudentId],
    chosen: Version,
    others: Sequence[Version],
    rules: Sequence[Rule],
    names: Names,
) -> list[Note]:
    if not others:
        return []
    rival = latest(others, LATER)[-1]
    upload = names.handle(rival)
    if len(group) > 1 and rival.owner != chosen.owner:
        owners = list(dict.fromkeys(str(other.owner) for other in others if other.owner != chosen.owner))
        return [
            note("groups-upload", id=str(chosen.owner), others=owners, table=str(rival.owner), upload=upload)
        ]
    table = str(chosen.owner if rival.owner == chosen.owner else student)
    is_by_lateness = chosen.upload.late and not rival.upload.late and rival.first_seen > chosen.first_seen
    kind = "late-replaces" if is_by_lateness and not chosen.order else "replaces"
    if rival in latest([chosen, rival], rules):
        kind = "taken-by-name"
    return [note(kind, later=names.handle(chosen), table=table, upload=upload)]


def about_copies(members: Sequence[Member], upload: str) -> list[Note]:
    """Return a note if a member is graded under a numbered id."""
    for student in reversed([member.id for member in members if member.id.copy]):
        is_reserved = student.key.startswith(f"{REFERENCE}~")
        other = "the reference solver" if is_reserved else "another submission"
        table = "ID" if is_reserved else student.text
        return [note("duplicate", other=other, id=student.text, table=table, upload=upload)]
    return []


def about_sharing(version: Version, members: Sequence[Member], *, is_by_the_lms: bool) -> Note:
    ids = [str(member.id) for member in members]
    source = "the LMS" if is_by_the_lms else "its name"
    return note("shared", members=ids, source=source, table=str(version.owner), group=[str(version.owner)])
