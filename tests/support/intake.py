"""Ways to take submissions through intake alone, with nothing built."""

from types import SimpleNamespace

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.intake.submission import Preparation, read_files
from pdgrade._grader.intake.uploads.discovery import single_upload
from pdgrade._grader.pipeline.collect import Collector
from pdgrade._grader.pipeline.folders import visit_folder
from pdgrade._grader.store.queries import open_store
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


def unpack(folder, upload, settings="", preset="ntu-partition"):
    """The upload is an archive's bytes, or the files of a folder."""
    assignment = assignment_with(folder, settings, preset)
    name = "CS6135_HW2_b1" if preset == "nthu-partition" else "b1_pa1"
    if isinstance(upload, dict):
        path = write_files(folder / name, upload)
    else:
        path = write_files(folder, {f"{name}.tgz": upload}) / f"{name}.tgz"
    found = single_upload(path, assignment.intake)
    preparation = Preparation(assignment, StudentId("b1"), found.upload.parts)
    return preparation.prepare(read_files(found.paths, assignment.intake))


def prepare(*arguments, **options):
    """Return what intake made of an upload, and the files to be built."""
    prepared, packed, _ = unpack(*arguments, **options)
    failure = prepared.failure
    outcome = {"verdict": failure and failure.code, "message": failure.text if failure else ""}
    return SimpleNamespace(**vars(prepared), **outcome), Tree.from_packed(packed).files if packed else {}


def findings(holder):
    """Return the messages of its notes, by code."""
    messages = {}
    for note in holder.notes:
        messages.setdefault(note.code, []).append(note.message)
    return {code: "; ".join(own) for code, own in messages.items()}


def _collected(folder, files, settings, roster):
    if roster:
        write_files(folder, {"roster.csv": roster})
        settings = f'intake.roster = "roster.csv"\n{settings}'
    assignment = assignment_with(folder, settings)
    write_files(folder, {"scratch/": "", "class/": "", "results/": ""})
    with open_store(folder / "results", create=True) as store:
        visit = visit_folder(
            store, write_files(folder / "class", files), assignment.intake, folder / "scratch"
        )
        collector = Collector(assignment, folder, store)
        rows = collector.submissions(collector.entries(visit), lambda *_: None)
        trees = {row.id: store.sources.packed_tree(row.prepared.tree_key) for row in rows if row.has_tree}
    return {row.id: row for row in rows if row.is_student}, trees


def collect(folder, files, settings="", roster=None):
    """Return each student's submission, by id."""
    return _collected(folder, files, settings, roster)[0]


def cuts(folder, files, settings="", roster=None):
    """Return the cut that each student's counted work answers with, or None."""
    rows, trees = _collected(folder, files, settings, roster)
    return {
        student: next((cut for cut in (1, 2, 3) if b"Cutsize = %d" % cut in trees.get(student, b"")), None)
        for student in rows
    }
