"""Naming each student's page so that Canvas or Moodle gives it back to them.

The names follow the importers' sources: `infer_comment_context_from_filename` in Canvas's assignment model,
and `is_valid_filename_for_import` in Moodle's mod/assign/feedback/file/importziplib.php.
"""

import io
import re
import tarfile
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pdgrade._grader.common.findings import listing
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.export.file_sets import Files, safe_name, zipped
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.store.rows import Submission

PAGE = "feedback.html"


class _Address(NamedTuple):
    """Where an LMS looks for a student's feedback."""

    user: str
    prefix: str  # of the file's name in the archive
    canvas_upload: str = ""  # the name under which Canvas will show the file


def feedback(
    leaderboard: Leaderboard,
    students: Sequence[StudentResult],
    page_of: Callable[[StudentResult], str],
    remarks: list[str],
    *,
    pack: bool = False,
) -> Files:
    """Yield the students' pages, and add remarks. `pack` packs each for Canvas as the upload was."""
    intake = leaderboard.assignment.intake
    addresses = {s.submission.id: _address(intake, s.submission) for s in leaderboard.students}
    users = Counter(address.user for address in addresses.values() if address)
    by_id = []
    misnamed = []
    for student in students:
        student_id = student.submission.id
        page = page_of(student).encode()
        address = addresses[student_id]
        if not address or users[address.user] > 1:
            yield f"{safe_name(student_id)}.html", File(page)
            by_id.append(student_id)
        elif pack and (archive := _packed_like(address.canvas_upload, page)):
            yield address.prefix + address.canvas_upload, File(archive)
        else:
            yield address.prefix + PAGE, File(page)
            if address.canvas_upload:
                misnamed.append(student_id)
    if users and by_id:
        remarks.append(
            "These students have no upload of their own in the LMS, so it will skip their pages, "
            f"which are named by id: {listing(sorted(by_id), len(by_id))}"
        )
    if misnamed:
        remedy = (
            listing(sorted(misnamed)) if pack else "or pass --pack to send archives that open as they are"
        )
        remarks.append(
            "Canvas shows a returned file under the name of the student's upload. "
            f"Tell students to save it as {PAGE}{': ' if pack else ', '}{remedy}."
        )


def _address(intake: Intake, submission: Submission) -> _Address | None:
    """Return the address of a student's newest upload. A group has none: every member would get it."""
    user = submission.lms_id
    if submission.leader or not user:
        return None
    person, is_moodle, _ = submission.source.partition(f"_{user}_assignsubmission_")
    if is_moodle:
        # Moodle takes the second word between underscores for the number. Old versions need the last one too.
        person = re.sub(r"[_/\\]|^[.~]", " ", person).strip()
        return _Address(user, f"{person}_{user}_assignsubmission_file_/")
    files = [submission.feedback_name] if submission.feedback_name else submission.source.split(", ")
    names = [(name, parse_lms_name(intake, name)) for name in files]
    own = [(name, lms) for name, lms in names if lms and lms.user == user and lms.attachment]
    if not own:
        return None
    name, lms = max(own, key=lambda upload: upload[1].attachment)
    return _Address(user, name.removesuffix(lms.original), lms.original)


def _packed_like(upload: str, page: bytes) -> bytes | None:
    """Return an archive of the kind that a name says, with the page in it, or None for any other name."""
    if upload.lower().endswith(".zip"):
        return zipped({PAGE: File(page)})
    found = re.search(r"\.(?:tar(?:-\d+)?\.gz|tgz|(tar))$", upload.lower())
    if not found:
        return None
    packed = io.BytesIO()
    member = tarfile.TarInfo(PAGE)
    member.size = len(page)
    with tarfile.open(fileobj=packed, mode="w" if found[1] else "w:gz") as archive:
        archive.addfile(member, io.BytesIO(page))
    return packed.getvalue()
