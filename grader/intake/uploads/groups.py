"""Submissions that several students share."""

from collections.abc import Sequence
from dataclasses import replace

from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.uploads.discovery import Upload
from pdgrade._grader.intake.uploads.owners import Owners
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.wording import overrule, some_of


def with_groups(uploads: list[Upload], owners: Owners, assignment: Assignment) -> list[Upload]:
    """Give each member of a group a copy of its upload: first as the TA says, then as the names suggest."""
    by_id = {id_key(upload.id): upload for upload in uploads}
    shared: dict[str, Upload] = {}

    def share(upload: Upload, members: Sequence[str], notes: list[Finding]) -> None:
        for member in members:
            own, name = id_key(member) == id_key(upload.id), upload.partners.get(member, "")
            copy = (
                upload if own else owners.given_to(replace(upload, id=member, name=name, lms_id=""), member)
            )
            kept = [note for note in copy.notes if note.code != "roster" or not copy.enrolled]
            enrolled = owners.roster is None or id_key(member) in owners.by_id
            shared[id_key(member)] = replace(copy, group=upload.id, enrolled=enrolled, notes=kept + notes)

    for student_id, own in assignment.students.items():
        members = list({id_key(member): member for member in (student_id, *own.group)}.values())
        handed_in = [by_id[id_key(member)] for member in members if id_key(member) in by_id]
        if len(members) > 1 and handed_in and not shared.keys() >= set(map(id_key, members)):
            first = next((shared[id_key(m)].group for m in members if id_key(m) in shared), handed_in[0].id)
            rivals = [upload.id for upload in handed_in if upload.id != first]
            what = f"the upload of {shown(first)} counts for the group, and not that of {some_of(rivals)}"
            line = overrule(rivals[0] if rivals else "", "group", [first])
            notes = [Finding("choice", f"{what}; {line} instead")] if rivals else []
            share(by_id[id_key(first)], [m for m in members if id_key(m) not in shared], notes)
    for key, upload in by_id.items():
        if key in shared or assignment.settings_of(upload.id).group:
            continue
        names = [
            *upload.file_names,
            *(name.rpartition("/")[2] for name in upload.locations if not upload.lms_id),
        ]
        named = dict.fromkeys(s.id for s in owners.team(upload) or _named_together(upload, names, owners))
        if partners := [
            m for m in upload.partners or named if id_key(m) not in by_id and id_key(m) not in shared
        ]:
            source = "the LMS" if upload.partners else "its name"
            what = f"it counts for {some_of([upload.id, *partners])}, as {source} says"
            note = Finding("choice", f"{what}; {overrule(upload.id, 'group', [upload.id])}")
            share(upload, [upload.id, *partners], [note])
    return [upload for upload in uploads if id_key(upload.id) not in shared] + list(shared.values())


def _named_together(upload: Upload, names: Sequence[str], owners: Owners) -> list[Student]:
    """Return the students that one of these names gives together with the upload's owner."""
    lists = (owners.mentioned([name]) for name in names)
    return [s for found in lists if id_key(upload.id) in (id_key(s.id) for s in found) for s in found]
