"""Questions about marks: those that are lacking, seem too high, or were edited after the grades."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.csv_files import load_sheet_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.questions.question import Ground, Question, ground
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.score_files import parse_score_files


def about_marks(scoring: ClassScoring, results: Path) -> Iterator[Question]:
    yield from _unmarked(scoring)
    yield from _above_full_grade(scoring)
    for watched in (each for each in scoring.grading.watched if each.kind == "marks"):
        path = watched.find(results)
        names = [name for name in scoring.grading.files if Path(name).name == Path(watched.absolute).name]
        names.sort(key=lambda name: Path(name).parent.name != Path(watched.absolute).parent.name)
        if path and names:
            yield from _about_edits(scoring, results, path, names[0])


def _unmarked(scoring: ClassScoring) -> Iterator[Question]:
    """An empty cell is the TA's 0. A student without a row may be on a sheet that was not read."""
    inputs = scoring.inputs
    students = [row.submission for row in scoring.rows.values() if row.takes_rank]
    for column, most in scoring.grading.assignment.score.columns.items():
        unmarked = [
            each
            for each in students
            if not any(column in inputs.marks_of(member).columns for member in (each.student, *each.partners))
        ]
        if unmarked and any(column in own.given for own in inputs.marks.values()):
            asked = note("unmarked", column=column, students=[each.id for each in unmarked], most=most)
            yield Question(asked, [ground(asked.kind, each, column) for each in unmarked])


def _above_full_grade(scoring: ClassScoring) -> Iterator[Question]:
    """Without maxima, a mark such as 180 for 18 shows only in the sum."""
    score = scoring.grading.assignment.score
    room = (score.out_of or 0) - sum(score.points.given.values())
    if score.columns or not score.out_of:
        return
    for student, row in scoring.rows.items():
        marks = sum(row.marks.given.get(column, 0) for column in score.mark_columns)
        # If the points alone fill out_of, marks are a bonus, and only a grade above it is suspect.
        is_high = marks > room if room > 0 else marks and (row.total or 0) > score.out_of
        if is_high and row.total:
            asked = note(
                "high-marks",
                table=student,
                marks=marks,
                room=max(room, 0),
                full=score.out_of,
                taken=row.total,
            )
            key = digest(asked.kind, StudentId(student).key, marks)
            yield Question(asked, [Ground(key, row.submission.first_seen)], student)


def _about_edits(scoring: ClassScoring, results: Path, path: Path, name: str) -> Iterator[Question]:
    grading = scoring.grading
    places = {each.kind: each.find(results) for each in grading.watched}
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
        moves.append(f"{student} from {_shown(scoring.rows[student].total)} to {_shown(row.total)}")
        marks = row.marks.given, row.marks.adjustments, row.lateness.days
        grounds.append(Ground(digest("edited-marks", StudentId(student).key, marks), None))
    if moves:
        yield Question(note("edited-marks", **names, moves=moves), grounds)


def _shown(grade: float | None) -> str:
    return "none" if grade is None else f"{grade:.2f}"
