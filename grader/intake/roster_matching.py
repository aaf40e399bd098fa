"""Settling whose each submission is."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.discovery import Upload
from pdgrade._grader.intake.roster import Student


def identify(
    uploads: Sequence[Upload], roster: Sequence[Student] | None, assignment: Assignment
) -> list[Upload]:
    """Give each a distinct id, and add an empty one for every student who handed in nothing."""
    if roster is not None:
        by_id = {id_key(student.id): student for student in roster}
        by_lms = {student.lms_id: student for student in roster if student.lms_id}
        names = Counter(heading_key(student.name) for student in roster)
        by_name = {key: s for s in roster if (key := heading_key(s.name)) and names[key] == 1}

        def owner(upload: Upload) -> Student | None:
            by_number = by_lms.get(upload.lms_id) or by_id.get(id_key(upload.id))
            return by_number or by_lms.get(upload.id) or by_name.get(heading_key(upload.name))

        uploads = [_enrolled(upload, owner(upload)) for upload in uploads]
        present = {id_key(upload.id) for upload in uploads}
        uploads += [Upload(s.id, {}, s.name, s.lms_id) for key, s in by_id.items() if key not in present]
    groups: dict[str, list[Upload]] = defaultdict(list)
    for upload in uploads:
        groups[upload.id.casefold()].append(upload)
    distinct: list[Upload] = []
    numbers: Counter[str] = Counter()
    for key, group in groups.items():
        if len(group) == 1 and key != REFERENCE:
            distinct += group
            continue
        other = "the reference solver" if key == REFERENCE else "another submission"
        note = Finding("duplicate", f"{other} also has the id {shown(group[0].id)}; each is graded apart")
        for upload in group:
            numbers[key] += 1
            while f"{key}~{numbers[key]}" in groups:
                numbers[key] += 1
            distinct.append(replace(upload, id=f"{upload.id}~{numbers[key]}", notes=[*upload.notes, note]))
    return sorted(distinct, key=lambda upload: upload.id)


def _enrolled(upload: Upload, student: Student | None) -> Upload:
    if student is None:
        note = Finding("roster", f"{shown(upload.id)} is not on the roster")
        return replace(upload, notes=[*upload.notes, note])
    # A roster whose leading zeros Excel dropped must not shorten an id.
    has_zeros = id_key(upload.id) == id_key(student.id) and len(upload.id) > len(student.id)
    student_id = upload.id if has_zeros else student.id
    name, lms_id = student.name or upload.name, upload.lms_id or student.lms_id
    return replace(upload, id=student_id, name=name, lms_id=lms_id)
