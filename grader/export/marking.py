"""What a TA marks with: the students' reports and their sources."""

import posixpath
from collections.abc import Sequence

from pdgrade._grader.common.findings import listing
from pdgrade._grader.export.file_sets import Files, safe_name, unzipped
from pdgrade._grader.export.students import without_files_notice
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.store.queries import Store


def reports(store: Store, students: Sequence[StudentResult], remarks: list[str]) -> Files:
    """Yield each student's report, named by their id, and add remarks about those who have none."""
    absent = []
    for submission in (student.submission for student in students):
        path = submission.prepared.report
        if path:
            name = safe_name(submission.id) + posixpath.splitext(path)[1].lower()
            yield name, File(store.sources.read(submission.prepared.tree_key, path.__eq__)[path])
        elif not submission.without_files:
            absent.append(submission.id)
    remarks += [*_lacking("No report was found for", absent), *without_files_notice(students)]


def sources(store: Store, students: Sequence[StudentResult], remarks: list[str]) -> Files:
    """Yield each submission's source tree in a folder named by its id, and add remarks. A group has one."""
    ids = {student.submission.id for student in students}
    absent = []
    shared = []
    for submission in (student.submission for student in students):
        if not submission.is_leader and submission.runs_as in ids:
            shared.append(
                f"The sources of {submission.id} are their group's, in {safe_name(submission.runs_as)}/."
            )
        elif submission.has_tree:
            tree = unzipped(
                store.sources.packed_tree(submission.prepared.tree_key), f"{safe_name(submission.id)}/"
            )
            yield from ((path, file) for path, file in tree.items() if not file.is_linux_binary)
        elif not submission.without_files:
            absent.append(submission.id)
    remarks += [*_lacking("There are no sources for", absent), *shared, *without_files_notice(students)]


def _lacking(what: str, ids: list[str]) -> list[str]:
    return [f"{what} {listing(sorted(ids), len(ids))}."] if ids else []
