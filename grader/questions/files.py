"""The question about marks that were edited after the grades were computed."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.csv_files import load_sheet_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.questions.question import Ground, Question
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.score_files import parse_score_files


def about_marks(scoring: ClassScoring, results: Path) -> Iterator[Question]:
    grading = scoring.grading
    places = {each.kind: each.find(results) for each in grading.watched}
    path = places.get("marks")
    name = str(grading.assignment.score.marks)
    if not (path and name in grading.files):
        return
    assignment = places.get("assignment") or "ASSIGNMENT.toml"
    names = {
        "file": path.name,
        "results": shlex.quote(str(results)),
        "assignment": shlex.quote(str(assignment)),
    }
    try:
        text = load_sheet_text(path)
        if text.data == grading.files[name].data:
            return
        edited = replace(scoring, inputs=parse_score_files(grading.assignment, {**grading.files, name: text}))
    except (InputError, OSError) as error:
        yield Question(
            note("unread-marks", **names, cause=str(error)),
            [Ground(digest("unread-marks", str(error)), None)],
        )
        return
    moves = []
    grounds = []
    for student in scoring.moved_in(edited):
        row = edited.rows[student]
        moves.append(f"{student} from {scoring.rows[student].total:.2f} to {row.total:.2f}")
        marks = row.marks.given, row.marks.adjustments, row.lateness.days
        grounds.append(Ground(digest("edited-marks", StudentId(student).key, marks), None))
    if moves:
        yield Question(note("edited-marks", **names, moves=moves), grounds)
