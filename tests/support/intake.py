"""Ways to take submissions through intake alone, with nothing built."""

from pdgrade._grader.common.text import clean_text
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.intake.submission import RawSubmission
from pdgrade._grader.intake.uploads.discovery import find_uploads, single_upload
from pdgrade._grader.intake.uploads.roster import read_roster
from pdgrade._grader.intake.uploads.roster_matching import identify
from tests.support.course import PATH_CASE, answering, write_files

GOOD = answering(1)
ELF = b"\x7fELF" + bytes(12) + b"\2\0"
STATIC_LIBRARY = b"!<arch>\n"


def without(*names):
    return {name: content for name, content in GOOD.items() if name not in names}


def assignment_with(folder, settings="", preset="ntu-partition"):
    inputs = '["case", "case"]' if preset == "nthu-partition" else '["case"]'
    text = f'preset = "{preset}"\n{settings}\n[[cases]]\nname = "one"\ninputs = {inputs}\n'
    return load_assignment(write_files(folder, {"a.toml": text, "case": PATH_CASE}) / "a.toml")


def raw_submission(folder, upload, settings="", preset="ntu-partition"):
    """The upload is an archive's bytes, or the files of a folder."""
    assignment = assignment_with(folder, settings, preset)
    name = "CS6135_HW2_b1" if preset == "nthu-partition" else "b1_pa1"
    if isinstance(upload, dict):
        path = write_files(folder / name, upload)
    else:
        path = write_files(folder, {f"{name}.tgz": upload}) / f"{name}.tgz"
    return RawSubmission(single_upload(path, assignment.intake), assignment.for_student("b1"))


def prepare(*arguments, **options):
    """Return the Prepared, and the files to be built."""
    prepared, packed = raw_submission(*arguments, **options).prepare()
    return prepared, Tree.from_packed(packed).files if packed else {}


def findings(holder):
    return {note.code: note.message for note in holder.notes}


def collect(folder, files, settings="", roster=None):
    """Return each student's Upload, by id."""
    assignment = assignment_with(folder, settings)
    write_files(folder, {"scratch/": "", "class/": ""})
    found, _ = find_uploads(write_files(folder / "class", files), assignment.intake, folder / "scratch", [])
    students = roster and read_roster(clean_text("roster.csv", roster.encode()))
    return {upload.id: upload for upload in identify(found, students, assignment)}


def cuts(folder, files, settings="", roster=None):
    """Return the cut that each student's counted work answers with, or None."""
    assignment, found = assignment_with(folder, settings), {}
    for student, upload in collect(folder, files, settings, roster).items():
        packed = RawSubmission(upload, assignment.for_student(student)).prepare()[1]
        found[student] = next((cut for cut in (1, 2, 3) if b"Cutsize = %d" % cut in packed), None)
    return found
