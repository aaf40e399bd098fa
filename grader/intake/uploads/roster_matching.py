"""Settling which upload counts for each student."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.intake.uploads.discovery import Upload
from pdgrade._grader.intake.uploads.groups import with_groups
from pdgrade._grader.intake.uploads.owners import Owners, handle
from pdgrade._grader.intake.uploads.roster import Student
from pdgrade._grader.intake.wording import overrule, some_of


def identify(
    uploads: Sequence[Upload], roster: Sequence[Student] | None, assignment: Assignment
) -> list[Upload]:
    """Return the upload that counts for each student, under distinct ids.

    Each member of a group gets a copy, and whoever is on the roster and handed in nothing gets an empty one.
    """
    owners = Owners(roster, uploads, assignment.intake)
    guessed = [owners.settle(upload) for upload in uploads]
    claims = _claims(guessed, assignment)
    counted = [owners.given_to(uploads[at], student_id) for student_id, at in claims]
    # A claim settles both the student's other uploads and the other versions of the claimed one.
    claimants = {id_key(student_id) for student_id, _ in claims}
    claimed = {(guessed[at].id, guessed[at].series or at) for _, at in claims}
    by_id: dict[str, list[Upload]] = defaultdict(list)
    for at, upload in enumerate(guessed):
        if id_key(upload.id) not in claimants and (upload.id, upload.series or at) not in claimed:
            by_id[upload.id.casefold()].append(upload)
    for versions in by_id.values():
        counted += _latest(versions, guessed)
    counted = with_groups(_distinct(counted, guessed), owners, assignment)
    present = {id_key(upload.id.rpartition("~")[0] or upload.id) for upload in counted}
    absent = [Upload(s.id, {}, s.name, s.lms_id) for key, s in owners.by_id.items() if key not in present]
    return sorted(counted + absent, key=lambda upload: upload.id)


def _claims(uploads: Sequence[Upload], assignment: Assignment) -> list[tuple[str, int]]:
    """Return each student whose table names an upload, with that upload's position."""
    claims = []
    for student_id, own in assignment.students.items():
        named = [at for at, upload in enumerate(uploads) if own.upload and _is_named(upload, own.upload)]
        theirs = [at for at in named if id_key(uploads[at].id) == id_key(student_id)]
        if not theirs and len({uploads[at].id for at in named}) > 1:
            places = some_of([uploads[at].locations[-1] for at in named])
            raise InputError(f"students.{student_id}.upload names several uploads; give one of {places}")
        if named:
            exact = [at for at in theirs or named if own.upload in uploads[at].locations]
            at = max(exact or theirs or named, key=lambda at: uploads[at].version)
            claims.append((uploads[at].id if theirs else student_id, at))
    return claims


def _is_named(upload: Upload, name: str) -> bool:
    """Whether a name is that of one of an upload's parts, or of a file in its folder."""
    paths = list(upload.locations)
    if "" in upload.parts:
        paths += [f"{location}/{inner}" for location in upload.locations for inner in upload.file_names]
    return any(f"/{path}".endswith(f"/{name.strip('/')}") for path in paths)


def _latest(uploads: list[Upload], everyones: Sequence[Upload]) -> list[Upload]:
    """Return those of one id's uploads that no other is known to replace."""
    series: dict[object, list[Upload]] = defaultdict(list)
    for at, upload in enumerate(uploads):
        series[upload.series or at].append(upload)
    newest = [max(versions, key=lambda upload: upload.version) for versions in series.values()]
    # A folder beside the archive of its name was unpacked from it, by the TA or by the course's script.
    stems = {ARCHIVE.sub("", upload.locations[0]) for upload in newest if "" not in upload.parts}
    newest = [upload for upload in newest if not ("" in upload.parts and upload.locations[0] in stems)]
    late = [upload for upload in newest if upload.late]
    if len(late) == 1 and len({upload.lms_id for upload in newest} - {""}) <= 1:
        newest = late
    kept = []
    for upload in newest:
        rivals = uploads if len(newest) == 1 else series.get(upload.series, [])
        if earlier := [other for other in rivals if other is not upload]:
            name = handle(max(earlier, key=lambda other: other.version), everyones)
            what = f"{shown(handle(upload, everyones))} replaces the earlier {shown(name)}"
            note = Finding("resubmitted", f"{what}; {overrule(upload.id, 'upload', name)}")
            upload = replace(upload, notes=[*upload.notes, note])
        kept.append(upload)
    return kept


def _distinct(uploads: list[Upload], everyones: Sequence[Upload]) -> list[Upload]:
    """Number the uploads that still share an id, as id~1 and id~2."""
    counts = Counter(upload.id.casefold() for upload in uploads)
    numbers: Counter[str] = Counter()
    distinct = []
    for upload in uploads:
        if counts[key := upload.id.casefold()] > 1 or key == REFERENCE:
            numbers[key] += 1
            while f"{key}~{numbers[key]}" in counts:
                numbers[key] += 1
            other = "the reference solver" if key == REFERENCE else "another submission"
            others = [rival for rival in everyones if rival.locations != upload.locations]
            line = overrule("ID" if key == REFERENCE else upload.id, "upload", handle(upload, others))
            note = Finding(
                "duplicate", f"{other} also has the id {shown(upload.id)}, so each is graded apart; {line}"
            )
            upload = replace(upload, id=f"{upload.id}~{numbers[key]}", notes=[*upload.notes, note])
        distinct.append(upload)
    return distinct
